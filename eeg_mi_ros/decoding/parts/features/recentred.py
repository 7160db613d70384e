"""Base class for features that are re-centred on a running reference covariance."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.parts.base import Extractor, Features, Floats
from eeg_mi_ros.decoding.parts.features.recentring import Reference, fit_reference
from eeg_mi_ros.decoding.parts.settings import require_range

AnyRecentred = TypeVar("AnyRecentred", bound="Recentred")

# The seconds between updates of the running means: at first, and after `_YOUNG_SECONDS`. More
# updates would add little, since windows overlap.
_FIRST_INTERVAL, _LATER_INTERVAL, _YOUNG_SECONDS = 1.0, 2.0, 16.0
_REFRESH_SECONDS = 20.0
# Widens the `Reference`'s limits: the drift correction absorbs small changes with no reset.
_TOLERANCE = 1.5
# The largest weight of one window in the level, except for the first, since it may hold an
# artefact.
_FASTEST_LEVEL = 0.34
# Training takes this many windows at once, so that they fit into the processor's cache.
_STACK = 16


@dataclass(eq=False)
class Recentred(Features):
    """Features relative to a running `Reference` covariance, with their slow drift subtracted.

    The drift is their running mean over `drift_seconds`. With `context`, a stream's vector is three
    times as long: the features, the drift that was subtracted, and the distance of the last
    `drift_seconds` from the training data. Training sets `context` for a classifier that uses them.
    `transform` does not adapt: it uses the reference of the training windows.
    """

    shrinkage: float = 0.001
    settle_seconds: float = 60.0
    hold_seconds: float = 600.0
    drift_seconds: float = 30.0
    context: bool = False
    step: float = 0.125

    def check(self) -> None:
        require_range("shrinkage", self.shrinkage, 1e-6, 1)
        for name in ("settle_seconds", "hold_seconds", "drift_seconds"):
            require_range(name, getattr(self, name), 4, 1e9)

    def measure(self, windows: Floats) -> tuple[Floats, Floats]:
        """Return the covariances of (…, channels, samples) windows, and what `describe` needs."""
        raise NotImplementedError

    def frame(self, reference: Floats, root: Floats) -> Any:
        """Precompute what `describe` needs from a reference covariance and its square root."""
        raise NotImplementedError

    def describe(self, covariance: Floats, signal: Floats, frame: Any) -> Floats:
        """Return (…, features) for windows that were measured as `covariance` and `signal`."""
        raise NotImplementedError

    def known_level(self) -> Floats:
        """Return the baseline of the leading features, which the reference alone centres.

        A stream estimates the baseline of any remaining features itself. By default none remain.
        """
        return self.centre_

    def usual_drift(self) -> Floats:
        """Return where a stream's drift settles while the classes are mixed as in training."""
        known = self.known_level()
        drift = np.zeros(len(self.centre_))
        drift[: len(known)] = self.centre_[: len(known)] - known
        return drift

    def learn(self, windows: Floats, y: Any) -> None:
        """Learn whatever else `describe` needs. `reference_` is known by now."""

    def fit(self: AnyRecentred, X: ArrayLike, y: Any = None) -> AnyRecentred:
        """Learn the frame of the training windows, and their mean vector in it."""
        self.check()
        windows = np.asarray(X, float)
        measured = self._measured(windows)
        self.reference_, limits = fit_reference(np.concatenate([m for m, _ in measured]), y)
        self.limits_ = _TOLERANCE * limits
        self.learn(windows, y)
        self.centre_ = self._described(measured).mean(axis=0)
        return self

    def training_frame(self) -> Any:
        """Return the `frame` of the training windows."""
        reference = Reference(self.reference_, self.settle_seconds, self.hold_seconds, self.limits_)
        return self.frame(reference.matrix, reference.root)

    def transform(self, X: ArrayLike) -> Floats:
        return self._described(self._measured(np.asarray(X, float))) - self.centre_

    def start(self) -> Extractor:
        return _Stream(self)

    def _measured(self, windows: Floats) -> list[tuple[Floats, Floats]]:
        return [self.measure(windows[at : at + _STACK]) for at in range(0, len(windows), _STACK)]

    def _described(self, measured: list[tuple[Floats, Floats]]) -> Floats:
        frame = self.training_frame()
        return np.concatenate([self.describe(*stack, frame) for stack in measured])


