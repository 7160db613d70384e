"""Removes eye artifacts by Kmeans-ICA (Bou Assi 2017)."""

import inspect
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats, Stage
from eeg_mi_ros.decoding.parts.electrodes import electrode_columns, require_plain_channels
from eeg_mi_ros.decoding.parts.settings import require_choice, require_range
from eeg_mi_ros.decoding.parts.whitening import thinned, whitener
from eeg_mi_ros.recordings.channels import canonical_name, scalp_positions

COMPONENT_FEATURES = ("correlation", "peak_ratio", "peak")

_DRIFT_HZ = 1.0
_JUMP_FACTOR = 10.0
_SAMPLES_PER_COMPONENT = 600
_LEAST_SECONDS = 10.0
# An ocular component is strongest at the F row or further forward, is slow, and has rare, large
# bursts (high kurtosis, and a peak in µV above the least).
_FRONT = 0.35
_SLOW_HZ, _SLOW_SHARE = 5.0, 0.6
_LEAST_KURTOSIS = 2.0
_LEAST_PEAK = 40.0

_logger = logging.getLogger(__name__)


@dataclass(eq=False)
class KmeansIca(Stage):
    """Extended Infomax on the first `components` principal components, then 2-means on `feature`.

    2-means always finds a higher cluster, also where nobody blinked. So of its members only those
    that look like the eyes are removed. `electrodes` are the ones above the eyes.
    """

    feature: str = "correlation"
    components: int = 20
    electrodes: tuple[str, ...] = ("Fp1", "Fp2")
    sample_rate: float = 128.0
    channels: tuple[str, ...] = ()
    seed: int = 0
    learns_from_signal = True

    def check(self) -> None:
        require_choice("feature of kmeans_ica", self.feature, COMPONENT_FEATURES)
        require_range("components of kmeans_ica", self.components, 2, 256)
        require_plain_channels("kmeans_ica", self.channels, 3)

    def fit(self, X: ArrayLike, y: Any = None) -> "KmeansIca":
        """Learn the ocular `filters_` (channels, n) and `patterns_` (n, channels); n may be 0."""
        self.check()
        signal = np.asarray(X, float)
        if len(signal) < _LEAST_SECONDS * self.sample_rate:
            raise DecoderError(f"kmeans_ica needs {_LEAST_SECONDS:g} s of good EEG to learn from.")
        prefrontal = electrode_columns("kmeans_ica", self.electrodes, self.channels)
        self.offsets_ = signal.mean(axis=0)
        steady = _without_drift(signal, self.sample_rate)
        filters = _infomax(steady, self.components, self.seed)
        sources = steady @ filters
        patterns = np.linalg.lstsq(sources, steady, rcond=None)[0]
        # ICA's scale is arbitrary, so express each component in µV at its strongest channel.
        sources *= np.abs(patterns).max(axis=1)
        scores = component_scores(self.feature, sources, steady[:, prefrontal])
        ocular = higher_cluster(scores, self.seed) & _bursts_slowly(sources, self.sample_rate)
        ocular &= self._frontal_channels()[np.abs(patterns).argmax(axis=1)]
        self.filters_, self.patterns_ = filters[:, ocular], patterns[ocular]
        _logger.debug("kmeans_ica removes %d of %d components", ocular.sum(), len(ocular))
        return self

    def _frontal_channels(self) -> NDArray[np.bool_]:
        named = {canonical_name(name).lower() for name in self.electrodes}
        asked_for = [canonical_name(name).lower() in named for name in self.channels]
        return (scalp_positions(self.channels)[:, 1] > _FRONT) | asked_for

    def start(self, first_block: Floats) -> Callable[[Floats], Floats]:
        return lambda block: block - (block - self.offsets_) @ self.filters_ @ self.patterns_


def component_scores(feature: str, sources: Floats, prefrontal: Floats) -> Floats:
    """Return one of the COMPONENT_FEATURES for each column of (samples, components).

    `prefrontal` is (samples, electrodes). Signs are ignored, since ICA's are arbitrary.
    """
    if feature == "correlation":
        count = sources.shape[1]
        return np.abs(np.corrcoef(sources.T, prefrontal.T)[:count, count:]).mean(axis=1)
    peaks = np.abs(sources).max(axis=0)
    return peaks if feature == "peak" else peaks / sources.std(axis=0)


def higher_cluster(scores: Floats, seed: int) -> NDArray[np.bool_]:
    """Return which of `scores` 2-means puts with the highest one. Equal scores give none."""
    from sklearn.cluster import KMeans

    if not np.ptp(scores):
        return np.zeros(len(scores), bool)
    labels = KMeans(2, n_init=10, random_state=seed).fit_predict(scores[:, np.newaxis])
    return labels == labels[scores.argmax()]


def _without_drift(signal: Floats, sample_rate: float) -> Floats:
    """Return a copy to learn from, without the jumps where runs are joined, and high-passed."""
    from scipy.signal import butter, sosfiltfilt

    steps = np.diff(signal, axis=0)
    sizes = np.linalg.norm(steps, axis=1)
    steps[sizes > _JUMP_FACTOR * np.quantile(sizes, 0.99)] = 0.0
    sections = butter(4, _DRIFT_HZ, "highpass", fs=sample_rate, output="sos")
    steady = sosfiltfilt(sections, np.cumsum(steps, axis=0), axis=0)
    return steady - steady.mean(axis=0)


def _infomax(centred: Floats, components: int, seed: int) -> Floats:
    """Return (channels, components) filters."""
    from mne.preprocessing import infomax

    whitening = whitener(centred, components)
    if whitening.shape[1] == 1:
        return whitening
    samples = thinned(centred, _SAMPLES_PER_COMPONENT * components) @ whitening
    seeding = "rng" if "rng" in inspect.signature(infomax).parameters else "random_state"
    # MNE's defaults estimate every kurtosis anew after each block, which takes most of its time.
    effort = {"max_iter": 100, "w_change": 1e-6, "ext_blocks": 20, "kurt_size": 2000}
    unmixing = infomax(samples, extended=True, verbose="error", **effort, **{seeding: seed})
    return whitening @ unmixing.T


def _bursts_slowly(sources: Floats, sample_rate: float) -> NDArray[np.bool_]:
    """Return which columns of (samples, components), in µV, have the time course of the eyes."""
    from scipy.stats import kurtosis

    power = np.abs(np.fft.rfft(sources, axis=0)) ** 2
    slow = power[np.fft.rfftfreq(len(sources), 1 / sample_rate) <= _SLOW_HZ].sum(axis=0)
    return (
        (slow > _SLOW_SHARE * power.sum(axis=0))
        & (kurtosis(sources) > _LEAST_KURTOSIS)
        & (np.abs(sources).max(axis=0) > _LEAST_PEAK)
    )
