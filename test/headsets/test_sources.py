"""Naming a source, and the sources that no device paces."""

import subprocess
import sys
import time

import numpy as np
import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.headsets.replay import ReplaySource
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.headsets.sources import SourceOptions, open_source
from eeg_mi_ros.headsets.spec import Spec
from eeg_mi_ros.headsets.synthetic import SyntheticSource, SyntheticUser, synthetic_run
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import Cue, Recording
from support.headset import STANDARD, Log, microvolts


def recording(samples=256, cues=()):
    return Recording(microvolts(range(samples)).astype(np.float32), 128.0, STANDARD, tuple(cues))


@pytest.mark.parametrize(
    ("spec", "mend"),
    [
        ("emotiv", "cykit://HOST:PORT, usb"),
        ("", "cykit://HOST:PORT, usb"),
        ("tcp://host:1", "no source or file 'tcp'"),
        ("absent.edf", "absent.edf"),
        ("synthetic://x", "takes no address"),
        ("cykit://host:port", "HOST:PORT"),
        ("cykit://host:70000", "HOST:PORT"),
        ("cykit?speed=2", "only the settings mode, model, rate"),
        ("cykit?rate=200", "128, 256"),
        ("lsl?rate=nan", "from 16 to 20000"),
        ("lsl?unit=furlongs", "V, mV, uV"),
        ("cortex?ca=absent.pem", "PEM"),
    ],
)
def test_a_bad_source_is_refused_before_anything_connects(spec, mend):
    with pytest.raises(EegMiError, match=mend):
        open_source(spec)


@pytest.mark.parametrize(
    ("address", "endpoint"),
    [("", ("a", 1)), ("b", ("b", 1)), (":2", ("a", 2)), ("[::1]:2/", ("::1", 2))],
)
def test_an_address_may_leave_out_its_host_or_port(address, endpoint):
    assert Spec.parse(f"CyKit://{address}").endpoint("a", 1) == endpoint


def test_file_options_are_not_silently_ignored_by_a_headset():
    with pytest.raises(SourceError, match="takes only the settings"):
        open_source("cykit", SourceOptions(file=ReadOptions(unit="mV")))
    with pytest.raises(SourceError, match="128, 256"):
        open_source("cykit", SourceOptions(file=ReadOptions(sample_rate=160)))


def test_a_source_imports_only_what_it_needs():
    script = (
        "import sys, eeg_mi_ros.cli.record, eeg_mi_ros.cli.doctor;"
        "assert 'numpy' not in sys.modules;"
        "eeg_mi_ros.cli.record.open_source('cykit');"
        "print(*{'websocket', 'pylsl', 'hidraw', 'mne', 'scipy', 'rclpy'} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120).strip()
        == ""
    )


def test_a_replay_gives_every_sample_and_cue_once_and_shows_the_gaps():
    original = recording(cues=[Cue(1.0, 0.5, "left"), Cue(9.0, 0, "late")])
    original.data[100:110] = np.nan
    log = Log(ReplaySource(original, speed=100)).until(lambda log: log.source.finished)
    assert log.indices.tolist() == [*range(100), *range(110, 256)]
    assert np.array_equal(log.data, original.data[log.indices])
    assert [(m.label, m.time - log.stamps[0]) for m in log.markers] == [("left", 1), ("late", 9)]
    assert (log.qualities[-1].lost_samples, log.statuses[-1].streaming) == (10, False)
    assert log.source.read(0) == []


def test_a_loop_goes_on_counting_and_repeats_its_cues():
    log = Log(ReplaySource(recording(cues=[Cue(1.0, 0, "left")]), speed=100, loop=True)).more(768)
    assert np.array_equal(log.data[:768], np.tile(recording().data, (3, 1)))
    assert np.diff(log.stamps) == pytest.approx(1 / 128, abs=1e-6)
    assert [marker.time - log.stamps[0] for marker in log.markers[:3]] == [1, 3, 5]


@pytest.mark.parametrize("speed", [0.5, 1])
def test_no_sample_is_given_before_its_time(speed):
    log = Log(ReplaySource(recording(), speed=speed)).more(16)
    assert log.stamps[-1] < time.time() + 0.03
    assert log.frames[1].time - log.frames[0].time == pytest.approx(4 / 128 / speed, abs=1e-6)


@pytest.mark.parametrize("speed", [0, -1, float("nan")])
def test_a_speed_must_be_above_zero(speed):
    with pytest.raises(SourceError, match="speed"):
        SyntheticSource(speed=speed)


def test_a_recording_without_samples_is_refused():
    with pytest.raises(SourceError, match="no samples"):
        ReplaySource(recording(0))


def test_the_synthetic_users_eeg_depends_on_the_seed_and_not_on_the_chunks():
    user = SyntheticUser(3)
    chunked = np.concatenate([user.generate(size) for size in (1, 600, 0, 399)])
    assert np.array_equal(chunked, SyntheticUser(3).generate(1000))
    assert not np.array_equal(chunked, SyntheticUser(4).generate(1000))


@pytest.mark.parametrize(
    ("label", "opposite", "same"), [("left", "FC6", "FC5"), ("right", "FC5", "FC6")]
)
def test_imagining_a_hand_weakens_the_mu_rhythm_on_the_other_side(label, opposite, same):
    run = synthetic_run(trials=20)
    trials = [run.data[round(c.onset * 128) :][:512] for c in run.cues if c.label == label]
    mu = (np.abs(np.fft.rfft(trials, axis=1))[:, 36:48] ** 2).mean(axis=(0, 1))
    assert len(trials) == 10
    assert mu[STANDARD.index(opposite)] < 0.7 * mu[STANDARD.index(same)]


def test_the_synthetic_source_gives_its_own_cues_until_it_is_told_what_to_imagine():
    source = SyntheticSource(speed=1000)
    log = Log(source).more(128 * 9)
    assert [marker.time - log.stamps[0] for marker in log.markers[:3]] == [0, 4, 8]
    source.imagine("left")
    assert Log(source).more(128 * 9).markers == []
