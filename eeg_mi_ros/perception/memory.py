"""The local map: obstacles and seen floor around the chair, kept in place as the chair moves."""

import math

import numpy as np

from eeg_mi_ros.core.geometry import Points, Pose
from eeg_mi_ros.core.grid import FREE, OCCUPIED, UNKNOWN, Grid
from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.perception.coverage import Coverage
from eeg_mi_ros.perception.matching import Matcher
from eeg_mi_ros.perception.obstacle_map import Obstacles
from eeg_mi_ros.perception.occlusion import OcclusionCheck
from eeg_mi_ros.perception.odometry import Motion
from eeg_mi_ros.perception.seen_floor import SeenFloor
from eeg_mi_ros.perception.settings import LidarSettings
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.perception.sweep import Sweep

# Each scan marks the floor at least this far beyond the turning circle, in metres.
_NEAR_FLOOR = 0.8
# Every _FAR_SECONDS it marks out to _FAR_FLOOR metres, which covers the published grid and floor
# that will later be occluded.
_FAR_FLOOR, _FAR_SECONDS = 3.0, 0.5
# For this long after its last step the chair may still be rolling, in seconds.
_ROLLING_SECONDS = 1.0
# A standing chair has been moved if this share of its ranges are shorter by this many metres, and
# as many are longer. People arrive or leave, but seldom both at once.
_MOVED_SHARE, _MOVED_METRES = 0.2, 0.08
_PICTURE_CELL = 0.05


