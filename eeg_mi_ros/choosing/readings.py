"""What is read from the decoder in a round, and when."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.model import rest_class
from eeg_mi_ros.decoding.parts.base import Floats

# The default decoder's window, in seconds, for decisions whose model is not known.
USUAL_WINDOW = 2.5
# Reading the prompt and beginning to imagine. EEG before that belongs to the last prompt.
_REACTION_SECONDS = 0.5
_SHORTEST_ROUND_SECONDS = 3.0
# If a round's own decisions are all invalid, one that came up to this much earlier stands in.
_STAND_IN_SECONDS = 0.5
# Decisions come in steps of about 0.125 s, and the nearest to a given time counts.
TIME_TOLERANCE = 0.06
# Keeps the log of a classifier that votes 0 from swamping all other decisions.
_LEAST_PROBABILITY = 1e-3


def round_seconds(window: float) -> float:
    """Return the length of a round for a decoder whose window lasts `window` seconds."""
    return max(_SHORTEST_ROUND_SECONDS, _REACTION_SECONDS + window)


def usable_probabilities(valid: bool, probabilities: Sequence[float]) -> Sequence[float] | None:
    """Return an intent's probabilities, or None if its EEG was invalid and they are all equal.

    An intent can be unfit for steering and fit for choosing, as that of a model near chance is.
    """
    return probabilities if valid or len(set(probabilities)) > 1 else None


class Contrasts:
    """Turns a decoder's probabilities into one number less than it has classes.

    The first is the log odds of imagery against rest, if there is a rest class. The others tell
    the kinds of imagery apart. People differ in each of the two, so they are weighed apart.
    `kinds` (contrasts,) is 0 for the first and 1 for the others. `codes` (classes, contrasts) is
    where each class should lie, one unit from its opposite. `chances` (classes,) are those of the
    prompts: half for rest, since rest against imagery is what most people can do.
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
        """Return (rows, contrasts) of (rows, classes) probabilities."""
        padded = np.asarray(probabilities, float) + _LEAST_PROBABILITY
        among = np.log(padded) @ self._among
        if not self._rest.any():
            return among
        odds = padded[:, ~self._rest].mean(axis=1) / padded[:, self._rest][:, 0]
        return np.column_stack([np.log(odds), among])


def rows_to_read(ages: ArrayLike, window: float) -> slice:
    """Return which of a round's valid decisions count, from their seconds since its start.

    They are those whose whole window lies after the rider's reaction. The prompts play no part.
    """
    earliest = _REACTION_SECONDS + window - TIME_TOLERANCE
    stand_in, first = np.searchsorted(ages, (earliest - _STAND_IN_SECONDS, earliest)).tolist()
    count = np.size(ages)
    return slice(first if first < count else max(stand_in, count - 1), count)
