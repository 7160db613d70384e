"""The power of a band at some electrodes."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.parts.base import DecoderError, Features, Floats
from eeg_mi_ros.decoding.parts.electrodes import electrode_columns
from eeg_mi_ros.decoding.parts.settings import require_band

# Keeps logarithms and quotients finite on a silent channel.
TINY = 1e-30


@lru_cache(maxsize=32)
def band_bins(samples: int, sample_rate: float, low: float, high: float) -> slice:
    """Return the bins of `np.fft.rfft` from `low` to `high` Hz, both included."""
    frequencies = np.arange(samples // 2 + 1) * sample_rate / samples
    inside = np.flatnonzero((frequencies >= low) & (frequencies <= high))
    if not inside.size:
        raise DecoderError(
            f"a window of {samples / sample_rate:.2g} s resolves no frequency from {low:g} to "
            f"{high:g} Hz. Lengthen the window, or widen the band."
        )
    return slice(inside[0], inside[-1] + 1)


@lru_cache(maxsize=8)
def _hann(samples: int) -> Floats:
    """Scaled so that the squares of a one-sided spectrum add up to the mean square."""
    taper = np.hanning(samples + 1)[:-1]
    return taper * np.sqrt(2 / (samples * (taper @ taper)))


@dataclass(eq=False)
class BandPower(Features):
    """The mean square, in µV², from `low` to `high` Hz at each of `electrodes`, or its `log`."""

    electrodes: tuple[str, ...] = ("C3",)
    low: float = 7.0
    high: float = 12.0
    log: bool = False
    sample_rate: float = 128.0
    channels: tuple[str, ...] = ()

    def check(self) -> None:
        require_band("band_power", self.low, self.high, self.sample_rate)

    def fit(self, X: Any = None, y: Any = None) -> "BandPower":
        self.check()
        self.columns_ = electrode_columns("band_power", self.electrodes, self.channels)
        return self

    def transform(self, X: ArrayLike) -> Floats:
        signals = np.asarray(X, float).take(self.columns_, axis=1)
        samples = signals.shape[2]
        spectra = np.fft.rfft((signals - signals.mean(axis=2, keepdims=True)) * _hann(samples))
        band = spectra[..., band_bins(samples, self.sample_rate, self.low, self.high)]
        power = (band.real**2 + band.imag**2).sum(axis=2)
        return np.log(power + TINY) if self.log else power
