"""Simulates a person by playing their recorded trials of whichever class is wanted."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]

# Trials are cross-faded for this long, because a hard cut would make every filter ring.
FADE_SECONDS = 0.125
# Someone who keeps on imagining does not react to a cue again, so a repeat skips this much.
_CUE_REACTION_SECONDS = 0.5


class TrialUser:
    """An EEG source with the interface of `SyntheticUser`, made of recorded trials.

    `trials` maps each class to arrays of (samples, channels) in µV, each 1 s or longer. A new wish
    starts a trial at its cue, so the person's reaction time is part of the EEG. Trials are drawn
    without replacement, so the bad ones play as often as the good.
    """

    def __init__(
        self,
        trials: Mapping[str, Sequence[Samples]],
        channels: tuple[str, ...],
        sample_rate: float,
        seed: int = 0,
    ) -> None:
        self.channels = channels
        self.sample_rate = sample_rate
        self._trials = trials
        self._random = np.random.default_rng([seed, 2])
        self._rounds: dict[str, list[int]] = {label: [] for label in trials}
        fade = max(round(FADE_SECONDS * sample_rate), 1)
        # An equal-power cross-fade: sine and cosine keep the power of uncorrelated signals level.
        self._fade_in = np.sin(np.pi / 2 * (np.arange(fade, dtype=np.float32) + 0.5) / fade)[
            :, None
        ]
        self._label = ""
        self._playing: Samples = np.zeros((fade, len(channels)), np.float32)

    def imagine(self, label: str) -> None:
        """Imagine `label` from the next sample on."""
        if label != self._label:
            self.cue(label)

    def cue(self, label: str) -> None:
        """Begin a new trial of `label`, even if that is being imagined already."""
        self._label = label
        self._fade_into(self._draw())

    def generate(self, n_samples: int) -> Samples:
        """Return the next (n_samples, channels) in microvolts, after `imagine` has been called."""
        fade = len(self._fade_in)
        pieces = []
        while n_samples > (available := len(self._playing) - fade):
            pieces.append(self._playing[:available])
            self._playing = self._playing[available:]
            self._fade_into(self._draw()[round(_CUE_REACTION_SECONDS * self.sample_rate) :])
            n_samples -= available
        pieces.append(self._playing[:n_samples])
        self._playing = self._playing[n_samples:]
        return np.concatenate(pieces)

    def _draw(self) -> Samples:
        trials, order = self._trials[self._label], self._rounds[self._label]
        if not order:
            order += self._random.permutation(len(trials)).tolist()
        return trials[order.pop()]

    def _fade_into(self, trial: Samples) -> None:
        # Remove each channel's DC offset, which drifts between trials by more than the EEG's size.
        finite = np.isfinite(trial)
        offsets = np.where(finite, trial, 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1)
        incoming = (trial - offsets).astype(np.float32)
        fade = len(self._fade_in)
        incoming[:fade] *= self._fade_in
        incoming[:fade] += self._playing[:fade] * self._fade_in[::-1]
        self._playing = incoming
