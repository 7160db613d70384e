"""Real outlets on loopback, and the real player of mne-lsl."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib.util import find_spec

import numpy as np
import pytest

from eeg_mi_ros.headsets.checkup import try_source
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.headsets.sources import open_source
from eeg_mi_ros.recordings.readers import read_recording
from support.headset import STANDARD, Log, microvolts
from support.lsl_outlet import (
    EegOutlet,
    make_outlet,
    own_session,
    pylsl_or_skip,
    unique_name,
)
from support.waiting import wait_until

pytestmark = pytest.mark.usefixtures("no_stalls")


def cues_and_quality(delay=0.0):
    with EegOutlet(rate=256, delay=delay) as outlet:
        name = unique_name()
        labels = ("Timestamp", "BatteryPercent", "Overall", "Signal", *STANDARD)
        quality = make_outlet(
            unique_name(), "Contact-Quality", labels, source_id=f"id-{outlet.name}"
        )
        with closing(open_source(f"lsl://id-{outlet.name}?markers={name}")) as source:
            log = Log(source).more(1)
            markers = make_outlet(name, "Markers", ["cue"], form="string")  # It starts later.
            log.until(lambda _: markers.have_consumers() and quality.have_consumers())
            index = round((time.monotonic() - outlet.headset.time_of(0)) * 256)
            markers.push_sample(["left"], outlet.stamp(index))
            while not (log.markers and log.qualities[-1].battery == 0.5):
                quality.push_sample([0, 50, 100, 1, 1, *[4] * 13])
                log.more(32)
            return log.more(32), index


def false_rate():
    with (
        EegOutlet(STANDARD, rate=128, claimed=256) as outlet,
        closing(open_source(outlet.spec)) as source,
    ):
        return Log(source).more(1)


def falling_behind():
    with EegOutlet(STANDARD, delay=3.0) as outlet, closing(open_source(outlet.spec)) as source:
        return Log(source).told("old when it arrives")


def copied_markers():
    """EmotivPRO takes in a marker outlet, and repeats it a little later in its last column."""
    name = unique_name()
    markers = make_outlet(
        name, "Markers", ("MarkerTime", "MarkerValue", "CurrentTime"), form="double64"
    )
    with (
        EegOutlet() as outlet,
        closing(open_source(f"lsl://{outlet.name}?markers={name}")) as source,
    ):
        log = Log(source).until(lambda log: log.count and markers.have_consumers())
        first = round((time.monotonic() - outlet.headset.time_of(0)) * 128) + 128
        for index, code in ((first, 1), (first + 32, 1), (first + 64, 2)):
            outlet.codes[index + 12] = code
            markers.push_sample([1.7e9, code, 1.7e9], outlet.stamp(index))
        outlet.codes[first + 100] = 9  # From the keyboard, so in the column alone.
        return log.until(lambda log: log.markers and log.markers[-1].label == "9")


def restarted():
    """OpenViBE draws a new source id at each start, and stamps from zero."""
    clock = pylsl_or_skip().local_clock
    with (
        EegOutlet(STANDARD, kind="signal", delay=clock()) as outlet,
        closing(open_source(outlet.spec)) as source,
    ):
        log = Log(source).more(1)
        outlet.options["source_id"] = "(0x1234, 0x5678)"
        outlet.delay = clock()
        outlet.drop()
        log.told("has gone").told("14 channels").more(256)
        outlet.options["source_id"], outlet.labels = "(0x9, 0x9)", STANDARD[::-1]
        outlet.drop()
        return log.told("another person's")


def large_chunks():
    with EegOutlet(STANDARD, period=1.0) as outlet, closing(open_source(outlet.spec)) as source:
        finding = try_source(source, 30)[0]
        return finding, Log(source).more(256)


def refusal(*outlets):
    name = unique_name()
    kept = [make_outlet(name, "EEG", labels, **options) for labels, options in outlets]

    def attempt():
        with closing(open_source(f"lsl://{name}?markers=none")) as source:
            try:
                log = Log(source).until(lambda log: any("no " in s.message for s in log.statuses))
            except SourceError as error:
                return str(error)
        return not kept and log.statuses[-1].message  # A search can end before an outlet answers.

    return wait_until(attempt, "the refusal")


_PLAIN_LSL = """
import sys, threading, time
from support.cli import eeg_mi
from support.lsl_outlet import EegOutlet, make_outlet, pylsl_or_skip
from support.stalls import stalls_hidden
def cue():
    while True:
        markers.push_sample([2], pylsl_or_skip().local_clock())
        time.sleep(0.1)
