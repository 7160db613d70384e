import resource
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest

from eeg_mi_ros.core.children import child
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.headsets.recorder import Recorder
from eeg_mi_ros.headsets.source import Marker, Samples, SourceError, Status
from eeg_mi_ros.headsets.synthetic import SyntheticSource
from eeg_mi_ros.recordings.readers import read_recording
from support.cli import COMMAND, eeg_mi
from support.cortex_server import SECRET, TOKEN, CortexServer
from support.cykit_server import CykitServer, header, lines, row
from support.headset import STANDARD, Log, closed_port, microvolts
from support.stalls import stalls_hidden
from support.waiting import wait_until


@pytest.fixture
def bag(tmp_path):
    return tmp_path / "bag"


def record(source, bag, *options):
    with stalls_hidden():
        return eeg_mi("record", "--source", source, "--out", bag, *options)


@contextmanager
def recording_process(bag, *options, **popen):
    command = [*COMMAND, "record", "--source", "synthetic", "--out", str(bag), *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with child(command, **pipes, **popen) as process:
        try:
            assert "recording to" in process.stderr.readline()
            yield process
        finally:
            process.kill()


def synthetic_data(samples):
    return Log(SyntheticSource(speed=1e6)).more(samples).data[:samples]


class Scripted:
    synthetic = finished = False

    def __init__(self, *events):
        self._events = list(events)

    def read(self, timeout):
        return [self._events.pop(0)] if self._events else []


def frame(first, rate=128.0):
    data = microvolts(range(first, first + 64)).astype(np.float32)
    return Samples(first, 1.7e9 + first / 128, rate, STANDARD, data)


def test_the_bag_holds_exactly_the_duration_with_its_cues(bag):
    summary = record("synthetic", bag, "--duration", 9.1, "--speed", 200, "--json").json
    recording = read_recording(bag)
    assert np.array_equal(recording.data, synthetic_data(1165))
    assert [cue.onset for cue in recording.cues] == pytest.approx([0, 4, 8], abs=1e-5)
    assert recording.synthetic
    assert (summary["samples"], summary["lost_samples"], summary["cues"]) == (1165, 0, 3)


def test_a_replay_is_recorded_to_its_end(bag, tmp_path):
    record("synthetic", bag, "--duration", 5, "--speed", 200)
    assert "5.0 s of 14 channels" in record(bag, tmp_path / "copy", "--speed", 200).out
    assert np.array_equal(read_recording(tmp_path / "copy").data, synthetic_data(640))


def test_a_headset_that_falls_silent_leaves_its_samples_and_gaps_and_does_not_hang(bag):
    sent = [*range(100), *range(105, 200)]
    with CykitServer(canned=lines([*header(), *map(row, sent)])) as server:
        outcome = record(server.spec, bag, "--duration", 2, "--json")
    data = read_recording(bag).data
    assert (outcome.json["samples"], outcome.json["lost_samples"]) == (195, 5)
    assert "no EEG from CyKit" in outcome.err
    assert data[sent] == pytest.approx(microvolts(sent))
    assert np.isnan(data[100:105]).all()


def test_cortexs_secret_reaches_neither_the_bag_nor_the_terminal(bag, tmp_path):
    with CortexServer(tmp_path, rate=256) as server:
        outcome = record(server.spec, bag, "--duration", 0.2)
    assert read_recording(bag).sample_rate == 256
    written = b"".join(path.read_bytes() for path in bag.iterdir())
    for secret in (SECRET, TOKEN):
        assert secret not in outcome.out + outcome.err + written.decode("latin-1")


@pytest.mark.parametrize(
    "make", [lambda path: path.mkdir(), lambda path: path.symlink_to("absent")]
)
def test_nothing_is_overwritten(bag, make):
    make(bag)
    assert "exists already" in record("synthetic", bag, "--duration", 1).refusal
    assert not list(bag.parent.rglob("*.*"))


def test_a_source_that_never_starts_gives_one_line_and_leaves_no_bag(bag):
    with closed_port() as port:
        refusal = record(f"cykit://127.0.0.1:{port}", bag, "--wait", 0.5).refusal
    assert "Start CyKit" in refusal
    assert not bag.exists()


@pytest.mark.parametrize("duration", ["0", "-1", "nan", "inf", "soon"])
def test_a_bad_duration_is_refused(bag, duration):
    assert "--duration" in record("synthetic", bag, f"--duration={duration}").refusal


def test_a_kill_loses_at_most_the_last_second(bag):
    def saved_within_a_second():
        with suppress(EegMiError):  # The bag is empty at first.
            saved = read_recording(bag)
            ends.append(saved.start_time + saved.duration)
            return len(ends) > 1 and time.time() - 1 < ends[-2] < ends[-1]

    ends = []
    with recording_process(bag) as process:
        wait_until(saved_within_a_second, "two commits with the EEG of the last second")
        process.kill()
    recording = read_recording(bag)
    assert recording.start_time + recording.duration >= ends[-1]
    assert np.array_equal(recording.data, synthetic_data(len(recording.data)))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_ends_the_recording_in_good_order(bag, number):
    with recording_process(bag, "--json") as process:
        process.send_signal(number)
        out, _ = process.communicate(timeout=60)
    assert process.returncode == 0
    assert f'"samples": {len(read_recording(bag).data)},' in out


def test_a_full_disk_gives_one_line_and_a_bag_that_opens(bag):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    with recording_process(bag, "--speed", "30", preexec_fn=limit_file_size) as process:
        (line,) = process.stderr.read().splitlines()
        assert process.wait(60) == 2
    assert "Free some space" in line
    data = read_recording(bag).data
    assert np.array_equal(data, synthetic_data(len(data)))


def test_a_callers_cues_can_replace_the_sources(bag):
    source = Scripted(Status(True, ""), frame(0), Marker(1.7e9, "theirs"), frame(64))
    with Recorder(source, bag, keep_markers=False) as recorder:
        recorder.add_cue(Marker(1.7e9 + 0.25, "ours", 0.5))
        for _ in range(4):
            recorder.step()
    assert [(c.onset, c.duration, c.label) for c in read_recording(bag).cues] == [
        (0.25, 0.5, "ours")
    ]


def test_a_change_of_rate_ends_the_bag_and_keeps_it(bag):
    recorder = Recorder(Scripted(frame(0), frame(64, rate=256.0)), bag)
    with pytest.raises(SourceError, match="changed its rate"), recorder:
        recorder.step()
        recorder.step()
    assert len(read_recording(bag).data) == 64
