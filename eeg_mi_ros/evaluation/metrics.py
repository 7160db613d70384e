"""Performance measures, computed from counts of readings.

`targets` (trials,) and `votes` (trials, classes + 1) are those of `protocol.vote_counts`. A
confusion matrix is (classes, classes + 1): cued by decoded, and last the readings with no valid
decision. What cannot be computed is NaN.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.training.protocol import CONFIDENCE, DRAWS, CommandTally, balanced_accuracy

Counts = NDArray[np.int64]

_TAILS = ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)


def accuracy_interval(targets: Counts, votes: Counts) -> tuple[float, float]:
    """Return a 95 % interval of the balanced accuracy, by a Bayesian bootstrap of whole trials.

    Each class gets half a right and half a wrong trial besides (Jeffreys' prior), so that a few
    perfect trials do not give an interval of no width.
    """
    if not len(targets):
        return math.nan, math.nan
    random = np.random.default_rng(0)
    recalls = []
    for target in np.unique(targets):
        own = votes[targets == target]
        totals = own.sum(axis=1)
        weights = random.dirichlet([*np.ones(len(own)), 0.5, 0.5], DRAWS)
        right = weights @ [*own[:, target], totals.mean(), 0]
        recalls.append(right / (weights @ [*totals, totals.mean(), totals.mean()]))
    low, high = np.quantile(np.mean(recalls, axis=0), _TAILS)
    score = balanced_accuracy(targets, votes)
    return min(float(low), score), max(float(high), score)


def mean_interval(scores: Floats) -> tuple[float, float]:
    """Return Student's 95 % interval of the mean of two or more people's scores, within 0 to 1."""
    from scipy.stats import t

    margin = t.ppf(_TAILS[1], len(scores) - 1) * scores.std(ddof=1) / math.sqrt(len(scores))
    return max(float(scores.mean() - margin), 0.0), min(float(scores.mean() + margin), 1.0)


def confusion_matrix(targets: Counts, votes: Counts) -> Counts:
    """Return the readings of each cued class, by what was decoded."""
    return np.array([votes[targets == k].sum(axis=0) for k in range(votes.shape[1] - 1)])


def kappa(confusion: Counts) -> float:
    """Return Cohen's kappa: 0 for the agreement that the totals alone would give, 1 for all."""
    shares = confusion / max(confusion.sum(), 1)
    expected = shares.sum(axis=1) @ shares.sum(axis=0)[:-1]
    if expected == 1 or not confusion.any():
        return math.nan
    return float((np.trace(shares) - expected) / (1 - expected))


def paper_metrics(confusion: Counts) -> dict[str, Any]:
    """Return the measures of Batres-Mendoza et al. 2016: RT and ET, and the rest as (classes,).

    `Sp` is the true negative rate, as the paper's text has it. The numbers of its Table 9 fit
    another rule, given as `Sp_2016`: the share of the other classes' readings that were right.
    """
    right = np.diagonal(confusion)
    cued, decoded = confusion.sum(axis=1), confusion.sum(axis=0)[:-1]
    total = confusion.sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        sensitivity = right / cued
        false_alarms = (decoded - right) / (total - cued)
        return {
            "RT": float(right.sum() / total),
            "ET": float(1 - right.sum() / total),
            "S": sensitivity,
            "Sp": 1 - false_alarms,
            "A": right / decoded,
            "FA": false_alarms,
            **likelihood_ratios(sensitivity, 1 - false_alarms),
            "Sp_2016": (right.sum() - right) / (total - cued),
        }


def likelihood_ratios(sensitivity: Floats, specificity: Floats) -> dict[str, Floats]:
    """Return the paper's "positive probability" PP and "negative probability" NP."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return {"PP": sensitivity / (1 - specificity), "NP": (1 - sensitivity) / specificity}


def bits_per_minute(tally: CommandTally, choices: int, seconds: float) -> float:
    """Return Wolpaw's information transfer rate (ITR), in bits a minute.

    There are `choices` possible commands, and `seconds` of cued time. Rest, and trials with no
    command, add time but no bits.
    """
    if choices < 2 or not tally.trials:
        return math.nan
    commands = len(tally.delays) + tally.wrong
    right = len(tally.delays) / max(commands, 1)
    if right <= 1 / choices:
        return 0.0
    bits = math.log2(choices) + right * math.log2(right)
    if right < 1:
        bits += (1 - right) * math.log2((1 - right) / (choices - 1))
    return 60 * commands * bits / seconds
