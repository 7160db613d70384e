"""Scores models on held-out runs, with confidence bounds that allow for few trials."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from eeg_mi_ros.calibration.protocol import CalibrationError
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.dataset import make_dataset
from eeg_mi_ros.training.protocol import CONFIDENCE, vote_counts
from eeg_mi_ros.training.traces import trace_runs

# This many imaginary trials at each extreme are shared among the classes, as in Agresti and
# Coull's interval. Without them, a few trials that happen to agree would pass for certainty.
_IMAGINARY_TRIALS = 1.5


@dataclass(frozen=True)
class Estimate:
    """A mean over `trials` trials. `low` and `high` are each a one-sided 95 % confidence bound."""

    mean: float
    low: float
    high: float
    trials: int


@dataclass(frozen=True, eq=False)
class TrialScores:
    """For each trial, its class and the share of its readings that were right; both (trials,).

    `invalid` is the share of all readings that had no valid decision. They count as wrong.
    """

    labels: NDArray[np.str_]
    shares: Floats
    invalid: float = 0.0

    @property
    def accuracy(self) -> Estimate:
        """The balanced accuracy."""
        return _balanced_mean(self.labels, self.shares, least=0.0)

    def gain_over(self, other: "TrialScores") -> Estimate:
        """Return how much better these scores are than `other`, which are of the same trials."""
        return _balanced_mean(self.labels, self.shares - other.shares, least=-1.0)


def score_trials(model: Model, runs: Sequence[Recording]) -> TrialScores:
    """Decode `runs` as the nodes would, and read each trial as `eeg-mi evaluate` does."""
    events = {**model.events, **{name: name for name in model.classes}}
    dataset = make_dataset(runs, events, classes=model.classes)
    targets, votes = vote_counts(trace_runs(model, dataset, dataset.trials))
    if len(set(targets)) < len(model.classes):
        raise CalibrationError("The cues were too short for this model. Raise their seconds.")
    shares = votes[np.arange(len(targets)), targets] / votes.sum(axis=1)
    return TrialScores(np.array(model.classes)[targets], shares, votes[:, -1].sum() / votes.sum())


def check_outcome(model: Model, today: Estimate) -> str:
    """Return "worse" if `today` is significantly under the model's own held-out score.

    Otherwise return "works" if it is significantly above guessing, and "unsure" if it is not.
    """
    if (score := model.score) and score.above_chance:
        # Widen the margin for the own score's variance, which is taken to fall as 1 / trials.
        margin = (today.high - today.mean) * math.sqrt(1 + today.trials / score.trials)
        if today.mean + margin < score.balanced_accuracy:
            return "worse"
    return "works" if today.low > 1 / len(model.classes) else "unsure"


def _balanced_mean(labels: NDArray[np.str_], values: Floats, *, least: float) -> Estimate:
    """Return the mean over the classes of `values`, which are (trials,) from `least` to 1."""
    groups = [values[labels == label] for label in np.unique(labels)]
    centre = variance = 0.0
    for group in groups:
        padded = np.append(group, [least, 1.0])
        weights = np.append(np.ones(len(group)), [_IMAGINARY_TRIALS / len(groups)] * 2)
        middle = np.average(padded, weights=weights)
        centre += middle / len(groups)
        variance += np.average((padded - middle) ** 2, weights=weights) / len(group)
    student = stdtrit(max(len(values) - len(groups), 1), CONFIDENCE)
    margin = student * math.sqrt(variance) / len(groups)
    mean = float(np.mean([group.mean() for group in groups]))
    low, high = np.clip([centre - margin, centre + margin], least, 1.0).tolist()
    return Estimate(mean, min(low, mean), max(high, mean), len(values))