class _Stream(Extractor):
    """The running means of one stream: `_level`, as slow as the reference, and a faster `_drift`.

    They are updated once every `_interval` windows. The windows in between share a reference, and
    are processed as one batch.
    """

    def __init__(self, part: Recentred) -> None:
        self._part = part
        self._training_frame = part.training_frame() if part.context else None
        self._reference: Reference | None = None
        self._framed: Floats | None = None
        size = len(part.centre_)
        known = part.known_level()
        self._uncentred = slice(len(known), None)
        self._level, self._offset = np.zeros((2, size))
        self._level[: len(known)] = known
        self._context = np.zeros(2 * size)
        self._drift, self._distance = self._context.reshape(2, -1)
        self._seconds = 0.0
        self._interval = self._countdown = 0

    def push(self, windows: Floats) -> Floats:
        part, count, size = self._part, len(windows), len(self._offset)
        output = np.empty((count, 3 * size if part.context else size))
        first = 0
        while first < count:
            taken = min(self._countdown or 1, count - first)
            # One window goes without the stack's axis, which makes each NumPy call cheaper.
            rows = first if taken == 1 else slice(first, first + taken)
            covariances, signals = part.measure(windows[rows])
            if self._countdown:
                vectors = part.describe(covariances, signals, self._frame)
            else:
                vectors = self._update(covariances, signals)
            np.subtract(vectors, self._offset, out=output[rows, :size])
            if part.context:
                output[rows, size:] = self._context
            self._countdown -= taken
            first += taken
        return output

    def push_some(self, windows: Floats, wanted: NDArray[np.bool_]) -> list[Floats]:
        vectors: list[Floats] = []
        while len(windows):
            count = self._countdown or 1
            if self._countdown:
                chosen = windows[:count][wanted[:count]]
                self._countdown -= len(windows[:count]) - len(chosen)
                vectors.extend(self.push(chosen))
            else:
                vectors.extend(super().push_some(windows[:1], wanted[:1]))
            windows, wanted = windows[count:], wanted[count:]
        return vectors

    def _update(self, covariance: Floats, signal: Floats) -> Floats:
        """Take this window into the means, and return its vector in the new frame."""
        part = self._part
        seconds = self._interval * part.step or _FIRST_INTERVAL
        if self._reference is None:
            self._reference = Reference(
                covariance, part.settle_seconds, part.hold_seconds, part.limits_, _REFRESH_SECONDS
            )
            rate = 1.0
        else:
            rate = self._reference.update(covariance, seconds)
            if rate == 1:  # The reference was reset, so the old drift no longer applies.
                self._drift[:], self._seconds = 0.0, 0.0
            rate = min(rate, _FASTEST_LEVEL)
        if self._framed is not self._reference.matrix:
            self._framed = self._reference.matrix
            self._frame = part.frame(self._framed, self._reference.root)
        vector = part.describe(covariance, signal, self._frame)
        self._level[self._uncentred] += rate * (vector - self._level)[self._uncentred]
        self._drift += seconds / part.drift_seconds * (vector - self._level - self._drift)
        self._offset = self._level + self._drift
        self._seconds += seconds
        if part.context:
            distance = part.describe(covariance, signal, self._training_frame) - part.centre_
            rate = seconds / min(self._seconds, part.drift_seconds)
            self._distance += rate * (distance - self._distance)
        interval = _FIRST_INTERVAL if self._seconds < _YOUNG_SECONDS else _LATER_INTERVAL
        self._interval = self._countdown = max(1, round(interval / part.step))
        return vector
