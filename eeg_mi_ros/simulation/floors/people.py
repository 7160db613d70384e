"""Simulated pedestrians near the chair. A lidar sees each as two legs."""

import cmath
import math

import numpy as np

from eeg_mi_ros.core.geometry import Footprint, Points, Pose
from eeg_mi_ros.navigation.walls import Walls

LEG_RADIUS = 0.06
_HALF_STANCE = 0.1
# Ranges of the walking speed in m/s, and of the pause between two walks in seconds.
_SPEEDS, _PAUSES = (0.5, 1.3), (0.0, 2.5)
_DIRECTIONS, _LONGEST_WALK, _WALL_BERTH = 24, 6.0, 0.35
# People keep this many metres from the chair, plus the distance that it covers in this time.
_PERSONAL_SPACE, _WARY_SECONDS = 0.35, 1.0
# Beyond this many metres a person heads back towards the chair, to keep getting in its way.
_STRAYED = 3.0


class Person:
    """A pedestrian who walks in straight lines and pauses, but never walks into the chair."""

    def __init__(
        self, walls: Walls, footprint: Footprint, chair: Pose, random: np.random.Generator
    ) -> None:
        self._walls, self._footprint, self._random = walls, footprint, random
        self.position, self._facing = chair.position, 1 + 0j
        self._to_go = self._pause = self._speed = 0.0
        # Start in sight of the chair. If there is no room for that, the person is left out.
        self._set_off(chair, least=footprint.radius + 2 * _PERSONAL_SPACE)
        self.present = self._to_go > 0
        self.position += self._facing * self._to_go
        self._to_go = 0.0

    @property
    def legs(self) -> list[complex]:
        """The middle of each leg."""
        return [self.position + side * 1j * _HALF_STANCE * self._facing for side in (1, -1)]

    def step(self, seconds: float, chair: Pose, chair_speed: float) -> None:
        """Let `seconds` pass."""
        if self._pause > 0:
            self._pause -= seconds
            return
        if self._to_go <= 0:
            self._set_off(chair, least=_WALL_BERTH)
        stride = min(self._speed * seconds, self._to_go)
        both: Points = np.array([self.position, self.position + stride * self._facing])
        own_frame = (both - chair.position) * cmath.rect(1, -chair.heading)
        before, after = self._footprint.gaps(own_frame)
        if after < min(before, _PERSONAL_SPACE + _WARY_SECONDS * abs(chair_speed)):
            self._to_go = 0.0
            return
        self.position, self._to_go = complex(both[1]), self._to_go - stride
        if self._to_go <= 0:
            self._pause = self._random.uniform(*_PAUSES)

    def _set_off(self, chair: Pose, *, least: float) -> None:
        first, step = self._random.uniform(0, math.tau), math.tau / _DIRECTIONS
        ranges = self._walls.cast(self.position, first, step, _DIRECTIONS, _LONGEST_WALK)
        room = np.minimum(ranges, _LONGEST_WALK) - _WALL_BERTH
        directions = np.exp(1j * (first + step * np.arange(_DIRECTIONS)))
        ways = np.flatnonzero(room > least)
        if abs(to_chair := chair.position - self.position) > _STRAYED:
            ways = ways[np.argsort(-(directions[ways].conj() * to_chair).real)[:3]]
        if len(ways):
            way = self._random.choice(ways)
            self._facing = complex(directions[way])
            self._to_go = self._random.uniform(least, room[way])
            self._speed = self._random.uniform(*_SPEEDS)
