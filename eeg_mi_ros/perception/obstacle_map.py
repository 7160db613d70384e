"""The obstacle map: points that are kept until a scan shows that their place is clear."""

import math

import numpy as np

from eeg_mi_ros.core.geometry import ORIGIN, Flags, Floats, Points, Pose
from eeg_mi_ros.perception.beams import Indices
from eeg_mi_ros.perception.settings import LidarSettings
from eeg_mi_ros.perception.sweep import Sweep

# Nothing is remembered further from the chair than this, in metres.
MEMORY_RANGE = 6.0
# An echo within _SAME_SURFACE metres of a point confirms it; within _SAME_POINT it replaces it.
_SAME_SURFACE, _SAME_POINT = 0.08, 0.025
# Once the chair has moved, a point within these metres of the view's edge may be outside it.
_EDGE = 0.03
# A chair that has moved by less than this many metres plus radians still has the same view.
_STANDING = 0.002
# A point that was seen for less than _GLIMPSE_SECONDS is dropped after _SILENT_SECONDS unseen.
_GLIMPSE_SECONDS, _SILENT_SECONDS = 0.4, 0.6
# A leg moves no further than this from one scan to the next, in metres.
_STRIDE = 0.5
# Every _THINNING_SECONDS, old points are thinned to one per cell. Cells are fine within _NEAR of
# the chair and coarse beyond. In metres.
_NEAR, _FINE_CELL, _COARSE_CELL, _THINNING_SECONDS = 2.0, 0.01, 0.03, 1.0
_MOST_POINTS = 8000
# If beams pass through this share of the points in view, the map has slipped, and the points at
# beams with no reading are dropped too.
_MISPLACED_SHARE = 0.3
_NO_LIDAR = -1


