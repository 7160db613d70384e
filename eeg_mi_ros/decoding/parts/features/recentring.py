"""The reference covariance of a running stream. docs/how-it-works/riemann.md has the reasons."""

import math
from typing import Any

import numpy as np

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.decoding.parts.features.covariance import coordinates, square_root

RECENT_SECONDS = 8.0
# A window's power is capped at this multiple of the recent power, so an artefact has little pull.
_LARGEST_POWER = 2.0
# A reset gives the reference the first age, in seconds. Changes are looked for from the second.
_RESTART_SECONDS, _BLIND_SECONDS = 4.0, 12.0
# How far the recent mean varies by chance: as a share of a window's median distance from its class
# mean, and in a channel's log power.
_STRAY_SHARE, _STRAY_POWER = 0.85, 0.8


def fit_reference(matrices: Floats, y: Any = None) -> tuple[Floats, Floats]:
    """Return the mean of (windows, n, n) covariances of classes `y`, and a `Reference`'s limits."""
    power = np.trace(matrices, axis1=1, axis2=2)
    weights = np.minimum(1.0, _LARGEST_POWER * np.median(power) / power)
    reference = np.tensordot(weights, matrices, 1) / len(matrices)
    vectors = coordinates(matrices, reference, square_root(reference))
    log_power = np.log(np.diagonal(matrices, axis1=1, axis2=2))
    _, targets = np.unique(np.zeros(len(vectors)) if y is None else y, return_inverse=True)
    members = [targets == target for target in range(targets.max() + 1)]
    means = np.array([vectors[rows].mean(axis=0) for rows in members])
    stray = _STRAY_SHARE * np.median(np.linalg.norm(vectors - means[targets], axis=1))
    apart = np.linalg.norm(means[:, np.newaxis] - means, axis=2).max()
    power_apart = np.ptp([log_power[rows].mean(axis=0) for rows in members], axis=0).max()
    return reference, np.array([math.hypot(stray, apart), math.hypot(_STRAY_POWER, power_apart)])


class Reference:
    """A running reference covariance, with change detection.

    It is the mean of the first `settle` seconds, and then an exponential average with a time
    constant of `hold` seconds. It is reset to the recent mean when that is further away than
    imagery and chance explain: by `limits[0]` in the coordinates, or by `limits[1]` in one
    channel's log power. Once settled, `matrix` and its `root` are recomputed only every `refresh`
    seconds, to save time.
    """

    def __init__(
        self, first: Floats, settle: float, hold: float, limits: Floats, refresh: float = 0.0
    ) -> None:
        self._refresh, self._unshown = refresh, 0.0
        self._settle, self._hold, self._limits = settle, hold, limits
        self._age = 1.0
        self._recent = self._mean = self.matrix = first
        self.root = square_root(first)

    def update(self, covariance: Floats, seconds: float) -> float:
        """Add the (n, n) covariance of a window that stands for the last `seconds`.

        Return the share of the reference that is new, which is 1 after a reset.
        """
        self._age += seconds
        clipped = covariance * min(1.0, _LARGEST_POWER * self._recent.trace() / covariance.trace())
        recent_rate = seconds / min(self._age, RECENT_SECONDS)
        self._recent = self._recent + recent_rate * (clipped - self._recent)
        if self._age > _BLIND_SECONDS and self._has_changed():
            self._mean, self._age, rate = self._recent, _RESTART_SECONDS, 1.0
        else:
            rate = seconds / (self._age if self._age <= self._settle else self._hold)
            self._mean = self._mean + rate * (clipped - self._mean)
        self._unshown += seconds
        if rate == 1 or self._age <= self._settle or self._unshown >= self._refresh:
            self.matrix, self.root, self._unshown = self._mean, square_root(self._mean), 0.0
        return rate

    def _has_changed(self) -> bool:
        shift = coordinates(self._recent, self.matrix, self.root)
        gains = np.log(self._recent.diagonal() / self.matrix.diagonal())
        return bool(shift @ shift > self._limits[0] ** 2 or np.abs(gains).max() > self._limits[1])
