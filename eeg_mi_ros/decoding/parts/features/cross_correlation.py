"""Statistics of the cross-correlation with each class's median window (Hari Krishna 2018)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.parts.base import DecoderError, Features, Floats

STATISTICS = ("min", "q1", "median", "q3", "max", "mean", "std", "mode", "iqr", "rms")
_MODE_SHARE = 0.1


def summarize(values: Floats) -> Floats:
    """Return (…, 10), the STATISTICS of (…, n) values.

    Real numbers do not repeat, so the mode is the middle of the shortest range that holds a tenth
    of them.
    """
    n = values.shape[-1]
    ordered = np.sort(values.reshape(-1, n))
    result = np.empty((len(ordered), len(STATISTICS)))
    places = np.arange(5) * (n - 1) / 4
    below, above = ordered[:, np.floor(places).astype(int)], ordered[:, np.ceil(places).astype(int)]
    result[:, :5] = below + (above - below) * (places % 1)
    result[:, 5] = mean = ordered.mean(axis=1)
    centred = ordered - mean[:, np.newaxis]
    scatter = np.einsum("ij,ij->i", centred, centred)
    result[:, 6] = np.sqrt(scatter / (n - 1))
    span = max(1, int(_MODE_SHARE * n))
    rows, first = np.arange(len(ordered)), (ordered[:, span:] - ordered[:, :-span]).argmin(axis=1)
    result[:, 7] = (ordered[rows, first] + ordered[rows, first + span]) / 2
    result[:, 8] = result[:, 3] - result[:, 1]
    result[:, 9] = np.sqrt(scatter / n + mean * mean)
    return result.reshape(*values.shape[:-1], -1)


@dataclass(eq=False)
class CrossCorrelation(Features):
    """Cross-correlates each channel with each class's template, over all 2 n - 1 lags.

    A window of n samples gives a vector of (classes, channels, STATISTICS), flattened.
    """

    def fit(self, X: ArrayLike, y: Any = None) -> "CrossCorrelation":
        """Learn the references, (classes, channels, samples)."""
        if y is None:
            raise DecoderError("cross_correlation needs the class of each window.")
        windows, labels = np.asarray(X, float), np.asarray(y)
        self.references_ = np.array(
            [np.median(windows[labels == label], axis=0) for label in np.unique(labels)]
        )
        vars(self).pop("_spectra", None)
        return self

    @cached_property
    def _spectra(self) -> NDArray[np.complex128]:
        """The FFT of the time-reversed references, padded to a fast length with no wrap-around."""
        lags = 2 * self.references_.shape[-1] - 1
        size = min(odd * 2 ** max(1, math.ceil(math.log2(lags / odd))) for odd in (1, 3, 5))
        return np.fft.rfft(self.references_[..., ::-1], size)

    def transform(self, X: ArrayLike) -> Floats:
        windows = np.asarray(X, float)
        if windows.shape[1:] != self.references_.shape[1:]:
            raise DecoderError(
                f"cross_correlation was fitted on windows of {self.references_.shape[1:]}, "
                f"not {windows.shape[1:]}."
            )
        size, lags = 2 * (self._spectra.shape[-1] - 1), 2 * windows.shape[-1] - 1
        vectors = np.empty((len(windows), self.references_[..., 0].size * len(STATISTICS)))
        for vector, window in zip(vectors, windows, strict=True):
            correlations = np.fft.irfft(np.fft.rfft(window, size) * self._spectra, size)
            vector[:] = summarize(correlations[..., :lags]).ravel()
        return vectors
