"""Plays a file or bag as if it were a headset."""

import bisect
import dataclasses

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.paced import PacedSource
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.recordings.recording import Cue, Recording


class ReplaySource(PacedSource):
    """Gives every sample of `recording` once, or repeatedly with `loop`.

    Rows of NaN become gaps in `first_sample`, and cues become markers.
    """

    def __init__(self, recording: Recording, *, speed: float = 1.0, loop: bool = False) -> None:
        super().__init__(recording.name, recording.sample_rate, recording.channels, speed=speed)
        if all(np.isnan(row).all() for row in recording.data):
            raise SourceError(f"{recording.name} holds no samples. Choose another recording.")
        self.synthetic = recording.synthetic
        self._recording = recording
        self._loop = loop
        self._cues = sorted(recording.cues, key=lambda cue: cue.onset)
        # A cue that lies outside the recording is emitted with the nearest sample.
        self._cue_rows = [
            min(max(int(cue.onset * recording.sample_rate), 0), len(recording.data) - 1)
            for cue in self._cues
        ]

    def _take(self, first: int, count: int) -> tuple[NDArray[np.float32], list[Cue]]:
        lap, row = divmod(first, len(self._recording.data))
        low, high = (bisect.bisect_left(self._cue_rows, edge) for edge in (row, row + count))
        cues = [
            dataclasses.replace(cue, onset=cue.onset + lap * self._recording.duration)
            for cue in self._cues[low:high]
        ]
        return self._recording.data[row : row + count], cues

    def _ends_at(self, position: int) -> bool:
        return not self._loop and position >= len(self._recording.data)
