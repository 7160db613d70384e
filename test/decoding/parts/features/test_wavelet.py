import logging

import numpy as np
import pytest
import pywt
from scipy import signal

from eeg_mi_ros.decoding.parts.base import DecoderError
from eeg_mi_ros.decoding.parts.features.band_power import BandPower
from eeg_mi_ros.decoding.parts.features.wavelet import (
    WaveletCoherence,
    WaveletPhaseLocking,
    WaveletPower,
    detail_level,
)
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS

KNOWN = {"sample_rate": 160.0, "channels": ("Fz", "C4", "C3")}
TIMES = np.arange(320) / 160


def fourth_detail(samples):
    levels = pywt.wavedec(samples, "db5", level=4)
    alone = [part * (index == 1) for index, part in enumerate(levels)]
    return pywt.waverec(alone, "db5")[: len(samples)]


def test_band_power_of_a_sine_is_half_its_squared_amplitude_whatever_lies_outside():
    c3 = 4200 + 6 * np.sin(2 * np.pi * 10 * TIMES) + 50 * np.sin(2 * np.pi * 20 * TIMES)
    window = [[TIMES, TIMES, c3]]
    assert BandPower(**KNOWN).fit_transform(window)[0] == pytest.approx([18])
    assert BandPower(log=True, **KNOWN).fit_transform(window)[0] == pytest.approx([np.log(18)])


def test_band_power_is_the_area_under_scipys_periodogram():
    windows = np.random.default_rng(0).normal(size=(2, 3, 320))
    frequencies, density = signal.periodogram(windows[:, 2], 160, "hann")
    expected = density[:, (frequencies >= 7) & (frequencies <= 12)].sum(axis=1) * frequencies[1]
    np.testing.assert_allclose(BandPower(**KNOWN).fit_transform(windows)[:, 0], expected)


@pytest.mark.parametrize(
    ("rate", "band", "level"),
    [
        (160, (7, 12), 4),
        (160, (9, 13), 3),
        (128, (7, 12), 3),
        (256, (7, 12), 4),
        (128, (16, 30), 2),
    ],
)
def test_the_level_follows_the_rate_and_the_band(rate, band, level):
    assert detail_level(rate, *band) == level


@pytest.mark.parametrize("samples", [320, 321, 640])
def test_features_equal_the_formulas_on_pywavelets_own_transform(samples):
    window = np.random.default_rng(0).normal(4200, 10, (3, samples))
    fz, c4, c3 = map(fourth_detail, window)
    frequencies = np.fft.fftfreq(samples, 1 / 160)
    x, y = (np.fft.fft(one)[(frequencies >= 7) & (frequencies <= 12)] for one in (c3, c4))
    coherence = 0.5 * (np.vdot(x, y) + np.vdot(y, x)) / np.sqrt(np.vdot(x, x) * np.vdot(y, y))
    difference = np.angle(signal.hilbert(fz)) - np.angle(signal.hilbert(c3))
    for part, expected in (
        (WaveletPower, np.mean(c3**2)),
        (WaveletCoherence, coherence.real),
        (WaveletPhaseLocking, abs(np.mean(np.exp(1j * difference)))),
    ):
        assert part(**KNOWN).fit_transform([window])[0] == pytest.approx([expected])


def test_opposite_signals_are_locked_in_phase_with_coherence_minus_one():
    c3 = np.random.default_rng(0).normal(size=320)
    window = [[-2 * c3, -3 * c3, c3]]
    assert WaveletCoherence(**KNOWN).fit_transform(window)[0] == pytest.approx([-1])
    assert WaveletPhaseLocking(**KNOWN).fit_transform(window)[0] == pytest.approx([1])


def test_an_epoc_stands_in_with_its_nearest_channels_and_says_which(caplog):
    with caplog.at_level(logging.INFO, "eeg_mi_ros"):
        part = WaveletCoherence(channels=EPOC_CHANNELS).fit(np.zeros((1, 14, 256)))
    assert [EPOC_CHANNELS[column] for column in part.columns_[0]] == ["FC5", "FC6"]
    assert "FC5 for C3, FC6 for C4" in caplog.text


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (WaveletPower(wavelet="morl", **KNOWN), "no discrete wavelet morl"),
        (WaveletPower(high=90, **KNOWN), "half the sample rate"),
        (WaveletPower(electrodes=(), **KNOWN), "one or more"),
        (WaveletPower(channels=("one", "two", "three")), "nothing to stand in for C3"),
        (WaveletCoherence(pairs=(("C3",),), **KNOWN), "must be like"),
        (WaveletCoherence(channels=("C3",)), "needs 2 channels"),
        (BandPower(low=10.1, high=10.2, **KNOWN), "resolves no frequency"),
    ],
)
def test_what_cannot_work_is_refused(part, message):
    with pytest.raises(DecoderError, match=message):
        part.fit_transform(np.ones((1, 3, 320)))
