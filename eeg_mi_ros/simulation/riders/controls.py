"""Control conditions: links that use no EEG, to compare a decoder with."""

import math
from collections.abc import Sequence

import numpy as np

from eeg_mi_ros.core.geometry import wrapped
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.simulation.loop import STEP, Signals
from eeg_mi_ros.simulation.vehicle.chair import Chair

_AS_IN_CUED_RUNS = (Intent.WAIT, Intent.WAIT, Intent.LEFT, Intent.RIGHT)
_BEARINGS = 120


class PerfectLink:
    """A decoder that is never wrong and takes no time."""

    def signals(self, wish: Intent) -> Signals:
        return Signals.of(wish)


class HostileLink:
    """An adversary: steers the nearer end of `chair` at a wall, with random intents in between."""

    def __init__(self, chair: Chair, seed: int) -> None:
        self._chair = chair
        self._jerks = RandomLink(seed, (*Intent, None, *[Intent.WAIT] * 6), (STEP, 2.0))

    def signals(self, wish: Intent) -> Signals:
        if (jerk := self._jerks.signals(wish)) != Signals.of(Intent.WAIT):
            return jerk
        pose, step = self._chair.pose, math.tau / _BEARINGS
        ranges = self._chair.course.barriers.cast(pose.position, pose.heading, step, _BEARINGS, 8.0)
        bearing = wrapped(step * int(np.argmin(ranges)))
        backward = abs(bearing) > math.pi / 2
        # Up to this angle a corner meets the wall first, which is the hardest case to guard.
        if abs(aside := math.remainder(bearing, math.pi)) < math.radians(50):
            return Signals.of(Intent.BACKWARD if backward else Intent.FORWARD)
        return Signals.of(Intent.LEFT if aside > 0 else Intent.RIGHT)


class RandomLink:
    """A decoder at chance: holds a random one of `choices` for a time in the range `seconds`."""

    def __init__(
        self,
        seed: int,
        choices: Sequence[Intent | None] = _AS_IN_CUED_RUNS,
        seconds: tuple[float, float] = (1.0, 4.0),
    ) -> None:
        self._random = np.random.default_rng([seed, 1])
        self._choices = choices
        self._seconds = seconds
        self._intent: Intent | None = Intent.WAIT
        self._left = 0.0

    def signals(self, wish: Intent) -> Signals:
        if self._left <= 0:
            self._intent = self._choices[int(self._random.integers(len(self._choices)))]
            self._left = self._random.uniform(*self._seconds)
        self._left -= STEP
        return Signals.of(self._intent)
