"""A causal band-pass filter with steep edges."""

from collections.abc import Sequence
from dataclasses import dataclass

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.decoding.parts.preprocessing.butterworth import BandFilter

_RIPPLE_DB, _STOP_DB = 1.0, 60.0


@dataclass(eq=False)
class EllipticBandpass(BandFilter):
    """Keeps `low` to `high` Hz within 1 dB, and lowers the rest by 60 dB.

    A Butterworth filter's slow roll-off passes enough eye and muscle artefact for a decoder to use.
    """

    low: float = 8.0
    high: float = 33.0
    order: int = 7
    sample_rate: float = 128.0

    def check(self) -> None:
        super().check()
        if self.order % 2 == 0:
            raise DecoderError("order of elliptic_bandpass must be odd, or offsets pass through.")

    def _bands(self) -> Sequence[Sequence[float]]:
        return [(self.low, self.high)]

    def _design(self, band: Sequence[float]) -> Floats:
        from scipy.signal import ellip

        rate = self.sample_rate
        return ellip(self.order, _RIPPLE_DB, _STOP_DB, band, "bandpass", fs=rate, output="sos")
