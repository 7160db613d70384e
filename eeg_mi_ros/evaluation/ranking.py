"""Tests whether decoders differ across subjects, by Friedman's and Wilcoxon's rank tests."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from eeg_mi_ros.decoding.parts.base import Floats

SIGNIFICANT = 0.05


@dataclass(frozen=True)
class Pair:
    """A comparison of two decoders. `difference` is the first's mean score minus the second's."""

    decoders: tuple[str, str]
    difference: float
    p_value: float


@dataclass(frozen=True)
class Ranking:
    """Friedman's test, and pairwise Wilcoxon tests with Holm's correction. Rank 1 is the best."""

    subjects: int
    statistic: float
    p_value: float
    mean_ranks: dict[str, float]
    pairs: tuple[Pair, ...]


def rank_decoders(scores: Floats, decoders: Sequence[str]) -> Ranking:
    """Compare (subjects, decoders) scores, with two or more of each."""
    scores = scores.round(12)  # Equal shares must tie, however they were summed.
    ranks = stats.rankdata(-scores, axis=1).mean(axis=0)
    columns = list(itertools.combinations(range(len(decoders)), 2))
    differences = [scores[:, first] - scores[:, second] for first, second in columns]
    p_values = _holm([_wilcoxon(difference) for difference in differences])
    pairs = tuple(
        Pair((decoders[first], decoders[second]), float(difference.mean()), p_value)
        for (first, second), difference, p_value in zip(columns, differences, p_values, strict=True)
    )
    mean_ranks = dict(zip(decoders, ranks.tolist(), strict=True))
    return Ranking(len(scores), *_friedman(scores), mean_ranks, pairs)


def _friedman(scores: Floats) -> tuple[float, float]:
    if not np.ptp(scores, axis=1).any():
        return 0.0, 1.0
    if scores.shape[1] > 2:
        statistic, p_value = stats.friedmanchisquare(*scores.T)
        return float(statistic), float(p_value)
    # SciPy wants three. For two, Friedman's test is the sign test, whose p is exact.
    wins, losses = (int((sign * np.diff(scores) > 0).sum()) for sign in (1, -1))
    return (wins - losses) ** 2 / (wins + losses), stats.binomtest(wins, wins + losses).pvalue


def _wilcoxon(differences: Floats) -> float:
    unequal = differences[differences != 0]
    return float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0


def _holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1.0)[np.argsort(order)].tolist()
