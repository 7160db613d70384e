"""The classifiers of the `-drive` decoders: the papers' ensembles, with small LDAs as members.

The papers use trees and nearest neighbours, which overfit a few minutes of EEG.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.parts.base import Classifier, DecoderError, Floats, row_products, softmax
from eeg_mi_ros.decoding.parts.classifiers.scaled import Indices, varying_columns
from eeg_mi_ros.decoding.parts.classifiers.trees import next_sample, split_evenly
from eeg_mi_ros.decoding.parts.classifiers.two_stage import TwoStage
from eeg_mi_ros.decoding.parts.features.band_power import TINY
from eeg_mi_ros.decoding.parts.mirror import class_twins, has_mirror, mirrored_rows
from eeg_mi_ros.decoding.parts.settings import require_range

AnyVote = TypeVar("AnyVote", bound="LinearVote")

# iQSA boosts ten members, and holds a fifth of the trials out to weigh them.
_CHAIN, _VALIDATION = 10, 0.2
# Voting is soft, with log odds scaled to this standard deviation on the training data. Hard votes
# soon become unanimous, and then cannot tell a stray peak at rest from real imagery.
_SCORE_DEVIATION = 0.8
# This share of a stream's distance from the training data is attributed to sustained imagery.
_DISTANCE_SHARE = 0.4


class Member(NamedTuple):
    """One LDA of an ensemble.

    `row @ weights + offsets` are the log odds of its outcomes, and `votes`, of shape (outcomes,
    classes), is the vote that each outcome casts.
    """

    weights: Floats
    offsets: Floats
    votes: Floats


@dataclass(eq=False)
class LinearVote(Classifier):
    """Base class of ensembles of shrinkage LDAs, each on a random subspace of the features.

    A member sees `subspace` features; 0 means the square root of their number. A class's
    probability is its share of the votes. With `context`, rows come from `Recentred` features, and
    a `TwoStage` estimates how much of their drift is sustained rest or imagery.
    """

    members: int = 100
    subspace: int = 0
    shrinkage: float = 0.5
    classes: tuple[str, ...] = ()
    rest_class: int | None = None
    context: bool = False
    seed: int = 0

    def check(self) -> None:
        require_range("members of a vote", self.members, 1, 1000)
        require_range("subspace of a vote", self.subspace, 0, 1000)
        require_range("shrinkage of a vote", self.shrinkage, 0.001, 1)

    def grow(
        self, rows: Floats, targets: Indices, trials: NDArray[Any], random: np.random.Generator
    ) -> Iterator[Member]:
        """Yield the members. `targets` are indices into `classes_`."""
        raise NotImplementedError

    def fit(
        self: AnyVote, X: ArrayLike, y: Any = None, groups: Any = None, twins: Any = None
    ) -> AnyVote:
        """`groups` holds each row's trial. With `twins`, mirror images are learnt too."""
        from sklearn.utils import check_X_y

        self.check()
        rows, labels = check_X_y(X, y, dtype=float)
        self.classes_, targets = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise DecoderError("a classifier needs rows of at least two classes.")
        if self.context:
            self._learn_waiting(rows, labels != self.rest_class)
            rows = np.hsplit(rows, 3)[0]
        if not varying_columns(rows).size:
            raise DecoderError("the features are the same in every window. Choose others.")
        trials = np.arange(len(rows)) if groups is None else np.asarray(groups)
        if twins is not None and has_mirror(self.classes):
            opposite = np.array(class_twins(self.classes))[targets]
            sided = opposite != targets
            images = mirrored_rows(rows[sided], twins, rows[sided].mean(axis=0))
            rows, targets = np.concatenate((rows, images)), np.append(targets, opposite[sided])
            trials = np.append(trials, trials[sided])
        members = list(self.grow(rows, targets, trials, np.random.default_rng(self.seed)))
        weights = np.hstack([member.weights for member in members])
        offsets = np.array([member.offsets for member in members])
        scores = (rows @ weights).reshape(len(rows), *offsets.shape) + offsets
        scale = _SCORE_DEVIATION / max(math.sqrt(scores.var(axis=2).mean()), TINY)
        self.weights_, self.offsets_ = scale * weights, scale * offsets
        self.votes_ = np.vstack([member.votes for member in members])
        return self

    def _learn_waiting(self, rows: Floats, active: NDArray[np.bool_]) -> None:
        """Fit rest against imagery.

        `towards_imagery_` is how the features change for one unit of the log odds of imagery.
        """
        self.waiting_: TwoStage | None = None
        if not active.all():
            self.waiting_ = TwoStage(rest_class=0, context=True).fit(rows, active.astype(int))
            features = np.hsplit(rows, 3)[0]
            apart = features[active].mean(axis=0) - features[~active].mean(axis=0)
            self.towards_imagery_ = apart / max(apart @ self.waiting_.weights_[:, 0], TINY)

    def _features(self, row: Floats) -> Floats:
        """Restore the part of a sustained class that the drift correction removed."""
        features, drift, distance = row.reshape(3, -1)
        if self.waiting_ is None:
            return features
        weights, trusts = self.waiting_.weights_[:, 0], self.waiting_.trusts(drift, distance)
        lasting = trusts[0] * drift + _DISTANCE_SHARE * trusts[1] * distance
        imagery = self.waiting_.lasting_imagery(distance.dot(weights), trusts[1])
        return features + lasting + (imagery - lasting.dot(weights)) * self.towards_imagery_

    def discriminant(
        self, rows: Floats, targets: NDArray[Any], random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Return (features, kinds) weights, 0 outside a random subspace, and (kinds,) offsets."""
        from sklearn import config_context
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        width, kinds = rows.shape[1], len(np.unique(targets))
        size = min(self.subspace or round(math.sqrt(width)), width)
        columns = random.choice(width, size, replace=False)
        peer = LinearDiscriminantAnalysis("lsqr", self.shrinkage, np.full(kinds, 1 / kinds))
        with config_context(assume_finite=True, skip_parameter_validation=True):
            peer.fit(rows[:, columns], targets)
        weights, offsets = np.zeros((width, kinds)), np.zeros(kinds)
        given = slice(kinds - len(peer.coef_), None)  # Of two kinds it scores only the second.
        weights[columns, given], offsets[given] = peer.coef_.T, peer.intercept_
        return weights, offsets

    def predict_proba(self, X: ArrayLike) -> Floats:
        rows = np.asarray(X, float)
        if self.context:
            rows = np.array([self._features(row) for row in rows])
        with np.errstate(invalid="ignore"):  # A row that is not all numbers gives NaN.
            scores = row_products(rows, self.weights_).reshape(len(rows), *self.offsets_.shape)
            shares = softmax(scores + self.offsets_).reshape(len(rows), -1)
            votes = row_products(shares, self.votes_) + TINY
        return votes / votes.sum(axis=1, keepdims=True)


@dataclass(eq=False)
class SubspaceLda(LinearVote):
    """For each class, `members` vote for or against it, as in Hari Krishna 2018."""

    def grow(
        self, rows: Floats, targets: Indices, trials: NDArray[Any], random: np.random.Generator
    ) -> Iterator[Member]:
        for target, in_favour in enumerate(np.eye(len(self.classes_))):
            for _ in range(self.members):
                fitted = self.discriminant(rows, targets == target, random)
                yield Member(*fitted, np.outer([0, 1], in_favour))


@dataclass(eq=False)
class BoostedLda(LinearVote):
    """Chains of ten members, boosted and weighted as the trees of `BoostedTrees` are."""

    def grow(
        self, rows: Floats, targets: Indices, trials: NDArray[Any], random: np.random.Generator
    ) -> Iterator[Member]:
        count = len(self.classes_)
        for number in range(self.members):
            if number % _CHAIN == 0:
                training, validation = split_evenly(targets, trials, _VALIDATION, random)
                sample = training
            if np.bincount(targets[sample], minlength=count).min() < 2:  # Boosting dropped a class.
                sample = training
            weights, offsets = self.discriminant(rows[sample], targets[sample], random)
            right = (rows @ weights + offsets).argmax(axis=1) == targets
            accuracy = right[validation].mean() if validation.size else 1.0
            yield Member(weights, offsets, accuracy * np.eye(count))
            sample = next_sample(sample, training, right, random)
