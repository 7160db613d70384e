"""Scores decoders by nested cross-validation.

Each fold is trained as `eeg-mi train` would train it. So its threshold, and what a sweep chooses,
come from splits among its own training trials, and the held-out trials only ever get scored.
"""

import itertools
import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.decoding.recipe import DEFAULT_DECODER, Recipe, drive_advice, load_recipe
from eeg_mi_ros.evaluation import cohort
from eeg_mi_ros.evaluation.by_day import day_folds, known_before
from eeg_mi_ros.evaluation.parallel import run_steps
from eeg_mi_ros.evaluation.results import (
    Evaluation,
    Failure,
    FoldResult,
    Result,
    Tried,
    make_result,
    result_cautions,
    score_fold,
)
from eeg_mi_ros.evaluation.sweeps import Sweep, describe_settings, has_dt, variants
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.channel_choice import choose_channels
from eeg_mi_ros.training.dataset import Dataset, make_dataset
from eeg_mi_ros.training.days import shared_days
from eeg_mi_ros.training.labels import TrainingError, parse_events
from eeg_mi_ros.training.protocol import balanced_accuracy, vote_counts
from eeg_mi_ros.training.splits import Fold, make_folds, split_cautions
from eeg_mi_ros.training.train import (
    DEFAULT_FALSE_COMMANDS,
    Fits,
    Plan,
    Progress,
    cross_validate,
    train_on,
)

# From this many cases for each worker, a worker takes all folds of a case and can reuse its fits.
# With fewer, the folds are shared out so that no worker idles.
_CASES_FOR_EACH_JOB = 4

_logger = logging.getLogger(__name__)


class _Candidate(NamedTuple):
    settings: Mapping[str, Any]
    plan: Plan


@dataclass
class _Case:
    """One decoder on one person. `scores` maps a fold to each candidate's inner score, or NaN."""

    subject: str
    decoder: str
    dataset: Dataset
    folds: list[Fold]
    candidates: list[_Candidate]
    scores: dict[int, list[float]] = field(default_factory=dict)

    def chosen(self, fold: int) -> _Candidate:
        scores = np.nan_to_num(self.scores.get(fold, [0.0]), nan=-1.0)
        return self.candidates[int(np.argmax(scores))]

    def tried(self) -> tuple[Tried, ...]:
        chosen = [self.chosen(fold) for fold in self.scores]
        return tuple(
            Tried(one.settings, float(np.mean(scores)), sum(other is one for other in chosen))
            for one, *scores in zip(self.candidates, *self.scores.values(), strict=True)
            if scores
        )


