"""A round's reading: which of the decoder's decisions count, and how they become contrasts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.model import rest_class
from eeg_mi_ros.decoding.parts.base import Floats

# The default decoder's window, in seconds, for decisions whose model is not known.
USUAL_WINDOW = 2.5
# The time to read a prompt and begin imagining. Earlier EEG still reflects the previous prompt.
_REACTION_SECONDS = 0.5
_SHORTEST_ROUND_SECONDS = 3.0
# If no valid decision is late enough in a round, one up to this much earlier is used instead.
_STAND_IN_SECONDS = 0.5
# Decisions come in steps of about 0.125 s, and the nearest to a given time counts.
TIME_TOLERANCE = 0.06
# Added to each probability, so that the logarithm of a 0 cannot swamp all other decisions.
_LEAST_PROBABILITY = 1e-3


def round_seconds(window: float) -> float:
    """Return the length of a round for a decoder whose window lasts `window` seconds."""
    return max(_SHORTEST_ROUND_SECONDS, _REACTION_SECONDS + window)


def usable_probabilities(valid: bool, probabilities: Sequence[float]) -> Sequence[float] | None:
    """Return an intent's probabilities, or None if it is invalid and they are all equal.

    Equal probabilities mean that the EEG was invalid. An intent that is invalid only for steering,
    such as that of a model near chance, can still be used for choosing.
    """
    return probabilities if valid or len(set(probabilities)) > 1 else None


class Contrasts:
    """Turns a decoder's class probabilities into log-odds contrasts, one fewer than the classes.

    If there is a rest class, the first contrast is imagery against rest. The others tell the kinds
    of imagery apart. People differ in each of these two skills, so they are weighted separately.

    `kinds` (contrasts,) is 0 for imagery against rest, and 1 for the others. `codes` (classes,
    contrasts) is the ideal position of each class, one unit from its opposite. `chances` (classes,)
    is the probability that a class is drawn as a prompt. Rest gets half, since rest against imagery
    is what most people can do.
    """

    def __init__(self, classes: Sequence[str]) -> None:
        self._rest = np.array([name == rest_class(classes) for name in classes])
        count = int((~self._rest).sum())
        # Helmert's contrasts: each kind of imagery against those before it.
        self._among = np.zeros((len(classes), count - 1))
        for n in range(1, count):
            column = np.r_[np.ones(n), -n, np.zeros(count - n - 1)]
            self._among[~self._rest, n - 1] = column / np.sqrt(2 * n * (n + 1))
        weights = np.where(self._rest, count, 1.0)
        self.chances: Floats = weights / weights.sum()
        first = [0.5 - self._rest] if self._rest.any() else []
        self.codes: Floats = np.column_stack([*first, self._among])
        self.kinds = np.array([0] * len(first) + [1] * (count - 1))

    def of(self, probabilities: ArrayLike) -> Floats:
        """Return the (rows, contrasts) contrasts of (rows, classes) probabilities."""
        padded = np.asarray(probabilities, float) + _LEAST_PROBABILITY
        among = np.log(padded) @ self._among
        if not self._rest.any():
            return among
        odds = padded[:, ~self._rest].mean(axis=1) / padded[:, self._rest][:, 0]
        return np.column_stack([np.log(odds), among])


def rows_to_read(ages: ArrayLike, window: float) -> slice:
    """Return the slice of a round's valid decisions that count.

    `ages` (decisions,) are their times in seconds since the round began, in rising order. A
    decision counts if its whole window lies after the reaction time, whatever the prompts are.
    """
    earliest = _REACTION_SECONDS + window - TIME_TOLERANCE
    stand_in, first = np.searchsorted(ages, (earliest - _STAND_IN_SECONDS, earliest)).tolist()
    count = np.size(ages)
    return slice(first if first < count else max(stand_in, count - 1), count)
