"""The features that re-centre themselves on a stream."""

import numpy as np
import pytest
from scipy.linalg import fractional_matrix_power
from scipy.signal import correlate

from eeg_mi_ros.decoding.parts.features.channel_correlation import ChannelCorrelation
from eeg_mi_ros.decoding.parts.features.cross_spectrum import CrossSpectrum
from eeg_mi_ros.decoding.parts.features.quaternion import rotated_moduli
from eeg_mi_ros.decoding.parts.features.spatial_quaternion import SpatialQuaternion, turned_moduli

CHANNELS = ("C3", "Cz", "C4", "P3", "P4")


def noise(count, samples=320, seed=0):
    return np.random.default_rng(seed).standard_normal((count, len(CHANNELS), samples))


@pytest.mark.parametrize("rate", [128, 160, 1000])
def test_the_spectrum_gives_the_covariance_of_the_channels_and_their_delayed_copies(rate):
    def tones(delay):
        times = np.arange(2 * rate) / rate - delay
        return np.sin(2 * np.pi * np.outer([10, 10, 24], times) + [[0], [1], [2]]) * [[1], [2], [3]]

    part = CrossSpectrum(shrinkage=1e-6, edges=(7.5, 13.0, 34.0), sample_rate=rate)
    covariance, _ = part.measure(tones(0))
    expected = np.cov(np.vstack((tones(0), tones(part.delay))), bias=True)
    assert covariance / covariance.trace() == pytest.approx(expected / expected.trace(), abs=0.01)


def test_a_rhythm_shows_in_the_power_of_its_own_channel_and_band():
    part = CrossSpectrum().fit(noise(30))
    window = noise(1, seed=1)
    with_rhythm = window.copy()
    with_rhythm[0, 2] += 2 * np.sin(2 * np.pi * 18.8 * np.arange(320) / 128)
    gain = (part.transform(with_rhythm) - part.transform(window))[0, len(part.known_level()) :]
    assert np.argwhere(gain.reshape(5, 6) > 0.5).tolist() == [[2, 3]]


def test_channel_correlations_are_scipys():
    part = ChannelCorrelation(lags=(3 / 128,)).fit(noise(9))
    window = noise(1, seed=1)
    whitened = fractional_matrix_power(part.reference_, -0.5) @ window[0]
    unit = whitened / np.linalg.norm(whitened, axis=1, keepdims=True)
    at_once, lagged = (part.transform(window)[0] + part.centre_).reshape(2, 5, 5)
    assert [at_once[1, 4], lagged[1, 4]] == pytest.approx(correlate(unit[1], unit[4])[[319, 322]])
    assert np.diag(at_once) == pytest.approx(np.log((whitened**2).sum(axis=1)))


def test_turned_moduli_are_the_papers_rotation_in_each_cyclic_order():
    quaternion = noise(1)[0, :4]
    expected = [rotated_moduli(np.roll(quaternion, -n, axis=0), 4, "conjugate") for n in range(4)]
    assert turned_moduli(quaternion, 4) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("kind", [CrossSpectrum, ChannelCorrelation])
def test_twins_are_the_features_of_the_mirrored_head(kind):
    windows, swap = noise(4), [2, 1, 0, 4, 3]
    part = kind(channels=CHANNELS).fit(np.concatenate((windows, windows[:, swap])))
    mirrored = part.transform(windows[:, swap])
    assert part.transform(windows)[:, part.twins()] == pytest.approx(mirrored)


@pytest.mark.parametrize("kind", [CrossSpectrum, ChannelCorrelation, SpatialQuaternion])
def test_a_stream_is_centred_whatever_the_gains_and_skipping_windows_changes_nothing(kind):
    part = kind(step=0.25).fit(noise(20), np.arange(20) % 2)
    windows = noise(200, seed=1) * np.array([[4], [0.5], [1], [2], [1]])
    whole, skipping = part.start(), part.start()
    vectors = np.array([whole(window) for window in windows])
    assert np.linalg.norm(vectors[100:].mean(axis=0)) < np.linalg.norm(vectors[100:].std(axis=0))
    wanted = np.arange(200) % 7 > 4
    assert np.array_equal(skipping.push_some(windows, wanted), vectors[wanted])
