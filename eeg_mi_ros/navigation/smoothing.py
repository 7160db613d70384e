"""Path smoothing by nonlinear least squares: makes a forward leg gentle, and centred in doors."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solveh_banded

from eeg_mi_ros.core.geometry import Floats, Footprint, Points, Pose
from eeg_mi_ros.navigation.clearance import Clearance
from eeg_mi_ros.navigation.legs import Leg, evenly

_SPACING, _FEWEST_POINTS = 0.07, 6
# The cost weights, per metre, of length, of squared curvature, and of its squared derivative.
_TENSION, _STIFFNESS, _EASING = 1.0, 0.25, 0.04
# The gap that is kept where there is room, in metres, and the weight of a shortfall squared.
_BERTH, _BERTH_WEIGHT = 0.4, 8.0
# An exponential barrier: a metre at a gap of _TIGHT metres costs 1 extra, and e² times as much for
# each _STEEPNESS metres less.
_TIGHT, _STEEPNESS = 0.1, 0.02
# Iterations with a full step, iterations with a reduced step, and the size of that step.
_BOLD_ROUNDS, _CAREFUL_ROUNDS, _CAREFUL_SHARE = 8, 12, 0.4
# The most metres that a point moves in one iteration; the first damping, and its growth factor.
_LONGEST_SHIFT, _DAMPING, _DAMPING_GROWTH = 0.08, 2.0, 1.3
# The end of a leg is drawn to its target over this many metres.
_BLEND = 1.0


def smoothed(
    line: Points, start: Pose, end: Pose, clearance: Clearance, footprint: Footprint
) -> Iterator[Leg]:
    """Yield legs near `line` from `start` to `end`, the smoothest first, unless it is too short.

    Each round moves the points sideways by a damped Gauss-Newton step. Between two posts it never
    quite settles, so the caller checks the legs of the last rounds, and keeps the best.
    """
    points = evenly(line, _SPACING)
    if len(points) < _FEWEST_POINTS:
        return
    blend = min(round(_BLEND / _SPACING), len(points) - 2)
    points[-blend:] += (end.position - points[-1]) * np.linspace(0, 1, blend)
    settled = []
    for number in range(_BOLD_ROUNDS + _CAREFUL_ROUNDS):
        if len(points) > _FEWEST_POINTS + 2:
            points = evenly(points, _SPACING)
        spacing = float(abs(np.diff(points)).mean())
        points[1] = start.position + spacing * np.exp(1j * start.heading)
        points[-2] = end.position - spacing * np.exp(1j * end.heading)
        headings = _headings(points)
        damping = _DAMPING * _DAMPING_GROWTH**number
        shifts = _shifts(points, headings, spacing, clearance, footprint, damping)
        share = 1.0 if number < _BOLD_ROUNDS else _CAREFUL_SHARE
        shifts *= min(share, _LONGEST_SHIFT / max(abs(shifts).max(), 1e-9))
        points = points + 1j * np.exp(1j * headings) * shifts
        settled.append(points)
    for points in settled[:_BOLD_ROUNDS:-1]:
        steps, fine = np.arange(len(points)), np.linspace(0, len(points) - 1, 3 * len(points) - 2)
        yield Leg(1, np.interp(fine, steps, points), np.interp(fine, steps, _headings(points)))


def _headings(points: Points) -> Floats:
    return np.unwrap(np.angle(np.gradient(points)))


def _shifts(
    points: Points,
    headings: Floats,
    spacing: float,
    clearance: Clearance,
    footprint: Footprint,
    damping: float,
) -> Floats:
    """Return the metres to move each point to its left, (points,). Two at each end are fixed."""
    system = _LeastSquares(len(points))
    chords = np.diff(points)
    curvatures = np.angle(chords[1:] / chords[:-1]) / spacing
    system.add(_STIFFNESS, curvatures, np.array([1, -2, 1]) / spacing**2)
    system.add(_EASING, np.diff(curvatures) / spacing, np.array([-1, 3, -3, 1]) / spacing**3)
    system.add(_TENSION / 2, np.zeros(len(chords)), np.array([-1, 1]) / spacing)
    system.gradient[1:-1] -= _TENSION / 2 * curvatures
    system.add(damping, np.zeros(len(points)), np.ones(1))

    obstacles = clearance.around(footprint, points[1:-1], headings[1:-1])
    gaps = _distances(footprint, obstacles)[0]
    ahead = obstacles.real - footprint.middle
    rows = np.arange(len(gaps))
    # Only each quadrant's nearest obstacle repels, so a long wall weighs no more than a post.
    for corner in footprint.corners:
        near = (corner.imag * obstacles.imag >= 0) & (corner.real * ahead >= 0)
        obstacle = obstacles[rows, np.where(near, gaps, np.inf).argmin(axis=1)]
        # Measure where the obstacle passes the corner, which is usually between two points.
        drift = -1 - 1j * curvatures * obstacle
        obstacle += drift * ((corner - obstacle) / drift).real.clip(-spacing / 2, spacing / 2)
        gap, outwards = _distances(footprint, obstacle)
        gap = np.where(near.any(axis=1), gap, _BERTH)
        by_turn = (obstacle / outwards).imag / (2 * spacing)
        slopes = np.column_stack([-by_turn, -outwards.imag, by_turn])
        system.add(_BERTH_WEIGHT * (gap < _BERTH), np.minimum(gap - _BERTH, 0), slopes)
        # This grows so fast that the narrowest gap counts, and not the time spent in a door.
        barrier = np.exp((_TIGHT - np.maximum(gap, 0)) / _STEEPNESS)
        depth = -np.minimum(gap, 0) / _STEEPNESS
        system.add(np.abs(drift), barrier * (1 + depth), -slopes * barrier[:, None] / _STEEPNESS)
    return np.pad(system.solve(slice(2, -2)), 2)


def _distances(footprint: Footprint, points: Points) -> tuple[Floats, Points]:
    """Return the metres from the footprint to each point, and the direction in which they grow."""
    front, back, width = footprint
    outside = points - points.real.clip(-back, front) - 1j * points.imag.clip(-width / 2, width / 2)
    distances = abs(outside)
    inside, sides = distances == 0, np.where(points.imag < 0, -1j, 1j)
    directions = np.where(inside, sides, outside / np.maximum(distances, 1e-12))
    return np.where(inside, footprint.gaps(points), distances), directions


class _LeastSquares:
    """The normal equations of residuals that each depend on up to four neighbouring unknowns."""

    def __init__(self, size: int) -> None:
        self._bands = np.zeros((4, size))
        self.gradient = np.zeros(size)

    def add(self, weight: ArrayLike, residuals: Floats, slopes: Floats) -> None:
        """Add weighted residuals. `slopes[..., k]` is residual n's derivative by unknown n + k."""
        count = len(residuals)
        for one in range(slopes.shape[-1]):
            weighted = np.multiply(weight, slopes[..., one])
            self.gradient[one : one + count] += weighted * residuals
            for other in range(one, slopes.shape[-1]):
                self._bands[other - one, one : one + count] += weighted * slopes[..., other]

    def solve(self, free: slice) -> Floats:
        """Return the least-squares solution for the unknowns in `free`, with the others at zero."""
        bands = self._bands[:, free]
        return solveh_banded(bands[: bands.shape[1]], -self.gradient[free], lower=True)
