"""All that the lidars have shown of the chair's surroundings, carried along as it moves."""

import cmath
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.driving.footprint import Floats, Points, turning_radius
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.perception.coverage import Coverage
from eeg_mi_ros.perception.matching import Matcher
from eeg_mi_ros.perception.obstacle_map import Obstacles
from eeg_mi_ros.perception.occlusion import Hindsight
from eeg_mi_ros.perception.odometry import Motion, Placement
from eeg_mi_ros.perception.seen_floor import SeenFloor
from eeg_mi_ros.perception.sweep import Sweep
from eeg_mi_ros.safety.guard import stopping_reach

# Each scan marks the floor at least this far beyond the turning circle, in metres.
_NEAR_FLOOR = 0.8
# Now and then it marks all that the picture shows, and fills what will later lie in a shadow.
_FAR_FLOOR, _FAR_SECONDS = 3.0, 0.5
# For this long after its last step the chair may still be rolling, in seconds.
_ROLLING_SECONDS = 1.0
# A standing chair has been moved if this share of its echoes are nearer, and as many further, by
# these metres. People come or go, but seldom both.
_MOVED_SHARE, _MOVED_METRES = 0.2, 0.08
_PICTURE_CELL = 0.05


class Picture(NamedTuple):
    """`cells` is (rows to the left, columns ahead): 0 seen clear, 100 obstacle, -1 never seen.

    `origin` is the x and also the y of the first cell's corner, in the chair's frame.
    """

    cells: NDArray[np.int8]
    resolution: float
    origin: float


class Surroundings:
    """The memory at one moment, in the chair's frame. Nothing is worked out until asked for."""

    def __init__(
        self, placement: Placement, obstacles: Points, floor: SeenFloor, watched: tuple[bool, bool]
    ) -> None:
        self.placement = placement
        self._obstacles, self._floor, self._watched = obstacles, floor, watched

    @cached_property
    def points(self) -> Points:
        """The obstacles, (points,)."""
        return self.placement.inward(self._obstacles)

    @cached_property
    def distances(self) -> Floats:
        """The metres from the turning point to each of `points`."""
        return np.abs(self.points)

    def within(self, radius: float) -> Points:
        """Return the obstacles within `radius` metres."""
        return self.points[self.distances < radius]

    def unseen(self, radius: float) -> Points:
        """Return points along the edge of what was never seen, within about `radius` metres."""
        return self._floor.frontier(self.placement, radius)

    def watches(self, travel: int) -> bool:
        """Say whether a lidar now looks past the front edge (`travel` 1) or the rear edge (-1)."""
        return self._watched[travel < 0]


