"""Causal filters with a finite impulse response."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from eeg_mi_ros.decoding.parts.base import Floats, Stage
from eeg_mi_ros.decoding.parts.settings import require_band, require_range


class FirFilter(Stage):
    """Convolves with `taps_`, starting as if the first sample had always been there."""

    taps_: Floats

    def start(self, first_block: Floats) -> Callable[[Floats], Floats]:
        hop, length = len(first_block), len(self.taps_)
        matrix = np.zeros((hop, hop + length - 1))
        for row in range(hop):
            matrix[row, row : row + length] = self.taps_[::-1]
        history = np.repeat(first_block[:1], hop + length - 1, axis=0)

        def run(block: Floats) -> Floats:
            nonlocal history
            history = np.concatenate((history[hop:], block))
            return matrix @ history

        return run


@dataclass(eq=False)
class MovingAverage(FirFilter):
    """The mean of the last `seconds`. It has a null at 1 / `seconds` Hz, so it has to be short."""

    seconds: float = 0.02
    sample_rate: float = 128.0

    def check(self) -> None:
        require_range("seconds of moving_average", self.seconds, 0.001, 1)

    def fit(self, X: Any = None, y: Any = None) -> "MovingAverage":
        """It needs no data."""
        length = max(1, round(self.seconds * self.sample_rate))
        self.taps_ = np.full(length, 1 / length)
        return self


@dataclass(eq=False)
class FirBandpass(FirFilter):
    """Keeps `low` to `high` Hz, with the gain of a Hamming-window design that is `seconds` long.

    It has minimum phase: with linear phase, every command would come half of `seconds` later.
    """

    low: float = 1.0
    high: float = 30.0
    seconds: float = 2.0
    sample_rate: float = 128.0

    def check(self) -> None:
        require_band("fir_bandpass", self.low, self.high, self.sample_rate)
        require_range("seconds of fir_bandpass", self.seconds, 0.1, 10)

    def fit(self, X: Any = None, y: Any = None) -> "FirBandpass":
        """Design the filter. It needs no data."""
        from scipy.signal import firwin, minimum_phase

        length = max(3, round(self.seconds * self.sample_rate) | 1)
        linear = firwin(length, (self.low, self.high), pass_zero=False, fs=self.sample_rate)
        # minimum_phase takes the root of the gain, so it is given the filter applied twice.
        taps = minimum_phase(np.convolve(linear, linear))
        # An exact zero at 0 Hz: a stop band alone would leave tens of µV of an Emotiv's offset.
        taper = np.hamming(len(taps))
        self.taps_ = taps - taper * taps.sum() / taper.sum()
        return self
