"""Fitted decision trees as plain arrays, which are all evaluated together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eeg_mi_ros.decoding.parts.base import Floats, Part
from eeg_mi_ros.decoding.parts.classifiers.scaled import Indices

# No tree is grown deeper, so a longer path in a model file is damage, such as a loop.
MOST_DEPTH = 100


def new_tree(min_split: int, seed: int, *, balanced: bool) -> Any:
    """Return a scikit-learn tree that splits no node of fewer than `min_split` rows."""
    from sklearn.tree import DecisionTreeClassifier

    return DecisionTreeClassifier(
        min_samples_split=min_split,
        max_depth=MOST_DEPTH,
        class_weight="balanced" if balanced else None,
        random_state=seed,
    )


@dataclass(eq=False)
class Forest(Part):
    """The nodes of all trees in one list, where a leaf is its own child.

    A row goes to `children_[node, 1]` if its column `columns_[node]` is above `thresholds_[node]`.
    `shares_` is (nodes, classes), and `roots_` has the first node of each tree.
    """

    def adopt(self, trees: Sequence[tuple[Any, Indices]], classes: int) -> "Forest":
        """Copy fitted trees, each with the columns that it saw. Their labels are class indices."""
        sizes = [tree.tree_.node_count for tree, _ in trees]
        self.roots_ = np.cumsum([0, *sizes[:-1]])
        self.children_ = np.repeat(np.arange(sum(sizes))[:, np.newaxis], 2, axis=1)
        self.columns_ = np.zeros(sum(sizes), np.int64)
        self.thresholds_ = np.zeros(sum(sizes))
        self.shares_ = np.zeros((sum(sizes), classes))
        for (tree, columns), root in zip(trees, self.roots_, strict=True):
            nodes = tree.tree_
            inner = np.flatnonzero(nodes.children_left >= 0)
            self.children_[root + inner, 0] = root + nodes.children_left[inner]
            self.children_[root + inner, 1] = root + nodes.children_right[inner]
            self.columns_[root + inner] = columns[nodes.feature[inner]]
            self.thresholds_[root + inner] = nodes.threshold[inner]
            values = nodes.value[:, 0] / nodes.value[:, 0].sum(axis=1, keepdims=True)
            self.shares_[root : root + len(values), tree.classes_.astype(int)] = values
        vars(self).pop("_extent", None)
        return self

    @cached_property
    def _extent(self) -> tuple[int, int]:
        """The greatest depth, and the number of features needed. Malformed trees raise an error."""
        count = len(self.columns_)
        shapes = (self.children_.shape, self.thresholds_.shape, self.shares_.shape[:1])
        if shapes != ((count, 2), (count,), (count,)):
            raise ValueError("the arrays of its trees differ in length")
        if min(self.columns_.min(), self.children_.min(), self.roots_.min()) < 0:
            raise ValueError("a tree has a negative index")
        nodes = self.roots_
        for depth in range(MOST_DEPTH + 1):
            inner = nodes[(self.children_[nodes] != nodes[:, np.newaxis]).any(axis=1)]
            if not inner.size:
                return depth, int(self.columns_.max()) + 1
            nodes = np.unique(self.children_[inner])
        raise ValueError("a tree has a path that never ends")

    def leaf_shares(self, rows: Floats) -> Floats:
        """Return (rows, trees, classes): the classes' shares in the leaf that each row reaches."""
        depth, width = self._extent
        if rows.shape[1] < width:
            raise ValueError("a tree reads a feature that is not there")
        values = rows.astype(np.float32).astype(float).ravel()  # As scikit-learn rounds them.
        starts = np.repeat(np.arange(0, values.size, rows.shape[1]), len(self.roots_))
        nodes, children = np.tile(self.roots_, len(rows)), self.children_.ravel()
        for _ in range(depth):
            above = values[starts + self.columns_[nodes]] > self.thresholds_[nodes]
            nodes = children[nodes + nodes + above]
        return self.shares_[nodes].reshape(len(rows), len(self.roots_), self.shares_.shape[1])
