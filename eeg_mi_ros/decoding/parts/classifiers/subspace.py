"""Random-subspace ensembles, one for each class against the rest (Hari Krishna 2018)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.decoding.parts.classifiers.forest import Forest, new_tree
from eeg_mi_ros.decoding.parts.classifiers.scaled import Indices, ScaledClassifier, varying_columns
from eeg_mi_ros.decoding.parts.classifiers.svm import new_svm
from eeg_mi_ros.decoding.parts.settings import require_range, require_subset

# In the order of the votes. The first three vote by the sign of a polynomial.
LEARNERS = ("lda", "svm", "naive_bayes", "tree", "knn")
_MIN_SPLIT = 10


class Member(NamedTuple):
    """A scikit-learn `estimator` that says from `columns` whether a row is of class `target`."""

    learner: str
    target: int
    columns: Indices
    estimator: Any


@dataclass(eq=False)
class SubspaceEnsemble(ScaledClassifier):
    """For each class, `members` of each of the `learners` vote for or against it.

    Each sees `subspace` random features (0: the root of their number). With `class_blocks` the
    vector is one equal block for each class, and a class's members draw from its own.

    A class wins if it alone has a majority. All else is a tie, which goes to `rest_class`, or
    without one gives all classes the same probability.
    """

    members: int = 100
    learners: tuple[str, ...] = LEARNERS
    subspace: int = 0
    class_blocks: bool = False
    rest_class: int | None = None
    seed: int = 0

    def check(self) -> None:
        require_range("members of subspace_ensemble", self.members, 1, 1000)
        require_range("subspace of subspace_ensemble", self.subspace, 0, 1000)
        require_subset("learners of subspace_ensemble", self.learners, LEARNERS)

    def grow(self, rows: Floats, targets: Indices) -> Iterator[Member]:
        """Yield the members fitted to scaled `rows`, in the order of their `votes`."""
        from sklearn import config_context

        random = np.random.default_rng(self.seed)
        pools = self._pools(rows, int(targets.max()) + 1)
        fewest = min(map(len, pools))
        size = min(self.subspace or round(math.sqrt(fewest)), fewest)
        for learner in (name for name in LEARNERS if name in self.learners):
            for target, pool in enumerate(pools):
                for _ in range(self.members):
                    columns = random.choice(pool, size, replace=False)
                    estimator = _new_learner(learner, int(random.integers(2**31)))
                    with config_context(assume_finite=True, skip_parameter_validation=True):
                        estimator.fit(rows[:, columns], targets == target)
                    yield Member(learner, target, columns, estimator)

    def _pools(self, rows: Floats, classes: int) -> list[Indices]:
        """Return the columns that each class's members may draw."""
        varying = varying_columns(rows)
        if not self.class_blocks:
            return [varying] * classes
        blocks = np.array_split(np.arange(rows.shape[1]), classes)
        pools = [np.intersect1d(block, varying) for block in blocks]
        if rows.shape[1] % classes or not all(map(len, pools)):
            raise DecoderError(
                "class_blocks of subspace_ensemble is for cross_correlation alone, with no "
                "selection. Set it to false."
            )
        return pools

    def _learn(self, rows: Floats, targets: Indices, trials: NDArray[Any]) -> None:
        members = list(self.grow(rows, targets))
        size = len(members[0].columns)
        signs = [member for member in members if member.learner in LEARNERS[:3]]
        self.sign_columns_ = np.array([m.columns for m in signs], np.int64).reshape(-1, size)
        terms = [_polynomial(member) for member in signs]
        self.squares_ = np.array([squares for squares, _, _ in terms]).reshape(-1, size)
        self.weights_ = np.array([weights for _, weights, _ in terms]).reshape(-1, size)
        self.offsets_ = np.array([offset for _, _, offset in terms])
        trees = [(m.estimator, m.columns) for m in members if m.learner == "tree"]
        self.forest_ = Forest().adopt(trees, 2) if trees else None
        nearest = [member.columns for member in members if member.learner == "knn"]
        self.knn_columns_ = np.array(nearest, np.int64).reshape(-1, size)
        self.examples_ = np.ascontiguousarray(rows.T if nearest else rows.T[:, :0])
        self.example_targets_ = targets
        self.vote_targets_ = np.array([member.target for member in members])

    def votes(self, rows: Floats) -> NDArray[np.bool_]:
        """Return (rows, members): whether each votes for its class. `rows` are scaled."""
        votes = np.empty((len(rows), len(self.vote_targets_)), bool)
        first_tree, first_knn = len(self.offsets_), votes.shape[1] - len(self.knn_columns_)
        if self.forest_ is not None:
            shares = self.forest_.leaf_shares(rows)
            votes[:, first_tree:first_knn] = shares[..., 1] > shares[..., 0]
        elif first_tree != first_knn:
            raise ValueError("its ensemble lacks members")
        for cast, row in zip(votes, rows, strict=True):
            seen = row[self.sign_columns_]
            scores = np.einsum("ij,ij->i", self.squares_ * seen + self.weights_, seen)
            cast[:first_tree] = scores + self.offsets_ > 0
            if len(self.knn_columns_):
                cast[first_knn:] = self._nearest_targets(row) == self.vote_targets_[first_knn:]
        return votes

    def _nearest_targets(self, row: Floats) -> Indices:
        """Return the class of the nearest training row in the subspace of each kNN member."""
        squares = np.square(self.examples_ - row[:, np.newaxis])
        distances = squares[self.knn_columns_[:, 0]]
        for columns in self.knn_columns_.T[1:]:
            distances += squares[columns]
        return self.example_targets_[distances.argmin(axis=1)]

    def _probabilities(self, rows: Floats) -> Floats:
        owners = (self.vote_targets_[:, np.newaxis] == np.arange(len(self.classes_))).astype(float)
        return decide(self.votes(rows) @ owners / owners.sum(axis=0), self._rest())

    def _rest(self) -> int | None:
        labels = self.classes_.tolist()
        return labels.index(self.rest_class) if self.rest_class in labels else None


