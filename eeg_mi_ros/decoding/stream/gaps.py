"""Fills the short gaps of a radio link, so that they do not stop the chair."""

import math

import numpy as np

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats

MAX_GAP, LONGEST_MAX_GAP = 0.03, 0.05
# No more than this share of the samples is ever filled, after a first allowance of 0.1 s.
_MOST_FILLED_SHARE = 0.1
_ALLOWANCE_SECONDS = 0.1


class GapFiller:
    """Repeats the last sample through the first `max_gap` seconds of each gap."""

    def __init__(self, sample_rate: float, max_gap: float) -> None:
        if not 0 <= max_gap <= LONGEST_MAX_GAP:
            raise DecoderError(f"max_gap must be from 0 to {LONGEST_MAX_GAP} s, not {max_gap}.")
        self._longest = math.floor(max_gap * sample_rate)
        self._full_allowance = self._allowance = _ALLOWANCE_SECONDS * sample_rate
        self._last_lost = self._gap_began = -math.inf

    def fill(self, samples: Floats, new: int, position: int) -> None:
        """Fill, in place, lost rows among the last `new`, of which the first is `position`."""
        first = len(samples) - new
        for row in (first + np.flatnonzero(np.isnan(samples[first:]).all(axis=1))).tolist():
            index = position + row - first
            if (good := index - self._last_lost - 1) > 0:
                self._gap_began = index
                earned = self._allowance + good * _MOST_FILLED_SHARE
                self._allowance = min(earned, self._full_allowance)
            self._last_lost = index
            if row and index - self._gap_began < self._longest and self._allowance >= 1:
                self._allowance -= 1
                samples[row] = samples[row - 1]
