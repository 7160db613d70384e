"""Detects a sender whose chunks are too large to drive with. The caller supplies the time."""

import math

# The nodes treat half a second without EEG as a fault, so chunks must be shorter than that.
_LARGE_SECONDS = 0.45
# A silence of this many seconds separates one burst from the next.
_PAUSE_SECONDS = 0.3
# Samples stream steadily if they took this share of their own duration to arrive.
_FLOWING_SHARE = 0.4
_SAME_SIZE = 1.5  # A change of chunk size within this factor is jitter, and is not reported.


class Bursts:
    """Measures bursts: `seconds` is the EEG in each large chunk, or 0 while samples stream.

    The backlog after a stall is just as large, but does not count, because no pause follows it.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self._began = self._heard = -math.inf
        self._samples = 0

    def observe(self, samples: int, rate: float, now: float) -> None:
        """Record that a poll at `now`, in seconds, returned `samples` samples, which may be 0."""
        paused = now - self._heard > _PAUSE_SECONDS
        if samples:
            if paused:
                self._began, self._samples = now, 0
            self._heard = now
            self._samples += samples
        if not self._samples:
            return
        size = self._samples / rate
        flowing = self._heard - self._began > max(_PAUSE_SECONDS, _FLOWING_SHARE * size)
        if flowing or (paused and not samples and size < _LARGE_SECONDS):
            self.seconds = 0.0
        elif paused and not samples and not 1 / _SAME_SIZE < self.seconds / size < _SAME_SIZE:
            self.seconds = size
