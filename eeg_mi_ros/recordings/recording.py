"""EEG in memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import EegMiError

# The `frame_id` of every message that stems from the synthetic user, and of all others.
SYNTHETIC_FRAME = "synthetic"
EEG_FRAME = "eeg"


class RecordingError(EegMiError):
    """A file or bag cannot be read or written."""


@dataclass(frozen=True)
class Cue:
    """What the user was asked to imagine, in seconds from the first sample (0: no duration)."""

    onset: float
    duration: float
    label: str


@dataclass(frozen=True, eq=False)
class Recording:
    """One run of EEG.

    `data` is (samples, channels) in microvolts, with NaN for lost samples. It is float32 like
    `EegFrame.data`, so that a file, a bag and a topic all give a decoder the same numbers.
    `start_time` is the Unix time of the first sample, or 0 where it is not known.
    """

    data: NDArray[np.float32]
    sample_rate: float
    channels: tuple[str, ...]
    cues: tuple[Cue, ...] = ()
    name: str = "recording"
    synthetic: bool = False
    start_time: float = 0.0

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return len(self.data) / self.sample_rate
