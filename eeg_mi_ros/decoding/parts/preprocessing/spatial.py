"""Stages that choose or re-reference channels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from eeg_mi_ros.decoding.parts.base import Floats, Stage
from eeg_mi_ros.decoding.parts.electrodes import electrode_columns, require_plain_channels


@dataclass(eq=False)
class CommonAverage(Stage):
    """Common average reference (CAR): subtracts the mean of all channels from each."""

    channels: tuple[str, ...] = ()

    def check(self) -> None:
        require_plain_channels("common_average", self.channels, 2)

    def start(self, first_block: Floats) -> Callable[[Floats], Floats]:
        return lambda block: block - block.mean(axis=1, keepdims=True)


@dataclass(eq=False)
class Pick(Stage):
    """Keeps `electrodes` or the nearest, in that order. Stages before it still see them all."""

    electrodes: tuple[str, ...] = ("C3", "Cz", "C4")
    channels: tuple[str, ...] = ()

    def fit(self, X: Any = None, y: Any = None) -> "Pick":
        """It needs no data."""
        self.columns_ = electrode_columns("pick", self.electrodes, self.channels)
        return self

    def start(self, first_block: Floats) -> Callable[[Floats], Floats]:
        return lambda block: block[:, self.columns_]

    def output_channels(self, channels: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(channels[column] for column in self.columns_)
