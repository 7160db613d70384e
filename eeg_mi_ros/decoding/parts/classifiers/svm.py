"""Support vector machines, one for each class against the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import Floats, row_products, softmax
from eeg_mi_ros.decoding.parts.classifiers.scaled import Indices, ScaledClassifier
from eeg_mi_ros.decoding.parts.settings import require_choice, require_range

KERNELS = ("linear", "polynomial", "rbf", "sigmoid")
# On classes that overlap, the solver can otherwise run for hours.
_MOST_ITERATIONS = 200_000


def new_svm(**settings: Any) -> Any:
    """Return a scikit-learn SVC that weighs its two classes equally."""
    from sklearn.svm import SVC

    return SVC(class_weight="balanced", max_iter=_MOST_ITERATIONS, **settings)


@dataclass(eq=False)
class Svm(ScaledClassifier):
    """The kernels are x·y, (g x·y + 1)^degree, exp(-g |x - y|²) and tanh(g x·y - 1).

    g is `gamma`, or where that is 0, one over the number of features. The probabilities are the
    softmax of the decision values: they rank the classes, and are not calibrated.
    """

    kernel: str = "rbf"
    C: float = 1.0
    gamma: float = 0.0
    degree: int = 3

    def check(self) -> None:
        require_choice("kernel of svm", self.kernel, KERNELS)
        require_range("C of svm", self.C, 1e-6, 1e6)
        require_range("gamma of svm", self.gamma, 0, 1000)
        require_range("degree of svm", self.degree, 1, 5)

    def _learn(self, rows: Floats, targets: Indices, trials: NDArray[Any]) -> None:
        count = len(self.classes_)
        self.gamma_ = self.gamma or 1 / rows.shape[1]
        weights, self.offsets_ = np.zeros((len(rows), count)), np.zeros(count)
        for target in range(count) if count > 2 else [1]:
            machine = new_svm(
                kernel="poly" if self.kernel == "polynomial" else self.kernel,
                C=self.C,
                gamma=self.gamma_,
                degree=self.degree,
                coef0=-1.0 if self.kernel == "sigmoid" else 1.0,
            ).fit(rows, targets == target)
            weights[machine.support_, target] = machine.dual_coef_[0]
            self.offsets_[target] = machine.intercept_[0]
        if count == 2:  # The first class against the rest is the same machine, negated.
            weights[:, 0], self.offsets_[0] = -weights[:, 1], -self.offsets_[1]
        support = weights.any(axis=1)
        self.vectors_, self.weights_ = rows[support], weights[support]

    def _probabilities(self, rows: Floats) -> Floats:
        return softmax(row_products(self._similarities(rows), self.weights_) + self.offsets_)

    def _similarities(self, rows: Floats) -> Floats:
        self.check()
        products = row_products(rows, self.vectors_.T)
        if self.kernel == "linear":
            return products
        if self.kernel == "polynomial":
            return (self.gamma_ * products + 1) ** self.degree
        if self.kernel == "sigmoid":
            return np.tanh(self.gamma_ * products - 1)
        lengths = np.einsum("ij,ij->i", self.vectors_, self.vectors_)
        distances = (rows * rows).sum(axis=1, keepdims=True) - 2 * products + lengths
        return np.exp(-self.gamma_ * np.maximum(distances, 0.0))
