"""One decision tree, and the boosted trees of iQSA (Batres-Mendoza 2017)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.decoding.parts.classifiers.forest import Forest, new_tree
from eeg_mi_ros.decoding.parts.classifiers.scaled import Indices, ScaledClassifier
from eeg_mi_ros.decoding.parts.settings import require_range


@dataclass(eq=False)
class Tree(ScaledClassifier):
    """CART with classes weighted equally. It splits no node of fewer than `min_split` rows."""

    min_split: int = 10
    seed: int = 0
    # Trees work in float32, where one outlier in the spread would merge all other rows.
    robust_scale = True

    def check(self) -> None:
        require_range("min_split of tree", self.min_split, 2, 100_000)

    def _learn(self, rows: Floats, targets: Indices, trials: NDArray[Any]) -> None:
        tree = new_tree(self.min_split, self.seed, balanced=True).fit(rows, targets)
        self.forest_ = Forest().adopt([(tree, np.arange(rows.shape[1]))], len(self.classes_))

    def _probabilities(self, rows: Floats) -> Floats:
        return self.forest_.leaf_shares(rows)[:, 0]


@dataclass(eq=False)
class BoostedTrees(ScaledClassifier):
    """Boosting by resampling: each tree is trained on the `next_sample` of the one before.

    A tree's vote is weighted by its accuracy on a `validation` share of the trials, which no tree
    is trained on. A class's probability is its share of the votes.
    """

    trees: int = 10
    validation: float = 0.2
    min_split: int = 10
    seed: int = 0
    robust_scale = True

    def check(self) -> None:
        require_range("trees of boosted_trees", self.trees, 1, 1000)
        require_range("validation of boosted_trees", self.validation, 0.05, 0.5)
        require_range("min_split of boosted_trees", self.min_split, 2, 100_000)

    def grow(
        self, rows: Floats, targets: Indices, trials: NDArray[Any]
    ) -> Iterator[tuple[Any, float]]:
        """Yield each scikit-learn tree of scaled `rows`, with its accuracy in validation."""
        random = np.random.default_rng(self.seed)
        training, validation = split_evenly(targets, trials, self.validation, random)
        sample = training
        for _ in range(self.trees):
            tree = new_tree(self.min_split, int(random.integers(2**31)), balanced=False)
            right = tree.fit(rows[sample], targets[sample]).predict(rows) == targets
            yield tree, float(right[validation].mean()) if validation.size else 1.0
            sample = next_sample(sample, training, right, random)

    def _learn(self, rows: Floats, targets: Indices, trials: NDArray[Any]) -> None:
        trees, accuracies = zip(*self.grow(rows, targets, trials), strict=True)
        columns = np.arange(rows.shape[1])
        self.forest_ = Forest().adopt([(tree, columns) for tree in trees], len(self.classes_))
        weights = np.array(accuracies) if any(accuracies) else np.ones(self.trees)
        self.weights_ = weights / weights.sum()

    def _probabilities(self, rows: Floats) -> Floats:
        votes = self.forest_.leaf_shares(rows).argmax(axis=2)
        return self.weights_ @ (votes[..., np.newaxis] == np.arange(len(self.classes_)))


def split_evenly(
    targets: Indices, trials: NDArray[Any], share: float, random: np.random.Generator
) -> tuple[Indices, Indices]:
    """Return training and validation rows, with no trial in both and as many rows of each class."""
    sides: tuple[list[Indices], list[Indices]] = ([], [])
    for target in np.unique(targets):
        members = random.permutation(np.flatnonzero(targets == target))
        names = random.permutation(np.unique(trials[members]))
        count = min(max(1, round(share * len(names))), len(names) - 1)
        aside = np.isin(trials[members], names[:count])
        sides[0].append(members[~aside])
        sides[1].append(members[aside])
    training, validation = (
        np.concatenate([members[: min(map(len, side))] for members in side]) for side in sides
    )
    return training, validation


def next_sample(
    sample: Indices, training: Indices, right: NDArray[np.bool_], random: np.random.Generator
) -> Indices:
    """Return the rows for the next tree, given which rows this one got `right`.

    Misclassified rows of `sample` are included twice, and those of the rest of `training` are
    added. As many correct rows are dropped to make room, but at most half of them.
    """
    errors, successes = sample[~right[sample]], sample[right[sample]]
    returning = np.setdiff1d(training[~right[training]], sample)
    dropped = min(len(errors) + len(returning), len(successes) // 2)
    return np.concatenate((errors, errors, returning, random.permutation(successes)[dropped:]))
