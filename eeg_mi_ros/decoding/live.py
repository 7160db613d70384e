"""The feature and classifier nodes' own logic, chained with no ROS between them."""

from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.decoder import Decision, IntentStream
from eeg_mi_ros.decoding.extraction import FeatureSettings, FeatureStream
from eeg_mi_ros.decoding.model import Model


class Decoded(NamedTuple):
    """The output of one push. The nodes would publish `clenched` before the `decisions`."""

    clenched: bool
    decisions: list[Decision]


class LiveDecoder:
    """Decodes as the nodes do.

    Unlike `Decoder`, it detects jaw clenches, and restarts when the channels or the rate change.
    """

    def __init__(self, model: Model, settings: FeatureSettings | None = None) -> None:
        self.model = model
        self._features = FeatureStream(model, settings or FeatureSettings())
        self._intents = IntentStream(model)

    def set_contact(self, channels: Sequence[str], contact: ArrayLike) -> None:
        """Set the contact quality that the headset reports for each channel: 0 to 1, or NaN."""
        self._features.set_contact(channels, contact)

    def push(
        self, data: ArrayLike, first_sample: int | None, channels: Sequence[str], sample_rate: float
    ) -> Decoded:
        """Take (samples, channels) in microvolts. With no `first_sample`, they follow on.

        A decision's time counts from the source's sample number 0. Raise DecoderError if the
        model cannot use these channels or this rate.
        """
        clenched, windows = self._features.push(data, first_sample, channels, sample_rate)
        decisions = [
            self._intents.push(end / sample_rate, values, reason) for end, values, reason in windows
        ]
        return Decoded(clenched, decisions)