class Obstacles:
    """Marks and clears obstacle points in the memory's fixed frame.

    An echo from beyond a point clears it. A beam with no echo does not, since a dark, near or
    covered surface gives none either. Such a beam clears only a point that was seen briefly, or
    whose object was seen to move away.
    """

    def __init__(self, settings: LidarSettings) -> None:
        self._settings = settings
        self._points: Points = np.empty(0, complex)
        # Three rows, with a column for each point: when its place was first occupied, when it was
        # last seen, and the lidar whose newest scan it belongs to, or _NO_LIDAR.
        self._facts: Floats = np.empty((3, 0))
        self._previous: dict[int, tuple[Sweep, Pose]] = {}
        # An obstacle too near to measure has no known position, so it counts only while reported.
        self._touching: dict[int, Points] = {}
        self._thinned_at = self._moved_at = -math.inf
        self._standing_at = ORIGIN

    @property
    def points(self) -> Points:
        """The obstacles, (points,)."""
        return np.concatenate([self._points, *self._touching.values()])

    def update(self, lidar: int, sweep: Sweep, pose: Pose, now: float) -> Sweep:
        """Clear and mark points from a scan. Return the scan, with its failed beams flagged."""
        beams = sweep.beams
        if sum(self._standing_at.step_to(pose).size) > _STANDING:
            self._standing_at, self._moved_at = pose, now
        since, last_seen, source = self._facts
        source[source == lidar] = _NO_LIDAR
        local = pose.inward(self._points)
        ranges, places = beams.locate(local)
        sweep = sweep.explained_by(ranges, places)
        at, in_view = beams.nearest(places)
        misfit = np.where(in_view & sweep.echo[at], abs(sweep.ranges[at] - ranges), math.inf)
        confirmed = misfit < _SAME_SURFACE
        # What the first scan shows may have been there for any time.
        new_since = np.full(beams.count, now if lidar in self._previous else -math.inf)
        np.minimum.at(new_since, at[confirmed], since[confirmed])

        passed = beams.between(sweep.ranges, places)
        gone = (passed > 0) & (passed > ranges - _SAME_SURFACE)
        well_in_view = beams.between(_room_to_edge(sweep), places) * ranges > _EDGE
        gone &= well_in_view | (last_seen >= self._moved_at)
        gone |= misfit < _SAME_POINT
        # No new echo can stand in for a point that is too near to measure.
        too_near = ranges < beams.range_min + _SAME_POINT
        gone[too_near] = passed[too_near] > beams.range_min + _SAME_SURFACE
        gone |= self._settings.footprint.gaps(local) < -_SAME_POINT  # The chair itself is there.
        if sweep.unanswered.any():
            hushed = np.flatnonzero(in_view & sweep.unanswered[at] & _beside_no_echo(sweep)[at])
            if len(hushed):
                left = self._have_left(hushed, ranges[hushed], lidar, sweep, pose, now)
                if _misplaced(sweep.ranges[at] - ranges, in_view & sweep.echo[at]):
                    left |= ~sweep.silent[at[hushed]] & ~too_near[hushed]
                left &= ~sweep.dead[at[hushed]]
                gone[hushed[left]] = True
                lasting = hushed[~left & ~self._glimpsed(hushed)]
                remembered = np.zeros(beams.count)
                remembered[at[lasting]] = ranges[lasting]
                sweep = sweep.distrusting(remembered)

        # One lidar's beams may pass either side of a cane that another sees.
        kept = ~gone | (source != _NO_LIDAR)
        self._touching[lidar] = pose.outward(sweep.points[sweep.echo & sweep.too_near])
        new = sweep.echo & ~sweep.too_near & (sweep.ranges < MEMORY_RANGE)
        facts = np.empty((3, np.count_nonzero(new)))
        facts[0], facts[1], facts[2] = new_since[new], now, lidar
        self._points = np.concatenate([self._points[kept], pose.outward(sweep.points[new])])
        self._facts = np.concatenate([self._facts.compress(kept, axis=1), facts], axis=1)
        self._previous[lidar] = sweep, pose
        if now - self._thinned_at > _THINNING_SECONDS or len(self._points) > 2 * _MOST_POINTS:
            self._thin(pose.position)
            self._thinned_at = now
        return sweep

    def keep_near(self, position: complex, radius: float) -> None:
        """Forget all that is further than `radius` metres from `position`."""
        near = abs(self._points - position) < radius
        self._points, self._facts = self._points[near], self._facts.compress(near, axis=1)
        self._previous.clear()

    def _glimpsed(self, which: Indices) -> Flags:
        return self._facts[1, which] - self._facts[0, which] < _GLIMPSE_SECONDS

    def _have_left(
        self,
        which: Indices,
        ranges: Floats,
        lidar: int,
        sweep: Sweep,
        pose: Pose,
        now: float,
    ) -> Flags:
        """Say which of these points, whose beams gave no echo, have gone."""
        too_near = sweep.beams.range_min
        left = self._glimpsed(which) & (now - self._facts[1, which] > _SILENT_SECONDS)
        left &= ranges > too_near + _STRIDE / 2  # It may have come too near to be measured.
        if lidar in self._previous:
            arrivals = _arrivals(sweep, pose, *self._previous[lidar])
            if len(arrivals):
                left |= (abs(self._points[which, None] - arrivals) < _STRIDE).any(axis=1)
        return left & (ranges > too_near + _SAME_POINT)

    def _thin(self, position: complex) -> None:
        distances = abs(self._points - position)
        cell = np.where(distances < _NEAR, _FINE_CELL, _COARSE_CELL)
        cells = np.floor(self._points.real / cell) * 2**20 + np.floor(self._points.imag / cell)
        newest = len(cells) - 1 - np.unique(cells[::-1], return_index=True)[1]
        newest = newest[distances[newest] < MEMORY_RANGE]
        if len(newest) > _MOST_POINTS:
            newest = newest[np.argsort(distances[newest])[:_MOST_POINTS]]
        kept = self._facts[2] != _NO_LIDAR
        kept[newest] = True
        self._points, self._facts = self._points[kept], self._facts.compress(kept, axis=1)


def _room_to_edge(sweep: Sweep) -> Floats:
    """Return the radians from each beam to a shadow, or to the end of the field of view."""
    beams = sweep.beams
    before, after = beams.runs(~sweep.shadow)
    if beams.all_round:
        before, after = (
            np.where(before < 0, -beams.count, before),
            after + beams.count * (after == beams.count),
        )
    return np.minimum(beams.numbers - before, after - beams.numbers) * abs(beams.step)


def _misplaced(beyond: Floats, judged: Flags) -> bool:
    """Say whether so many echoes end `beyond` their points that the map must have slipped."""
    beyond = beyond[judged & (beyond > -_SAME_SURFACE)]
    return bool(np.count_nonzero(beyond > 2 * _SAME_SURFACE) > _MISPLACED_SHARE * len(beyond))


def _beside_no_echo(sweep: Sweep) -> Flags:
    alone = ~sweep.echo
    alone[1:] &= ~sweep.echo[:-1]
    alone[:-1] &= ~sweep.echo[1:]
    return alone


def _arrivals(sweep: Sweep, pose: Pose, before: Sweep, then: Pose) -> Points:
    """Return the echoes, in the memory's frame, from places that the scan `before` saw as free."""
    points = pose.outward(sweep.points[sweep.echo])
    ranges, places = before.beams.locate(then.inward(points))
    through = np.where(before.unanswered & ~before.failed, math.inf, before.ranges)
    return points[before.beams.between(through, places) > ranges + _STRIDE / 2]
