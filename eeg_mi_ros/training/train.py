"""Trains a model, with its threshold and its score taken from held-out trials."""

import dataclasses
import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from threadpoolctl import threadpool_limits

from eeg_mi_ros.decoding.foreign.base import Foreign, ForeignError
from eeg_mi_ros.decoding.model import Model, Score
from eeg_mi_ros.decoding.model_file import unstorable
from eeg_mi_ros.decoding.quality.clench import fit_clench
from eeg_mi_ros.decoding.recipe import DEFAULT_DECODER, Recipe, drive_advice, load_recipe
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.channel_choice import choose_channels
from eeg_mi_ros.training.choice import fit_choice
from eeg_mi_ros.training.dataset import Dataset, Trial, make_dataset
from eeg_mi_ros.training.days import run_dates, same_day_cautions, shared_days
from eeg_mi_ros.training.fitting import fit_model
from eeg_mi_ros.training.invalid import count_reasons, invalid_readings
from eeg_mi_ros.training.labels import TrainingError, parse_events
from eeg_mi_ros.training.protocol import (
    balanced_accuracy,
    chance_bound,
    tally_commands,
    vote_counts,
)
from eeg_mi_ros.training.splits import make_folds, split_cautions
from eeg_mi_ros.training.thresholds import find_threshold
from eeg_mi_ros.training.traces import Trace, trace_runs

DEFAULT_FALSE_COMMANDS = 1.0

Progress = Callable[[int, int], None]
Fits = dict[tuple[Trial, ...], Model]

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Plan:
    """Everything that training needs besides the trials.

    With `must_store`, training fails as soon as it fits a model that could not be saved.
    """

    recipe: Recipe
    channels: tuple[str, ...]
    false_commands_per_minute: float = DEFAULT_FALSE_COMMANDS
    seed: int = 0
    must_store: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.false_commands_per_minute <= 60:
            raise TrainingError(
                "the false commands a minute must be from 0 to 60, "
                f"not {self.false_commands_per_minute:g}."
            )


def train(
    recordings: Sequence[Recording],
    *,
    decoder: Any = DEFAULT_DECODER,
    channels: str | Sequence[str] = "all",
    events: str | Mapping[str, str] | None = None,
    trial_length: float | None = None,
    false_commands_per_minute: float = DEFAULT_FALSE_COMMANDS,
    seed: int = 0,
    progress: Progress | None = None,
) -> Model:
    """Train a decoder on one person's cued recordings, as `eeg-mi train` does.

    The model is fitted to all trials. Its threshold and score come from cross-validation, which
    holds out whole runs where it can. Check `Model.above_chance` before driving with it. Warnings
    about the recordings go to the `eeg_mi_ros` logger.

    Parameters
    ----------
    recordings : sequence of Recording
        The runs. They need 2 to 5 classes, with at least 5 trials of each. The model works at
        the lowest of their sample rates. Cues labelled "clench" set `Model.clench_level`.
    decoder : str, path, mapping or scikit-learn classifier, default "riemann"
        The name of a built-in or installed decoder, "module:factory", the path of a YAML or ONNX
        file, or a mapping with the keys of a decoder's YAML file. A classifier must have
        `predict_proba`, and gets band-passed EEG of shape (windows, channels, samples) in
        microvolts.
    channels : str or sequence of str, default "all"
        The electrodes to use: "all" that the recordings share, "epoc" for the Emotiv EPOC's 14,
        or names, as a list or as in "C3,Cz,C4". Flat channels are left out.
    events : str or mapping of str to str, optional
        Which cue label means which class. Text is CLASS=LABEL, as in "left=T1,right=T2,wait=T0".
        A mapping goes from label to class, as in `{"T1": "left"}`. By default, plain names such
        as "left" and "rest", GDF event codes and PhysioNet's T0, T1 and T2 are recognised.
    trial_length : float, optional
        The length in seconds of a trial whose cue lasts under 1.5 s, and so only marks its
        start. The default is 4 s. A trial always ends at the next trial's cue.
    false_commands_per_minute : float, default 1.0
        How many commands to accept in a minute of rest, from 0 to 60. A lower limit raises the
        threshold, so fewer intended commands get through too.
    seed : int, default 0
        The seed of the decoder's random parts.
    progress : callable, optional
        Called as `progress(done, total)` as training advances, and last with `(1, 1)`.

    Returns
    -------
    Model
        The trained decoder, with its threshold and held-out score.

    Raises
    ------
    EegMiError
        If an argument is invalid, a recording has no usable cues or lacks a channel, two
        recordings hold the same EEG, there are too few trials, or the decoder cannot be fitted.
    """
    if not isinstance(recordings, Iterable):
        raise TrainingError(f"recordings must be a list, not {type(recordings).__name__}.")
    recordings = list(recordings)
    _require("each of the recordings", recordings, Recording, "a Recording from read_recording")
    names = channels if isinstance(channels, Iterable) else [channels]
    _require("channels", names, str, "text or a list of names")
    _require("events", [events], str | Mapping | None, "text or a dict")
    _require("trial_length", [trial_length], Real | None, "a number")
    _require("false_commands_per_minute", [false_commands_per_minute], Real, "a number")
    _require("seed", [seed], Integral, "a whole number")
    recipe = load_recipe(decoder)
    # A class that was just written in a notebook is worth trying, although it cannot be saved.
    must_store = isinstance(decoder, str | os.PathLike)
    if must_store:
        require_storable(recipe)
    labels = parse_events(events) if isinstance(events, str) else events
    dataset = make_dataset(recordings, labels, trial_length)
    dataset.require_trials()
    folds = make_folds(dataset.trials)
    same_day = same_day_cautions(dataset.runs, shared_days(dataset.runs, folds))
    for caution in dataset.cautions() + split_cautions(folds) + same_day:
        _logger.warning("%s", caution)
    chosen = choose_channels(recordings, recipe, channels)
    plan = Plan(recipe, chosen, false_commands_per_minute, seed, must_store)
    if dataset.inferred:
        _logger.info("also learning from %d rounds of the chooser", len(dataset.inferred))
    model = train_on(dataset, dataset.trials, plan, progress)
    if isinstance(foreign := model.classifier, Foreign):
        for caution in foreign.cautions():
            _logger.warning("%s", caution)
        if foreign.unstorable:
            _logger.warning("it works, but %s", unstorable(recipe.name, foreign.unstorable))
    if not model.above_chance and (advice := drive_advice(recipe.name)):
        _logger.warning("%s", advice)
    days = tuple(sorted(set(run_dates(dataset.runs)) - {""}))
    return dataclasses.replace(model, clench_level=_clench_level(recordings), days=days)


