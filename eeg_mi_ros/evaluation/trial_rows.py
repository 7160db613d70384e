"""What happened in each held-out trial."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from eeg_mi_ros.decoding.decoder import INVALID
from eeg_mi_ros.training.protocol import REACTION_SECONDS, command_onsets, readings
from eeg_mi_ros.training.traces import NO_CLASS, Trace


def trial_rows(trace: Trace, file: str, date: str) -> Iterator[dict[str, Any]]:
    """Yield a row for each trial of `trace`. docs/reference/evaluation.md describes the columns."""
    classes, read = trace.model.classes, dict(readings(trace))
    times, commands = command_onsets(trace)
    for trial in trace.trials:
        latest = read.get(trial, np.empty(0, np.int64))
        probabilities = trace.probabilities[latest[latest != NO_CLASS]]
        votes = np.bincount(probabilities.argmax(axis=1), minlength=len(classes))
        means = probabilities.mean(axis=0) if votes.any() else [math.nan] * len(classes)
        first, stop = np.searchsorted(times - REACTION_SECONDS, (trial.onset, trial.end))
        yield {
            "file": file,
            "date": date,
            "onset": trial.onset,
            "seconds": trial.end - trial.onset,
            "cued": classes[trial.target],
            "decoded": classes[votes.argmax()] if votes.any() else INVALID * bool(len(latest)),
            "readings": len(latest),
            "right_readings": int(votes[trial.target]),
            "invalid_readings": len(latest) - len(probabilities),
            **{f"p_{name}": float(mean) for name, mean in zip(classes, means, strict=True)},
            "commands": int(stop - first),
            "first_command": classes[commands[first]] if stop > first else "",
            "time_to_command": float(times[first] - trial.onset) if stop > first else math.nan,
        }
