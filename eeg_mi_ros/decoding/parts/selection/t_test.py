"""Keeps the features that differ between classes (Bou Assi 2017)."""

import itertools
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats, Transformer
from eeg_mi_ros.decoding.parts.settings import require_range


@dataclass(eq=False)
class TTest(Transformer):
    """Keeps the features with p under `alpha` in Welch's test, or if there is none, the best one.

    With over two classes p is that of the most different pair, times the number of pairs.
    """

    alpha: float = 0.05

    def check(self) -> None:
        require_range("alpha of t_test", self.alpha, 1e-12, 1)

    def fit(self, X: ArrayLike, y: Any = None, groups: Any = None) -> "TTest":
        """Select features. Rows of one trial in `groups` are averaged, as they are correlated."""
        from scipy.stats import ttest_ind

        self.check()
        rows, labels = np.asarray(X, float), np.asarray(y)
        if len(np.unique(labels)) < 2:
            raise DecoderError("t_test needs rows of at least two classes.")
        if groups is not None:
            trials, first = np.unique(groups, return_index=True)
            rows = np.array([rows[np.asarray(groups) == trial].mean(axis=0) for trial in trials])
            labels = labels[first]
        pairs = list(itertools.combinations([rows[labels == k] for k in np.unique(labels)], 2))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # A constant feature has no p.
            tests = [ttest_ind(*pair, equal_var=False).pvalue for pair in pairs]
        lowest = np.nan_to_num(tests, nan=1.0).min(axis=0)
        self.p_values_ = np.minimum(len(pairs) * lowest, 1.0)
        kept = np.flatnonzero(self.p_values_ < self.alpha)
        self.columns_ = kept if kept.size else np.array([lowest.argmin()])
        return self

    def transform(self, X: ArrayLike) -> Floats:
        return np.asarray(X, float).take(self.columns_, axis=1)
