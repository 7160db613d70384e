"""The likelihood of a round's reading for each class, under several hypotheses about the rider.

A hypothesis, or guess, says how well the rider's classes separate and whether the decoder is
biased. The scores never depend on the round's prompts, so a poor guess can slow a choice but cannot
raise its risk.
"""

import itertools

import numpy as np

from eeg_mi_ros.choosing.readings import Contrasts
from eeg_mi_ros.decoding.model import ChoiceFit
from eeg_mi_ros.decoding.parts.base import Floats

# The class separations to try, in standard deviations (d'). The usual ones are for rest against
# imagery, and for one kind of imagery against another.
_SEPARATIONS = (0.0, 0.55, 1.1, 1.7, 2.6)
_USUAL_SEPARATIONS = np.array([1.5, 0.9])
# The standard deviation of a day's separations about the expected ones, and the number of
# calibration trials at which the model's own separations weigh as much as the usual ones.
_SEPARATION_SPREAD = np.array([0.6, 0.75])
_USUAL_TRIALS = 50
# This share of the stake is spread evenly, for a rider who is nothing like what was expected.
_EVEN_SHARE = 0.1
# Two hypotheses: an unbiased decoder, and one that is biased or drifts. Each has its share of the
# stake, the weight in rounds of its prior of zero bias, and its forgetting factor for each round.
_BIASES = ((0.85, 12.0, 1.0), (0.15, 0.01, 0.93))
# An artefact counts as at most this many standard deviations, once a few rounds give the scale.
_LARGEST_READING, _ROUNDS_FOR_SCALE = 3.5, 3


class Scorer:
    """Scores several `streams` of readings at once, under a mixture of Gaussian models.

    Each guess is one such model, and `shares` (guesses,) are the mixture's weights, which sum to 1.
    `fit` holds the separations that calibration found. Readings are standardised by their own
    stream's rounds, so the decoder's probabilities need not be calibrated.
    """

    def __init__(self, contrasts: Contrasts, fit: ChoiceFit | None, streams: int) -> None:
        separations, shares = _guesses(contrasts, fit)
        bias_shares, self._trust, self._memory = np.array(_BIASES).T[:, :, np.newaxis]
        self.shares: Floats = (bias_shares * shares).ravel()
        # The variance within a class, as a share of the readings' total variance.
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
        # Shrink the reading while the estimate of the bias is still uncertain.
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
