"""Door detection: gaps that the chair fits only when lined up. Points are in the chair's frame."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.core.geometry import Floats, Points

# Only this many of the nearest edges are tried, which bounds the work in clutter.
_MOST_EDGES = 8
# The rotations tried on a tracked door, and the metres of width that each radian must gain.
_SKEWS, _SKEW_COST = np.radians(np.arange(-12, 13, 1.5)), 0.03
# The share of the best rotation that is applied at each measurement, to smooth it.
_TRUST = 0.4
# In metres: the wall is fitted from _JAMB to _WALL beside each post, with an error under _STRAIGHT.
_JAMB, _WALL, _STRAIGHT = 0.05, 0.7, 0.02


class Door(NamedTuple):
    """A gap between two posts. `through` is its unit normal, pointing away from the chair."""

    centre: complex
    through: complex
    width: float

    @property
    def bearing(self) -> float:
        """Radians from straight ahead to the centre."""
        return math.atan2(self.centre.imag, self.centre.real)

    @property
    def offset(self) -> float:
        """Metres between the chair and the door's middle line."""
        return abs((self.centre / self.through).imag)


def find_doors(
    points: Points, *, narrowest: float, widest: float, reach: float, depth: float
) -> list[Door]:
    """Return the gaps within `reach` that have `depth` clear behind them, in metres.

    `points` are in the order of their beams. Where two neighbours lie far apart the nearer is an
    edge, and the gap runs from it to the nearest point on the open side of its beam.
    """
    following = np.roll(points, -1)
    jumps = np.flatnonzero(abs(following - points) > narrowest / 2)
    pairs = [sorted((complex(points[at]), complex(following[at])), key=abs) for at in jumps]
    doors = []
    for edge, beyond in sorted(pairs, key=lambda pair: abs(pair[0]))[:_MOST_EDGES]:
        if not 0 < abs(edge) < reach + widest:
            continue
        side = math.copysign(1, (beyond / edge).imag)
        opposite = points[side * (points / edge).imag > 1e-9]
        if not len(opposite):
            continue
        across = complex(opposite[abs(opposite - edge).argmin()]) - edge
        if narrowest <= abs(across) <= widest and abs(edge + across / 2) < reach:
            door = Door(edge + across / 2, -1j * side * across / abs(across), abs(across))
            seen = (points - door.centre) / door.through
            in_lane = (abs(seen.imag) < 0.4 * narrowest) & (seen.real > 0)
            if not (in_lane & (seen.real < depth)).any():
                doors.append(door)
    return doors


def remeasured(door: Door, points: Points, *, depth: float) -> Door:
    """Return the widest straight way through a known door, for `depth` metres either side of it."""
    seen = (points - door.centre) / door.through
    seen = seen[(abs(seen.real) < depth) & (abs(seen.imag) < door.width / 2 + _WALL)]
    skew = _wall_skew(seen[abs(seen.imag) > door.width / 2 + _JAMB])
    if skew is None:
        left, right = _edges(seen, _SKEWS, door.width)
        skew = _TRUST * float(_SKEWS[(left + right - _SKEW_COST * abs(_SKEWS)).argmax()])
    left, right = _edges(seen, np.array([skew]), door.width)
    through = door.through * cmath.rect(1, skew)
    centre = door.centre + 1j * through * float(left[0] - right[0]) / 2
    return Door(centre, through, float(left[0] + right[0]))


def _wall_skew(flanks: Points) -> float | None:
    """Return the radians to the normal of one straight wall on both sides, if there is one."""
    if min(np.count_nonzero(flanks.imag > 0), np.count_nonzero(flanks.imag < 0)) < 3:
        return None
    flanks = flanks - flanks.mean()
    slope = float(flanks.real @ flanks.imag / (flanks.imag @ flanks.imag))
    straight = (flanks.real - slope * flanks.imag).std() < _STRAIGHT
    return -math.atan(slope) if straight else None


def _edges(seen: Points, skews: Floats, width: float) -> tuple[Floats, Floats]:
    """Return the metres that are clear to the left and to the right of the way at each skew."""
    aside = (seen * np.exp(-1j * skews)[:, None]).imag
    left, right = (
        np.where(side * seen.imag > 0, side * aside, math.inf).min(axis=1, initial=math.inf)
        for side in (1, -1)
    )
    # Where a post has gone, the door keeps the edge that it had.
    return np.where(left < width, left, width / 2), np.where(right < width, right, width / 2)
