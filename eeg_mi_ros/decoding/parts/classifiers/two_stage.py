"""A hierarchical classifier: first rest against imagery, and then which kind of imagery."""

import math
from dataclasses import dataclass
from operator import add
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.parts.base import Classifier, DecoderError, Floats
from eeg_mi_ros.decoding.parts.classifiers.logistic import Logistic
from eeg_mi_ros.decoding.parts.mirror import class_twins, has_mirror, mirrored_rows

# Log odds are bounded by this, to stay finite.
_LARGEST_SCORE = 50.0
# About this share of the mean training score of rest carries over to held-out data.
_HELD_OUT_SHARE = 0.6
# In log odds: how far a run drifts towards imagery by chance; the mean loss to imagery from
# allowing for that, which is added back; and the chance drift among kinds of imagery within a run.
_STRAY_IMAGERY, _STRAY_COST, _STRAY_CHOICE = 1.0, 0.1, 0.1
# A drift towards imagery counts as sustained imagery once it exceeds its usual level by this many
# training standard deviations. The excess is added back with this gain, up to this many times
# `rest_depth_`.
_HELD_DEVIATIONS, _HELD_SLOPE, _HELD_DEPTHS = 1.25, 6.0, 1.75
# The log odds that this rule adds to imagery by chance, which the intercept takes off again.
_HELD_BY_CHANCE = 0.04
# A drift, or a distance from the training data, beyond these multiples of a window's feature norm
# means that the headset has moved or was put on differently.
_DRIFT_OF_A_CHANGE, _DISTANCE_OF_ANOTHER_FIT = 0.7, 1.3


