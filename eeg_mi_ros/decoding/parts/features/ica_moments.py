"""The mean and variance of independent components (Rivas-Posada)."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.parts.base import Features, Floats
from eeg_mi_ros.decoding.parts.features.band_power import TINY
from eeg_mi_ros.decoding.parts.whitening import thinned, whitener

_MOST_SAMPLES = 20_000


def unit_norm(windows: ArrayLike) -> Floats:
    """Return (windows, channels, samples) with each channel of each window at length 1."""
    signals = np.asarray(windows, float)
    return signals / (np.sqrt((signals * signals).sum(axis=2, keepdims=True)) + TINY)


@dataclass(eq=False)
class IcaMoments(Features):
    """Unmixes `unit_norm` windows by FastICA. It gives all means, then all unbiased variances."""

    seed: int = 0

    def fit(self, X: ArrayLike, y: Any = None) -> "IcaMoments":
        """Learn one unmixing, (components, channels), for all classes."""
        from sklearn.decomposition import FastICA
        from sklearn.exceptions import ConvergenceWarning

        samples = thinned(np.concatenate(unit_norm(X), axis=1).T, _MOST_SAMPLES)
        centred = samples - samples.mean(axis=0)
        whitening = whitener(centred, centred.shape[1])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # Gaussian parts never settle.
            ica = FastICA(whiten=False, random_state=self.seed).fit(centred @ whitening)
        self.unmixing_ = ica.components_ @ whitening.T
        return self

    def transform(self, X: ArrayLike) -> Floats:
        sources = self.unmixing_ @ unit_norm(X)
        return np.concatenate((sources.mean(axis=2), sources.var(axis=2, ddof=1)), axis=1)
