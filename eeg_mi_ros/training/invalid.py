"""How much of a score was lost to invalid EEG, and why."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.model import InvalidReadings
from eeg_mi_ros.decoding.stream.windows import WARMING_UP
from eeg_mi_ros.training.protocol import balanced_accuracy, chance_bound
from eeg_mi_ros.training.traces import Trace


def count_reasons(traces: Sequence[Trace]) -> Counter[str]:
    """Count the reasons of the invalid decisions within the scored trials."""
    reasons = Counter(
        trace.reasons[index]
        for trace in traces
        if trace.reasons
        for trial in trace.trials
        for index in range(*np.searchsorted(trace.times, (trial.onset, trial.end)))
        if not trace.valid[index]
    )
    del reasons[WARMING_UP]
    return reasons


def invalid_readings(
    targets: NDArray[np.int64], votes: NDArray[np.int64], reasons: Counter[str]
) -> InvalidReadings | None:
    """Summarise the invalid readings in `protocol.vote_counts`, or return None if it has none."""
    if not votes[:, -1].any():
        return None
    read = votes[:, :-1].any(axis=1)
    valid = targets[read], votes[read, :-1]
    scored = len(set(targets[read])) > 1
    return InvalidReadings(
        share=float(votes[:, -1].sum() / votes.sum()),
        valid_accuracy=balanced_accuracy(*valid) if scored else None,
        valid_chance_bound=chance_bound(*valid) if scored else None,
        reason=max(reasons, key=reasons.__getitem__, default=WARMING_UP),
    )