class Memory:
    """Fuses scans and motion into a `Snapshot`. `lost_at` is when the pose was last lost."""

    def __init__(self, settings: LidarSettings) -> None:
        self.motion = Motion(settings)
        self.coverage = Coverage(settings)
        self.lost_at = self._moved_at = -math.inf
        self._obstacles = Obstacles(settings)
        self._extras: dict[int, Obstacles] = {}
        self._floor: SeenFloor | None = None
        self._last_pose = self.motion.pose
        self._far_marked_at: dict[int, float] = {}
        self._occlusion: dict[int, OcclusionCheck] = {}
        self._matchers: dict[int, Matcher] = {}
        self._at_rest: dict[int, Sweep] = {}
        self.configure(settings)

    def configure(self, settings: LidarSettings) -> None:
        """Take new speeds. The chair's size and lidars must be the same."""
        self._settings = self.motion.settings = settings
        self._near = max(
            settings.stopping_reach(settings.reaction_time + 2 * settings.scan_timeout),
            settings.footprint.radius + _NEAR_FLOOR,
        )

    def resting(self, now: float) -> bool:
        """Say whether the chair has stood still for long enough that it cannot be rolling."""
        return self.motion.velocity == STILL and now - self._moved_at >= _ROLLING_SECONDS

    def lose_track(self) -> None:
        """Treat the pose as unknown: all floor is unseen again, and only near obstacles stay."""
        if self._floor is None:
            return
        pose, self.lost_at = self.motion.pose, self.motion.time
        # A larger `start_clearance` holds only for the place where the chair first stood.
        clearance = min(self._settings.start_clearance, LidarSettings.start_clearance)
        self._floor = SeenFloor(self._settings.footprint, pose, clearance)
        for layer in (self._obstacles, *self._extras.values()):
            layer.keep_near(pose.position, self._near)
        for of_lidars in (self._far_marked_at, self._occlusion, self._matchers, self._at_rest):
            of_lidars.clear()

    def on_odometry(self, pose: Pose, now: float) -> None:
        """Take the base's pose, in any fixed frame."""
        if not self.motion.on_odometry(pose, now):
            self.lose_track()

    def on_sweep(self, lidar: int, sweep: Sweep, now: float, delay: float) -> Sweep:
        """Take a scan of the lidar with this number, made `delay` seconds ago.

        Return it as judged against the memory, which can show that some of its beams have failed.
        """
        settings = self._settings
        self.motion.advance(now)
        pose = self._locate(lidar, sweep, now, delay)
        self._floor = self._floor or SeenFloor(settings.footprint, pose, settings.start_clearance)
        if lidar not in self._far_marked_at:
            self._floor.mark_start(sweep.beams.origin)
        sweep = self._obstacles.update(lidar, sweep, pose, now)
        sweep = self._occlusion.setdefault(lidar, OcclusionCheck(sweep, pose)).judge(sweep, pose)
        radius = self._near
        if now - self._far_marked_at.get(lidar, -math.inf) >= _FAR_SECONDS:
            self._far_marked_at[lidar], radius = now, max(radius, _FAR_FLOOR)
        reach, by_silence = sweep.reach()
        self._floor.update(sweep, reach, by_silence, pose, radius)
        self.coverage.update(sweep, reach, now)
        return sweep

    def on_extra_sweep(self, lidar: int, sweep: Sweep, now: float, delay: float) -> Sweep:
        """Take an extra source's scan into its own layer, so that no lidar clears a table top."""
        self.motion.advance(now)
        pose = self.motion.pose.moved(*self.motion.velocity.scaled(-delay))
        layer = self._extras.setdefault(lidar, Obstacles(self._settings))
        return layer.update(lidar, sweep, pose, now)

    def snapshot(self, now: float, age: float) -> Snapshot | None:
        """Return what is round the chair at `now`, or None before the first scan."""
        self.motion.advance(now)
        if self._floor is None:
            return None
        watched = self.coverage.ways(now)
        return Snapshot(self.motion.pose, self._points(), self._floor, watched, age)

    def picture(self) -> Grid:
        """Return an occupancy grid of the memory, centred on the chair and in its frame."""
        count = round(2 * _FAR_FLOOR / _PICTURE_CELL)
        cells = np.full((count, count), UNKNOWN, np.int8)
        if self._floor:
            pose = self.motion.pose
            along = (np.arange(count) + 0.5) * _PICTURE_CELL - _FAR_FLOOR
            cells[self._floor.at(pose.outward(along + 1j * along[:, None]))] = FREE
            points = pose.inward(self._points())
            points = points[np.maximum(abs(points.real), abs(points.imag)) < _FAR_FLOOR - 1e-6]
            points = (points + complex(_FAR_FLOOR, _FAR_FLOOR)) / _PICTURE_CELL
            cells[points.imag.astype(int), points.real.astype(int)] = OCCUPIED
        return Grid(cells, _PICTURE_CELL, Pose(-_FAR_FLOOR, -_FAR_FLOOR, 0.0))

    def _points(self) -> Points:
        return np.concatenate([layer.points for layer in (self._obstacles, *self._extras.values())])

    def _locate(self, lidar: int, sweep: Sweep, now: float, delay: float) -> Pose:
        """Return where the chair was when it made the scan."""
        motion = self.motion
        if motion.velocity != STILL or sum(self._last_pose.step_to(motion.pose).size) > 1e-4:
            self._moved_at = now
        pose = motion.pose.moved(*motion.velocity.scaled(-delay))
        if lidar in self._matchers and now - self._moved_at < _ROLLING_SECONDS:
            self._at_rest.clear()
            believed = pose
            pose = self._matchers[lidar].locate(sweep, believed, motion)
            motion.correct(believed, pose)
        else:
            if not motion.measured and _differ(self._at_rest.setdefault(lidar, sweep), sweep):
                self.lose_track()  # Somebody else may have moved the chair.
            self._matchers[lidar] = Matcher(sweep, pose)
        self._last_pose = motion.pose
        return pose


def _differ(one: Sweep, other: Sweep) -> bool:
    same = one.beams.like(other.beams)
    changes = (other.ranges[same] - one.ranges)[one.echo & other.echo[same]]
    nearer, further = (np.count_nonzero(sign * changes > _MOVED_METRES) for sign in (-1, 1))
    return bool(min(nearer, further) > _MOVED_SHARE * max(len(changes), one.beams.count / 2))
