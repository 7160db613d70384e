"""Common spatial patterns."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.parts.base import DecoderError, Features, Floats
from eeg_mi_ros.decoding.parts.features.band_power import TINY
from eeg_mi_ros.decoding.parts.settings import require_range
from eeg_mi_ros.decoding.parts.whitening import principal_axes

# A window's power is capped at this multiple of its class's median, so no artefact dominates.
_MOST_POWER = 2.0


@dataclass(eq=False)
class Csp(Features):
    """The log variance behind each of the `filters` spatial filters that best tell classes apart.

    pyRiemann finds them, by joint diagonalization for over two classes. `shrinkage` of the usual
    variance is added to each channel's.
    """

    filters: int = 6
    shrinkage: float = 0.001

    def check(self) -> None:
        require_range("filters of csp", self.filters, 1, 256)
        require_range("shrinkage of csp", self.shrinkage, 1e-6, 1)

    def fit(self, X: ArrayLike, y: Any = None) -> "Csp":
        """Learn (filters, channels). There are no more filters than independent channels."""
        from pyriemann.spatialfilters import CSP

        self.check()
        if y is None:
            raise DecoderError("csp needs the class of each window.")
        windows, labels = np.asarray(X, float), np.asarray(y)
        centred = windows - windows.mean(axis=2, keepdims=True)
        matrices = centred @ centred.transpose(0, 2, 1)
        power = np.trace(matrices, axis1=1, axis2=2) + TINY
        usual = np.array([np.median(power[labels == label]) for label in labels])
        weights = np.minimum(1.0, _MOST_POWER * usual / power) / np.median(power)
        matrices *= weights[:, np.newaxis, np.newaxis]
        _, axes = principal_axes(matrices.mean(axis=0))
        rank = axes.shape[1]
        if rank == 1:
            self.filters_ = axes.T
            return self
        matrices = axes.T @ matrices @ axes + self.shrinkage / rank * np.eye(rank)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Convergence not reached")
            filters = CSP(rank, metric="euclid").fit(matrices, labels).filters_
        # With more than two classes, pyRiemann's approximate ranking puts strong contrasts last.
        means = np.array([matrices[labels == label].mean(axis=0) for label in np.unique(labels)])
        variances = np.einsum("fi,kij,fj->kf", filters, means, filters)
        contrast = np.log(variances.mean(axis=0)) - np.log(variances).mean(axis=0)
        self.filters_ = filters[np.argsort(-contrast)[: self.filters]] @ axes.T
        return self

    def transform(self, X: ArrayLike) -> Floats:
        return np.log((self.filters_ @ np.asarray(X, float)).var(axis=2) + TINY)
