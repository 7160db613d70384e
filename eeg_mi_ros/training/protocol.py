"""The scoring protocol: when decisions are read, and what counts as a hit or a false command.

A reading is the latest decision at one of the fixed times in a trial: every `READING_STEP` seconds,
from `SETTLING_SECONDS` after the cue to the trial's end.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.decoder import rest_index
from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.training.dataset import Trial
from eeg_mi_ros.training.traces import NO_CLASS, Trace

SETTLING_SECONDS = 2.5
READING_STEP = 0.25
REACTION_SECONDS = 1.0
CONFIDENCE = 0.95
DRAWS = 2000
# Widens the permutation distribution. Folds train on each other's trials, so their scores are
# correlated, and vary more than permutations of fixed predictions do. Each pair of trials counts
# twice, once in each role, so the variance at most doubles.
FOLD_SPREAD = math.sqrt(2)


def readings(trace: Trace) -> Iterator[tuple[Trial, NDArray[np.int64]]]:
    """Yield each trial with the index of the latest decision at each reading, or NO_CLASS.

    A trial shorter than the settling time is read once, at its end, if a window fits into it.
    """
    window = trace.model.window / trace.model.sample_rate
    for trial in trace.trials:
        first = min(trial.onset + SETTLING_SECONDS, trial.end)
        if first - trial.onset >= min(window, SETTLING_SECONDS) - 1e-6:
            times = np.arange(first, trial.end + 1e-6, READING_STEP)
            latest = np.searchsorted(trace.times, times + 1e-6) - 1
            yield trial, np.where(np.append(trace.valid, False)[latest], latest, NO_CLASS)


def vote_counts(traces: Sequence[Trace]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return each trial's class, and how many of its readings favoured each class.

    The shapes are (trials,) and (trials, classes + 1). The last column counts the readings with no
    valid decision.
    """
    count = len(traces[0].model.classes)
    targets, votes = [], []
    for trace in traces:
        likeliest = np.append(trace.probabilities.argmax(axis=1), count)
        for trial, latest in readings(trace):
            targets.append(trial.target)
            votes.append(np.bincount(likeliest[latest], minlength=count + 1))
    return np.array(targets, np.int64), np.array(votes, np.int64).reshape(-1, count + 1)


def pair_counts(
    traces: Sequence[Trace], pair: Sequence[int]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Like `vote_counts`, as if only the two classes of `pair` existed. They become 0 and 1."""
    targets, votes = [], []
    for trace in traces:
        likelier = np.append(trace.probabilities[:, list(pair)].argmax(axis=1), 2)
        for trial, latest in readings(trace):
            if trial.target in pair:
                targets.append(pair.index(trial.target))
                votes.append(np.bincount(likelier[latest], minlength=3))
    return np.array(targets, np.int64), np.array(votes, np.int64).reshape(-1, 3)


def balanced_accuracy(targets: NDArray[np.int64], votes: NDArray[np.int64]) -> float:
    """Return the mean over the cued classes of the share of readings that were right."""
    recalls = [votes[targets == k, k].sum() / votes[targets == k].sum() for k in np.unique(targets)]
    return float(np.mean(recalls)) if recalls else math.nan


def chance_bound(targets: NDArray[np.int64], votes: NDArray[np.int64]) -> float:
    """Return the chance level: the 95th percentile of balanced accuracy under guessing."""
    return float(np.quantile(chance_scores(targets, votes), CONFIDENCE))


def chance_scores(targets: NDArray[np.int64], votes: NDArray[np.int64], seed: int = 0) -> Floats:
    """Return the null distribution of a permutation test, as (DRAWS,) balanced accuracies.

    Labels are permuted among whole trials, since the readings of one trial are correlated. The
    distribution is then widened by `FOLD_SPREAD`.
    """
    if not len(targets):
        return np.full(DRAWS, math.nan)
    shuffled = np.random.default_rng(seed).permuted(np.tile(targets, (DRAWS, 1)), axis=1)
    totals = votes.sum(axis=1)
    recalls = [
        ((shuffled == k) @ votes[:, k]) / ((shuffled == k) @ totals) for k in np.unique(targets)
    ]
    scores = np.mean(recalls, axis=0)
    return np.clip(scores + (FOLD_SPREAD - 1) * (scores - scores.mean()), 0.0, 1.0)


@dataclass(frozen=True)
class CommandTally:
    """Counts of the commands that a rider would have got.

    Of `trials` imagery trials, `wrong` began with a wrong command. `delays` has the seconds from
    the cue to each hit. `false_commands` began during `rest_seconds` of rest.
    """

    trials: int
    wrong: int
    delays: tuple[float, ...]
    false_commands: int
    rest_seconds: float

    def __add__(self, other: "CommandTally") -> "CommandTally":
        return CommandTally(
            self.trials + other.trials,
            self.wrong + other.wrong,
            self.delays + other.delays,
            self.false_commands + other.false_commands,
            self.rest_seconds + other.rest_seconds,
        )

    @property
    def hit_rate(self) -> float:
        """The share of imagery trials whose first command was the cued one."""
        return len(self.delays) / self.trials if self.trials else math.nan

    @property
    def wrong_rate(self) -> float:
        """The share of imagery trials whose first command was another."""
        return self.wrong / self.trials if self.trials else math.nan

    @property
    def false_per_minute(self) -> float:
        """Commands begun in a minute of rest."""
        return 60 * self.false_commands / self.rest_seconds if self.rest_seconds else math.nan


def tally_commands(traces: Sequence[Trace], threshold: float | None = None) -> CommandTally:
    """Count the commands that begin from 1 s after a trial's onset to 1 s after its end."""
    trials = wrong = false_commands = 0
    rest_seconds = 0.0
    delays = []
    for trace in traces:
        times, classes = command_onsets(trace, threshold)
        spans = [(trial.onset, trial.end) for trial in trace.trials]
        bounds = np.searchsorted(times - REACTION_SECONDS, spans).tolist()
        rest = rest_index(trace.model.classes)
        for trial, (start, stop) in zip(trace.trials, bounds, strict=True):
            if trial.target == rest:
                false_commands += stop - start
                rest_seconds += trial.end - trial.onset
                continue
            trials += 1
            if stop > start and classes[start] == trial.target:
                delays.append(float(times[start] - trial.onset))
            elif stop > start:
                wrong += 1
    return CommandTally(trials, wrong, tuple(delays), false_commands, rest_seconds)


def commanded_at_rest(traces: Sequence[Trace]) -> list[bool]:
    """Say for each reading of a rest trial whether a command is on, however long ago it began."""
    found: list[bool] = []
    for trace in traces:
        commands = np.append(trace.commands(), NO_CLASS)
        for trial, latest in readings(trace):
            if trace.model.classes[trial.target] == trace.model.rest_class:
                found += (commands[latest] != NO_CLASS).tolist()
    return found


def command_onsets(
    trace: Trace, threshold: float | None = None
) -> tuple[Floats, NDArray[np.int64]]:
    """Return when each command begins, and its class."""
    commands = trace.commands(threshold)
    begins = (np.diff(commands, prepend=NO_CLASS) != 0) & (commands != NO_CLASS)
    return trace.times[begins], commands[begins]
