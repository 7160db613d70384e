"""Cross-session folds: each day is scored by a model trained on the earlier days."""

import dataclasses
from collections import Counter

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.training.dataset import FEWEST_TRIALS, Dataset, Trial
from eeg_mi_ros.training.days import run_dates
from eeg_mi_ros.training.labels import TrainingError
from eeg_mi_ros.training.splits import Fold

BY_DAY = "each day, from a model of the earlier days"


def dates_of(dataset: Dataset) -> list[str]:
    """Return the date of each of `dataset.runs`, followed by those of `dataset.other_runs`."""
    return run_dates([*dataset.runs, *dataset.other_runs])


def trials_by_day(dataset: Dataset) -> dict[str, tuple[Trial, ...]]:
    """Return each date's trials, the earliest date first."""
    dates = dates_of(dataset)[: len(dataset.runs)]
    if undated := [run.name for run, date in zip(dataset.runs, dates, strict=True) if not date]:
        raise TrainingError(
            f"--by-day needs the date of each run, and there is none in {listed(undated)}. "
            "Bags and EDF files keep it."
        )
    return {
        date: tuple(trial for trial in dataset.trials if dates[trial.run] == date)
        for date in sorted(set(dates))
    }


def day_folds(dataset: Dataset) -> tuple[list[Fold], list[str]]:
    """Return a fold for each day that has enough trials before it, and cautions about the rest."""
    (first, earlier), *later = trials_by_day(dataset).items()
    if not later:
        raise TrainingError(
            f"--by-day needs runs of two or more days, and all of these are of {first}."
        )
    folds, skipped = [], []
    for date, trials in later:
        counts = Counter(trial.target for trial in earlier)
        if min(counts[target] for target in range(len(dataset.classes))) >= FEWEST_TRIALS:
            folds.append(Fold(earlier, trials, BY_DAY))
        else:
            skipped.append(date)
        earlier += trials
    caution = (
        f"there is no score for {listed(skipped)}: the earlier days have fewer than "
        f"{FEWEST_TRIALS} trials of some class."
    )
    if not folds:
        raise TrainingError(caution)
    return folds, [caution] * bool(skipped)


def known_before(dataset: Dataset, fold: Fold) -> Dataset:
    """Return the dataset to train `fold` on. By day, only earlier days' inferred trials remain."""
    if fold.kind != BY_DAY:
        return dataset
    dates = dates_of(dataset)
    date = dates[fold.held_out[0].run]
    earlier = tuple(trial for trial in dataset.inferred if "" < dates[trial.run] < date)
    return dataclasses.replace(dataset, inferred=earlier)
