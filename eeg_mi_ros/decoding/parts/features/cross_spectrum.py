"""The default decoder's features: a covariance and band powers, from one Fourier transform."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.decoding.parts.features.band_power import TINY
from eeg_mi_ros.decoding.parts.features.covariance import (
    coordinates,
    covariances,
    inverse_root,
    product,
    triangle_twins,
)
from eeg_mi_ros.decoding.parts.features.recentred import Recentred
from eeg_mi_ros.decoding.parts.mirror import NO_TWIN, channel_twins, repeated_twins
from eeg_mi_ros.decoding.parts.settings import require_band, require_range

# The signal is decimated to no fewer than this many samples per period of the highest band edge.
# The band-pass filter has left nothing that could alias.
_SAMPLES_PER_PERIOD = 2.3
# With more channels, the delayed copy costs much and gains nothing.
_MOST_DELAYED_CHANNELS = 32
_NUMPY_1 = np.__version__.startswith("1.")


class _Layout(NamedTuple):
    """`bands` is (2 bins, bands): the share of each bin's real and imaginary part in each band."""

    samples: slice
    bins: slice
    delay: NDArray[np.complex128]
    bands: Floats


@lru_cache(maxsize=32)
def _layout(
    shape: tuple[int, int], sample_rate: float, edges: tuple[float, ...], delay: float
) -> _Layout:
    channels, samples = shape
    stride = max(1, int(sample_rate / (_SAMPLES_PER_PERIOD * edges[-1])))
    kept = slice((samples - 1) % stride, None, stride)
    frequencies = np.fft.rfftfreq(len(range(samples)[kept]), stride / sample_rate)
    half = frequencies[1] / 2
    shares = np.array(
        [
            np.minimum(frequencies + half, high) - np.maximum(frequencies - half, low)
            for low, high in pairwise(edges)
        ]
    ).T.clip(0) / (2 * half)
    first, last = np.flatnonzero(shares.any(axis=1))[[0, -1]]
    bins = slice(first, last + 1)
    # One row for each channel, since NumPy multiplies equal shapes fastest.
    turn = np.tile(np.exp(-2j * np.pi * frequencies[bins] * delay), (channels, 1))
    return _Layout(kept, bins, turn, np.repeat(shares[bins], 2, axis=0))


def _rfft(signals: Floats) -> NDArray[np.complex128]:
    """NumPy 2 takes a quarter less time for one window if it need not choose its output."""
    if _NUMPY_1:
        return np.fft.rfft(signals)
    shape = (*signals.shape[:-1], signals.shape[-1] // 2 + 1)
    return np.fft.rfft(signals, out=np.empty(shape, complex))


@dataclass(eq=False)
class CrossSpectrum(Recentred):
    """Covariance and band power features between the outer `edges`, in Hz. Band-pass first.

    The vector starts with the `coordinates` of a time-delay embedded covariance: that of the
    channels and their copies `delay` seconds earlier. It captures each spectrum's slope and the
    phase between channels. Then comes each whitened channel's log power in each band between the
    `edges`, times `power_weight`.
    """

    edges: tuple[float, ...] = (7.5, 10.5, 13.0, 17.0, 21.0, 27.0, 34.0)
    delay: float = 0.00625
    power_weight: float = 0.45
    sample_rate: float = 128.0
    channels: tuple[str, ...] = ()

    def check(self) -> None:
        super().check()
        if len(self.edges) < 2:
            raise DecoderError("edges of cross_spectrum must list two or more frequencies.")
        for low, high in pairwise(self.edges):
            require_band("each band of cross_spectrum", low, high, self.sample_rate)
        require_range("delay of cross_spectrum", self.delay, 0, 0.1)
        require_range("power_weight of cross_spectrum", self.power_weight, 0, 10)

    def _copies(self, channels: int) -> int:
        return 2 if self.delay and channels <= _MOST_DELAYED_CHANNELS else 1

    def measure(self, windows: Floats) -> tuple[Floats, Floats]:
        """Return the covariances, and (…, channels, 2 bins) spectra: real and imaginary parts."""
        layout = self._layout(windows)
        channels, bins = layout.delay.shape
        copies = self._copies(channels)
        joined = np.empty((*windows.shape[:-2], copies * channels, bins), complex)
        spectra = _rfft(windows[..., layout.samples])[..., layout.bins]
        joined[..., :channels, :] = spectra
        if copies > 1:  # From `joined` itself, NumPy 1 would round a stack differently.
            np.multiply(spectra, layout.delay, out=joined[..., channels:, :])
        parts = joined.view(float)
        return covariances(parts, self.shrinkage), parts[..., :channels, :]

    def _layout(self, windows: Floats) -> _Layout:
        return _layout(windows.shape[-2:], self.sample_rate, tuple(self.edges), self.delay)

    def learn(self, windows: Floats, y: object) -> None:
        self.channel_count_, self.bands_ = windows.shape[1], self._layout(windows).bands

    def frame(self, reference: Floats, root: Floats) -> tuple[Floats, Floats, Floats]:
        count = self.channel_count_
        return reference, root, inverse_root(reference[:count, :count])

    def describe(
        self, covariance: Floats, signal: Floats, frame: tuple[Floats, Floats, Floats]
    ) -> Floats:
        reference, root, whitener = frame
        whitened = product(whitener, signal)
        whitened *= whitened
        powers = np.log(product(whitened, self.bands_).reshape(*signal.shape[:-2], -1) + TINY)
        powers *= self.power_weight
        return np.concatenate((coordinates(covariance, reference, root), powers), -1)

    def known_level(self) -> Floats:
        return np.zeros(len(self.reference_) * (len(self.reference_) + 1) // 2)

    def twins(self) -> NDArray[np.int64] | None:
        twin, bands = channel_twins(self.channels), len(self.edges) - 1
        pairs = triangle_twins(repeated_twins(twin, self._copies(len(twin))))
        powers = len(pairs) + bands * twin[:, np.newaxis] + np.arange(bands)
        powers[twin == NO_TWIN] = NO_TWIN
        return np.concatenate((pairs, powers.ravel()))
