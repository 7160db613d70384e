"""From the probabilities of single windows to commands.

It works on plain floats: with a handful of classes, that is several times faster than NumPy.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from eeg_mi_ros.decoding.parts.base import DecoderError, Part

# A class must be the likeliest in this many windows running, so one noisy window starts nothing.
_AGREEING_WINDOWS = 3
# A command ends when its level has fallen this share of the way from the threshold to chance.
_HYSTERESIS = 0.25

Gatherer = Callable[[Sequence[float]], list[float]]


class Evidence(Part):
    """Gathers probabilities over time into a level from 0 to 1 for each class."""

    def start(self, initial: Sequence[float]) -> Gatherer:
        """Return a function from each window's probabilities to the levels."""
        raise NotImplementedError


@dataclass(eq=False)
class Smoothing(Evidence):
    """The exponential mean of the probabilities, with a time constant of `seconds`."""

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
    """Says after each window which class is commanded. `rest` is the index of the rest class."""

    def __init__(self, evidence: Evidence, count: int, rest: int | None, threshold: float) -> None:
        self._evidence = evidence
        self._count = count
        self._rest = rest
        self._threshold = threshold
        self._release = threshold - _HYSTERESIS * max(threshold - 1 / count, 0.0)
        self.reset()

    def reset(self) -> None:
        """Forget all evidence: a command has to be earned anew."""
        self.levels = [1 / self._count] * self._count
        self._gather = self._evidence.start(self.levels)
        self._command: int | None = None
        self._leader: int | None = None
        self._lead = 0

    def update(self, probabilities: list[float]) -> int | None:
        """Return the index of the commanded class, or None for wait."""
        self.levels = levels = self._gather(probabilities)
        top = max(probabilities)
        leader = probabilities.index(top) if probabilities.count(top) == 1 else None
        self._leader, self._lead = leader, self._lead + 1 if leader == self._leader else 1
        if self._command is not None and levels[self._command] < max(self._release, *levels):
            self._command = None
        if (
            leader is not None
            and leader != self._rest
            and self._lead >= _AGREEING_WINDOWS
            and levels[leader] >= max(self._threshold, *levels)
        ):
            self._command = leader
        return self._command
