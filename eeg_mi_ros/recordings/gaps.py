"""Lost samples, which a `Recording` holds as rows of NaN."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.recordings.limits import MAX_LOST_VALUES
from eeg_mi_ros.recordings.recording import RecordingError


def with_gaps(data: NDArray[Any], positions: NDArray[np.int64]) -> NDArray[Any]:
    """Return `data` (rows, channels) with row i moved to `positions[i]`, and NaN in the gaps."""
    if not len(data):
        return data
    if positions[0] < 0 or np.any(positions[1:] <= positions[:-1]):
        raise RecordingError("has samples that go back in time. Export it again.")
    samples = int(positions[-1]) + 1
    if samples == len(data):
        return data
    check_lost(samples - len(data), data.shape[1])
    spread = np.full((samples, data.shape[1]), np.nan, np.result_type(data, np.float32))
    spread[positions] = data
    return spread


def check_lost(samples: float, channels: int) -> None:
    """Refuse a recording whose gaps total so many `samples` that its times must be wrong."""
    if not samples * channels <= MAX_LOST_VALUES:
        raise RecordingError(
            f"jumps over {samples:.4g} samples, past the limit for gaps. "
            "Split it at the jump, or correct its times."
        )


def spans(marked: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Return the start and stop of each run of True in `marked` (samples,)."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def lost_rows(data: NDArray[Any]) -> NDArray[np.bool_]:
    """Return a (samples,) mask of the rows of `data` (samples, channels) that are all NaN."""
    return np.isnan(data).all(axis=1)
