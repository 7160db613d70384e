"""`Recording` and `Cue`: a run of EEG and its events, in memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import EegMiError

# The `frame_id` of messages that derive from synthetic EEG, and of those from real EEG.
SYNTHETIC_FRAME = "synthetic"
EEG_FRAME = "eeg"


class RecordingError(EegMiError):
    """A file or bag cannot be read or written."""


@dataclass(frozen=True)
class Cue:
    """An event in a recording, usually the instruction to imagine a movement.

    Attributes
    ----------
    onset : float
        When the event begins, in seconds from the recording's first sample.
    duration : float
        How long it lasts, in seconds. It is 0 for a marker that has no duration.
    label : str
        The event's name or code as the file has it, such as "left", "T1" or "769". `train` maps
        labels to classes.
    """

    onset: float
    duration: float
    label: str


@dataclass(frozen=True, eq=False)
class Recording:
    """One continuous run of EEG, with its cues.

    Attributes
    ----------
    data : ndarray of float32, shape (samples, channels)
        The EEG in microvolts, with NaN for lost samples. It is float32 like `EegFrame.data`, so
        that a file, a bag and a topic all give a decoder the same numbers.
    sample_rate : float
        Samples per second, in Hz.
    channels : tuple of str
        The electrode of each column of `data`, such as "C3".
    cues : tuple of Cue
        The events. `read_recording` returns them in order of onset.
    name : str
        What messages and reports call the recording. `read_recording` uses the file's name.
    synthetic : bool
        Whether the EEG was simulated rather than measured.
    start_time : float
        The Unix time of the first sample, in seconds, or 0 if it is not known.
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
        """The length in seconds, including lost samples."""
        return len(self.data) / self.sample_rate
