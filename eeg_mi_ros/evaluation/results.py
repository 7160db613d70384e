"""What an evaluation found."""

import dataclasses
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from eeg_mi_ros import __version__
from eeg_mi_ros.decoding.foreign.base import Foreign
from eeg_mi_ros.decoding.model import ChoiceFit, InvalidReadings, Model
from eeg_mi_ros.evaluation.by_day import dates_of
from eeg_mi_ros.evaluation.cohort import merge_cautions
from eeg_mi_ros.evaluation.figures import Figures, figures_of
from eeg_mi_ros.evaluation.observations import Observations, join, observe
from eeg_mi_ros.evaluation.ranking import Ranking, rank_decoders
from eeg_mi_ros.evaluation.trial_rows import trial_rows
from eeg_mi_ros.evaluation.verdict import (
    NOTABLY_INVALID,
    Verdict,
    choice_keys,
    credible_choice,
    describe_invalid,
    group_verdict,
    verdict,
)
from eeg_mi_ros.training.choice import forecast
from eeg_mi_ros.training.dataset import Dataset, Trial
from eeg_mi_ros.training.invalid import count_reasons, invalid_readings
from eeg_mi_ros.training.labels import TrainingError
from eeg_mi_ros.training.protocol import balanced_accuracy, chance_bound
from eeg_mi_ros.training.traces import trace_runs


class FoldResult(NamedTuple):
    """The result of one fold.

    `threshold`, and the `settings` that a sweep chose, come from the fold's training trials alone.
    `date` is that of the held-out runs, if they share one. `reasons` counts invalid decisions.
    `libraries` has the version of each library that a third-party decoder was trained with.
    """

    observations: Observations
    files: tuple[str, ...]
    channels: tuple[str, ...]
    threshold: float
    settings: Mapping[str, Any]
    cautions: tuple[str, ...]
    date: str | None
    reasons: Counter[str]
    trial_rows: tuple[dict[str, Any], ...]
    libraries: Mapping[str, str]


def score_fold(
    model: Model,
    dataset: Dataset,
    held_out: Sequence[Trial],
    settings: Mapping[str, Any] | None = None,
) -> FoldResult:
    """Stream the runs of `held_out` through `model`, at the threshold that it already has."""
    traces, dates = trace_runs(model, dataset, held_out), dates_of(dataset)
    numbers = [trace.trials[0].run for trace in traces]
    date, *other_dates = {dates[number] for number in numbers}
    classifier = model.classifier
    return FoldResult(
        observe(traces),
        tuple(dataset.runs[number].name for number in numbers),
        model.channels,
        model.threshold,
        settings or {},
        tuple(classifier.cautions()) if isinstance(classifier, Foreign) else (),
        None if other_dates else date or None,
        count_reasons(traces),
        tuple(
            row
            for trace, number in zip(traces, numbers, strict=True)
            for row in trial_rows(trace, dataset.runs[number].name, dates[number])
        ),
        dict(classifier.versions_) if isinstance(classifier, Foreign) else {},
    )


class Tried(NamedTuple):
    """One combination of a sweep's settings, and the number of folds in which it was `chosen`.

    `training_accuracy` is the mean inner score that the folds chose by, so the highest is
    optimistic.
    """

    settings: Mapping[str, Any]
    training_accuracy: float
    chosen: int


@dataclass(frozen=True)
class Result:
    """One decoder on one person. `split` says in words what was held out."""

    subject: str
    decoder: str
    split: str
    folds: tuple[FoldResult, ...]
    observations: Observations
    figures: Figures
    verdict: Verdict
    choice: ChoiceFit | None
    invalid: InvalidReadings | None
    sweep: tuple[Tried, ...] = ()

    @cached_property
    def fold_rows(self) -> list[dict[str, Any]]:
        """What each fold held out, chose and scored."""
        return [_describe_fold(fold) for fold in self.folds]


