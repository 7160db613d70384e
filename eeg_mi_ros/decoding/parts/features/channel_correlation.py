"""Cross-correlation between whitened channels: the features of `xcorr-drive`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.decoding.parts.features.band_power import TINY
from eeg_mi_ros.decoding.parts.features.covariance import covariances, inverse_root, product
from eeg_mi_ros.decoding.parts.features.recentred import Recentred
from eeg_mi_ros.decoding.parts.mirror import NO_TWIN, channel_twins
from eeg_mi_ros.decoding.parts.settings import require_range


@dataclass(eq=False)
class ChannelCorrelation(Recentred):
    """Each channel's log power, and its correlation with each other at no lag and at `lags`.

    The lags are in seconds. Imagery changes how strong a rhythm is but not its phase, so a window
    is correlated with itself and not with a template. It needs a band-pass before it.
    """

    lags: tuple[float, ...] = (0.008, 0.024, 0.048)
    sample_rate: float = 128.0
    channels: tuple[str, ...] = ()

    def check(self) -> None:
        super().check()
        for lag in self.lags:
            require_range("each of the lags of channel_correlation", lag, 0.001, 0.25)

    def learn(self, windows: Floats, y: object) -> None:
        self.shifts_ = [max(1, round(lag * self.sample_rate)) for lag in self.lags]
        if max(self.shifts_, default=0) >= windows.shape[2]:
            raise DecoderError("lags of channel_correlation must be shorter than the window.")

    def measure(self, windows: Floats) -> tuple[Floats, Floats]:
        return covariances(windows, self.shrinkage), windows

    def frame(self, reference: Floats, root: Floats) -> Floats:
        return inverse_root(reference)

    def describe(self, covariance: Floats, signal: Floats, frame: Floats) -> Floats:
        whitened, flat = product(frame, signal), (*signal.shape[:-2], -1)
        power = np.einsum("...j,...j", whitened, whitened) + TINY
        whitened /= np.sqrt(power)[..., np.newaxis]
        columns = whitened.swapaxes(-1, -2)
        lagged = [whitened[..., shift:] @ columns[..., :-shift, :] for shift in self.shifts_]
        vectors = np.concatenate((product(whitened, columns), *lagged), -2).reshape(flat)
        # The powers take the place of each channel's correlation with itself, which is 1.
        vectors[..., : len(frame) ** 2 : len(frame) + 1] = np.log(power)
        return vectors

    def twins(self) -> NDArray[np.int64] | None:
        twin = channel_twins(self.channels)
        places = np.arange((1 + len(self.lags)) * len(twin) ** 2).reshape(-1, len(twin), len(twin))
        paired = np.outer(twin != NO_TWIN, twin != NO_TWIN)
        return np.where(paired, places[:, twin][:, :, twin], NO_TWIN).ravel()
