"""Finds EEG that is given twice, which would leak from the training set into the test set."""

import itertools
from collections.abc import Sequence

import numpy as np

from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.labels import TrainingError

_PROBE_SAMPLES = 256
# Two samples match within this share of the median step between samples. That is more than a file
# format's rounding, and far less than different EEG differs by.
_TOLERANCE = 0.05


def refuse_copies(runs: Sequence[Recording]) -> None:
    """Refuse a run that is a copy of another, in any format, or an overlapping excerpt."""
    for first, second in itertools.combinations(runs, 2):
        if _begins_within(first, second) or _begins_within(second, first):
            raise TrainingError(
                f"{first.name} and {second.name} hold the same EEG. Give each run once."
            )


def _begins_within(run: Recording, other: Recording) -> bool:
    """Return whether the first stretch of `run` that is not flat occurs anywhere in `other`."""
    shared = [name for name in run.channels if name in other.channels]
    columns = [run.channels.index(name) for name in shared]
    for start in range(0, len(run.data) - _PROBE_SAMPLES + 1, _PROBE_SAMPLES):
        probe = run.data[start : start + _PROBE_SAMPLES, columns]
        with np.errstate(invalid="ignore"):
            tolerance = _TOLERANCE * np.median(np.abs(np.diff(probe, axis=0)), axis=0)
        if len(live := np.flatnonzero((tolerance > 0) & np.isfinite(tolerance))):
            break
    else:
        return False
    places = np.arange(len(other.data) - _PROBE_SAMPLES + 1)
    for column, offset in itertools.product(live, range(_PROBE_SAMPLES)):
        samples = other.data[places + offset, other.channels.index(shared[column])]
        places = places[np.abs(samples - probe[offset, column]) <= tolerance[column]]
        if not len(places):
            return False
    return True
