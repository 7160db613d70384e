"""From the probabilities of single windows to commands.

A stream works on plain floats: with a handful of classes, that is several times faster than NumPy.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats, Part

NO_CLASS = -1
# A class must be the likeliest in this many windows running, so one noisy window starts nothing.
_AGREEING_WINDOWS = 3
# A command ends when its level has fallen this share of the way from the threshold to chance.
_HYSTERESIS = 0.25

Gatherer = Callable[[Sequence[float]], list[float]]


class Evidence(Part):
    """Base class for evidence accumulation: from probabilities to a level, 0 to 1, per class."""

    def start(self, initial: Sequence[float]) -> Gatherer:
        """Return a function from each window's probabilities to the levels."""
        raise NotImplementedError


@dataclass(eq=False)
class Smoothing(Evidence):
    """An exponential moving average of the probabilities, with a time constant of `seconds`."""

    seconds: float = 0.5
    step: float = 0.125

    def check(self) -> None:
        if not 0 < self.seconds <= 10:
            raise DecoderError("seconds of smoothing must be above 0 and at most 10.")

    def start(self, initial: Sequence[float]) -> Gatherer:
        levels = list(initial)
        rate = 1 - math.exp(-self.step / self.seconds)

        def gather(probabilities: Sequence[float]) -> list[float]:
            nonlocal levels
            levels = [a + rate * (p - a) for a, p in zip(levels, probabilities, strict=True)]
            return levels

        return gather


class Commander:
    """Turns probabilities into commands, by a threshold on the evidence with hysteresis.

    There are `count` classes, and `rest` is the index of the rest class. `candidate` is the class
    that would be commanded now if its level reached the threshold.
    """

    def __init__(self, evidence: Evidence, count: int, rest: int | None, threshold: float) -> None:
        self._evidence = evidence
        self._count = count
        self._rest = rest
        self._threshold = threshold
        self._release = _release_level(threshold, count)
        self.reset()

    def reset(self) -> None:
        """Forget all evidence, and end any command."""
        self.levels = [1 / self._count] * self._count
        self._gather = self._evidence.start(self.levels)
        self.candidate: int | None = None
        self._command: int | None = None
        self._leader: int | None = None
        self._lead = 0

    def update(self, probabilities: list[float]) -> int | None:
        """Return the index of the commanded class, or None for wait."""
        self.levels = levels = self._gather(probabilities)
        top = max(probabilities)
        leader = probabilities.index(top) if probabilities.count(top) == 1 else None
        self._leader, self._lead = leader, self._lead + 1 if leader == self._leader else 1
        highest = max(levels)
        if self._command is not None and levels[self._command] < max(self._release, highest):
            self._command = None
        leads = leader is not None and self._lead >= _AGREEING_WINDOWS and levels[leader] >= highest
        self.candidate = leader if leads and leader != self._rest else None
        if self.candidate is not None and highest >= self._threshold:
            self._command = self.candidate
        return self._command


class GatheredEvidence:
    """The evidence of a whole run, gathered once so that many thresholds can be tried on it.

    `probabilities` is (decisions, classes), and `valid` is (decisions,).
    """

    def __init__(
        self, commander: Commander, probabilities: Floats, valid: NDArray[np.bool_]
    ) -> None:
        levels, candidates = [], []
        for row, is_valid in zip(probabilities.tolist(), valid.tolist(), strict=True):
            if is_valid:
                commander.update(row)
            else:
                commander.reset()
            levels.append(commander.levels)
            candidates.append(NO_CLASS if commander.candidate is None else commander.candidate)
        self._levels: Floats = np.reshape(levels, probabilities.shape)
        self._candidates = np.array(candidates, np.int64)
        self._highest, self._invalid = self._levels.max(axis=1), ~valid

    def commands(self, threshold: float) -> NDArray[np.int64]:
        """Return what a `Commander` with this threshold commands at each decision, or NO_CLASS."""
        index = np.arange(len(self._levels))
        begins = (self._candidates != NO_CLASS) & (self._highest >= threshold)
        last_begin = np.maximum.accumulate(np.where(begins, index, -1))
        classes = self._candidates[last_begin]
        least = np.maximum(self._highest, _release_level(threshold, self._levels.shape[1]))
        ends = self._invalid | (self._levels[index, classes] < least)
        last_end = np.maximum.accumulate(np.where(ends, index, -1))
        return np.where(last_begin > last_end, classes, NO_CLASS)


def _release_level(threshold: float, classes: int) -> float:
    return threshold - _HYSTERESIS * max(threshold - 1 / classes, 0.0)
