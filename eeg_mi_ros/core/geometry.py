"""Poses and footprints. Lengths are in metres, and angles in radians anticlockwise.

Points are complex numbers, x + iy. In the chair's frame, x is ahead and y is to the left.
"""

import cmath
import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
# A bounding box: (min x, min y, max x, max y).
Box = tuple[float, float, float, float]
Points = NDArray[np.complex128]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_OneOrMany = TypeVar("_OneOrMany", complex, Points)


class Pose(NamedTuple):
    """A 2D pose in some frame, or a step: one pose relative to another."""

    x: float
    y: float
    heading: float

    @classmethod
    def at(cls, position: complex, heading: float) -> "Pose":
        """Return the pose with this position (x + iy) and heading, wrapped to ±π."""
        return cls(position.real, position.imag, wrapped(heading))

    @property
    def position(self) -> complex:
        """The position as x + iy."""
        return complex(self.x, self.y)

    @property
    def facing(self) -> complex:
        """The unit vector of the heading."""
        return cmath.rect(1, self.heading)

    @property
    def size(self) -> tuple[float, float]:
        """The size of a step: its distance in metres, and its absolute rotation in radians."""
        return math.hypot(self.x, self.y), abs(self.heading)

    def outward(self, points: _OneOrMany) -> _OneOrMany:
        """Transform points from this pose's local frame to the frame that the pose is given in."""
        return self.position + points * self.facing

    def inward(self, points: _OneOrMany) -> _OneOrMany:
        """Transform points into this pose's local frame. This is the inverse of `outward`."""
        return (points - self.position) * self.facing.conjugate()

    def then(self, step: "Pose") -> "Pose":
        """Compose two poses: return the pose reached by `step`, given in this pose's frame."""
        return Pose.at(self.outward(step.position), self.heading + step.heading)

    def step_to(self, other: "Pose") -> "Pose":
        """Return `other` relative to this pose, so that `self.then(step)` is `other`."""
        return Pose.at(self.inward(other.position), other.heading - self.heading)

    def inverse(self) -> "Pose":
        """Return the inverse transform: the origin as seen in this pose's local frame."""
        return self.step_to(ORIGIN)

    def moved(self, forward: float, turn: float) -> "Pose":
        """Return the pose after driving an arc of `forward` metres that turns by `turn` radians."""
        chord = forward * math.sin(turn / 2) / (turn / 2) if abs(turn) > 1e-9 else forward
        end = self.position + cmath.rect(chord, self.heading + turn / 2)
        return Pose.at(end, self.heading + turn)


ORIGIN = Pose(0.0, 0.0, 0.0)


class Footprint(NamedTuple):
    """The chair's rectangular outline, in metres.

    `front` and `back` are the distances from the turning point to the front and rear edges. `width`
    is the full width.
    """

    front: float = 0.5
    back: float = 0.5
    width: float = 0.7

    @property
    def radius(self) -> float:
        """The circumscribed radius: the distance from the turning point to the furthest corner."""
        return math.hypot(max(self.front, self.back), self.width / 2)

    @property
    def middle(self) -> float:
        """How far the rectangle's centre lies ahead of the turning point."""
        return (self.front - self.back) / 2

    @property
    def corners(self) -> list[complex]:
        """The four corners, anticlockwise from the front left."""
        side = 1j * self.width / 2
        return [self.front + side, -self.back + side, -self.back - side, self.front - side]

    def lengthened(self, metres: float) -> "Footprint":
        """Return the footprint padded by `metres` at the front and at the rear."""
        return Footprint(self.front + metres, self.back + metres, self.width)

    def grown(self, metres: float) -> "Footprint":
        """Return the footprint padded by `metres` on all four sides."""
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
        """Return how far each point lies beyond the front or rear edge, and beyond the sides.

        Both arrays have the shape of `points`, are in metres, and are negative between those edges.
        """
        lengthwise = abs(points.real - self.middle) - (self.front + self.back) / 2
        return lengthwise, abs(points.imag) - self.width / 2

    def gaps(self, points: Points) -> Floats:
        """Return the padding, in m, at which the footprint touches each point; negative inside."""
        return np.maximum(*self.overhangs(points))


def corner_distances(lengthwise: Floats, sideways: Floats) -> Floats:
    """Return signed Euclidean distances to the footprint, in m, from `Footprint.overhangs`."""
    off_corner = np.minimum(lengthwise, sideways) > 0
    diagonal = np.sqrt(lengthwise**2 + sideways**2)
    return np.where(off_corner, diagonal, np.maximum(lengthwise, sideways))


def wrapped(angle: float) -> float:
    """Return `angle` wrapped to the range -π to π."""
    return math.remainder(angle, math.tau)
