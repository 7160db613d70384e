"""Power, coherence and phase locking at one level of a wavelet transform (Bou Assi 2017)."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.parts.base import DecoderError, Features, Floats
from eeg_mi_ros.decoding.parts.electrodes import electrode_columns
from eeg_mi_ros.decoding.parts.features.band_power import TINY, band_bins
from eeg_mi_ros.decoding.parts.settings import require_band

AnyWavelet = TypeVar("AnyWavelet", bound="WaveletFeatures")
_ROWS_AT_ONCE = 256


def detail_level(sample_rate: float, low: float, high: float) -> int:
    """Return the level that holds most of a band. Level L spans rate / 2^(L+1) to rate / 2^L Hz."""
    return max(
        range(1, 13),
        key=lambda level: (
            min(high, sample_rate / 2**level) - max(low, sample_rate / 2 ** (level + 1))
        ),
    )


def detail_matrices(samples: int, wavelet: str, level: int) -> tuple[Floats, Floats]:
    """Return A and S such that `signal @ A @ S` is the part of a signal at that detail level.

    The transform is linear, so a node needs only its impulse responses, and not PyWavelets.
    """
    import pywt

    pieces = []
    with warnings.catch_warnings():
        # In a short window, edge effects reach every coefficient. The held-out score shows any
        # harm.
        warnings.filterwarnings("ignore", message="Level value")
        for start in range(0, samples, _ROWS_AT_ONCE):
            impulses = np.eye(min(_ROWS_AT_ONCE, samples - start), samples, start)
            levels = pywt.wavedec(impulses, wavelet, level=level)
            pieces.append(levels[1])
    count = levels[1].shape[1]
    alone = [np.zeros((count, coefficients.shape[1])) for coefficients in levels]
    alone[1] = np.eye(count)
    return np.concatenate(pieces), pywt.waverec(alone, wavelet)[:, :samples].copy()


@dataclass(eq=False)
class WaveletFeatures(Features):
    """Works on the detail level of `wavelet` that holds most of `low` to `high` Hz."""

    wavelet: str = "db5"
    low: float = 7.0
    high: float = 12.0
    sample_rate: float = 128.0
    channels: tuple[str, ...] = ()

    def check(self) -> None:
        import pywt

        require_band("a wavelet feature", self.low, self.high, self.sample_rate)
        if self.wavelet not in pywt.wavelist(kind="discrete"):
            raise DecoderError(
                f"PyWavelets has no discrete wavelet {self.wavelet}. Try db5, sym5 or coif3."
            )

    def fit(self: AnyWavelet, X: ArrayLike, y: Any = None) -> AnyWavelet:
        """It takes only the length of a window from `X`."""
        self.check()
        self.columns_ = self._find_columns()
        self.level_ = detail_level(self.sample_rate, self.low, self.high)
        self.analysis_, self.synthesis_ = detail_matrices(np.shape(X)[2], self.wavelet, self.level_)
        return self

    def _find_columns(self) -> NDArray[np.int64]:
        raise NotImplementedError

    def _details(self, X: ArrayLike) -> Floats:
        """Return (windows, *columns_.shape, samples)."""
        return np.asarray(X, float).take(self.columns_, axis=1) @ self.analysis_ @ self.synthesis_

    def _pair_columns(self, part: str, pairs: Sequence[Sequence[str]]) -> NDArray[np.int64]:
        if not pairs or any(len(pair) != 2 for pair in pairs):
            raise DecoderError(f"pairs of {part} must be like [[C3, C4], [Fz, C3]].")
        return np.array([electrode_columns(part, pair, self.channels) for pair in pairs])


@dataclass(eq=False)
class WaveletPower(WaveletFeatures):
    """The mean square, in µV², at each of `electrodes`, or its `log`."""

    electrodes: tuple[str, ...] = ("C3",)
    log: bool = False

    def _find_columns(self) -> NDArray[np.int64]:
        return electrode_columns("wavelet_power", self.electrodes, self.channels)

    def transform(self, X: ArrayLike) -> Floats:
        power = np.square(self._details(X)).mean(axis=2)
        return np.log(power + TINY) if self.log else power


@dataclass(eq=False)
class WaveletCoherence(WaveletFeatures):
    """Re Σ x* y / √(Σ x* x Σ y* y) of the spectra from `low` to `high` Hz, for each pair."""

    pairs: tuple[tuple[str, ...], ...] = (("C3", "C4"),)

    def _find_columns(self) -> NDArray[np.int64]:
        return self._pair_columns("wavelet_coherence", self.pairs)

    def transform(self, X: ArrayLike) -> Floats:
        details = self._details(X)
        bins = band_bins(details.shape[3], self.sample_rate, self.low, self.high)
        spectra = np.fft.rfft(details)[..., bins]
        cross = (spectra[:, :, 0].conj() * spectra[:, :, 1]).real.sum(axis=2)
        powers = (spectra.real**2 + spectra.imag**2).sum(axis=3)
        return cross / (np.sqrt(powers.prod(axis=2)) + TINY)


@dataclass(eq=False)
class WaveletPhaseLocking(WaveletFeatures):
    """|mean exp(i Δφ)| for each of `pairs`, where φ is the phase of the analytic signal."""

    pairs: tuple[tuple[str, ...], ...] = (("Fz", "C3"),)

    def _find_columns(self) -> NDArray[np.int64]:
        return self._pair_columns("wavelet_phase_locking", self.pairs)

    def transform(self, X: ArrayLike) -> Floats:
        details = self._details(X)
        samples = details.shape[3]
        spectra = np.fft.rfft(details)
        spectra[..., 1 : (samples + 1) // 2] *= 2
        analytic = np.fft.ifft(spectra, samples)
        # With `*`, NumPy swaps the factors of a large stack, which changes the rounding.
        turns = np.multiply(analytic[:, :, 0], analytic[:, :, 1].conj())
        return np.abs((turns / (np.abs(turns) + TINY)).mean(axis=2))
