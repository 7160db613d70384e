"""Lanes are straight strips from the chair. Bearings are radians to the left of ahead."""

import math

import numpy as np

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.geometry import Floats, Points
from eeg_mi_ros.perception.snapshot import Snapshot

_TURN_GAIN = 1.5  # Per second.
_BINS = 360
# Remembered walls have holes. A point is dropped as behind a wall if there are points _BEHIND
# metres nearer within _SLIT bins on both sides.
_SLIT, _BEHIND = 3, 0.3


def outline(surroundings: Snapshot) -> Points:
    """Return the obstacles that a lidar at the turning point would see, anticlockwise."""
    points, distances = surroundings.points, surroundings.distances
    bins = ((np.arctan2(points.imag, points.real) / math.tau + 1) * _BINS + 0.5).astype(np.intp)
    bins %= _BINS
    nearest = np.full(_BINS, math.inf)
    np.minimum.at(nearest, bins, distances)
    chosen = np.flatnonzero(distances == nearest[bins])
    seen = np.zeros(_BINS, complex)
    seen[bins[chosen]] = points[chosen]
    wrapped = np.concatenate([nearest[-_SLIT:], nearest, nearest[:_SLIT]])
    spans = np.minimum.reduce([wrapped[at : at + _BINS + _SLIT + 1] for at in range(_SLIT)])
    return seen[nearest < np.maximum(spans[:_BINS], spans[-_BINS:]) + _BEHIND]


def lane_lengths(points: Points, bearings: Floats, half_width: float, longest: float) -> Floats:
    """Return the free length in metres of the lane at each bearing, up to `longest`."""
    seen = points * np.exp(-1j * bearings)[:, None]
    in_lane = (abs(seen.imag) < half_width) & (seen.real > 0)
    return np.where(in_lane, seen.real, math.inf).min(axis=1, initial=longest)


def turn_towards(bearing: float, settings: ChairSettings) -> float:
    """Return the rad/s at which to turn towards a bearing."""
    limit = settings.max_angular_speed
    return min(max(_TURN_GAIN * bearing, -limit), limit)
