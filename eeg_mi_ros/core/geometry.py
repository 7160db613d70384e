"""Poses and footprints. Lengths are in metres, and angles in radians anticlockwise.

Points are complex numbers, x + iy. In the chair's frame, x is ahead and y is to the left.
"""

import cmath
import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
# West, south, east and north edge.
Box = tuple[float, float, float, float]
Points = NDArray[np.complex128]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_OneOrMany = TypeVar("_OneOrMany", complex, Points)


class Pose(NamedTuple):
    """A position and heading in some frame, or the step from one pose to another."""

    x: float
    y: float
    heading: float

    @classmethod
    def at(cls, position: complex, heading: float) -> "Pose":
        """Return the pose at a point."""
        return cls(position.real, position.imag, wrapped(heading))

    @property
    def position(self) -> complex:
        """The place as x + iy."""
        return complex(self.x, self.y)

    @property
    def facing(self) -> complex:
        """The unit vector of the heading."""
        return cmath.rect(1, self.heading)

    @property
    def size(self) -> tuple[float, float]:
        """The metres and radians of a step."""
        return math.hypot(self.x, self.y), abs(self.heading)

    def outward(self, points: _OneOrMany) -> _OneOrMany:
        """Return points of this pose's own frame in the frame that the pose is given in."""
        return self.position + points * self.facing

    def inward(self, points: _OneOrMany) -> _OneOrMany:
        """Return points as they are seen from this pose. It undoes `outward`."""
        return (points - self.position) * self.facing.conjugate()

    def then(self, step: "Pose") -> "Pose":
        """Return where a step leads that is given in this pose's own frame."""
        return Pose.at(self.outward(step.position), self.heading + step.heading)

    def step_to(self, other: "Pose") -> "Pose":
        """Return the step that leads to `other`. It undoes `then`."""
        return Pose.at(self.inward(other.position), other.heading - self.heading)

    def inverse(self) -> "Pose":
        """Return where the origin is, in this pose's own frame."""
        return self.step_to(ORIGIN)

    def moved(self, forward: float, turn: float) -> "Pose":
        """Return the pose at the end of an arc that is `forward` long and turns by `turn`."""
        chord = forward * math.sin(turn / 2) / (turn / 2) if abs(turn) > 1e-9 else forward
        end = self.position + cmath.rect(chord, self.heading + turn / 2)
        return Pose.at(end, self.heading + turn)


ORIGIN = Pose(0.0, 0.0, 0.0)


class Footprint(NamedTuple):
    """A rectangle: from the turning point to the front and the rear edge, and the whole width."""

    front: float = 0.5
    back: float = 0.5
    width: float = 0.7

    @property
    def radius(self) -> float:
        """The turning radius: from the turning point to the furthest corner."""
        return math.hypot(max(self.front, self.back), self.width / 2)

    @property
    def middle(self) -> float:
        """How far ahead of the turning point the middle is."""
        return (self.front - self.back) / 2

    @property
    def corners(self) -> list[complex]:
        """Anticlockwise from the front left."""
        side = 1j * self.width / 2
        return [self.front + side, -self.back + side, -self.back - side, self.front - side]

    def lengthened(self, metres: float) -> "Footprint":
        """Return the footprint with that much more at each end."""
        return Footprint(self.front + metres, self.back + metres, self.width)

    def grown(self, metres: float) -> "Footprint":
        """Return the footprint with that much more all round."""
        return Footprint(self.front + metres, self.back + metres, self.width + 2 * metres)

    def outline(self, spacing: float) -> Points:
        """Return points all round the edge, at most `spacing` apart."""
        corners = self.corners
        sides = [
            np.linspace(start, end, math.ceil(abs(end - start) / spacing), endpoint=False)
            for start, end in zip(corners, [*corners[1:], corners[0]], strict=True)
        ]
        return np.concatenate(sides)

    def overhangs(self, points: Points) -> tuple[Floats, Floats]:
        """Return the metres by which each point lies beyond the ends, and beyond the sides."""
        lengthwise = abs(points.real - self.middle) - (self.front + self.back) / 2
        return lengthwise, abs(points.imag) - self.width / 2

    def gaps(self, points: Points) -> Floats:
        """Return the metres by which the footprint could grow all round to meet each point."""
        return np.maximum(*self.overhangs(points))


def corner_distances(lengthwise: Floats, sideways: Floats) -> Floats:
    """Return the distances that `Footprint.overhangs` amount to. Off a corner, both count."""
    off_corner = np.minimum(lengthwise, sideways) > 0
    diagonal = np.sqrt(lengthwise**2 + sideways**2)
    return np.where(off_corner, diagonal, np.maximum(lengthwise, sideways))


def wrapped(angle: float) -> float:
    """Return the same direction as an angle from -π to π."""
    return math.remainder(angle, math.tau)
