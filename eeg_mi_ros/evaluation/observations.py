"""Summaries of held-out traces, small enough to send back from a worker process or cluster."""

import functools
import itertools
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.evaluation.metrics import Counts
from eeg_mi_ros.training.choice import Rounds, read_rounds
from eeg_mi_ros.training.dataset import Trial
from eeg_mi_ros.training.protocol import (
    CommandTally,
    commanded_at_rest,
    pair_counts,
    tally_commands,
    vote_counts,
)
from eeg_mi_ros.training.thresholds import candidate_thresholds
from eeg_mi_ros.training.traces import NO_CLASS, Trace

# Stands in place of a class index in a timeline, where the EEG was invalid.
INVALID_EEG = -2


class Votes(NamedTuple):
    """See `protocol.vote_counts`."""

    targets: Counts
    votes: Counts


class Span(NamedTuple):
    """From `start` to `end` seconds of run number `run`, the intent was `target` or INVALID_EEG."""

    run: int
    start: float
    end: float
    target: int


@dataclass(frozen=True)
class Observations:
    """`tally` is at the models' own thresholds, and `curve` at each of `candidate_thresholds`."""

    trials: tuple[Trial, ...]
    all_classes: Votes
    left_right: Votes
    tally: CommandTally
    curve: tuple[CommandTally, ...]
    commanded_at_rest: tuple[bool, ...]
    intents: tuple[Span, ...]
    rounds: Rounds


def observe(traces: Sequence[Trace]) -> Observations:
    """Reduce `traces` to the counts that `training.protocol` defines."""
    classes = traces[0].model.classes
    hands = [classes.index(name) for name in ("left", "right") if name in classes]
    return Observations(
        tuple(trial for trace in traces for trial in trace.trials),
        Votes(*vote_counts(traces)),
        Votes(*pair_counts(traces if len(hands) == 2 else [], hands)),
        tally_commands(traces),
        tuple(tally_commands(traces, level) for level in candidate_thresholds(len(classes))),
        tuple(commanded_at_rest(traces)),
        tuple(span for trace in traces for span in _intents(trace)),
        read_rounds(traces),
    )


def join(parts: Sequence[Observations]) -> Observations:
    """Return the observations of several folds, or of several people, as one."""
    return Observations(
        tuple(trial for part in parts for trial in part.trials),
        _join_votes([part.all_classes for part in parts]),
        _join_votes([part.left_right for part in parts]),
        _total([part.tally for part in parts]),
        tuple(map(_total, zip(*(part.curve for part in parts), strict=True))),
        tuple(on for part in parts for on in part.commanded_at_rest),
        tuple(span for part in parts for span in part.intents),
        Rounds(
            np.concatenate([part.rounds.targets for part in parts]),
            np.concatenate([part.rounds.readings for part in parts]),
            max(part.rounds.seconds for part in parts),
        ),
    )


def _join_votes(parts: Sequence[Votes]) -> Votes:
    return Votes(*map(np.concatenate, zip(*parts, strict=True)))


def _total(tallies: Sequence[CommandTally]) -> CommandTally:
    return functools.reduce(operator.add, tallies)


def _intents(trace: Trace) -> list[Span]:
    """Return the commands and the invalid stretches, but none from trials that were trained on."""
    intents = np.where(trace.valid, trace.commands(), INVALID_EEG)
    held_out = np.zeros(len(intents), bool)
    for trial in trace.trials:
        held_out |= (trace.times >= trial.onset) & (trace.times < trial.end + trace.model.step)
    intents[~held_out] = NO_CLASS
    spans, first = [], 0
    for target, group in itertools.groupby(intents.tolist()):
        stop = first + len(list(group))
        if target != NO_CLASS:
            start, end = trace.times[first], trace.times[stop - 1] + trace.model.step
            spans.append(Span(trace.trials[0].run, float(start), float(end), target))
        first = stop
    return spans
