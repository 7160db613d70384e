"""The geometry of one lidar's beams in the chair's frame."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.geometry import Flags, Floats, Points
from eeg_mi_ros.perception.mounting import Mask, Mounting
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.perception.settings import LidarSettings

Indices = NDArray[np.intp]

# Lidars drop single beams all the time. A hole wider than this could hide a leg.
WIDEST_HOLE = math.radians(10)


class Beams:
    """The geometry that a lidar's scans share: unit `directions` from `origin`, (beams,).

    Both are in the chair's frame. `step` is the radians from one beam to the next, anticlockwise as
    seen from above. `exits` is the range at which each beam leaves the footprint.
    """

    def __init__(self, scan: Scan, mounting: Mounting, mask: Mask, settings: LidarSettings) -> None:
        self.mounting = mounting
        self.count = len(scan.ranges)
        self.range_min, self.range_max = scan.range_min, scan.range_max
        self.origin = complex(mounting.x, mounting.y)
        self._angles = scan.angle_min, scan.angle_increment
        handedness = -1 if mounting.upside_down else 1
        self.step = handedness * scan.angle_increment
        self.numbers = np.arange(self.count)
        angles = scan.angle_min + scan.angle_increment * self.numbers
        self.directions: Points = np.exp(1j * (mounting.yaw + handedness * angles))
        self.all_round = self.count * abs(self.step) > math.tau - WIDEST_HOLE
        self.masked: Flags = np.zeros(self.count, bool)
        for first, last in mask:
            self.masked |= (angles - first) % math.tau <= (last - first) % math.tau
        self.exits = _exits(self.origin, self.directions, settings)
        self._middle = complex(self.directions[0]) * cmath.rect(1, self.step * (self.count - 1) / 2)

    def fits(self, scan: Scan) -> bool:
        """Say whether `scan` has the same beam count, angles and range limits."""
        return (
            len(scan.ranges) == self.count
            and (scan.angle_min, scan.angle_increment) == self._angles
            and (scan.range_min, scan.range_max) == (self.range_min, self.range_max)
        )

    def locate(self, points: Points) -> tuple[Floats, Floats]:
        """Return each point's range in metres, and its bearing as a fractional beam index."""
        rays = (points - self.origin) / self._middle
        return np.abs(rays), np.arctan2(rays.imag, rays.real) / self.step + (self.count - 1) / 2

    def nearest(self, places: Floats) -> tuple[Indices, Flags]:
        """Return the beam nearest to each fractional index, and whether that is in view."""
        indices = np.rint(places).astype(np.intp)
        if self.all_round:
            return indices % self.count, np.ones(len(places), bool)
        bounded = np.minimum(np.maximum(indices, 0), self.count - 1)
        return bounded, bounded == indices

    def between(self, values: Floats, places: Floats) -> Floats:
        """Return the lesser of `values` on either side of each fractional index; 0 out of view."""
        pairs = np.empty(self.count + 1)
        np.minimum(values[:-1], values[1:], out=pairs[1:-1])
        pairs[0] = pairs[-1] = min(values[0], values[-1]) if self.all_round else 0.0
        return pairs.take((places + 1).astype(np.intp), mode="clip")

    def like(self, other: "Beams") -> Indices:
        """Return the index in `other` of each beam. Some lidars vary their number of beams."""
        if other.count == self.count:
            return self.numbers
        return np.rint(self.numbers * (other.count - 1) / (self.count - 1)).astype(np.intp)

    def runs(self, flags: Flags) -> tuple[Indices, Indices]:
        """Return the nearest unflagged beam before and after each beam, or -1 and `count`."""
        before = np.maximum.accumulate(np.where(flags, -1, self.numbers))
        after = np.minimum.accumulate(np.where(flags, self.count, self.numbers)[::-1])[::-1]
        return before, after


def _exits(origin: complex, directions: Points, settings: LidarSettings) -> Floats:
    """Return the range at which each beam leaves the footprint, or 0 for a lidar outside it."""
    if settings.footprint.gaps(np.array([origin]))[0] > 1e-9:
        return np.zeros(len(directions))
    ahead, behind = settings.footprint_front - origin.real, settings.footprint_back + origin.real
    left, right = (settings.footprint_width / 2 - sign * origin.imag for sign in (1, -1))
    x, y = directions.real, directions.imag
    lengthwise = np.where(x > 0, ahead, behind) / np.maximum(abs(x), 1e-9)
    sideways = np.where(y > 0, left, right) / np.maximum(abs(y), 1e-9)
    return np.minimum(lengthwise, sideways)
