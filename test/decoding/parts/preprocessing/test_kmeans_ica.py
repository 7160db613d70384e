from functools import cache

import numpy as np
import pytest
from scipy import signal

from eeg_mi_ros.decoding.parts.base import DecoderError
from eeg_mi_ros.decoding.parts.preprocessing.kmeans_ica import (
    COMPONENT_FEATURES,
    KmeansIca,
    component_scores,
    higher_cluster,
)
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS, channel_indices, scalp_positions
from eeg_mi_ros.recordings.readers import read_recording
from support.data import physionet_paths
from support.planted import run_stage

RATE = 160


@cache
def quiet_eeg(subject, epoc):
    """Return real EEG from 1 to 30 Hz, of the seconds in which the eyes were still."""
    runs = [read_recording(path) for path in physionet_paths(subject)]
    names = runs[0].channels
    sections = signal.butter(4, (1, 30), "bandpass", fs=RATE, output="sos")
    data = np.concatenate([signal.sosfiltfilt(sections, run.data, axis=0) for run in runs])
    seconds = data[: len(data) // RATE * RATE].reshape(-1, RATE, len(names))
    eyes = channel_indices(["Fp1", "Fp2", "AF7", "AF8"], names)
    swings = np.ptp(seconds[..., eyes], axis=1).max(axis=1)
    quiet = seconds[swings <= np.quantile(swings, 0.25)].reshape(-1, len(names))
    channels = EPOC_CHANNELS if epoc else names
    return quiet[:, channel_indices(channels, names)], channels


def blinks(samples, channels, every=4):
    """Return a blink of 150 to 300 µV and 0.35 s about `every` seconds, fading towards the back."""
    random, course = np.random.default_rng(0), np.zeros(samples)
    for start in range(0, samples - 4 * RATE, every * RATE):
        start += random.integers(3 * RATE)
        course[start : start + 56] = random.uniform(150, 300) * np.hanning(56)
    distances = np.linalg.norm(scalp_positions(channels) - [0, 0.85], axis=1)
    return np.outer(course, np.exp(-distances / 0.35))


def fitted(eeg, channels, feature="correlation"):
    return KmeansIca(feature, sample_rate=RATE, channels=channels).fit(eeg)


def mu_and_beta(eeg):
    return signal.sosfiltfilt(signal.butter(4, (8, 30), "band", fs=RATE, output="sos"), eeg, axis=0)


@pytest.mark.parametrize(
    ("subject", "epoc", "feature"),
    [*((11, False, feature) for feature in COMPONENT_FEATURES), (7, True, "correlation")],
)
def test_known_blinks_are_removed_from_new_eeg_and_mu_and_beta_stay(subject, epoc, feature):
    eeg, channels = quiet_eeg(subject, epoc)
    # Frequent blinks raise their own standard deviation, so the peak ratio finds only rare ones.
    artifact, split = blinks(len(eeg), channels, 20 if feature == "peak_ratio" else 4), 60 * RATE
    stage = fitted((eeg + artifact)[:split], channels, feature)
    brain, artifact = eeg[split:], artifact[split:]
    cleaned = run_stage(stage, brain + artifact)
    left = cleaned - run_stage(stage, brain)
    assert left.var(axis=0).sum() < 0.05 * artifact.var(axis=0).sum()
    motor = channel_indices(["FC5", "FC6"], channels)
    damage = mu_and_beta(cleaned - brain)[:, motor].var(axis=0)
    assert (damage < 0.15 * mu_and_beta(brain)[:, motor].var(axis=0)).all()


@pytest.mark.parametrize(
    ("subject", "epoc", "feature"),
    [
        *((11, False, feature) for feature in COMPONENT_FEATURES),
        *((subject, True, "correlation") for subject in (1, 7, 11)),
    ],
)
def test_eeg_without_blinks_passes_unchanged(subject, epoc, feature):
    eeg, channels = quiet_eeg(subject, epoc)
    np.testing.assert_array_equal(run_stage(fitted(eeg, channels, feature), eeg), eeg)


def test_blinks_are_found_under_offsets_that_drift_and_jump_between_runs():
    eeg, channels = quiet_eeg(7, True)
    artifact = blinks(len(eeg), channels)
    offsets = np.random.default_rng(0).normal(4200, 500, (3, 14))
    drift = offsets[np.arange(len(eeg)) * 3 // len(eeg)] + np.linspace(0, offsets[0] / 20, len(eeg))
    stage = fitted(eeg + artifact + drift, channels)
    assert run_stage(stage, artifact).var(axis=0).sum() < 0.05 * artifact.var(axis=0).sum()


def test_component_scores_and_their_clusters_of_a_worked_example():
    sources = np.array([[1.0, 1], [1, -1], [1, 0], [-3, 0]])
    prefrontal = np.array([-2 * sources[:, 0], sources[:, 0] + 5]).T
    assert component_scores("correlation", sources, prefrontal) == pytest.approx([1, 0])
    assert component_scores("peak", sources, prefrontal) == pytest.approx([3, 1])
    assert component_scores("peak_ratio", sources, prefrontal) == pytest.approx([3**0.5, 2**0.5])
    assert higher_cluster(np.array([0.1, 0.9, 0.2, 0.7]), 0).tolist() == [False, True, False, True]
    assert not higher_cluster(np.ones(3), 0).any()


@pytest.mark.parametrize(
    ("channels", "seconds", "message"),
    [
        (("F3", "F4"), 20, "at least 3 channels"),
        (("F3", "F4", "O1"), 5, "needs 10 s"),
        (("one", "two", "three"), 20, "nothing to stand in for Fp1, Fp2"),
    ],
)
def test_what_cannot_work_is_refused(channels, seconds, message):
    with pytest.raises(DecoderError, match=message):
        fitted(np.random.default_rng(0).normal(size=(seconds * RATE, len(channels))), channels)