def decide(shares: Floats, rest: int | None) -> Floats:
    """Return probabilities from (rows, classes) shares of the votes in favour."""
    count = shares.shape[1]
    tie = np.ones(count) if rest is None else np.eye(count)[rest]
    shares = np.where((shares > 0.5).sum(axis=1, keepdims=True) == 1, shares, tie)
    return shares / shares.sum(axis=1, keepdims=True)


def _new_learner(learner: str, seed: int) -> Any:
    """Return an unfitted one-against-rest learner.

    Both sides weigh the same where the learner allows it, or the other classes would win by their
    numbers alone.
    """
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.naive_bayes import GaussianNB
    from sklearn.neighbors import KNeighborsClassifier

    if learner == "lda":
        return LinearDiscriminantAnalysis(priors=np.array([0.5, 0.5]))
    if learner == "svm":
        return new_svm(kernel="linear")
    if learner == "naive_bayes":
        return GaussianNB(priors=np.array([0.5, 0.5]))
    if learner == "tree":
        return new_tree(_MIN_SPLIT, seed, balanced=True)
    return KNeighborsClassifier(1, algorithm="brute")


def _polynomial(member: Member) -> tuple[Floats, Floats, float]:
    """Return a, b, c such that the member votes in favour where Σ (a x² + b x) + c > 0."""
    fitted = member.estimator
    if member.learner != "naive_bayes":
        return np.zeros(len(member.columns)), fitted.coef_[0], float(fitted.intercept_[0])
    means, variances = fitted.theta_, fitted.var_
    offsets = -0.5 * (means**2 / variances + np.log(variances)).sum(axis=1)
    squares, weights = -0.5 / variances, means / variances
    return squares[1] - squares[0], weights[1] - weights[0], float(offsets[1] - offsets[0])