markers = make_outlet("cues", "Markers", ["code"], form="int32")
with stalls_hidden(), EegOutlet() as outlet:
    threading.Thread(target=cue, daemon=True).start()
    outcome = eeg_mi("record", "--source", "lsl", "--duration", 2, "--out", sys.argv[1], "--json")
print(outcome.out or outcome.err)
"""


_PLAYER = """
import json, sys
import mne, numpy as np
from mne_lsl.player import PlayerLSL
from support.cli import eeg_mi
mne.set_log_level("ERROR")
index = np.arange(160 * 120)
wave = np.sin(index) * 2e-5
data = np.array([index * 1e-6, wave, 10 * wave, 5 * (index % 160 == 120)])
info = mne.create_info(["C3", "C4", "Fp1", "STI 014"], 160, ["eeg", "eeg", "eog", "stim"])
raw = mne.io.RawArray(data, info)
onsets = [second + part for second in range(119) for part in (0, 0.25, 0.5)]
raw.set_annotations(mne.Annotations(onsets, [0.2, 0.25, 0] * 119, ["T0", "T1", "T2"] * 119))
with PlayerLSL(raw):
    outcome = eeg_mi("record", "--source", "lsl", "--duration", 3, "--out", sys.argv[1])
print(json.dumps(outcome.err))
"""


def run_alone(script, folder):
    command = [sys.executable, "-c", script, str(folder / "bag")]
    output = subprocess.check_output(command, env=own_session(folder), cwd=folder, timeout=120)
    return json.loads(output)


def played(folder):
    if not find_spec("mne_lsl"):
        pytest.skip("needs mne-lsl")
    status = run_alone(_PLAYER, folder)
    assert (folder / "bag").exists(), status
    return read_recording(folder / "bag"), status


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """Runs against real outlets. They go at once, since most of the time goes in waiting."""
    pylsl_or_skip()
    eeg = (STANDARD, {"rate": 128})
    runs = {
        "cues": (cues_and_quality,),
        "cues on Unix time": (cues_and_quality, -1.7e9),
        "false rate": (false_rate,),
        "behind": (falling_behind,),
        "copies": (copied_markers,),
        "restart": (restarted,),
        "chunks": (large_chunks,),
        "any": (run_alone, _PLAIN_LSL, tmp_path_factory.mktemp("lsl")),
        "player": (played, tmp_path_factory.mktemp("player")),
        "there is no LSL stream": (refusal,),
        "several LSL streams": (refusal, eeg, eeg),
        "holds text": (refusal, (["a"], {"form": "string"})),
        "rate=HZ": (refusal, (STANDARD, {})),
        "limit is 1024": (refusal, ([f"E{n}" for n in range(1025)], {"rate": 128})),
    }
    with ThreadPoolExecutor(len(runs)) as pool:
        return {name: pool.submit(*run) for name, run in runs.items()}


def test_outlets_are_found_when_lsl_has_no_port_left():
    """Each search holds about five of the 32 ports, and later outlets get random ones."""
    pylsl, name = pylsl_or_skip(), unique_name()
    outlets = [make_outlet(name, "test", ["a"], source_id=f"{name}-{n}") for n in range(36)]
    assert len(pylsl.resolve_byprop("name", name, len(outlets), 20)) == len(outlets)


def test_a_marker_stream_gives_cues_at_the_right_sample(outcomes):
    log, index = outcomes["cues"].result()
    (marker,) = log.markers
    assert marker.label == "left"
    assert log.data[np.abs(log.stamps - marker.time).argmin()] == pytest.approx(
        microvolts([index])[0]
    )


def test_a_sender_that_stamps_with_unix_time_still_gives_aligned_cues(outcomes):
    log, index = outcomes["cues on Unix time"].result()
    row = np.abs(log.stamps - log.markers[0].time).argmin()
    assert log.data[row] == pytest.approx(microvolts([index])[0])
    assert abs(log.stamps[-1] - time.time()) < 600


def test_emotivpros_quality_stream_gives_contact_and_battery(outcomes):
    quality = outcomes["cues"].result()[0].qualities[-1]
    assert (quality.contact.tolist(), quality.battery) == ([0.25] + [1] * 13, 0.5)


def test_a_false_nominal_rate_is_corrected(outcomes):
    assert {frame.sample_rate for frame in outcomes["false rate"].result().frames} == {128}


def test_a_sender_that_has_fallen_behind_is_reported_and_not_passed_as_fresh(outcomes):
    log = outcomes["behind"].result()
    assert not log.statuses[-1].streaming
    read_at = log.times[log.events.index(log.frames[-1])] + time.time() - time.monotonic()
    assert log.stamps[-1] < read_at - 2.9


def test_a_cue_that_also_comes_in_a_column_is_given_once(outcomes):
    assert [marker.label for marker in outcomes["copies"].result().markers] == ["1", "1", "2", "9"]


def test_a_restarted_sender_is_taken_again_unless_its_channels_differ(outcomes):
    log = outcomes["restart"].result()
    assert sum(status.streaming for status in log.statuses) >= 2
    assert {frame.channels for frame in log.frames} == {STANDARD}


def test_chunks_of_a_second_are_named_as_the_fault_and_still_delivered(outcomes):
    finding, log = outcomes["chunks"].result()
    assert not finding.ok
    assert "too large to drive with" in finding.detail
    assert not any("Switch the headset on" in status.message for status in log.statuses)


def test_the_player_of_mne_lsl_gives_its_electrodes_and_each_cue_at_its_sample(outcomes):
    recording, status = outcomes["player"].result()
    assert "LSL stream MNE-LSL-Player" in status
    assert (recording.channels, recording.sample_rate) == (("C3", "C4"), 160)
    # C3 holds the number of the sample, in microvolts.
    assert np.diff(recording.data[:, 0]) == pytest.approx(1, abs=0.01)
    sent = {"T0": (0, 0.2), "T1": (40, 0.25), "T2": (80, 0), "5": (120, 0)}
    inside = [cue for cue in recording.cues if 0 < cue.onset < recording.duration - 0.1]
    assert {cue.label for cue in inside} == set(sent)
    assert len(inside) <= 4 * recording.duration + 1
    for cue in inside:
        index, duration = sent[cue.label]
        seen = recording.data[round(cue.onset * 160), 0]
        assert abs((seen - index + 80) % 160 - 80) < 2.5
        assert cue.duration == pytest.approx(duration)


def test_plain_lsl_finds_the_eeg_and_the_markers_by_their_types(outcomes):
    summary = outcomes["any"].result()
    assert (summary["samples"], summary["channels"]) == (256, list(STANDARD))
    assert summary["cues"] > 0


@pytest.mark.parametrize(
    "words",
    ["there is no LSL stream", "several LSL streams", "holds text", "rate=HZ", "limit is 1024"],
)
def test_a_stream_that_cannot_be_used_is_named_with_the_reason(outcomes, words):
    assert words in outcomes[words].result()


def test_without_liblsl_only_lsl_fails(tmp_path, monkeypatch):
    (tmp_path / "pylsl.py").write_text(
        "raise RuntimeError('LSL binary library file was not found')"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pylsl", raising=False)
    with pytest.raises(SourceError, match=r"liblsl.*PYLSL_LIB"):
        open_source("lsl")
    with closing(open_source("synthetic")) as source:
        assert Log(source).more(1).frames
