"""Time-delay embedding."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats, Stage


@dataclass(eq=False)
class DelayedCopy(Stage):
    """Adds each channel as it was `seconds` earlier, named like `C3@delayed`.

    A covariance of both holds the tilt of each spectrum and the phase between channels. With more
    than `most_channels` that costs much and gains nothing, so the signal is passed on as it is.
    """

    seconds: float = 0.00625
    most_channels: int = 32
    sample_rate: float = 128.0

    def check(self) -> None:
        if not 0 < self.seconds <= 0.1:
            raise DecoderError("seconds of delayed_copy must be above 0 and at most 0.1.")

    def output_channels(self, channels: tuple[str, ...]) -> tuple[str, ...]:
        if len(channels) > self.most_channels:
            return channels
        return (*channels, *(f"{name}@delayed" for name in channels))

    def start(self, first_block: Floats) -> Callable[[Floats], Floats]:
        hop, channels = first_block.shape
        if channels > self.most_channels:
            return lambda block: block
        history = np.repeat(first_block[:1], max(1, round(self.seconds * self.sample_rate)), axis=0)

        def run(block: Floats) -> Floats:
            nonlocal history
            joined = np.concatenate((history, block))
            history = joined[hop:]
            return np.concatenate((block, joined[:hop]), axis=1)

        return run
