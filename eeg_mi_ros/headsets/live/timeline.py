"""Turns a link's chunks into numbered, time-stamped frames, continuously across reconnections."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.link import Chunk
from eeg_mi_ros.headsets.live.clock import Stamper
from eeg_mi_ros.headsets.live.numbering import Arrival, Numbered, Segment
from eeg_mi_ros.headsets.source import Marker, Samples

_LONGEST_FRAME = 0.125  # Seconds.


@dataclass(frozen=True)
class Frame:
    """Samples, and the time on the clock of `time.monotonic` from which their age counts."""

    samples: Samples
    born: float


class Timeline:
    """Numbers and stamps one headset's samples. The caller supplies the time.

    `now` is always on the clock of `time.monotonic`, and adding `epoch` gives Unix time.
    """

    def __init__(self, epoch: float) -> None:
        self.epoch = epoch
        self._stamper = Stamper()
        self._opening: list[Arrival] = []
        self._segment: Segment | None = None
        self._segment_start = 0.0
        self._base = 0  # The number of the segment's first sample.
        self._next_sample = 0
        self._end: float | None = None  # When the sample after the last frame was due.
        self._lead = 0.0
        self._not_before = -math.inf
        self._markers: list[Marker] = []

    @property
    def rate(self) -> float | None:
        """The rate of the connection, once it is known."""
        return self._segment.rate if self._segment else None

    def take_markers(self) -> list[Marker]:
        """Return and clear the chunks' cues from the frames so far, as markers in Unix time."""
        markers, self._markers = self._markers, []
        return markers

    def push(self, chunk: Chunk, now: float) -> list[Frame]:
        """Return the frames that `chunk` completes. The first are held until the rate is known."""
        if not len(chunk.data):
            return []
        frames = []
        if self._segment is not None:
            if self._segment.continues(chunk):
                return self._frames(self._segment, self._segment.push(Arrival(chunk, now)))
            frames = self.interrupt(now)
            # If the old rate was too low, the stamps have run ahead. Drop samples until real time
            # has caught up.
            self._not_before = self._stamper.next_time - self.epoch
        elif self._opening and chunk.channels != self._opening[0].chunk.channels:
            frames = self.interrupt(now)
        self._opening.append(Arrival(chunk, now))
        return frames + self.tick(now)

    def tick(self, now: float) -> list[Frame]:
        """Return the first frames of a connection, once they have waited long enough."""
        return self._open(now, judged_at=now)

    def interrupt(self, now: float) -> list[Frame]:
        """Flush all held samples, and end the segment. The next chunk follows a gap."""
        frames = self._open(now, judged_at=math.inf)
        if self._segment is not None:
            frames += self._frames(self._segment, self._segment.flush())
        self._segment = None
        return frames

    def unix_time(self, time: float) -> float:
        """Return `time`, from the clock of `time.monotonic`, on the clock of the frames."""
        return time + self.epoch + self._lead

    def _open(self, now: float, *, judged_at: float) -> list[Frame]:
        segment = Segment.begin(self._opening, judged_at) if self._opening else None
        if segment is None:
            return []
        numbered = segment.start(self._opening)
        self._segment, self._segment_start, self._opening = segment, now, []
        if self._end is not None:
            # Skip at least one sample, so that no filter downstream runs across the break.
            missed = max(1, round((segment.clock.time_of(0) - self._end) * segment.rate))
            self._base = self._next_sample + missed
        return self._frames(segment, numbered)

    def _frames(self, segment: Segment, numbered: list[Numbered]) -> list[Frame]:
        if not numbered:
            return []
        data = np.concatenate([part.arrival.chunk.data for part in numbered])
        indices = np.concatenate([part.indices for part in numbered])
        repeated = np.concatenate([part.steps for part in numbered]) == 0
        kept = ~repeated & ~np.isnan(data).all(axis=1)
        kept &= segment.clock.time_of(0) + indices / segment.rate >= self._not_before
        data, indices = data[kept], indices[kept]
        size = max(1, round(segment.rate * _LONGEST_FRAME))
        edges = [0, *(np.flatnonzero(np.diff(indices) != 1) + 1).tolist(), len(indices)]
        frames = [
            self._frame(segment, int(indices[row]), data[row : min(row + size, stop)])
            for start, stop in pairwise(edges)
            for row in range(start, stop, size)
        ]
        self._markers += [
            Marker(self.unix_time(segment.clock.time_of(int(part.indices[row]))), label)
            for part in numbered
            for row, label in part.arrival.chunk.cues
        ]
        return frames

    def _frame(self, segment: Segment, index: int, data: NDArray[np.float32]) -> Frame:
        first, count = self._base + index, len(data)
        target = segment.clock.time_of(index) + self.epoch
        time = self._stamper.stamp(
            target, count=count, skipped=first - self._next_sample, rate=segment.rate
        )
        self._lead = time - target
        self._next_sample = first + count
        self._end = segment.clock.time_of(index + count)
        # Waiting for the rate is our own delay, and does not make the first samples stale.
        born = max(self._end, self._segment_start)
        return Frame(Samples(first, time, segment.rate, segment.channels, data), born)
