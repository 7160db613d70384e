"""Counts lost samples from a headset's packet counter, in a file or live."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Packets:
    """A packet counter that rises by `stride` every `samples` samples, and wraps at `wrap`."""

    wrap: int = 256
    stride: int = 1
    samples: int = 1

    @property
    def cycle(self) -> int:
        """The number of samples between two wraps of the counter."""
        return self.wrap // self.stride * self.samples

    def lost(self, numbers: NDArray[Any], periods: NDArray[Any] | None = None) -> NDArray[Any]:
        """Return the samples lost between consecutive counter values, shape (samples - 1,).

        `numbers` is (samples,). `periods` (samples - 1,) is the time between them, in sample
        periods. A Cyton first sends a few stale packets and then restarts from 0. So a jump to 0
        that implies a far larger loss than the clock does counts only as the clock's loss.
        """
        lost = np.maximum(np.diff(numbers) % self.wrap // self.stride - 1, 0) * self.samples
        if periods is None:
            return lost
        allowed = np.maximum(np.rint(np.nan_to_num(periods, nan=np.inf)) - 1, 0)
        restarts = (numbers[1:] < self.stride) & (lost > allowed + self.cycle / 10)
        return np.where(restarts, allowed, lost).astype(lost.dtype)


GANGLION, MUSE = Packets(wrap=100, samples=2), Packets(wrap=2**16, samples=12)


def shared_numbers(numbers: NDArray[Any]) -> Packets | None:
    """Return `MUSE` or `GANGLION` if `numbers` (samples,) repeat as theirs do, else None.

    These headsets send several samples in each packet, and all of them carry the packet's number.
    """
    starts = np.flatnonzero(np.diff(numbers)) + 1
    if len(starts) < 4 or np.mean(np.diff(numbers[starts]) == 1) < 0.7:
        return None
    size = np.median(np.diff(starts))
    return MUSE if size == 12 else GANGLION if size == 2 and numbers.max() <= 200 else None