class Memory:
    """Takes scans and motion, and gives the `Surroundings`."""

    def __init__(self, settings: Settings) -> None:
        self.motion = Motion(settings)
        self.coverage = Coverage(settings)
        self._moved_at = -math.inf
        self.configure(settings)
        self.forget()

    def configure(self, settings: Settings) -> None:
        """Take new speeds. The chair's size and lidars must be the same."""
        self._settings = self.motion.settings = settings
        self._near = max(
            stopping_reach(settings, settings.reaction_time + 2 * settings.scan_timeout),
            turning_radius(settings) + _NEAR_FLOOR,
        )

    def forget(self) -> None:
        """Begin as at the start, with nothing seen."""
        self._obstacles = Obstacles(self._settings)
        self._extras: dict[int, Obstacles] = {}
        self._floor: SeenFloor | None = None
        self._last_placement = self.motion.placement
        self._far_marked_at: dict[int, float] = {}
        self._hindsight: dict[int, Hindsight] = {}
        self._matchers: dict[int, Matcher] = {}
        self._at_rest: dict[int, Sweep] = {}

    def on_odometry(self, x: float, y: float, yaw: float, now: float) -> None:
        """Take the base's pose, in metres and radians of any fixed frame."""
        if not self.motion.on_odometry(Placement(complex(x, y), cmath.rect(1, yaw)), now):
            self.forget()

    def on_sweep(self, lidar: int, sweep: Sweep, now: float, delay: float) -> None:
        """Take a scan of the lidar with this number, made `delay` seconds ago."""
        self.motion.advance(now)
        placement = self._locate(lidar, sweep, now, delay)
        floor = self._floor = self._floor or SeenFloor(self._settings, placement)
        if lidar not in self._far_marked_at:
            floor.vouch(sweep.beams.origin)
        self._obstacles.update(lidar, sweep, placement, now)
        self._hindsight.setdefault(lidar, Hindsight(sweep, placement)).judge(sweep, placement)
        radius = self._near
        if now - self._far_marked_at.get(lidar, -math.inf) >= _FAR_SECONDS:
            self._far_marked_at[lidar], radius = now, max(radius, _FAR_FLOOR)
        reach, by_silence = sweep.reach()
        floor.update(sweep, reach, by_silence, placement, radius)
        self.coverage.update(sweep, reach, now)

    def on_extra_sweep(self, lidar: int, sweep: Sweep, now: float, delay: float) -> None:
        """Take a scan of other heights. A beam that passes under a table must not clear its top."""
        self.motion.advance(now)
        placement = self.motion.placement.moved(self.motion.velocity, -delay)
        self._extras.setdefault(lidar, Obstacles(self._settings)).update(
            lidar, sweep, placement, now
        )

    def surroundings(self, now: float) -> Surroundings | None:
        """Return what is round the chair at `now`, or None before the first scan."""
        self.motion.advance(now)
        if self._floor is None:
            return None
        watched = self.coverage.ways(now)
        return Surroundings(self.motion.placement, self._points(), self._floor, watched)

    def picture(self) -> Picture:
        """Return the memory as a grid round the chair."""
        count = round(2 * _FAR_FLOOR / _PICTURE_CELL)
        cells = np.full((count, count), -1, np.int8)
        if self._floor:
            placement = self.motion.placement
            along = (np.arange(count) + 0.5) * _PICTURE_CELL - _FAR_FLOOR
            cells[self._floor.at(placement.outward(along + 1j * along[:, None]))] = 0
            points = placement.inward(self._points())
            points = points[np.maximum(abs(points.real), abs(points.imag)) < _FAR_FLOOR - 1e-6]
            points = (points + complex(_FAR_FLOOR, _FAR_FLOOR)) / _PICTURE_CELL
            cells[points.imag.astype(int), points.real.astype(int)] = 100
        return Picture(cells, _PICTURE_CELL, -_FAR_FLOOR)

    def _points(self) -> Points:
        return np.concatenate([layer.points for layer in (self._obstacles, *self._extras.values())])

    def _locate(self, lidar: int, sweep: Sweep, now: float, delay: float) -> Placement:
        """Return where the chair was when it made the scan."""
        motion = self.motion
        if (
            motion.velocity != STILL
            or sum(self._last_placement.step_to(motion.placement).size) > 1e-4
        ):
            self._moved_at = now
        placement = motion.placement.moved(motion.velocity, -delay)
        if lidar in self._matchers and now - self._moved_at < _ROLLING_SECONDS:
            self._at_rest.clear()
            believed = placement
            placement = self._matchers[lidar].locate(sweep, believed, motion)
            motion.correct(believed, placement)
        else:
            if not motion.measured and _differ(self._at_rest.setdefault(lidar, sweep), sweep):
                self.forget()  # Somebody else has moved the chair.
            self._matchers[lidar] = Matcher(sweep, placement)
        self._last_placement = motion.placement
        return placement


def _differ(one: Sweep, other: Sweep) -> bool:
    same = one.beams.like(other.beams)
    changes = (other.ranges[same] - one.ranges)[one.echo & other.echo[same]]
    nearer, further = (np.count_nonzero(sign * changes > _MOVED_METRES) for sign in (-1, 1))
    return bool(min(nearer, further) > _MOVED_SHARE * max(len(changes), one.beams.count / 2))