def make_result(
    subject: str,
    decoder: str,
    split: str,
    folds: Sequence[FoldResult],
    classes: tuple[str, ...],
    *,
    synthetic: bool,
) -> Result:
    """Put the folds of one person together."""
    observations = join([fold.observations for fold in folds])
    if not len(observations.all_classes.targets):
        raise TrainingError(
            f"no trial is long enough to be scored with the window of {decoder}. Record trials "
            "of 4 s, or check --trial-length."
        )
    figures = figures_of([observations], classes)
    choice = forecast(observations.rounds, classes)
    reasons = sum((fold.reasons for fold in folds), Counter[str]())
    invalid = invalid_readings(*observations.all_classes, reasons)
    judged = verdict(figures.score, synthetic=synthetic, choice=choice, invalid=invalid)
    if judged.level == "weak" and figures.left_right and not figures.left_right.above_chance:
        driving = f"{judged.driving} Left against right alone is not above chance."
        judged = dataclasses.replace(judged, driving=driving)
    choice = credible_choice(figures.score, choice)
    return Result(
        subject, decoder, split, tuple(folds), observations, figures, judged, choice, invalid
    )


def result_cautions(results: Sequence[Result]) -> list[str]:
    """Return the warnings about the folds' scores, without repeats."""
    found: dict[str, dict[str, None]] = {result.subject: {} for result in results}
    for result in results:
        found[result.subject] |= {text: None for fold in result.folds for text in fold.cautions}
        # A single result's verdict already says this, but the verdict on a mean does not.
        if len(results) > 1 and result.invalid and result.invalid.share >= NOTABLY_INVALID:
            found[result.subject][f"with {result.decoder}, {describe_invalid(result.invalid)}"] = (
                None
            )
    return merge_cautions({subject: list(texts) for subject, texts in found.items()})


class Failure(NamedTuple):
    """A decoder that could not be trained on one person's trials."""

    subject: str
    decoder: str
    reason: str


