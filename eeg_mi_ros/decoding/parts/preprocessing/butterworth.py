"""Causal Butterworth band-pass filters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats, Stage
from eeg_mi_ros.decoding.parts.preprocessing.linear import sections_matrix, start_filters


class BandFilter(Stage):
    """Base class of IIR band-pass filters, with one filter for each band."""

    order: int
    sample_rate: float

    def _bands(self) -> Sequence[Sequence[float]]:
        raise NotImplementedError

    def _design(self, band: Sequence[float]) -> Floats:
        from scipy.signal import butter

        return butter(self.order, band, "bandpass", fs=self.sample_rate, output="sos")

    def check(self) -> None:
        if not 1 <= self.order <= 8 or not self._bands():
            raise DecoderError("a band-pass filter needs a band, and an order from 1 to 8.")
        for band in self._bands():
            if len(band) != 2 or not 0 < band[0] < band[1] < self.sample_rate / 2:
                raise DecoderError(
                    f"the band {list(band)} must be a low and a high edge between 0 and "
                    f"{self.sample_rate / 2:g} Hz, which is half the sample rate."
                )

    def fit(self, X: Any = None, y: Any = None) -> "BandFilter":
        """Design the filters. It needs no data."""
        self.sections_ = np.array([self._design(band) for band in self._bands()])
        return self

    def start(self, first_block: Floats) -> Callable[[Floats], Floats]:
        hop = len(first_block)
        return start_filters([_matrix(s.tobytes(), hop) for s in self.sections_], first_block)


@lru_cache(maxsize=32)
def _matrix(sections: bytes, hop: int) -> Floats:
    return sections_matrix(np.frombuffer(sections).reshape(-1, 6), hop)


@dataclass(eq=False)
class Bandpass(BandFilter):
    """Keeps `low` to `high` Hz."""

    low: float = 8.0
    high: float = 30.0
    order: int = 4
    sample_rate: float = 128.0

    def _bands(self) -> Sequence[Sequence[float]]:
        return [(self.low, self.high)]


@dataclass(eq=False)
class FilterBank(BandFilter):
    """Gives all channels once for each of `bands`, named like `C3@8-13`."""

    bands: tuple[tuple[float, ...], ...] = ((8.0, 13.0), (13.0, 30.0))
    order: int = 4
    sample_rate: float = 128.0

    def _bands(self) -> Sequence[Sequence[float]]:
        return self.bands

    def output_channels(self, channels: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(f"{name}@{low:g}-{high:g}" for low, high in self.bands for name in channels)
