"""The people of one evaluation, each with their trials."""

import dataclasses
import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.evaluation.subjects import ONE_PERSON
from eeg_mi_ros.recordings.channels import channel_indices
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.channel_choice import offered_channels
from eeg_mi_ros.training.dataset import Dataset
from eeg_mi_ros.training.days import same_day_cautions
from eeg_mi_ros.training.labels import TrainingError

# One person's recordings, or each person's by name.
People = Sequence[Recording] | Mapping[str, Sequence[Recording]]

_logger = logging.getLogger(__name__)


def by_subject(people: People) -> Mapping[str, Sequence[Recording]]:
    """Return each person's recordings by name."""
    if not people:
        raise TrainingError("there are no recordings. Give at least one.")
    return people if isinstance(people, Mapping) else {ONE_PERSON: people}


def keep_channels(runs: Sequence[Recording], channels: str | Sequence[str]) -> list[Recording]:
    """Return `runs` with only `channels`, so that a large cohort fits in memory."""
    names = tuple(offered_channels(runs, channels))
    return [
        dataclasses.replace(run, channels=names, data=run.data[:, columns].copy(order="C"))
        for run in runs
        for columns in [channel_indices(names, run.channels)]
    ]


@contextmanager
def naming(subject: str, *, among: int) -> Iterator[None]:
    """Prefix any `EegMiError` in the block with the subject's name, if it is `among` several."""
    try:
        yield
    except EegMiError as error:
        if among == 1:
            raise
        raise TrainingError(f"{subject}: {error}") from error


def require_same_classes(datasets: Mapping[str, Dataset]) -> None:
    """Refuse people whose scores could not be averaged."""
    (first, reference), *others = datasets.items()
    for subject, dataset in others:
        if dataset.classes != reference.classes:
            raise TrainingError(
                f"{first} has the classes {listed(reference.classes)}, and {subject} has "
                f"{listed(dataset.classes)}. Name those that all share with --events."
            )


def day_cautions(runs: Sequence[Recording], shared: Collection[str]) -> list[str]:
    """Return `same_day_cautions`. If all runs are of one day, log a notice instead."""
    cautions = same_day_cautions(runs, shared)
    if shared and not cautions:
        _logger.info("training and scored runs are of the same day; expect less on a new day")
    return cautions


def merge_cautions(cautions: Mapping[str, Sequence[str]]) -> list[str]:
    """Return each person's cautions once, with the names of those whom they concern."""
    concerned: dict[str, list[str]] = {}
    for subject, own in cautions.items():
        for caution in own:
            concerned.setdefault(caution, []).append(subject)
    return [
        caution if len(subjects) == len(cautions) else f"{listed(subjects)}: {caution}"
        for caution, subjects in concerned.items()
    ]