@dataclass(frozen=True)
class Evaluation:
    """Every decoder on every subject. `model` names the file, if a trained model was scored.

    With `by_day`, each fold is one day.
    """

    datasets: Mapping[str, Dataset]
    results: tuple[Result, ...]
    decoders: tuple[str, ...]
    synthetic: bool
    cautions: tuple[str, ...] = ()
    failures: tuple[Failure, ...] = ()
    model: str | None = None
    seed: int | None = None
    by_day: bool = False

    @property
    def provenance(self) -> dict[str, Any]:
        """The version and the seed, which with the files and options reproduce the figures."""
        return {"version": __version__, "seed": self.seed}

    def days(self, decoder: str) -> list[dict[str, Any]]:
        """Return a decoder's figures for each subject and day, or none unless `by_day`."""
        results = self.of(decoder) if self.by_day else []
        return [{"subject": one.subject, **row} for one in results for row in one.fold_rows]

    @property
    def classes(self) -> tuple[str, ...]:
        """The classes, which all subjects share."""
        return self.results[0].figures.classes

    def of(self, decoder: str) -> list[Result]:
        """Return a decoder's result for each subject."""
        return [result for result in self.results if result.decoder == decoder]

    def result(self, subject: str, decoder: str) -> Result | None:
        """Return one result, or None where it is among the failures."""
        return next((result for result in self.of(decoder) if result.subject == subject), None)

    @cached_property
    def figures(self) -> dict[str, Figures]:
        """Each decoder's figures over all subjects."""
        return {
            name: figures_of([result.observations for result in self.of(name)], self.classes)
            for name in self.decoders
        }

    def verdict(self, decoder: str | None = None) -> Verdict:
        """Judge a decoder: by default the first asked for, since the best is partly chance."""
        decoder = decoder or self.decoders[0]
        results = self.of(decoder)
        if len(results) == 1:
            return results[0].verdict
        scores = [result.figures.score for result in results]
        choices = [result.choice for result in results]
        mean = self.figures[decoder].score
        return group_verdict(mean, scores, synthetic=self.synthetic, choices=choices)

    def swept(self, decoder: str) -> list[Tried]:
        """Return each of a sweep's settings over all subjects, in the order given."""
        return [
            Tried(
                same[0].settings,
                float(np.mean([one.training_accuracy for one in same])),
                sum(one.chosen for one in same),
            )
            for same in zip(*(result.sweep for result in self.of(decoder)), strict=True)
        ]

    @cached_property
    def ranking(self) -> Ranking | None:
        """Friedman's test over the subjects that every decoder has a score for, if two or more."""
        rows = [[self.result(name, decoder) for decoder in self.decoders] for name in self.datasets]
        scores = [
            [result.figures.accuracy.balanced_accuracy for result in row if result]
            for row in rows
            if all(row)
        ]
        if min(len(scores), len(self.decoders)) < 2:
            return None
        return rank_decoders(np.array(scores), self.decoders)

    def as_dict(self) -> dict[str, Any]:
        """Return what --json prints. The top level holds the first decoder's figures."""
        return {
            **self._describe_decoder(self.decoders[0]),
            "classes": self.classes,
            "synthetic": self.synthetic,
            "model": self.model,
            **self.provenance,
            "decoders": [self._describe_decoder(name) for name in self.decoders],
            "results": [self._describe_result(result) for result in self.results],
            "friedman": self.ranking and dataclasses.asdict(self.ranking),
            "cautions": self.cautions,
            "failures": [failure._asdict() for failure in self.failures],
        }

    def _describe_decoder(self, decoder: str) -> dict[str, Any]:
        results = self.of(decoder)
        invalid = results[0].invalid if len(results) == 1 else None
        return {
            "decoder": decoder,
            **_describe_figures(self.figures[decoder]),
            **choice_keys([result.choice for result in results]),
            "libraries": results[0].folds[0].libraries,
            "subjects": len(results),
            "subjects_above_chance": sum(one.figures.accuracy.above_chance for one in results),
            "verdict": dataclasses.asdict(self.verdict(decoder)),
            "sweep": [tried._asdict() for tried in self.swept(decoder)],
            "days": self.days(decoder),
            "invalid": dataclasses.asdict(invalid) if invalid else None,
        }

    def _describe_result(self, result: Result) -> dict[str, Any]:
        return {
            "subject": result.subject,
            "decoder": result.decoder,
            "files": [run.name for run in self.datasets[result.subject].runs],
            **_describe_figures(result.figures),
            **choice_keys([result.choice]),
            "verdict": dataclasses.asdict(result.verdict),
            "split": result.split,
            "invalid": result.invalid and dataclasses.asdict(result.invalid),
            "folds": result.fold_rows,
        }


def _describe_fold(fold: FoldResult) -> dict[str, Any]:
    targets, votes = fold.observations.all_classes
    tally = fold.observations.tally
    return {
        "date": fold.date,
        "held_out": fold.files,
        "trials": len(fold.observations.trials),
        "balanced_accuracy": balanced_accuracy(targets, votes),
        "chance_bound": chance_bound(targets, votes),
        "invalid_share": float(votes[:, -1].sum() / max(votes.sum(), 1)),
        "hit_rate": tally.hit_rate,
        "wrong_rate": tally.wrong_rate,
        "false_commands_per_minute": tally.false_per_minute,
        "channels": fold.channels,
        "threshold": fold.threshold,
        "settings": fold.settings,
    }


def _describe_figures(figures: Figures) -> dict[str, Any]:
    return {
        **dataclasses.asdict(figures.accuracy),
        "kappa": figures.kappa,
        "confusion_matrix": figures.confusion[:, :-1].tolist(),
        "invalid_readings": figures.confusion[:, -1].tolist(),
        "left_right": figures.left_right and dataclasses.asdict(figures.left_right),
        "paper_metrics": {
            name: value if isinstance(value, float) else value.tolist()
            for name, value in figures.paper_metrics.items()
        },
        "hit_rate": figures.tally.hit_rate,
        "wrong_rate": figures.tally.wrong_rate,
        "false_commands_per_minute": figures.tally.false_per_minute,
        "rest_under_command": figures.rest_under_command,
        "time_to_command": figures.time_to_command,
        "bits_per_minute": figures.bits_per_minute,
    }
