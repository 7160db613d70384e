"""Scores a trained model on recordings that it has never seen."""

import itertools
import logging
from collections.abc import Mapping, Sequence

from eeg_mi_ros.choosing.opening import INFERRED
from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.decoding.stream.blocks import pick_channels
from eeg_mi_ros.evaluation import cohort
from eeg_mi_ros.evaluation.by_day import trials_by_day
from eeg_mi_ros.evaluation.parallel import run_steps
from eeg_mi_ros.evaluation.results import Evaluation, make_result, result_cautions, score_fold
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.dataset import Dataset, make_dataset
from eeg_mi_ros.training.days import run_dates
from eeg_mi_ros.training.labels import (
    TrainingError,
    label_key,
    parse_events,
    refuse_withheld_classes,
    usual_events,
)
from eeg_mi_ros.training.train import Progress

_SPLIT = "files that the model was not trained on"

_logger = logging.getLogger(__name__)


def evaluate_model(
    model: Model,
    recordings: cohort.People,
    *,
    name: str = "the model",
    events: str | Mapping[str, str] | None = None,
    trial_length: float | None = None,
    by_day: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Score `model` without retraining. Files that it was trained on are left out."""
    labels = parse_events(events) if isinstance(events, str) else events
    if labels and (unknown := sorted(set(labels.values()) - set(model.classes))):
        raise TrainingError(
            f"{name} has no class {listed(unknown)}. Give --events with {listed(model.classes)}."
        )
    people, seen = _without_training_files(model, cohort.by_subject(recordings))
    if not people:
        raise TrainingError(
            f"{name} was trained on {listed(seen)}, so a score there would measure memory. Give "
            "another run, or leave out --model to hold out each run in turn."
        )
    datasets, parts = {}, {}
    for subject, runs in people.items():
        with cohort.naming(subject, among=len(people)):
            dataset = datasets[subject] = _dataset(model, runs, labels, trial_length)
            parts[subject] = list(trials_by_day(dataset).values()) if by_day else [dataset.trials]
    cautions = cohort.merge_cautions(
        {who: _cautions(model, one, by_day) for who, one in datasets.items()}
    )
    if seen:
        cautions.append(f"{listed(seen)} went into training {name}, and had to be left out.")

    steps = [(model, datasets[who], trials) for who in datasets for trials in parts[who]]
    outcomes, results = run_steps(score_fold, steps, jobs), []
    for subject, dataset in datasets.items():
        with cohort.naming(subject, among=len(people)):
            folds = list(itertools.islice(outcomes, len(parts[subject])))
            for fold in folds:
                if isinstance(fold, EegMiError):
                    raise fold
            synthetic = model.synthetic or dataset.synthetic
            results.append(
                make_result(
                    subject, model.decoder, _SPLIT, folds, model.classes, synthetic=synthetic
                )
            )
        if progress:
            progress(len(results), len(datasets))
    next(outcomes, None)  # Exhaust the generator, or joblib reports cancelled work.
    cautions += result_cautions(results)
    synthetic = model.synthetic or any(dataset.synthetic for dataset in datasets.values())
    return Evaluation(
        datasets,
        tuple(results),
        (model.decoder,),
        synthetic,
        tuple(cautions),
        model=name,
        by_day=by_day,
    )


def _without_training_files(
    model: Model, people: Mapping[str, Sequence[Recording]]
) -> tuple[dict[str, list[Recording]], list[str]]:
    unseen: dict[str, list[Recording]] = {}
    seen = []
    for subject, runs in people.items():
        for run in runs:
            pick_channels(model.channels, run.channels, run.name)
            if model.was_trained_on(run):
                seen.append(run.name)
            else:
                unseen.setdefault(subject, []).append(run)
    return unseen, seen


def _dataset(
    model: Model,
    runs: Sequence[Recording],
    events: Mapping[str, str] | None,
    trial_length: float | None,
) -> Dataset:
    labels = [[cue.label for cue in run.cues] for run in runs]
    if all(own and all(label.startswith(INFERRED) for label in own) for own in labels):
        raise TrainingError(
            f"there are no cued trials in {listed(run.name for run in runs)}. The rounds of a ride "
            "are labelled by what the decoder chose, so they cannot score a decoder. Give a cued "
            "run, or try the model on the ride with eeg-mi replay BAG --model MODEL."
        )
    if events is None:
        refuse_withheld_classes(runs)
        others = {label_key(cue.label) for run in runs for cue in run.cues} - model.events.keys()
        usual = usual_events(others)
        rest = {label: model.rest_class or WAIT for label in usual if usual[label] == WAIT}
        events = {**usual, **rest, **model.events}
        if lacking := sorted(set(events.values()) - set(model.classes)):
            _logger.info("leaving out %s trials: the model has no such class", listed(lacking))
    return make_dataset(runs, events, trial_length, classes=model.classes)


def _cautions(model: Model, dataset: Dataset, by_day: bool) -> list[str]:
    cautions, shared = dataset.cautions(), set(model.days) & set(run_dates(dataset.runs))
    if not by_day:
        cautions += cohort.day_cautions(dataset.runs, shared)
    elif shared:
        cautions.append(
            f"the model was trained on runs of the same day as {listed(sorted(shared))}, so that "
            "score is too high for a new day."
        )
    cued = {dataset.classes[trial.target] for trial in dataset.trials}
    if lacking := [name for name in dataset.classes if name not in cued]:
        cautions.append(f"with no trials of {listed(lacking)}, the score leaves those classes out.")
    return cautions
