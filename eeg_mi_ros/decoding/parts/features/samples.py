"""The window itself, for a classifier that finds its own features."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.parts.base import Extractor, Features, Floats
from eeg_mi_ros.decoding.parts.features.covariance import covariances, inverse_root
from eeg_mi_ros.decoding.parts.features.recentring import Reference, fit_reference
from eeg_mi_ros.decoding.parts.settings import require_range


@dataclass(eq=False)
class Samples(Features):
    """All samples of the first channel, then those of the next, in microvolts."""

    def transform(self, X: ArrayLike) -> Floats:
        windows = np.array(X, float)
        return windows.reshape(len(windows), -1)


@dataclass(eq=False)
class RecentredSamples(Features):
    """The samples, whitened by the stream's running reference covariance. They have no unit.

    This is Euclidean alignment, made causal. `transform` uses the training windows' reference.
    """

    shrinkage: float = 0.005
    settle_seconds: float = 60.0
    hold_seconds: float = 600.0
    step: float = 0.125

    def check(self) -> None:
        require_range("shrinkage", self.shrinkage, 1e-6, 1)
        for name in ("settle_seconds", "hold_seconds"):
            require_range(name, getattr(self, name), 4, 1e9)

    def fit(self, X: ArrayLike, y: Any = None) -> "RecentredSamples":
        """Learn the reference covariance, and the limits for detecting a change in a stream."""
        matrices = covariances(np.asarray(X, float), self.shrinkage)
        self.reference_, self.limits_ = fit_reference(matrices, y)
        return self

    def transform(self, X: ArrayLike) -> Floats:
        windows = inverse_root(self.reference_) @ np.asarray(X, float)
        return windows.reshape(len(windows), -1)

    def start(self) -> Extractor:
        return _Stream(self)


class _Stream(Extractor):
    def __init__(self, part: RecentredSamples) -> None:
        self._part, self._count = part, 0
        self._every = max(1, round(1 / part.step))  # Overlapping windows add nothing to a mean.
        self._reference: Reference | None = None

    def push(self, windows: Floats) -> Floats:
        rows = []
        for window in windows:
            if self._count % self._every == 0:
                self._whitener = inverse_root(self._follow(window).matrix)
            self._count += 1
            rows.append((self._whitener @ window).ravel())
        return np.array(rows)

    def _follow(self, window: Floats) -> Reference:
        part = self._part
        matrix = covariances(window, part.shrinkage)
        if self._reference is None:
            seconds = part.settle_seconds, part.hold_seconds
            self._reference = Reference(matrix, *seconds, part.limits_)
        else:
            self._reference.update(matrix, self._every * part.step)
        return self._reference
