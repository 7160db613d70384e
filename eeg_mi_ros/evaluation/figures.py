"""The performance measures of one decoder, for one person or for several."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eeg_mi_ros.decoding.model import Score, rest_class
from eeg_mi_ros.evaluation import metrics
from eeg_mi_ros.evaluation.observations import Observations, Votes, join
from eeg_mi_ros.training.protocol import (
    CONFIDENCE,
    CommandTally,
    balanced_accuracy,
    chance_scores,
)


@dataclass(frozen=True)
class Accuracy:
    """A balanced accuracy from 0 to 1, with its 95 % confidence interval and chance level.

    For several people it is the mean of their scores, and the interval is across people.
    """

    balanced_accuracy: float
    interval: tuple[float, float]
    chance_bound: float
    above_chance: bool
    trials: int


@dataclass(frozen=True)
class Figures:
    """A decoder's performance measures.

    `accuracy` and `left_right` are means over people. The others pool everyone's readings and
    trials.
    """

    classes: tuple[str, ...]
    accuracy: Accuracy
    left_right: Accuracy | None
    confusion: metrics.Counts
    tally: CommandTally
    curve: tuple[CommandTally, ...]
    bits_per_minute: float
    # The share of readings at rest with a command on. It reveals a stuck command, which counts as
    # only one false command.
    rest_under_command: float

    @property
    def kappa(self) -> float:
        """Cohen's kappa of the readings."""
        return metrics.kappa(self.confusion)

    @property
    def paper_metrics(self) -> Mapping[str, Any]:
        """See `metrics.paper_metrics`."""
        return metrics.paper_metrics(self.confusion)

    @property
    def time_to_command(self) -> float:
        """The median seconds from a cue to its hit."""
        return float(np.median(self.tally.delays)) if self.tally.delays else math.nan

    @property
    def score(self) -> Score:
        """The part that a model file stores and a verdict judges."""
        return Score(
            self.accuracy.balanced_accuracy,
            self.accuracy.chance_bound,
            self.accuracy.trials,
            self.tally.hit_rate,
            self.tally.wrong_rate,
            self.tally.false_per_minute,
        )


def figures_of(people: Sequence[Observations], classes: tuple[str, ...]) -> Figures:
    """Return the figures of one decoder from the observations of each person."""
    pooled = join(people)
    with_hands = [one.left_right for one in people if len(set(one.left_right.targets)) == 2]
    choices = len(classes) - (rest_class(classes) is not None)
    seconds = sum(trial.end - trial.onset for trial in pooled.trials)
    return Figures(
        classes,
        _accuracy([one.all_classes for one in people]),
        _accuracy(with_hands) if with_hands else None,
        metrics.confusion_matrix(*pooled.all_classes),
        pooled.tally,
        pooled.curve,
        metrics.bits_per_minute(pooled.tally, choices, seconds),
        float(np.mean(pooled.commanded_at_rest or math.nan)),
    )


def _accuracy(people: Sequence[Votes]) -> Accuracy:
    scores = np.array([balanced_accuracy(*one) for one in people])
    # One seed for each person, or people who saw the same order of cues would share permutations.
    guessed = np.mean([chance_scores(*one, seed) for seed, one in enumerate(people)], axis=0)
    score, bound = float(scores.mean()), float(np.quantile(guessed, CONFIDENCE))
    return Accuracy(
        score,
        metrics.mean_interval(scores) if len(people) > 1 else metrics.accuracy_interval(*people[0]),
        bound,
        score > bound,
        sum(len(one.targets) for one in people),
    )
