"""Detects artefacts and signal faults block by block, and interpolates dead channels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import le, sub

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.parts.base import Floats, Part
from eeg_mi_ros.decoding.quality.likeness import BAND, UNLIKE, Likeness, independences

LOST = "samples were lost"

# A swing is the peak-to-peak amplitude of one channel within one block, in microvolts.
FLAT_SWING = 0.05  # No electrode on a head is this still.
_FLAT_SHARE = 0.06  # Of the channel's usual swing.
_LEAST_LARGE_SWING = 200.0
_MOST_LARGE_SWING = 1000.0
_WILD_FACTOR = 3.0  # One channel this far over its limit is enough.
_GAIN_SECONDS = 15.0
_MOST_GAIN = 4.0
_DEAD_SECONDS = 10.0
_REVIVED_SECONDS = 3.0


@dataclass(eq=False)
class SignalLimits(Part):
    """The amplitudes and covariance of this user's normal EEG, blinks included."""

    sample_rate: float = 128.0

    def fit(self, X: Sequence[Floats], y: None = None) -> "SignalLimits":
        """Learn from stretches of consecutive blocks, each (blocks, samples, channels)."""
        swings = np.concatenate([np.ptp(blocks, axis=1) for blocks in X])
        self.usual_swing_ = np.median(swings, axis=0)
        blink = np.quantile(swings, 0.99, axis=0)
        self.large_swing_ = np.clip(2 * blink, _LEAST_LARGE_SWING, _MOST_LARGE_SWING)
        densities = [self._density(blocks.reshape(-1, blocks.shape[2])) for blocks in X]
        self.covariance_ = np.mean([density / np.trace(density) for density in densities], axis=0)
        self.covariance_ *= np.median([np.trace(density) for density in densities])
        trials = independences(densities, self.covariance_)
        self.independence_ = float(np.quantile(trials, 0.95))
        return self

    def _density(self, samples: Floats) -> Floats:
        """Return the covariance of white noise as strong as `samples` are in mu and beta."""
        taper = np.hanning(len(samples) + 2)[1:-1, np.newaxis]
        spectrum = np.fft.rfft((samples - samples.mean(axis=0)) * taper, axis=0)
        frequencies = np.fft.rfftfreq(len(samples), 1 / self.sample_rate)
        band = spectrum[(frequencies >= BAND[0]) & (frequencies <= BAND[1])]
        density = (band.conj().T @ band).real / max(len(band), 1) / (taper**2).sum()
        return density + 1e-9 * np.eye(len(density))


def spare_channels(count: int) -> int:
    """Return how many of `count` channels may be dead and still be worked around."""
    return count // 7


