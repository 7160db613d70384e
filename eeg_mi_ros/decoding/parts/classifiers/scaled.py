"""Base class of the papers' classifiers, which standardise their features."""

import warnings
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.parts.base import Classifier, DecoderError, Floats
from eeg_mi_ros.decoding.parts.selection.standardize import Standardize

Indices = NDArray[np.intp]
AnyScaled = TypeVar("AnyScaled", bound="ScaledClassifier")

# Features are clipped to this many standard deviations, so float32 and every square stay finite.
_FARTHEST = 1e30
_LEAST_RANGE = 1e-9


class ScaledClassifier(Classifier):
    """Standardises the features first: the quaternion's alone span over 20 orders of magnitude."""

    robust_scale = False

    def fit(self: AnyScaled, X: ArrayLike, y: Any = None, groups: Any = None) -> AnyScaled:
        """`groups` holds the trial of each row. Without it, each row is a trial."""
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.utils import check_X_y

        self.check()
        rows, labels = check_X_y(X, y, dtype=float)
        self.classes_, targets = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise DecoderError("a classifier needs rows of at least two classes.")
        self.scale_ = Standardize(self.robust_scale).fit(rows)
        rows = self.scaled(rows)
        if not varying_columns(rows).size:
            raise DecoderError("the features are the same in every window. Choose others.")
        trials = np.arange(len(rows)) if groups is None else np.asarray(groups)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # The held-out score tells.
            self._learn(rows, targets, trials)
        return self

    def scaled(self, X: ArrayLike) -> Floats:
        """Return the rows as the classifier sees them."""
        return np.minimum(np.maximum(self.scale_.transform(X), -_FARTHEST), _FARTHEST)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return (rows, classes). A row with NaN or infinity gives NaN, not an arbitrary class."""
        rows = np.asarray(X, float)
        if rows.shape[1:] != self.scale_.centre_.shape:
            raise ValueError(f"the rows must be (rows, {len(self.scale_.centre_)}): {rows.shape}")
        finite = np.isfinite(rows)
        if finite.all():
            return self._probabilities(self.scaled(rows))
        probabilities = self._probabilities(self.scaled(np.where(finite, rows, 0.0)))
        return np.where(finite.all(axis=1, keepdims=True), probabilities, np.nan)

    def _learn(self, rows: Floats, targets: Indices, trials: NDArray[Any]) -> None:
        """Learn from scaled `rows`, whose `targets` are indices into `classes_`."""
        raise NotImplementedError

    def _probabilities(self, rows: Floats) -> Floats:
        raise NotImplementedError


def varying_columns(scaled: Floats) -> Indices:
    """Return the columns of standardized rows that are not constant."""
    return np.flatnonzero(np.ptp(scaled, axis=0) > _LEAST_RANGE)