@dataclass(eq=False)
class TwoStage(Classifier):
    """Two logistic regressions: rest against imagery, and then among the kinds of imagery.

    With no `rest_class` there is only the second. Its data are augmented with each row's left-right
    mirror image, labelled as the opposite side and weighted by `mirror`. That nearly doubles the
    few trials for telling left from right.

    With `context`, rows come from `Recentred` features, whose drift correction also removes any
    sustained class. The drift, and the distance from the training data, are used to restore it.
    `rest_depth_` is how far rest lies below the training mean, in log odds of imagery.
    """

    penalty: float = 0.8
    mirror: float = 0.7
    classes: tuple[str, ...] = ()
    rest_class: int | None = None
    context: bool = False
    calibrated = True
    held_from_ = math.inf  # For a model that has not learnt it.
    _last_offsets = None  # type: tuple[bytes, list[float]] | None

    def check(self) -> None:
        if self.penalty <= 0 or not 0 <= self.mirror <= 1:
            raise DecoderError("two_stage needs penalty above 0, and mirror from 0 to 1.")

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        twins: NDArray[np.int64] | None = None,
        usual_drift: Floats | None = None,
    ) -> "TwoStage":
        """`twins` and `usual_drift` are what the features' methods of those names return."""
        rows, self._last_offsets = np.asarray(X, float), None
        if self.context:
            rows, drifts, distances = np.hsplit(rows, 3)
        self.classes_, targets = np.unique(np.asarray(y), return_inverse=True)
        active = np.asarray(y) != self.rest_class
        # Column 0 is the log odds of imagery against rest, and the others choose among classes.
        self.weights_ = np.zeros((rows.shape[1], 1 + len(self.classes_)))
        self.offsets_ = np.zeros(1 + len(self.classes_))
        if not active.all():
            first = self._regress(rows, active)
            self.weights_[:, 0] = first.weights_[:, 1]
            self.offsets_[0] = first.offsets_[1] + np.log(len(self.classes_) - 1)
        if len(kinds := np.unique(targets[active])) > 1:
            second = self._fit_second(rows[active], targets[active], twins, rows.mean(axis=0))
            self.weights_[:, 1 + kinds], self.offsets_[1 + kinds] = second.weights_, second.offsets_
        self.rest_ = int(targets[~active][0]) if not active.all() else None
        if self.context:
            imagery = self.weights_[:, 0]
            rest_score = 0.0 if active.all() else rows[~active].mean(axis=0) @ imagery
            self.rest_depth_ = max(0.0, -_HELD_OUT_SHARE * float(rest_score))
            self.usual_distance_ = float(distances.mean(axis=0) @ imagery)
            self.window_length_ = float(np.median(np.linalg.norm(rows, axis=1))) or 1.0
            if usual_drift is not None and self.rest_depth_:
                margin = _HELD_DEVIATIONS * (drifts @ imagery).std()
                self.held_from_ = float(usual_drift @ imagery + margin)
                self.offsets_[0] -= _HELD_BY_CHANCE
        return self

    def _fit_second(self, rows: Floats, targets: Any, twins: Any, centre: Floats) -> Logistic:
        if twins is None or not self.mirror or not has_mirror(self.classes):
            return self._regress(rows, targets)
        opposite, mirrored = np.array(class_twins(self.classes)), mirrored_rows(rows, twins, centre)
        return self._regress(
            np.concatenate((rows, mirrored)),
            np.concatenate((targets, opposite[targets])),
            np.repeat((1.0, self.mirror), len(rows)),
        )

    def _regress(self, rows: Floats, targets: Any, weights: Floats | None = None) -> Logistic:
        # The penalty grows with the square root of the number of rows. That keeps the noise in the
        # probabilities about constant, so a threshold found on folds holds for the final model.
        count = len(rows) if weights is None else weights.sum()
        return Logistic(1 / (self.penalty * count**0.5)).fit(rows, targets, weights)

    def predict_proba(self, X: ArrayLike) -> Floats:
        # On plain floats: for a few classes, that is several times faster than NumPy.
        rows, size = np.ascontiguousarray(X, float), len(self.weights_)
        if rows.shape[1] != (3 * size if self.context else size):
            raise ValueError(f"rows of {rows.shape[1]} features do not fit two_stage")
        probabilities = []
        for index in range(len(rows)):
            scores = rows[index, :size].dot(self.weights_).tolist()
            probabilities.append(self._probabilities(scores, self._offsets(rows[index, size:])))
        return np.array(probabilities)

    def _offsets(self, context: Floats) -> list[float]:
        """Return what to add to a row's scores. A stream keeps one `context` for many windows."""
        key, last = context.tobytes(), self._last_offsets
        if last is None or last[0] != key:
            offsets = self.offsets_ + self._lasting(context) if self.context else self.offsets_
            last = self._last_offsets = key, offsets.tolist()
        return last[1]

    def _lasting(self, context: Floats) -> list[float]:
        shifts = context.reshape(2, -1)
        drifts, (distance, *_) = shifts.dot(self.weights_).tolist()
        drift_trust, distance_trust = self.trusts(shifts[0], shifts[1])
        lasting = [drift_trust * (d - _clipped(d, -_STRAY_CHOICE, _STRAY_CHOICE)) for d in drifts]
        lasting[0] = self.lasting_imagery(distance, distance_trust)
        if drifts[0] > self.held_from_:
            lasting[0] += drift_trust * self._held(drifts[0], distance, distance_trust)
        return lasting

    def _held(self, drift: float, distance: float, distance_trust: float) -> float:
        """Return the log odds to add for sustained imagery: less if the stream lies near rest."""
        depth = self.rest_depth_
        resting = _clipped(0.5 - (distance - self.usual_distance_) / depth, 0.0, 1.0)
        held = min(_HELD_SLOPE * (drift - self.held_from_), _HELD_DEPTHS * depth)
        return held * (1 - distance_trust * resting)

    def trusts(self, drift: Floats, distance: Floats) -> tuple[float, float]:
        """Return a weight for each: near 1 if imagery explains it, near 0 if the headset moved."""
        return (
            _trust(drift, _DRIFT_OF_A_CHANGE * self.window_length_),
            _trust(distance, _DISTANCE_OF_ANOTHER_FIT * self.window_length_),
        )

    def lasting_imagery(self, score: float, trust: float) -> float:
        """Return the log odds of imagery to add, from the `score` of a stream's distance.

        A user who only rests lies `rest_depth_` below the training mean. Runs differ by as much, so
        the shift is clipped to that depth, and to far less towards imagery. With a `trust` of 0 the
        headset sits differently and the distance says nothing, so half that depth is the best
        guess.
        """
        lowest, highest = -self.rest_depth_, max(0.0, self.rest_depth_ - _STRAY_IMAGERY)
        seen = _clipped(score - self.usual_distance_, lowest, highest)
        return trust * seen + (1 - trust) * lowest / 2 + _STRAY_COST

    def _probabilities(self, scores: list[float], offsets: list[float]) -> list[float]:
        most = _LARGEST_SCORE
        imagery, *shares = [
            math.exp(-most if score < -most else most if score > most else score)
            for score in map(add, scores, offsets)
        ]
        if self.rest_ is not None:
            shares[self.rest_] = 0.0
            shares[self.rest_] = sum(shares) / imagery
        total = sum(shares)
        return [share / total for share in shares]


def _trust(shift: Floats, limit: float) -> float:
    """Return 1 for a `shift` that imagery can explain, a half at `limit`, and 0 far beyond it."""
    excess = float(shift.dot(shift)) / (limit * limit)
    return 1 / (1 + excess * excess)


def _clipped(value: float, low: float, high: float) -> float:
    """Clip `value` to the range. NaN stays NaN."""
    return low if value < low else high if value > high else value
