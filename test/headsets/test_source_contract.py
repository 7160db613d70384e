"""What every source promises. They all play at once, since most of the time goes in waiting."""

import math
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np
import pytest

from eeg_mi_ros.headsets.live.source import LiveSource
from eeg_mi_ros.headsets.source import Status
from eeg_mi_ros.headsets.sources import HEADSETS, open_source
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.recordings.writers import write_recording
from support.board import Board
from support.cortex_server import CortexServer
from support.cykit_server import CykitServer
from support.dongle import FakeHidapi
from support.headset import STANDARD, Headset, Log, microvolts
from support.lsl_outlet import EegOutlet

pytestmark = pytest.mark.usefixtures("no_stalls")

LIVE = ("cykit-generic", "cykit-openvibe", "cykit-websocket", "usb", "cortex", "lsl", "brainflow")
ALL = ("synthetic", "replay", *LIVE)
COUNTED = tuple(name for name in LIVE if name != "cykit-openvibe")
RATE = 256  # No source is told, and 128 is the usual guess.


def stand_in(name, folder, stack):
    if name == "synthetic":
        return name, None
    if name == "replay":
        data = microvolts(range(10 * RATE)).astype(np.float32)
        write_recording(Recording(data, RATE, STANDARD), folder / "bag")
        return str(folder / "bag"), None
    if name == "usb":
        return name, sys.modules["hidraw"]
    makers = {
        "cortex": lambda: CortexServer(folder, rate=RATE),
        "brainflow": lambda: Board(rate=RATE),
        "lsl": lambda: EegOutlet(rate=RATE),
    }
    server = makers.get(name, lambda: CykitServer(name.removeprefix("cykit-"), rate=RATE))()
    return server.spec, stack.enter_context(server)


def play(name, folder, ready):
    """Stream; then, if live, fall silent for over a second, go on, and lose the connection."""
    with ExitStack() as stack:
        try:
            spec, device = stand_in(name, folder, stack)
            source = stack.enter_context(closing(open_source(spec)))
        finally:
            ready.wait()  # Loading a library halts the other threads, so nothing streams till then.
        opened = time.time()
        log = Log(source).more(3 * RATE // 4)
        log.moments = opened, log.stamps[-1], time.time()
        if device:
            device.headset.on = False
            resume = time.monotonic() + 1.3
            log.told("no EEG").until(lambda _: time.monotonic() > resume)
            device.headset.on = True
            log.more(RATE // 2)
            log.before_drop = log.count
            device.drop()
            seen = len(log.statuses)
            log.until(lambda _: [s.streaming for s in log.statuses[seen:]][-2:] == [False, True])
            log.more(RATE // 4)
    log.source.close()
    log.name = name
    return log


@pytest.fixture(scope="module")
def plays(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor(len(ALL)) as pool:
        patch.setitem(sys.modules, "hidraw", FakeHidapi(Headset(RATE)))
        ready = threading.Barrier(len(ALL))
        return {name: pool.submit(play, name, tmp_path_factory.mktemp(name), ready) for name in ALL}


@pytest.fixture
def log(request, plays):
    return plays[request.param].result()


def over(names):
    return pytest.mark.parametrize("log", names, indirect=True)


def test_the_contract_covers_every_headset():
    assert {name.split("-")[0] for name in LIVE} == set(HEADSETS)


def test_closing_leaves_no_thread(plays):
    assert "headset" not in [thread.name for thread in threading.enumerate()]


@over(ALL)
def test_frames_hold_named_microvolts(log):
    for frame in log.frames:
        assert frame.channels == STANDARD
        assert frame.sample_rate == (128 if log.name == "synthetic" else RATE)
        assert frame.data.dtype == np.float32
        assert frame.data.shape[1:] == (14,)
        assert len(frame.data)
    assert 3000 < log.data.min() < log.data.max() < 5000


@over(ALL[1:])
def test_each_column_is_the_electrode_that_it_is_named(log):
    levels = log.data - log.data[:, :1]
    assert np.abs(levels - (microvolts([0]) - microvolts([0])[0, 0])).max() < 0.01


@over(ALL)
def test_numbers_and_times_only_go_forward(log):
    assert np.diff(log.indices).min() == 1
    assert np.diff(log.stamps).min() > 0.4 / log.frames[0].sample_rate


@over(ALL)
def test_times_are_unix_times_of_the_present(log):
    opened, stamp, read = log.moments
    assert opened < stamp < read + 0.1


@over(ALL)
def test_streaming_is_announced_before_the_first_sample(log):
    before = log.events[: log.events.index(log.frames[0])]
    assert [event for event in before if isinstance(event, Status)][-1].streaming


@over(ALL)
def test_quality_names_the_channels_and_counts_what_was_lost(log):
    for quality in log.qualities:
        assert quality.channels == STANDARD
        assert all(math.isnan(x) or 0 <= x <= 1 for x in [*quality.contact, quality.battery])
    assert log.qualities[-1].lost_samples == log.indices[-1] + 1 - log.count


@over(LIVE)
def test_silence_is_reported_by_the_source_whose_timing_is_tested_on_a_told_clock(log):
    later = Log(events=log.events[log.events.index(log.frames[0]) :]).statuses
    assert {status.streaming for status in later if "no EEG" in status.message} == {False}
    assert isinstance(log.source, LiveSource)


def misnumbering(log):
    """How far each sample's number is from the one in its values, against the first sample."""
    true = np.round(log.data[:, 0].astype(float) * 7.8)
    return (log.indices - log.indices[0] - (true - true[0]) + 500) % 1000 - 500


@over(COUNTED)
def test_a_loss_longer_than_the_counters_cycle_is_counted_exactly(log):
    assert np.diff(log.indices[: log.before_drop]).max() > RATE
    assert not misnumbering(log)[: log.before_drop].any()


@over(LIVE)
def test_a_reconnection_shows_as_a_gap_of_about_the_right_length(log):
    assert np.diff(log.indices[log.before_drop - 1 :]).max() > 1
    assert abs(misnumbering(log)[-1]) < RATE / 2
