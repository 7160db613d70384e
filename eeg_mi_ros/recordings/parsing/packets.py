"""What a headset's packet numbers say of lost samples, in a file or live."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Packets:
    """A packet holds `samples` samples. Its number rises by `stride`, and wraps at `wrap`."""

    wrap: int = 256
    stride: int = 1
    samples: int = 1

    @property
    def cycle(self) -> int:
        """The samples from one wrap to the next."""
        return self.wrap // self.stride * self.samples

    def lost(self, numbers: NDArray[Any], periods: NDArray[Any] | None = None) -> NDArray[Any]:
        """Return the samples lost after each of `numbers` (samples,) but the last.

        `periods` are the sample periods between them by the clock. A Cyton begins with a few old
        packets and then counts from 0, so a jump to the first number counts as the clock allows.
        """
        lost = np.maximum(np.diff(numbers) % self.wrap // self.stride - 1, 0) * self.samples
        if periods is None:
            return lost
        allowed = np.maximum(np.rint(np.nan_to_num(periods, nan=np.inf)) - 1, 0)
        restarts = (numbers[1:] < self.stride) & (lost > allowed + self.cycle / 10)
        return np.where(restarts, allowed, lost).astype(lost.dtype)


GANGLION, MUSE = Packets(wrap=100, samples=2), Packets(wrap=2**16, samples=12)


def shared_numbers(numbers: NDArray[Any]) -> Packets | None:
    """Return the kind of packet whose samples share one of `numbers` (samples,), if they do."""
    starts = np.flatnonzero(np.diff(numbers)) + 1
    if len(starts) < 4 or np.mean(np.diff(numbers[starts]) == 1) < 0.7:
        return None
    size = np.median(np.diff(starts))
    return MUSE if size == 12 else GANGLION if size == 2 and numbers.max() <= 200 else None
