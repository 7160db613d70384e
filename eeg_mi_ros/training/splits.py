"""Cross-validation folds that hold out whole runs, or else blocks of whole trials."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from eeg_mi_ros.training.dataset import Trial
from eeg_mi_ros.training.labels import TrainingError

_WHOLE_RUNS = "whole runs"
_MOST_FOLDS = 5
_BLOCKS = 4
_FEWEST_TO_TRAIN = 2


class Fold(NamedTuple):
    """Every trial is held out in exactly one fold. `kind` says what is held out, in words."""

    training: tuple[Trial, ...]
    held_out: tuple[Trial, ...]
    kind: str


def make_folds(trials: Sequence[Trial], *, nested: bool = False) -> list[Fold]:
    """Hold out runs in turn, or blocks of trials if the other runs have too few of some class.

    With `nested`, each fold keeps enough training trials to be split again.
    """
    fewest = _FEWEST_TO_TRAIN + nested
    trials = sorted(trials)
    runs = sorted({trial.run for trial in trials})
    by_run = [runs.index(trial.run) * min(len(runs), _MOST_FOLDS) // len(runs) for trial in trials]
    by_time = [index * _BLOCKS // len(trials) for index in range(len(trials))]
    ways = {
        _WHOLE_RUNS: by_run,
        "blocks of trials": by_time,
        "blocks of each class's trials": _blocks_of_each_class(trials),
    }
    for kind, groups in ways.items():
        folds = [
            Fold(
                tuple(trial for trial, g in zip(trials, groups, strict=True) if g != group),
                tuple(trial for trial, g in zip(trials, groups, strict=True) if g == group),
                kind,
            )
            for group in sorted(set(groups))
        ]
        if folds and all(_can_train(fold.training, trials, fewest) for fold in folds):
            return folds
    raise TrainingError("there are too few trials to hold any out. Record another run.")


def split_cautions(folds: Sequence[Fold]) -> list[str]:
    """Return a warning if the folds could not hold out whole runs."""
    if folds[0].kind == _WHOLE_RUNS:
        return []
    return [
        "no whole run could be held out, so the score comes from runs that were trained on in "
        "part. Expect less of a new run, and record one to find out."
    ]


def _blocks_of_each_class(trials: Sequence[Trial]) -> list[int]:
    totals = Counter(trial.target for trial in trials)
    seen: Counter[int] = Counter()
    groups = []
    for trial in trials:
        groups.append(seen[trial.target] * _BLOCKS // totals[trial.target])
        seen[trial.target] += 1
    return groups


def _can_train(training: Sequence[Trial], everything: Sequence[Trial], fewest: int) -> bool:
    counts = Counter(trial.target for trial in training)
    return all(counts[trial.target] >= fewest for trial in everything)
