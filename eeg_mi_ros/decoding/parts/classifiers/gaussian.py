"""Classifiers that model each class as a Gaussian, with equal priors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import Floats, row_products, softmax
from eeg_mi_ros.decoding.parts.classifiers.scaled import Indices, ScaledClassifier
from eeg_mi_ros.decoding.parts.settings import require_range


@dataclass(eq=False)
class Lda(ScaledClassifier):
    """Linear discriminant analysis. `shrinkage` pulls the covariance towards a scaled identity."""

    shrinkage: float = 0.0

    def check(self) -> None:
        require_range("shrinkage of lda", self.shrinkage, 0, 1)

    def _learn(self, rows: Floats, targets: Indices, trials: NDArray[Any]) -> None:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        count = len(self.classes_)
        fitted = LinearDiscriminantAnalysis(
            solver="lsqr" if self.shrinkage else "svd",
            shrinkage=self.shrinkage or None,
            priors=np.full(count, 1 / count),
        ).fit(rows, targets)
        # For two classes it gives only the second one's log odds.
        spread = np.array([0.0, 1.0]) if count == 2 else 1.0
        self.weights_, self.offsets_ = fitted.coef_.T * spread, fitted.intercept_ * spread

    def _probabilities(self, rows: Floats) -> Floats:
        return softmax(row_products(rows, self.weights_) + self.offsets_)


@dataclass(eq=False)
class NaiveBayes(ScaledClassifier):
    """Gaussian naive Bayes, which assumes that features are independent within a class."""

    def _learn(self, rows: Floats, targets: Indices, trials: NDArray[Any]) -> None:
        from sklearn.naive_bayes import GaussianNB

        fitted = GaussianNB().fit(rows, targets)
        self.means_, self.variances_ = fitted.theta_, fitted.var_

    def _probabilities(self, rows: Floats) -> Floats:
        squares = (rows[:, np.newaxis] - self.means_) ** 2
        return softmax(-0.5 * (squares / self.variances_ + np.log(self.variances_)).sum(axis=2))
