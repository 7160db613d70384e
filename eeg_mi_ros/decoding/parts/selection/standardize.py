"""Brings all features to one scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.parts.base import Floats, Transformer

# A spread under this share of a feature's size is rounding.
_ROUNDING = 1e-12


@dataclass(eq=False)
class Standardize(Transformer):
    """Takes off the mean and divides by the standard deviation.

    `robust` uses the median and the interquartile range, which outliers do not move.
    """

    robust: bool = False

    def fit(self, X: ArrayLike, y: Any = None) -> "Standardize":
        rows = np.asarray(X, float)
        self.centre_, spread = rows.mean(axis=0), rows.std(axis=0)
        if self.robust:
            low, self.centre_, high = np.quantile(rows, (0.25, 0.5, 0.75), axis=0)
            spread = np.where(high > low, high - low, spread)
        self.spread_ = np.where(spread > _ROUNDING * np.abs(self.centre_), spread, 1.0)
        return self

    def transform(self, X: ArrayLike) -> Floats:
        return (np.asarray(X, float) - self.centre_) / self.spread_
