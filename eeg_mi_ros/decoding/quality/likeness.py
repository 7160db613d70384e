"""Detects a headset that is not being worn, from the correlation between its channels."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from eeg_mi_ros.decoding.parts.base import Floats

BAND = (8.0, 30.0)
UNLIKE = "the signal is nothing like the calibration: is the headset on?"
_WINDOW_SECONDS, _CHECK_SECONDS = 2.0, 1.0
# The limit on independence is the highest of three: this share of the way from the calibration's to
# that of noise, which is 1; this margin above the calibration's most independent trials; and a
# floor, which real EEG on another day may come close to.
_TOWARDS_NOISE, _ABOVE_TRIALS, _LEAST_LIMIT = 0.55, 0.15, 0.78
# Beyond these, the calibration itself is too like noise, and the check is switched off.
_HIGHEST_LIMIT, _MOST_USUAL_CORRELATION = 0.82, 0.99
# With a mean correlation above this, all channels carry one and the same signal.
_MOST_CORRELATION = 0.998
_FEWEST_CHANNELS = 4
# A floating reference adds the same noise to all channels, which correlates them as EEG does. With
# this many channels or more, a common average removes it and still leaves EEG unlike noise.
_FEWEST_TO_AVERAGE = 10


def independences(covariances: Sequence[Floats], calibration: Floats) -> list[float]:
    """Return how independent the channels are, for each (channels, channels) covariance.

    The measure is the standardised variance along the calibration's weakest principal components.
    It is 1 for independent channels, and about 0.2 for EEG, since volume conduction makes
    neighbouring electrodes share most of their signal. Gain does not change it.
    """
    directions = _quiet_directions(calibration)
    return [_variance_along(directions, _correlation(covariance)) for covariance in covariances]


def _variance_along(directions: Floats, correlation: Floats) -> float:
    return float(np.vdot(directions, _without_average(correlation).dot(directions)))


def _without_average(correlation: Floats) -> Floats:
    count = len(correlation)
    if count < _FEWEST_TO_AVERAGE:
        return correlation
    centring = _centring(count)
    return _correlation(centring.dot(correlation).dot(centring)) * ((count - 1) / count)


@cache
def _centring(count: int) -> Floats:
    return np.eye(count) - 1 / count


def _correlation(covariance: Floats) -> Floats:
    scales = np.sqrt(np.maximum(covariance.diagonal(), 1e-24))
    return covariance / (scales[:, np.newaxis] * scales)


def _quiet_directions(covariance: Floats) -> Floats:
    empty = int(len(covariance) >= _FEWEST_TO_AVERAGE)  # The direction of the average.
    half = max((len(covariance) - empty) // 2, 1)
    directions = np.linalg.eigh(_without_average(_correlation(covariance)))[1]
    return directions[:, empty : empty + half] / math.sqrt(half)


class Likeness:
    """Checks that one stream's channels stay as correlated as in the calibration.

    `most_seen` is the independence of the calibration's most independent trials.
    """

    def __init__(
        self, calibration: Floats, most_seen: float, sample_rate: float, step: float
    ) -> None:
        self._alike, self._doubted = True, True
        (usual,) = independences([calibration], calibration)
        towards_noise = usual + _TOWARDS_NOISE * (1 - usual)
        self._limit = max(towards_noise, most_seen + _ABOVE_TRIALS, _LEAST_LIMIT)
        self._applies = (
            len(calibration) >= _FEWEST_CHANNELS
            and self._limit <= _HIGHEST_LIMIT
            and _correlation(calibration).mean() < _MOST_USUAL_CORRELATION
        )
        self._quiet_directions = _quiet_directions(calibration)
        self._blocks: list[Floats] = []
        self._window_blocks = math.ceil(_WINDOW_SECONDS / step)
        self._check_blocks = math.ceil(_CHECK_SECONDS / step)
        length = self._window_blocks * round(step * sample_rate)
        frequencies = np.fft.rfftfreq(length, 1 / sample_rate)
        self._bins = slice(frequencies.searchsorted(BAND[0]), (frequencies <= BAND[1]).sum())
        # A periodic Hann taper, under which an offset leaks into none of these frequencies.
        self._taper = np.hanning(length + 1)[:-1]

    def interrupt(self) -> None:
        """Note a block with another fault. The verdict stands until a new window is whole."""
        self._blocks.clear()

    def take(self, block: Floats) -> bool:
        """Take the next block, and say whether the signal is still alike."""
        if self._applies:
            self._blocks.append(block)
            if len(self._blocks) == self._window_blocks:
                tapered = np.multiply(np.concatenate(self._blocks).T, self._taper, order="C")
                band = np.fft.rfft(tapered)[:, self._bins].view(float)
                del self._blocks[: self._check_blocks]
                correlation = _correlation(band.dot(band.T))
                doubted = (
                    _variance_along(self._quiet_directions, correlation) > self._limit
                    or correlation.sum() > _MOST_CORRELATION * correlation.size
                )
                # One odd window among good ones may be chance, with few channels.
                self._alike, self._doubted = not (doubted and self._doubted), doubted
        return self._alike
