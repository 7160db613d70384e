"""How well a round's reading fits each class, under each of several guesses about the rider.

Nothing here knows the prompts. So a poor guess can slow a choice, and cannot raise its risk.
"""

import itertools

import numpy as np

from eeg_mi_ros.choosing.readings import Contrasts
from eeg_mi_ros.decoding.model import ChoiceFit
from eeg_mi_ros.decoding.parts.base import Floats

# In standard deviations: between rest and imagery, and between two kinds of imagery.
_SEPARATIONS = (0.0, 0.55, 1.1, 1.7, 2.6)
_USUAL_SEPARATIONS = np.array([1.5, 0.9])
# How far a day's separations lie from those expected, and how many trials count as much as usual.
_SEPARATION_SPREAD = np.array([0.6, 0.75])
_USUAL_TRIALS = 50
# This share of the stake is spread evenly, for a rider who is nothing like what was expected.
_EVEN_SHARE = 0.1
# A decoder that is centred, and one that leans or drifts. For each: its share of the stake, how
# many rounds the belief in no bias is worth, and how much of its past each round keeps.
_BIASES = ((0.85, 12.0, 1.0), (0.15, 0.01, 0.93))
# An artefact counts as at most this many standard deviations, once a few rounds give the scale.
_LARGEST_READING, _ROUNDS_FOR_SCALE = 3.5, 3


class Scorer:
    """Scores several `streams` of readings side by side. `shares` (guesses,) sums to 1.

    Each guess is a normal model of the readings. They are centred and scaled by the stream's own
    rounds, so a decoder needs no calibrated probabilities.
    """

    def __init__(self, contrasts: Contrasts, fit: ChoiceFit | None, streams: int) -> None:
        separations, shares = _guesses(contrasts, fit)
        bias_shares, self._trust, self._memory = np.array(_BIASES).T[:, :, np.newaxis]
        self.shares: Floats = (bias_shares * shares).ravel()
        # In units of the readings' whole spread, of which the classes explain a part.
        noise = 1 / (1 + separations**2 * (contrasts.chances @ contrasts.codes**2))
        means = contrasts.codes[:, np.newaxis] * separations * np.sqrt(noise)
        self._slopes = (means / noise).reshape(-1, len(contrasts.kinds)).T
        self._offsets = -0.5 * (means**2 / noise).sum(axis=2)
        shape = (streams, len(_BIASES), len(contrasts.kinds))
        self._sums, self._squares = np.zeros(shape), np.zeros(shape)
        self._counts = np.zeros((*shape[:2], 1))

    def score(self, readings: Floats) -> Floats:
        """Return (streams, classes, guesses) likelihoods of (streams, contrasts) readings.

        A reading of NaN, for invalid EEG, fits all classes alike.
        """
        valid = np.isfinite(readings.sum(axis=1)).reshape(-1, 1, 1)
        bias = self._sums / (self._counts + self._trust)
        centred = np.where(valid, readings[:, np.newaxis] - bias, 0.0)
        known = (self._counts >= _ROUNDS_FOR_SCALE) & (self._squares > 0)
        largest = np.where(known, _LARGEST_READING * self._spread(), np.inf)
        centred = np.clip(centred, -largest, largest)
        self._sums = self._memory * self._sums + valid * (centred + bias)
        # While the bias is still unsure, a reading says less.
        centred *= np.sqrt(1 - 1 / (self._counts + self._trust + 1))
        self._squares = self._memory * self._squares + centred**2
        self._counts = self._memory * self._counts + valid
        logs = (centred / self._spread()) @ self._slopes
        logs = logs.reshape(*logs.shape[:2], *self._offsets.shape) + self._offsets
        scores = np.exp(logs).swapaxes(1, 2).reshape(len(readings), -1, len(self.shares))
        return np.where(valid, scores, 1.0)

    def _spread(self) -> Floats:
        return np.sqrt(self._squares / np.maximum(self._counts, 1.0)) + 1e-9


def _guesses(contrasts: Contrasts, fit: ChoiceFit | None) -> tuple[Floats, Floats]:
    """Return (guesses, contrasts) separations, and the share of the stake that each gets."""
    expected = _USUAL_SEPARATIONS
    if fit is not None:
        weight = fit.trials / (fit.trials + _USUAL_TRIALS)
        expected = expected + weight * (np.clip(fit.separations, 0, _SEPARATIONS[-1]) - expected)
    kinds, columns = np.unique(contrasts.kinds, return_inverse=True)
    grid = np.array(list(itertools.product(_SEPARATIONS, repeat=len(kinds)))[1:])
    near = np.exp(-0.5 * (((grid - expected[kinds]) / _SEPARATION_SPREAD[kinds]) ** 2).sum(axis=1))
    return grid[:, columns], (1 - _EVEN_SHARE) * near / near.sum() + _EVEN_SHARE / len(grid)
