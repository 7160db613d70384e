"""Classifiers by Euclidean distance: to training rows, or to the centres of clusters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats, softmax
from eeg_mi_ros.decoding.parts.classifiers.scaled import Indices, ScaledClassifier
from eeg_mi_ros.decoding.parts.settings import require_range


def _squared_distances(row: Floats, points: Floats) -> Floats:
    differences = points - row
    return np.einsum("ij,ij->i", differences, differences)


@dataclass(eq=False)
class Knn(ScaledClassifier):
    """A class's probability is its share of the `k` nearest training rows."""

    k: int = 1

    def check(self) -> None:
        require_range("k of knn", self.k, 1, 10_000)

    def _learn(self, rows: Floats, targets: Indices, trials: NDArray[Any]) -> None:
        if self.k > len(rows):
            raise DecoderError(f"k of knn must be at most the {len(rows)} training windows.")
        self.examples_ = rows
        self.memberships_ = np.eye(len(self.classes_))[targets]

    def _probabilities(self, rows: Floats) -> Floats:
        if len(self.memberships_) != len(self.examples_):
            raise ValueError("its neighbours and their classes differ in number")
        votes = np.empty((len(rows), len(self.classes_)))
        for cast, row in zip(votes, rows, strict=True):
            nearest = _squared_distances(row, self.examples_).argpartition(self.k - 1)[: self.k]
            cast[:] = self.memberships_[nearest].sum(axis=0)
        return votes / self.k


@dataclass(eq=False)
class Kmeans(ScaledClassifier):
    """k-means with one cluster for each class. The labels only match clusters to classes.

    The matching is the one with the best balanced accuracy. The probabilities are those of
    isotropic Gaussians of equal variance at the centres.
    """

    seed: int = 0

    def _learn(self, rows: Floats, targets: Indices, trials: NDArray[Any]) -> None:
        from scipy.optimize import linear_sum_assignment
        from sklearn.cluster import KMeans

        count = len(self.classes_)
        clusters = KMeans(count, n_init=10, random_state=self.seed).fit(rows)
        shares = np.zeros((count, count))
        np.add.at(shares, (targets, clusters.labels_), 1 / np.bincount(targets)[targets])
        self.centres_ = clusters.cluster_centers_[linear_sum_assignment(-shares)[1]]
        self.variance_ = max(float(clusters.inertia_) / rows.size, 1e-6)

    def _probabilities(self, rows: Floats) -> Floats:
        distances = np.array([_squared_distances(centre, rows) for centre in self.centres_])
        return softmax(distances.T / (-2 * self.variance_))
