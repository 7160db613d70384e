"""A sequential test with one martingale for each option. See docs/how-it-works/places.md.

An option's stake is the value of its test martingale: its wealth from betting that the EEG follows
its prompts. Prompts are drawn independently, so whatever the scores are, the expected stake stays
the same unless the EEG depends on that option's prompts. Ville's inequality then bounds the
probability of an unwanted choice. That bound rests on this file alone.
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
# `_RESERVE` of each stake is held back, and each round releases `_RELEASE` of what remains. So a
# rider who begins late, or changes their mind, need not win back all that was lost.
_RESERVE, _RELEASE = 0.08, 0.03
# The winner's stake must also be this many times the runner-up's, which only makes errors rarer.
_LEAD = 25.0
_ROUNDING = 1e-9
# No round that counts is shorter than 3 s.
_ROUNDS_AN_HOUR = 1200
# By chance, the wake tile's stake seldom exceeds what 20 rounds add. Its progress bar starts there.
_WAKING_FLOOR = 20 / _ROUNDS_AN_HOUR

Indices = NDArray[np.int64]


class ChoosingError(EegMiError):
    """The options, the places or the risk cannot be used."""


def check_risk(risk: float) -> None:
    """Raise ChoosingError unless `risk` is a number above 0 and at most `HIGHEST_RISK`."""
    if not (isinstance(risk, Real) and 0 < risk <= HIGHEST_RISK):
        raise ChoosingError(
            f"the risk must be a number above 0 and at most {HIGHEST_RISK:g}, not {risk!r}."
        )


class Stakes:
    """The martingales of `count` options, for `openings` independent openings of the menu at once.

    `chances` (classes,) is the probability of each class as a prompt. Each stake is split among the
    scorer's guesses by `shares` (guesses,). An option needs a stake of `count / risk` to be chosen.
    The initial stakes are in proportion to `priors` (options,), and always sum to `count`. So an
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
        """The (openings, options) stakes, including the reserve. They began at 1 on average."""
        return self._in_play + self._reserve * self._weights

    @property
    def progress(self) -> Floats:
        """The (openings, options) progress on a log scale, from 0 to 1, where 1 means chosen."""
        won = np.log(np.maximum(self.totals / self._floor, 1.0))
        return np.minimum(won / np.log(self._targets() / self._floor), 1.0)

    @property
    def winners(self) -> Indices:
        """The (openings,) index of the chosen option, or NO_OPTION."""
        reached = self._in_play >= self._targets() * (1 - _ROUNDING)
        return np.where(reached.any(axis=1), reached.argmax(axis=1), NO_OPTION)

    def draw(self, random: np.random.Generator) -> Indices:
        """Draw the next round's prompts, as (openings, options) indices of classes."""
        return random.choice(len(self._chances), self._in_play.shape, p=self._chances)

    def settle(self, prompts: Indices, scores: Floats) -> None:
        """Update the stakes with one round. The `scores` must not depend on its `prompts`.

        `prompts` is (openings, options). `scores` is (openings, options or 1, classes, guesses).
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
        """Return factors that cap each outcome at the target, and give the excess to other prompts.

        Overshooting the target gains nothing, and the expected stake stays the same. `outcomes` and
        the factors are (openings, options, classes).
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
    """Stakes for a test that runs for hours, as in the Shiryaev-Roberts change-point procedure.

    Each round adds the same small stake, so a rider may begin at any time. An hour adds as much as
    one opening starts with, so `risk` bounds the mean number of unwanted choices in an hour.
    """

    _first_stake, _reserve, _floor = 1 / _ROUNDS_AN_HOUR, 0.0, _WAKING_FLOOR

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._floor *= self._weights.max()

    def _release(self) -> float:
        return self._first_stake
