"""The base class of sources that pace their own samples: a replay, and the synthetic user."""

import math
import time
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.source import Event, Marker, Quality, Samples, SourceError, Status
from eeg_mi_ros.recordings.gaps import spans
from eeg_mi_ros.recordings.recording import Cue

_FRAMES_PER_SECOND = 32
_LONGEST_FRAME = 1.0  # Seconds of EEG.
_FRAMES_PER_READ = 8


class PacedSource(ABC):
    """Emits each frame of samples once its last sample is due, at `speed` times real time.

    Sample `i` has the time `start + i / rate / min(speed, 1)`: above real time the stamps keep the
    recording's spacing and run ahead of the wall clock, and below it they follow the clock.
    """

    def __init__(
        self, name: str, sample_rate: float, channels: tuple[str, ...], *, speed: float
    ) -> None:
        if not speed > 0:
            raise SourceError(f"the speed must be above 0, not {speed:g}. Real time is 1.")
        self.finished = False
        self._name = name
        self._sample_rate = sample_rate
        self.channels = channels
        self.speed = speed
        self._stretch = 1 / min(speed, 1)
        frame_seconds = min(max(speed, 1) / _FRAMES_PER_SECOND, _LONGEST_FRAME)
        self._frame_size = max(1, round(sample_rate * frame_seconds))
        self._started: float | None = None
        self._start_time = 0.0
        self._position = 0
        self._lost = 0
        self._next_quality = 0.0

    @abstractmethod
    def _take(self, first: int, count: int) -> tuple[NDArray[np.float32], list[Cue]]:
        """Return up to `count` samples from index `first`, and the cues that start among them."""

    def _ends_at(self, position: int) -> bool:
        return False

    def _contact(self) -> float:
        return math.nan

    def read(self, timeout: float) -> list[Event]:
        """See `Source.read`."""
        events: list[Event] = []
        if self._started is None and not self.finished:
            self._started, self._start_time = time.monotonic(), time.time()
            events.append(Status(True, f"playing {self._name}"))
        deadline = time.monotonic() + timeout
        while True:
            for _ in range(_FRAMES_PER_READ):
                if self._until_next_frame() <= 0:
                    events += self._next_frame()
            remaining = deadline - time.monotonic()
            if events or remaining <= 0:
                return events
            time.sleep(max(0.0, min(remaining, self._until_next_frame())))

    def close(self) -> None:
        """See `Source.close`."""
        self.finished = True

    def _until_next_frame(self) -> float:
        if self.finished or self._started is None:
            return math.inf
        due = (self._position + self._frame_size - 1) / self._sample_rate / self.speed
        return self._started + due - time.monotonic()

    def _time(self, seconds: float) -> float:
        return self._start_time + seconds * self._stretch

    def _next_frame(self) -> list[Event]:
        first = self._position
        data, cues = self._take(first, self._frame_size)
        self._position += len(data)
        events: list[Event] = [
            Marker(self._time(cue.onset), cue.label, cue.duration * self._stretch) for cue in cues
        ]
        present = np.asarray(~np.isnan(data).all(axis=1))
        self._lost += len(data) - int(present.sum())
        for start, stop in spans(present):
            index = first + start
            stamp = self._time(index / self._sample_rate)
            events.append(Samples(index, stamp, self._sample_rate, self.channels, data[start:stop]))
        self.finished = self._ends_at(self._position)
        if self.finished or self._position >= self._next_quality:
            self._next_quality = self._position + self._sample_rate / 2
            contact = np.full(len(self.channels), self._contact(), np.float32)
            events.append(Quality(self.channels, contact, math.nan, self._lost))
        if self.finished:
            events.append(Status(False, f"{self._name} has ended"))
        return events