class ValidityCheck:
    """Checks the blocks of one stream. `note` names any dead channels that are interpolated."""

    def __init__(self, limits: SignalLimits, channels: Sequence[str], step: float) -> None:
        self.note = ""
        self._limits = limits
        self._channels = np.array(channels)
        self._step = step
        self._no_contact = np.zeros(len(channels), bool)
        self._trouble = np.zeros(len(channels))  # Seconds since each channel's fault began.
        self._good_for = np.zeros(len(channels))
        self._dead = np.zeros(len(channels), bool)
        self._calm = True
        self._interpolator: _Interpolator | None = None
        self._log_gain = np.zeros(len(channels))
        self._usual = np.maximum(limits.usual_swing_, FLAT_SWING)
        self._blocks_per_update = math.ceil(1 / step)
        self._countdown = self._blocks_per_update
        self._flat = np.maximum(_FLAT_SHARE * limits.usual_swing_, FLAT_SWING).tolist()
        self._large = limits.large_swing_.tolist()
        most_seen = getattr(limits, "independence_", 0.0)  # The first models did not store it.
        self._likeness = Likeness(limits.covariance_, most_seen, limits.sample_rate, step)

    def set_no_contact(self, no_contact: NDArray[np.bool_]) -> None:
        """Say which channels the headset reports as having lost contact."""
        self._no_contact = no_contact
        self._calm = self._calm and not no_contact.any()

    def check(self, blocks: Floats) -> Iterator[tuple[Floats, str]]:
        """Yield for each of (blocks, hop, channels) the block to use, and why it is bad, or ""."""
        by_sample = np.ascontiguousarray(blocks.swapaxes(0, 1))  # It reduces four times faster.
        highs, lows = np.maximum.reduce(by_sample).tolist(), np.minimum.reduce(by_sample).tolist()
        for index, high in enumerate(highs):
            # Plain floats are faster for a headset's few channels. NaN fails each comparison.
            block, fault, swing = blocks[index], "", list(map(sub, high, lows[index]))
            if self._calm and all(map(le, self._flat, swing)) and all(map(le, swing, self._large)):
                self._follow_gain(swing)
            else:
                block, fault = self._examine(block, np.array(swing))
            if fault:
                self._likeness.interrupt()
            elif not self._likeness.take(block):
                fault = UNLIKE
            yield block, fault

    def _examine(self, block: Floats, swing: Floats) -> tuple[Floats, str]:
        missing = ~np.isfinite(swing)
        if missing.all():
            return block, LOST
        faults = {
            "no contact at": self._no_contact,
            "no numbers from": missing,
            "flat or saturated signal at": swing < self._flat,
            "far too large a signal at": swing > np.multiply(_WILD_FACTOR, self._large),
        }
        bad = np.logical_or.reduce(list(faults.values()))
        changed = self._count_trouble(bad)
        alive = ~self._dead
        if 2 * np.count_nonzero((swing > self._large) & alive) > alive.sum():
            return block, "gross movement: a large signal on most channels"
        for fault, affected in faults.items():
            if (affected & alive).any():
                return block, f"{fault} {listed(self._channels[affected & alive])}"
        if changed:
            return block, self.note or "a dead channel is back"
        self._follow_gain(np.where(alive, swing, self._limits.usual_swing_))
        return self._interpolator.fill(block) if self._interpolator else block, ""

    def _count_trouble(self, bad: NDArray[np.bool_]) -> bool:
        """Decide which channels count as dead, and say whether that has changed."""
        self._good_for = np.where(bad, 0.0, self._good_for + self._step)
        self._trouble = np.where(self._good_for < _REVIVED_SECONDS, self._trouble, 0.0)
        self._trouble += self._step * (bad | (self._trouble > 0))
        dead = (self._trouble >= _DEAD_SECONDS) & (bad | self._dead)
        if dead.sum() > spare_channels(len(dead)):
            dead[:] = False
        self._calm = not self._trouble.any()
        if np.array_equal(dead, self._dead):
            return False
        self._dead = dead
        self._interpolator = _Interpolator(self._limits.covariance_, dead) if dead.any() else None
        self.note = f"working around dead {listed(self._channels[dead])}" if dead.any() else ""
        return True

    def _follow_gain(self, swing: ArrayLike) -> None:
        """Let the limit on large swings grow with a lasting change of gain."""
        self._countdown -= 1
        if self._countdown == 0:
            self._countdown = self._blocks_per_update
            self._log_gain += (np.log(swing / self._usual + 1e-9) - self._log_gain) / _GAIN_SECONDS
            gain = np.minimum(np.exp(np.maximum(self._log_gain, 0.0)), _MOST_GAIN)
            self._large = (self._limits.large_swing_ * gain).tolist()


class _Interpolator:
    """Interpolates dead channels, by linear regression on the others.

    Noise replaces the part that cannot be predicted. Without it the channels' covariance would be
    singular, which no decoder has met in training.
    """

    def __init__(self, covariance: Floats, dead: NDArray[np.bool_]) -> None:
        self._dead, self._alive = np.flatnonzero(dead), np.flatnonzero(~dead)
        among_alive = covariance[np.ix_(self._alive, self._alive)]
        between = covariance[np.ix_(self._alive, self._dead)]
        self._weights = np.linalg.lstsq(among_alive, between, rcond=1e-8)[0]
        residual = covariance[np.ix_(self._dead, self._dead)] - between.T @ self._weights
        self._noise_level = np.sqrt(np.maximum(np.diag(residual), 0.0))
        self._random = np.random.default_rng(0)

    def fill(self, block: Floats) -> Floats:
        noise = self._random.standard_normal((len(block), len(self._dead))) * self._noise_level
        filled = block.copy()
        filled[:, self._dead] = block[:, self._alive] @ self._weights + noise
        return filled