def evaluate(
    recordings: cohort.People,
    *,
    decoders: Sequence[str | Path] = (DEFAULT_DECODER,),
    channels: str | Sequence[str] = "all",
    events: str | Mapping[str, str] | None = None,
    trial_length: float | None = None,
    false_commands_per_minute: float = DEFAULT_FALSE_COMMANDS,
    seed: int = 0,
    sweep: Sweep | None = None,
    by_day: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Score each decoder on one person's recordings, or on a mapping from people to theirs.

    The options are those of `eeg-mi evaluate`. `sweep` maps window, dt or channels to values.
    With `jobs` at None, `joblib.parallel_config` says where the work runs.
    """
    recipes = load_recipes(decoders, sweep or {})
    labels = parse_events(events) if isinstance(events, str) else events
    people = cohort.by_subject(recordings)
    datasets, cautions, cases = {}, {}, []
    for subject, runs in people.items():
        with cohort.naming(subject, among=len(people)):
            dataset = datasets[subject] = make_dataset(runs, labels, trial_length)
            dataset.require_trials()
            folds, of_folds = day_folds(dataset) if by_day else _run_folds(dataset)
            cautions[subject] = dataset.cautions() + of_folds
            for name, recipe in recipes.items():
                plans = _candidates(
                    dataset, recipe, sweep or {}, channels, false_commands_per_minute, seed
                )
                cases.append(_Case(subject, name, dataset, folds, plans))
    cohort.require_same_classes(datasets)
    results, failures = _run(cases, jobs, progress or (lambda done, total: None))
    if not results:
        with cohort.naming(failures[0].subject, among=len(people)):
            raise TrainingError(failures[0].reason)
    return Evaluation(
        datasets,
        tuple(results),
        tuple(name for name in recipes if any(result.decoder == name for result in results)),
        any(dataset.synthetic for dataset in datasets.values()),
        (*cohort.merge_cautions(cautions), *result_cautions(results), *_advice(results)),
        tuple(failures),
        seed=seed,
        by_day=by_day,
    )


def _run_folds(dataset: Dataset) -> tuple[list[Fold], list[str]]:
    folds = make_folds(dataset.trials, nested=True)
    same_day = cohort.day_cautions(dataset.runs, shared_days(dataset.runs, folds))
    return folds, split_cautions(folds) + same_day


def _advice(results: Sequence[Result]) -> list[str]:
    """For each paper's decoder that scored at chance, recommend its `-drive` variant."""
    at_chance = {one.decoder for one in results if not one.figures.accuracy.above_chance}
    return [advice for name in sorted(at_chance) if (advice := drive_advice(name))]


def load_recipes(decoders: Sequence[str | Path], sweep: Sweep) -> dict[str, Recipe]:
    """Return the recipes by name, and refuse a sweep that does not fit them."""
    recipes: dict[str, Recipe] = {}
    for decoder in [decoders] if isinstance(decoders, str | Path) else decoders:
        recipe = load_recipe(decoder)
        variants(recipe, sweep)
        if recipes.setdefault(recipe.name, recipe) != recipe:
            raise TrainingError(
                f"two different decoders are called {recipe.name}. Give {decoder} another `name`."
            )
    if not recipes:
        raise TrainingError("--decoder is empty. Give a name such as riemann.")
    if "dt" in sweep and not any(map(has_dt, recipes.values())):
        raise TrainingError(
            f"there is no dt to sweep in {listed(recipes)}. Give --decoder iqsa or qsa."
        )
    return recipes


def _candidates(
    dataset: Dataset,
    recipe: Recipe,
    sweep: Sweep,
    channels: str | Sequence[str],
    false_commands_per_minute: float,
    seed: int,
) -> list[_Candidate]:
    runs: Sequence[Recording] = dataset.runs
    if "channels" in sweep:  # Restrict the runs, or `channels` would replace the swept sets.
        runs, channels = cohort.keep_channels(runs, channels), "all"
    chosen: dict[tuple[str, ...], tuple[str, ...]] = {}
    candidates = []
    for settings, variant in variants(recipe, sweep):
        if "window" in settings:  # Refuse at once a window that a network cannot take.
            variant.at_rate(min(run.sample_rate for run in runs))
        if variant.channels not in chosen:
            chosen[variant.channels] = choose_channels(runs, variant, channels)
        plan = Plan(variant, chosen[variant.channels], false_commands_per_minute, seed)
        candidates.append(_Candidate(settings, plan))
    return candidates


def _run(
    cases: Sequence[_Case], jobs: int | None, progress: Progress
) -> tuple[list[Result], list[Failure]]:
    tries = [
        (case, number, candidate)
        for case in cases
        if len(case.candidates) > 1
        for number in range(len(case.folds))
        for candidate in case.candidates
    ]
    total = len(tries) + sum(len(case.folds) for case in cases)
    done = itertools.count(1)
    progress(0, total)

    def counted(outcomes: Iterator[Any]) -> Iterator[Any]:
        for outcome in outcomes:
            progress(next(done), total)
            yield outcome

    steps = [(case.dataset, case.folds[number], candidate) for case, number, candidate in tries]
    scores = counted(run_steps(_try_candidate, steps, jobs))
    for (case, number, candidate), score in zip(tries, scores, strict=True):
        if isinstance(score, EegMiError):
            settings = describe_settings(candidate.settings)
            _logger.warning("%s cannot be trained with %s: %s", case.decoder, settings, score)
            score = math.nan
        case.scores.setdefault(number, []).append(score)

    outcomes = iter(list(counted(_fold_outcomes(cases, jobs))))
    results, failures = [], []
    for case in cases:
        try:
            results.append(_result(case, list(itertools.islice(outcomes, len(case.folds)))))
        except EegMiError as error:  # One person's bad runs must not abort a whole cohort.
            failures.append(Failure(case.subject, case.decoder, str(error)))
    return results, failures


def _try_candidate(dataset: Dataset, fold: Fold, candidate: _Candidate) -> float:
    traces = cross_validate(known_before(dataset, fold), fold.training, candidate.plan)
    return balanced_accuracy(*vote_counts(traces))


def _fold_outcomes(cases: Sequence[_Case], jobs: int | None) -> Iterator[Any]:
    """Yield the result or the error of each fold of each case."""
    together = jobs is not None and len(cases) >= _CASES_FOR_EACH_JOB * jobs
    steps = []
    for case in cases:
        folds = [(fold, case.chosen(number)) for number, fold in enumerate(case.folds)]
        steps += [(case.dataset, folds)] if together else [(case.dataset, [one]) for one in folds]
    for (_, folds), outcome in zip(steps, run_steps(_score_folds, steps, jobs), strict=True):
        yield from [outcome] * len(folds) if isinstance(outcome, EegMiError) else outcome


def _score_folds(dataset: Dataset, folds: Sequence[tuple[Fold, _Candidate]]) -> list[FoldResult]:
    """Train and score each fold. Inner fits are cached, since folds of whole runs share half."""
    fits: dict[int, Fits] = defaultdict(dict)
    results = []
    for fold, (settings, plan) in folds:
        known = known_before(dataset, fold)
        model = train_on(known, fold.training, plan, for_choosing=False, fits=fits[id(plan)])
        results.append(score_fold(model, dataset, fold.held_out, settings))
    return results


def _result(case: _Case, outcomes: Sequence[Any]) -> Result:
    for outcome in outcomes:
        if isinstance(outcome, EegMiError):
            raise outcome
    split = f"{case.folds[0].kind}, in {len(case.folds)} fold{'s' * (len(case.folds) > 1)}"
    classes, synthetic = case.dataset.classes, case.dataset.synthetic
    result = make_result(case.subject, case.decoder, split, outcomes, classes, synthetic=synthetic)
    return replace(result, sweep=case.tried())
