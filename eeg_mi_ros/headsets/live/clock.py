"""Dejitters time stamps: gives samples evenly spaced times that do not drift over hours."""

import math
from collections import deque

_WINDOW_SECONDS = 8
_FAR = 0.1  # Seconds of error beyond which the stamps are brought back fast.
# Slew rates, in seconds of correction per second.
_GENTLE_SLEW = 0.005  # Ten times the EPOC's reported drift.
_FAST_SLEW = 0.1


class SampleClock:
    """Estimates when each sample was taken, on the clock of the arrival times.

    Delivery can only delay a sample, so the smallest delay of the last few seconds gives the clock
    offset. This minimum filter follows a headset's clock drift, and ignores bursts and stalls.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._second = -1
        self._offsets: deque[float] = deque(maxlen=_WINDOW_SECONDS)

    def observe(self, index: int, seen: float) -> None:
        """Record that sample `index` had been taken by the time `seen`, in seconds."""
        offset = seen - index / self._rate
        second = int(index / self._rate)
        if second == self._second:
            self._offsets[-1] = min(self._offsets[-1], offset)
        else:
            self._second = second
            self._offsets.append(offset)

    def time_of(self, index: int) -> float:
        """Return the time of sample `index`, in seconds. Call `observe` first."""
        return min(self._offsets) + index / self._rate


class Stamper:
    """Smooths the times of successive frames, and never lets them go back."""

    def __init__(self) -> None:
        # The time of the next sample, extrapolated from the last frame.
        self.next_time = -math.inf
        self._last_count, self._last_rate = 0, 1.0

    def stamp(self, target: float, *, count: int, skipped: int, rate: float) -> float:
        """Return the stamp, slewed towards `target`, of `count` samples after `skipped` lost."""
        expected = self.next_time + skipped / rate
        error = target - expected
        time = target
        if error < _FAR:
            # If the stamps are far ahead of the target, a gap may absorb the error entirely.
            slew, shrink = (_GENTLE_SLEW, _GENTLE_SLEW) if error > -_FAR else (_FAST_SLEW, 1.0)
            # A correction of at most half a sample period keeps all samples in order.
            limit = min(slew * self._last_count, 0.5) / self._last_rate + shrink * skipped / rate
            time = expected + min(max(error, -limit), limit)
        self.next_time, self._last_count, self._last_rate = time + count / rate, count, rate
        return time
