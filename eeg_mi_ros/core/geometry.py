"""Poses and footprints. Lengths are in metres, and angles in radians anticlockwise."""

import cmath
import math
from typing import NamedTuple

from eeg_mi_ros.core.errors import EegMiError

Point = tuple[float, float]
# West, south, east and north edge.
Box = tuple[float, float, float, float]


class NavigationError(EegMiError):
    """A map cannot be used, or there is no way to a place."""


class Pose(NamedTuple):
    """Where the chair's turning point is; `heading` is in radians, anticlockwise from the east."""

    x: float
    y: float
    heading: float

    @property
    def position(self) -> complex:
        """The place as x + iy."""
        return complex(self.x, self.y)

    def carrying(self, other: "Pose") -> "Pose":
        """Return where `other` is, which is given in the frame of this pose."""
        position = self.position + other.position * cmath.rect(1, self.heading)
        return Pose(position.real, position.imag, wrapped(self.heading + other.heading))

    def inverse(self) -> "Pose":
        """Return where the origin is, in the frame of this pose."""
        position = -self.position * cmath.rect(1, -self.heading)
        return Pose(position.real, position.imag, -self.heading)

    def moved(self, forward: float, turn: float) -> "Pose":
        """Return the pose at the end of an arc that is `forward` long and turns by `turn`."""
        chord = forward * math.sin(turn / 2) / (turn / 2) if turn else forward
        end = self.position + cmath.rect(chord, self.heading + turn / 2)
        return Pose(end.real, end.imag, wrapped(self.heading + turn))


class Footprint(NamedTuple):
    """A rectangle: from the turning point to the front and the rear edge, and the whole width."""

    front: float = 0.5
    back: float = 0.5
    width: float = 0.7

    @property
    def radius(self) -> float:
        """From the turning point to the furthest corner."""
        return math.hypot(max(self.front, self.back), self.width / 2)

    @property
    def middle(self) -> float:
        """How far ahead of the turning point the middle is."""
        return (self.front - self.back) / 2

    def lengthened(self, metres: float) -> "Footprint":
        """Return the footprint with that much more at each end."""
        return Footprint(self.front + metres, self.back + metres, self.width)

    @property
    def corners(self) -> list[complex]:
        """Anticlockwise from the front left, as ahead + i left."""
        side = 1j * self.width / 2
        return [self.front + side, -self.back + side, -self.back - side, self.front - side]


def wrapped(angle: float) -> float:
    """Return the same direction as an angle from -π to π."""
    return math.remainder(angle, math.tau)
