"""A route is a list of legs. In each the chair goes forward, reverses or turns on the spot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from eeg_mi_ros.core.geometry import Floats, Points, Pose, wrapped

# The largest step between two successive poses of a leg, in metres and radians.
_FINEST_STEP, _FINEST_TURN = 0.04, 0.04

# Metres forward, and radians to the left.
Move = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Leg:
    """The poses of a stretch with one `travel`: 1 forward, -1 backward, or 0 on the spot.

    `positions` (x + iy, in metres) and `headings` (unwrapped radians) both have shape (poses,).
    """

    travel: int
    positions: Points
    headings: Floats

    @property
    def length(self) -> float:
        """The metres that it covers."""
        return float(abs(np.diff(self.positions)).sum())

    @property
    def turn(self) -> float:
        """The net turn in radians, positive to the left."""
        return float(self.headings[-1] - self.headings[0])

    def pose(self, index: int) -> Pose:
        """Return one of its poses."""
        position = complex(self.positions[index])
        return Pose(position.real, position.imag, wrapped(float(self.headings[index])))

    def reversed(self) -> "Leg":
        """Return the same poses, last first."""
        return Leg(-self.travel, self.positions[::-1], self.headings[::-1])


def legs_of(start: Pose, moves: Sequence[Move]) -> list[Leg]:
    """Return the legs that these moves make, one after another."""
    legs = []
    for travel, group in groupby(moves, lambda move: int(np.sign(move[0]))):
        poses = [start]
        for forward, turn in group:
            parts = math.ceil(max(abs(forward) / _FINEST_STEP, abs(turn) / _FINEST_TURN, 1))
            origin = poses[-1]
            poses += [
                origin.moved(forward * n / parts, turn * n / parts) for n in range(1, parts + 1)
            ]
        x, y, headings = np.array(poses).T
        legs.append(Leg(travel, x + 1j * y, np.unwrap(headings)))
        start = poses[-1]
    return legs


def spin(start: Pose, turn: float) -> Leg:
    """Return the leg that turns on the spot."""
    return legs_of(start, [(0.0, turn)])[0]


def evenly(points: Points, spacing: float) -> Points:
    """Resample a polyline at equal steps of about `spacing` metres, keeping both ends."""
    along = np.concatenate([[0], abs(np.diff(points)).cumsum()])
    count = max(round(along[-1] / spacing), 1) + 1
    return np.interp(np.linspace(0, along[-1], count), along, points)