def _require(what: str, values: Iterable[object], kind: Any, words: str) -> None:
    for value in values:
        if not isinstance(value, kind):
            raise TrainingError(f"{what} must be {words}, not {value!r:.60}.")


def require_storable(recipe: Recipe) -> None:
    """Refuse a third-party estimator early, if even unfitted it cannot be saved in a model file."""
    if recipe.classifier.name == "estimator":
        from eeg_mi_ros.decoding.foreign.storage import store

        try:
            store(recipe.classifier.settings["template"])
        except ForeignError as error:
            raise TrainingError(unstorable(recipe.name, error)) from error


def _clench_level(recordings: Sequence[Recording]) -> float | None:
    if (fitted := fit_clench(recordings)) is None:
        return None
    if not fitted.reliable:
        _logger.warning(
            "only %d of %d cued clenches were heard. Do not rely on a clench to stop the chair; "
            "fit a switch.",
            fitted.heard,
            fitted.cued,
        )
    return fitted.level


def train_on(
    dataset: Dataset,
    trials: Sequence[Trial],
    plan: Plan,
    progress: Progress | None = None,
    *,
    for_choosing: bool = True,
    fits: Fits | None = None,
) -> Model:
    """Fit a model to `trials`, and set its threshold and score by cross-validation among them.

    Without `for_choosing` it skips the forecast for the place chooser, which is slow to simulate.
    For `fits`, see `cross_validate`.
    """
    report = progress or (lambda done, total: None)
    held_out = cross_validate(dataset, trials, plan, lambda n, total: report(n, total + 1), fits)
    threshold = find_threshold(held_out, plan.false_commands_per_minute)
    with threadpool_limits(1):
        model = _fit(dataset, trials, plan)
    report(1, 1)
    score, choice = _score(held_out, threshold), fit_choice(held_out) if for_choosing else None
    invalid = invalid_readings(*vote_counts(held_out), count_reasons(held_out))
    return dataclasses.replace(
        model, threshold=threshold, score=score, choice=choice, invalid=invalid
    )


def cross_validate(
    dataset: Dataset,
    trials: Sequence[Trial],
    plan: Plan,
    progress: Progress | None = None,
    fits: Fits | None = None,
) -> list[Trace]:
    """Return traces in which each of `trials` is decoded by a model that never saw it.

    `fits` caches the models by their training trials, for later calls with the same runs and plan.
    """
    folds, fits = make_folds(trials), {} if fits is None else fits
    traces = []
    with threadpool_limits(1):
        for done, fold in enumerate(folds):
            if progress:
                progress(done, len(folds))
            fitted_on = (*fold.training, *dataset.inferred)
            model = fits[fitted_on] = fits.get(fitted_on) or _fit(dataset, fold.training, plan)
            traces += trace_runs(model, dataset, fold.held_out)
            if model.classifier.fault:
                raise TrainingError(f"on held-out EEG, {model.classifier.fault}.")
    return traces


def _fit(dataset: Dataset, trials: Sequence[Trial], plan: Plan) -> Model:
    recipe = plan.recipe.at_rate(min(run.sample_rate for run in dataset.with_inferred(trials).runs))
    model = fit_model(dataset, trials, recipe, plan.channels, plan.seed)
    if plan.must_store and isinstance(model.classifier, Foreign) and model.classifier.unstorable:
        raise TrainingError(unstorable(recipe.name, model.classifier.unstorable))
    return model


def _score(held_out: Sequence[Trace], threshold: float) -> Score:
    targets, votes = vote_counts(held_out)
    tally = tally_commands(held_out, threshold)
    return Score(
        balanced_accuracy(targets, votes),
        chance_bound(targets, votes),
        len(targets),
        tally.hit_rate,
        tally.wrong_rate,
        tally.false_per_minute,
    )
