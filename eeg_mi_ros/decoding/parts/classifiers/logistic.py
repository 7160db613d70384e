"""Logistic regression."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.parts.base import Classifier, DecoderError, Floats, row_products, softmax


@dataclass(eq=False)
class Logistic(Classifier):
    """Multinomial, with classes weighted equally. A smaller `C` regularises more."""

    C: float = 0.1

    def check(self) -> None:
        if self.C <= 0:
            raise DecoderError("C of logistic must be above 0.")

    def fit(
        self, X: ArrayLike, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> "Logistic":
        from sklearn.linear_model import LogisticRegression

        fitted = LogisticRegression(C=self.C, class_weight="balanced", max_iter=1000)
        fitted.fit(X, y, sample_weight)
        self.classes_ = fitted.classes_
        self.weights_, self.offsets_ = fitted.coef_.T, fitted.intercept_
        if len(self.classes_) == 2:  # It gives only the second class's log odds.
            self.weights_ = self.weights_ * [0.0, 1.0]
            self.offsets_ = self.offsets_ * [0.0, 1.0]
        return self

    def predict_proba(self, X: ArrayLike) -> Floats:
        return softmax(row_products(np.asarray(X), self.weights_) + self.offsets_)
