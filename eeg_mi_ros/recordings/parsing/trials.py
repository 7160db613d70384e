"""Joins trials or runs that were stored separately into one recording."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from eeg_mi_ros.recordings.limits import check_shape

# Seconds of NaN between separate trials, so that no decoder takes them for one continuous signal.
_SECONDS_BETWEEN = 0.5


def samples_between(rate: float) -> int:
    """Return the length of the gap between two trials, in samples at `rate` Hz."""
    return round(_SECONDS_BETWEEN * rate) or 1


def joined(
    parts: Sequence[NDArray[Any]], rate: float, dtype: DTypeLike = np.float32
) -> tuple[NDArray[Any], list[float]]:
    """Return `parts` (samples, channels) joined with NaN gaps, and each one's start in seconds."""
    gap = samples_between(rate)
    starts = np.cumsum([0] + [len(part) + gap for part in parts])
    check_shape(int(starts[-1]), parts[0].shape[1])
    data = np.full((starts[-1] - gap, parts[0].shape[1]), np.nan, dtype)
    for start, part in zip(starts, parts, strict=False):
        data[start : start + len(part)] = part
    return data, (starts[:-1] / rate).tolist()


def joined_note(trials: int) -> str:
    """Return the note for a file whose `trials` were joined."""
    return f"has {trials} separate trials, now joined with gaps of {_SECONDS_BETWEEN:g} s."
