"""A sequential test with one martingale for each option. See docs/how-it-works/places.md.

The bound rests on this file alone. Prompts are drawn independently, and whatever the scores are,
an option's stake is expected to stay as it is unless the EEG depends on that option's prompts.
"""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.parts.base import Floats

FEWEST_OPTIONS, MOST_OPTIONS = 2, 12
DEFAULT_RISK = 0.05
DEFAULT_WAKE_RISK = 0.02
HIGHEST_RISK = 0.5
NO_OPTION = -1
# This share of each stake is held back, and a part of what is left comes into play in each round.
# So a rider who begins late, or changes their mind, need not win back all that was lost.
_RESERVE, _RELEASE = 0.08, 0.03
# The winner must also have this many times the next stake, which only makes errors rarer.
_LEAD = 25.0
_ROUNDING = 1e-9
# No round that counts is shorter than 3 s.
_ROUNDS_AN_HOUR = 1200
# At rest, a waking stake is seldom more than this many rounds' worth. Its progress begins there.
_WAKING_FLOOR = 20 / _ROUNDS_AN_HOUR

Indices = NDArray[np.int64]


class ChoosingError(EegMiError):
    """The options, the places or the risk cannot be used."""


def check_risk(risk: float) -> None:
    """Refuse a risk that bounds nothing."""
    if not (isinstance(risk, Real) and 0 < risk <= HIGHEST_RISK):
        raise ChoosingError(
            f"the risk must be a number above 0 and at most {HIGHEST_RISK:g}, not {risk!r}."
        )


class Stakes:
    """The stakes of `count` options, in `openings` openings of the menu side by side.

    `chances` (classes,) are those of the prompts. Each stake is split by `shares` (guesses,).
    The first stakes are in proportion to `priors` (options,), and always sum to `count`. So an
    option with a prior of 0 is never chosen, and the bound on all options together stays `risk`.
    """

    _first_stake, _reserve, _floor = 1 - _RESERVE, _RESERVE, 1.0

    def __init__(
        self,
        count: int,
        chances: Floats,
        shares: Floats,
        risk: float,
        openings: int = 1,
        priors: ArrayLike | None = None,
    ) -> None:
        weights = np.ones(count) if priors is None else np.asarray(priors, float)
        self._weights = count * weights / weights.sum()
        self._chances, self._shares = chances, np.outer(self._weights, shares)
        self._goal = count / risk
        self._parts = np.tile(self._first_stake * self._shares, (openings, 1, 1))
        self._in_play = self._parts.sum(axis=2)

    @property
    def totals(self) -> Floats:
        """(openings, options) stakes, which began at 1 on average."""
        return self._in_play + self._reserve * self._weights

    @property
    def progress(self) -> Floats:
        """(openings, options) from 0 to 1, at which an option is chosen."""
        won = np.log(np.maximum(self.totals / self._floor, 1.0))
        return np.minimum(won / np.log(self._targets() / self._floor), 1.0)

    @property
    def winners(self) -> Indices:
        """(openings,) the option that is chosen, or NO_OPTION."""
        reached = self._in_play >= self._targets() * (1 - _ROUNDING)
        return np.where(reached.any(axis=1), reached.argmax(axis=1), NO_OPTION)

    def draw(self, random: np.random.Generator) -> Indices:
        """Return (openings, options) classes for the next round."""
        return random.choice(len(self._chances), self._in_play.shape, p=self._chances)

    def settle(self, prompts: Indices, scores: Floats) -> None:
        """End the round that had these `prompts`, which must have had no part in the `scores`.

        `scores` is (openings, options, classes, guesses), or has one row for all options.
        """
        factors = scores / (self._chances @ scores)[:, :, np.newaxis]
        # What each stake would become under each prompt: (openings, options, classes).
        outcomes = (factors @ self._parts[..., np.newaxis])[..., 0]
        opening, option = np.arange(len(prompts))[:, np.newaxis], np.arange(prompts.shape[1])
        gains = self._spare_overshoot(outcomes)[opening, option, prompts, np.newaxis]
        self._parts *= gains * factors[opening, option % factors.shape[1], prompts]
        self._parts += self._release() * self._shares
        self._in_play = self._parts.sum(axis=2)

    def _release(self) -> float:
        """Return the share of each first stake that comes into play after a round."""
        released = _RELEASE * self._reserve
        self._reserve *= 1 - _RELEASE
        return released

    def _spare_overshoot(self, outcomes: Floats) -> Floats:
        """Return gains that move what would pass the target to the other prompts.

        Passing it wins nothing more. The expected stake stays the same.
        """
        targets = self._targets()[..., np.newaxis]
        passes = outcomes > targets
        spare = np.where(passes, outcomes - targets, 0.0) @ self._chances
        others = np.where(passes, 0.0, outcomes) @ self._chances
        raised = 1 + spare / np.maximum(others, _ROUNDING)
        return np.where(passes, targets / np.maximum(outcomes, targets), raised[..., np.newaxis])

    def _targets(self) -> Floats:
        # The zeros give a single option a runner-up.
        ranked = np.sort(np.hstack([self._in_play, np.zeros((len(self._in_play), 1))]), axis=1)
        second, best = ranked[:, -2:-1], ranked[:, -1:]
        return np.maximum(self._goal, _LEAD * np.where(self._in_play == best, second, best))


class EndlessStakes(Stakes):
    """For a test that runs for hours, as in the Shiryaev-Roberts procedure.

    Each round brings an equal small stake, so a rider may begin at any time. An hour brings as
    much as one opening has, so `risk` bounds the mean number of unwanted choices in an hour.
    """

    _first_stake, _reserve, _floor = 1 / _ROUNDS_AN_HOUR, 0.0, _WAKING_FLOOR

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._floor *= self._weights.max()

    def _release(self) -> float:
        return self._first_stake
