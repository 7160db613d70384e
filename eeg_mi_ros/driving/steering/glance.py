"""Turns the chair a little, so that a lidar sees the floor that the rider's legs hide from it."""

import cmath
import math

import numpy as np

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.driving.steering.lanes import lane_lengths, turn_towards
from eeg_mi_ros.perception.snapshot import Snapshot

# How far the chair turns to each side, and the heading error at which it has got there.
_WIDEST = math.radians(35)
_THERE = math.radians(3)
# In turning radii: the length of lane that must be seen, and the travel before another glance.
_ENOUGH, _AGAIN = 1.0, 0.5


class Glance:
    """Turns to one side, to the other if need be, and back. It does so once in each place."""

    def __init__(self, settings: ChairSettings) -> None:
        self._settings = settings
        self._radius = settings.footprint.radius
        self._place = complex(math.inf)
        self._facing = 1 + 0j
        self._bearings: list[float] = []  # Still to be faced, from the heading at the beginning.

    def begin(self, surroundings: Snapshot) -> bool:
        """Start, unless it has looked from here already. Say whether it is looking."""
        position, facing = surroundings.pose.position, surroundings.pose.facing
        if abs(position - self._place) > _AGAIN * self._radius:
            self._place, self._facing = position, facing
            unseen = surroundings.unseen(2 * self._radius)
            hidden = unseen[
                (unseen.real > 0) & (abs(unseen.imag) < self._settings.footprint_width / 2)
            ]
            # Turning towards the hidden side moves the shadow out of the chair's way.
            side = math.copysign(1, hidden.imag.sum())
            self._bearings = [side * _WIDEST, -side * _WIDEST, 0.0]
        return bool(self._bearings)

    def velocity(self, surroundings: Snapshot) -> Velocity | None:
        """Return the turn to make, or None if it is not looking."""
        if not self._bearings:
            return None
        settings = self._settings
        turned = cmath.phase(surroundings.pose.facing / self._facing)
        length = settings.footprint_front + _ENOUGH * self._radius
        half_lane = settings.footprint_width / 2 + settings.safety_margin / 2
        unseen = surroundings.unseen(length)
        unseen = unseen[(unseen * cmath.rect(1, turned)).real > settings.footprint_front]
        if lane_lengths(unseen, np.array([-turned]), half_lane, length)[0] >= length:
            self._bearings = [0.0]
        if abs(self._bearings[0] - turned) < _THERE:
            self.blocked()
            return self.velocity(surroundings)
        bearing = self._bearings[0] - turned
        return Velocity(0.0, turn_towards(bearing + math.copysign(_THERE, bearing), settings))

    def blocked(self) -> None:
        """Note that the chair can turn no further that way."""
        del self._bearings[:1]
