"""The `Source` protocol, and the events that every source of EEG produces."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from eeg_mi_ros.core.errors import EegMiError

if TYPE_CHECKING:  # `--help` imports this module, and should not wait for NumPy.
    import numpy as np
    from numpy.typing import NDArray

# The `frame_id` of intents that Emotiv's Cortex has detected, with no model of ours.
CORTEX_FRAME = "cortex"


class SourceError(EegMiError):
    """A permanent fault: the source cannot work until the user changes something."""


@dataclass(frozen=True, eq=False)
class Samples:
    """Consecutive samples: `data` is (samples, channels) in microvolts.

    `first_sample` counts lost samples too, so a gap shows as a jump. `time` is the Unix time of
    the first sample. Neither ever goes back, not even across a reconnection.
    """

    first_sample: int
    time: float
    sample_rate: float
    channels: tuple[str, ...]
    data: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Quality:
    """Contact quality (channels,) and battery charge, from 0 to 1, or NaN if unknown."""

    channels: tuple[str, ...]
    contact: NDArray[np.float32]
    battery: float
    lost_samples: int


@dataclass(frozen=True)
class Marker:
    """A cue whose onset `time` is on the clock of `Samples.time`; `duration` is in seconds."""

    time: float
    label: str
    duration: float = 0.0


@dataclass(frozen=True)
class Status:
    """Emitted when EEG starts or stops streaming. `message` says why, and what would fix it.

    EEG that is streaming but not `drivable`, because its chunks are too large, can still be
    recorded.
    """

    streaming: bool
    message: str
    drivable: bool = True


Event = Samples | Quality | Marker | Status


class Source(Protocol):
    """A headset, replay or synthetic user. It is read from one thread."""

    @property
    def synthetic(self) -> bool:
        """Whether the EEG is simulated."""

    @property
    def finished(self) -> bool:
        """Whether nothing more will come. Only a replay finishes."""

    def read(self, timeout: float) -> list[Event]:
        """Return as soon as there are events, or with none after `timeout` seconds.

        A transient fault gives a `Status`, and the source reconnects by itself. A permanent one
        raises `SourceError`. A source's time starts at its first `read`.
        """

    def close(self) -> None:
        """Release the device. Closing twice is harmless."""
