"""Causal change of the sample rate, a block at a time."""

import math
from functools import lru_cache

import numpy as np

from eeg_mi_ros.decoding.parts.base import Floats

# The kernel's reach to each side, in samples of the lower rate. It is also the delay.
_REACH = 6
_KAISER_BETA = 5.0


class Resampler:
    """A causal windowed-sinc resampler, since SciPy's look ahead and keep no state between calls.

    It makes block `k` of `hop` samples at `target_rate` from the source samples up to `end(k)`.
    """

    def __init__(self, source_rate: float, target_rate: float, hop: int) -> None:
        self._ratio = source_rate / target_rate
        self._hop = hop
        self._stretch = max(self._ratio, 1.0)
        self.span = math.ceil(hop * self._ratio + 2 * _REACH * self._stretch) + 1
        self._weights = lru_cache(maxsize=64)(self._weights_at)

    def end(self, block: int) -> int:
        """Return how many source samples lie before the end of `block`."""
        return math.ceil((block + 1) * self._hop * self._ratio - 1e-6)

    def resample(self, block: int, newest: Floats) -> Floats:
        """Return (hop, channels) from the `span` source samples before `end(block)`."""
        phase = self.end(block) - (block + 1) * self._hop * self._ratio
        return self._weights(round(phase, 4)) @ newest

    def _weights_at(self, phase: float) -> Floats:
        reach = _REACH * self._stretch
        centres = self.span - phase - reach - self._ratio * np.arange(self._hop, 0, -1)
        distance = (np.arange(self.span) - centres[:, np.newaxis]) / reach
        taper = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - distance**2, 0)))
        weights = np.sinc(distance * _REACH) * taper * (np.abs(distance) < 1)
        # Rows that sum to 1 keep a headset's large offset from turning into ripple.
        return weights / weights.sum(axis=1, keepdims=True)
