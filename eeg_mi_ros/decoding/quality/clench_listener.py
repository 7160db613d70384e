"""Detects jaw clenches with no model, and reports when the signal is too poor to detect one."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.decoding.quality.clench import StopDetector

# The detector finds nothing until it has learnt the usual amplitude.
_LEARNING_SECONDS = 2.0
_JUDGED_SECONDS = 0.5
_MOST_LOST = 0.25
_FLAT_MICROVOLTS = 0.5


class ClenchListener:
    """A `StopDetector` with checks on its signal.

    It restarts when the channels or the rate change, or the sample count goes back.
    """

    def __init__(self, level: float | None, min_contact: float) -> None:
        self._level, self._min_contact = level, min_contact
        self._layout: tuple[list[str], float] | None = None
        self._detached: set[str] = set()
        self._next = self._heard = 0
        self._recent: Floats = np.empty((0, 0))

    def set_contact(self, channels: Sequence[str], contact: Sequence[float]) -> None:
        """Set the contact quality that the headset reports for each channel: 0 to 1, or NaN."""
        pairs = zip(channels, contact, strict=False)
        self._detached = {name for name, value in pairs if value < self._min_contact}

    def push(
        self, data: ArrayLike, first_sample: int, channels: Sequence[str], sample_rate: float
    ) -> bool:
        """Take (samples, channels) in microvolts, and say whether they complete a clench."""
        samples = np.asarray(data)
        if (list(channels), sample_rate) != self._layout or first_sample < self._next:
            self._layout = None
            self._detector = StopDetector(channels, sample_rate, level=self._level)
            self._layout, self._next, self._heard = (list(channels), sample_rate), first_sample, 0
            self._recent = np.empty((0, len(channels)))
        judged = round(_JUDGED_SECONDS * sample_rate)
        lost = np.full((min(first_sample - self._next, judged), len(channels)), np.nan)
        self._recent = np.concatenate((self._recent, lost, samples))[-judged:]
        self._next = first_sample + len(samples)
        self._heard += len(samples) * self._are_most_live()
        return bool(self._detector.push(samples))

    @property
    def deafness(self) -> str:
        """Why a clench could not be detected now, or "" if it could."""
        if self._layout and not self._are_most_live():
            return "most electrodes are flat, lost or without contact"
        if not self._layout or self._heard < _LEARNING_SECONDS * self._layout[1]:
            return "learning the usual muscle activity"
        return ""

    def _are_most_live(self) -> bool:
        if not (self._layout and len(self._recent)):
            return False
        known = np.isfinite(self._recent)
        highest = np.where(known, self._recent, -np.inf).max(axis=0)
        lowest = np.where(known, self._recent, np.inf).min(axis=0)
        live = (highest > lowest + _FLAT_MICROVOLTS) & (known.mean(axis=0) >= 1 - _MOST_LOST)
        return bool(np.mean(live & [name not in self._detached for name in self._layout[0]]) > 0.5)
