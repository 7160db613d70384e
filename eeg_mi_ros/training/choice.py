"""Forecasts how choosing a place will go, by running the chooser's test on held-out trials."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.choosing.opening import LONGEST_CHOICE_SECONDS
from eeg_mi_ros.choosing.readings import TIME_TOLERANCE, Contrasts, round_seconds, rows_to_read
from eeg_mi_ros.choosing.scores import Scorer
from eeg_mi_ros.choosing.stakes import DEFAULT_RISK, NO_OPTION, Indices, Stakes
from eeg_mi_ros.decoding.model import ChoiceFit
from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.training.traces import Trace

PLACES = 4
_OPENINGS = 200
_FEWEST_TRIALS = 3


class Rounds(NamedTuple):
    """Held-out trials, each treated as one round of the chooser that lasts `seconds`.

    `targets` is (trials,) class indices, and `readings` is (trials, contrasts); see `Contrasts`. A
    trial with no valid EEG has NaN readings.
    """

    targets: Indices
    readings: Floats
    seconds: float


def fit_choice(held_out: Sequence[Trace]) -> ChoiceFit | None:
    """Return what a model stores for the chooser, or None if a class has too few trials."""
    return forecast(read_rounds(held_out), held_out[0].model.classes)


def read_rounds(traces: Sequence[Trace]) -> Rounds:
    """Read the start of each trial as the chooser reads a round. Short trials are left out."""
    model = traces[0].model
    window = model.window / model.sample_rate
    contrasts, seconds = Contrasts(model.classes), round_seconds(window)
    targets, readings = [], []
    for trace in traces:
        times, values = trace.times[trace.valid], contrasts.of(trace.probabilities[trace.valid])
        for trial in trace.trials:
            if trial.end - trial.onset >= window:
                end = min(trial.onset + seconds, trial.end) + TIME_TOLERANCE
                rows = rows_to_read(times[: np.searchsorted(times, end)] - trial.onset, window)
                targets.append(trial.target)
                read = values[rows]
                readings.append(read.mean(axis=0) if len(read) else [math.nan] * values.shape[1])
    shape = (len(targets), len(contrasts.kinds))
    return Rounds(np.array(targets, np.int64), np.reshape(readings, shape), seconds)


def forecast(rounds: Rounds, classes: Sequence[str]) -> ChoiceFit | None:
    """Simulate choices among `PLACES` places, or return None if a class has too few trials."""
    valid = np.isfinite(rounds.readings).all(axis=1)
    if np.bincount(rounds.targets[valid], minlength=len(classes)).min() < _FEWEST_TRIALS:
        return None
    contrasts = Contrasts(classes)
    times = _choice_times(rounds, contrasts)
    median = float(np.median(times))
    return ChoiceFit(
        success=float(np.isfinite(times).mean()),
        seconds=median if math.isfinite(median) else None,
        separations=_separations(rounds.targets[valid], rounds.readings[valid], contrasts),
        trials=int(valid.sum()),
    )


def _choice_times(rounds: Rounds, contrasts: Contrasts) -> Floats:
    """Return each simulated opening's seconds to the wanted place, or infinity."""
    random = np.random.default_rng(0)
    # Each opening draws on its own bootstrap resample, so the forecast reflects how few the trials
    # are.
    members = [np.flatnonzero(rounds.targets == k) for k in range(len(contrasts.chances))]
    counts = np.array([len(rows) for rows in members])
    pools = np.stack([random.choice(rows, (_OPENINGS, counts.max())) for rows in members])
    # The scorer gets no prior from these same trials, which would make the forecast optimistic.
    scorer = Scorer(contrasts, None, _OPENINGS)
    stakes = Stakes(PLACES, contrasts.chances, scorer.shares, DEFAULT_RISK, _OPENINGS)
    times, undecided = np.full(_OPENINGS, math.inf), np.ones(_OPENINGS, bool)
    for number in range(1, int(LONGEST_CHOICE_SECONDS / rounds.seconds) + 1):
        prompts = stakes.draw(random)
        asked = prompts[:, 0]
        trials = pools[asked, np.arange(_OPENINGS), random.integers(counts[asked])]
        stakes.settle(prompts, scorer.score(rounds.readings[trials])[:, np.newaxis])
        winners = stakes.winners
        times[undecided & (winners == 0)] = number * rounds.seconds
        undecided &= winners == NO_OPTION
        if not undecided.any():
            break
    return times


def _separations(targets: Indices, readings: Floats, contrasts: Contrasts) -> tuple[float, float]:
    """Return d' for rest against imagery, and among the kinds of imagery.

    Each is the slope of the readings regressed on the class codes, over the residual deviation.
    """
    found = []
    for kind in (0, 1):
        codes, values = (
            a[:, contrasts.kinds == kind] for a in (contrasts.codes[targets], readings)
        )
        codes, values = codes - codes.mean(axis=0), values - values.mean(axis=0)
        slope = (codes * values).sum() / max((codes**2).sum(), 1e-12)
        scatter = math.sqrt(((values - slope * codes) ** 2).sum() / max(values.size, 1))
        found.append(round(float(slope / max(scatter, 1e-6)), 3))
    return found[0], found[1]
