"""The map panel: the chair's pose, track, route and surroundings, in metres and radians."""

import math
import zlib
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import OCCUPIED, UNKNOWN, Grid
from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.dashboard.messages import number
from eeg_mi_ros.dashboard.panels.grids import png, svg_matrix, svg_path, thinned
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.perception.mounting import Mounting, listed_lidars
from eeg_mi_ros.perception.scan import Scan

_PATH_STEP = 0.15
_PATH_POINTS = 500
# No chair moves this many metres between two reports, so its odometry must have been reset.
_JUMP = 3.0
_MOST_BEAMS, _MOST_LIDARS = 180, 4
_SCAN_LIFETIME = 1.0
_ROUTE_POINTS = 200
# The most cells along an edge, for the building's map and for the surroundings in each frame.
_PLAN_SIDE, _SURROUNDINGS_SIDE = 2048, 128


class MapPanel:
    """`course` is `Course.as_map()`, if the floor plan is that of a built-in course.

    `picture` is the building's map as a PNG, once there is one. `localised` says whether the pose
    is known in the map's frame, and not from odometry alone.
    """

    def __init__(self, course: dict[str, Any] | None) -> None:
        self.picture: bytes | None = None
        self.localised = False
        self._course = course
        self._plan: dict[str, Any] | None = None
        self._route: list[tuple[float, float]] = []
        self._surroundings: dict[str, Any] | None = None
        self._pose: Pose | None = None
        self._velocity = Velocity(0.0, 0.0)
        self._path: deque[tuple[float, float]] = deque(maxlen=_PATH_POINTS)
        self._scans: dict[str, tuple[Scan, Mounting | None, float]] = {}
        self._pose_heard = self._scan_heard = self._surroundings_heard = -math.inf

    def add_pose(self, pose: Pose, velocity: Velocity, now: float) -> None:
        """Record the chair's pose and velocity, and extend its track."""
        if not all(map(math.isfinite, (*pose, *velocity))):
            return
        moved = math.dist(pose[:2], self._path[-1]) if self._path else math.inf
        if moved > _JUMP:
            self._path.clear()
        if moved >= _PATH_STEP:
            self._path.append((round(pose.x, 2), round(pose.y, 2)))
        self._pose, self._velocity, self._pose_heard = pose, velocity, now

    def add_scan(self, scan: Scan, now: float, transform: Mounting | None = None) -> None:
        """Record a lidar scan. `transform` is the lidar's mounting according to TF, if known."""
        fresh = [it for it in self._scans.items() if now - it[1][2] < _SCAN_LIFETIME]
        self._scans = dict(fresh[1 - _MOST_LIDARS :]) | {scan.frame: (scan, transform, now)}
        self._scan_heard = now

    def add_plan(self, grid: Grid) -> None:
        """Record the building's occupancy grid, and render it as `picture`."""
        grid = thinned(grid.around(grid.cells != UNKNOWN), _PLAN_SIDE)
        self.picture = png(grid)
        self._plan = {
            "version": zlib.crc32(self.picture),
            "size": grid.cells.shape[::-1],
            "placement": svg_matrix(grid),
            "bounds": [round(edge, 2) for edge in grid.bounds],
        }

    def add_route(self, points: Sequence[tuple[float, float]]) -> None:
        """Record the planner's route, thinned to about `_ROUTE_POINTS` points at most."""
        kept = [*points[:: len(points) // _ROUTE_POINTS + 1], *points[-1:]]
        self._route = [(round(x, 2), round(y, 2)) for x, y in kept if math.isfinite(x + y)]

    def add_surroundings(self, grid: Grid, now: float) -> None:
        """Record the bridge's local occupancy grid, which is in the chair's frame.

        It is drawn at the pose that the chair has now, even after the chair has moved on.
        """
        grid = thinned(grid, _SURROUNDINGS_SIDE)
        self._surroundings_heard = now
        self._surroundings = {
            "from": self._pose and [number(value) for value in self._pose],
            "size": grid.cells.shape[::-1],
            "placement": svg_matrix(grid),
            "obstacles": svg_path(grid, OCCUPIED),
            "blind": svg_path(grid, UNKNOWN),
        }

    def frame(self, settings: Settings, now: float) -> dict[str, Any]:
        """Return the map. The scan is relative to the chair: x ahead and y to the left."""
        return {
            "course": self._course,
            "plan": self._plan,
            "route": self._route,
            "localised": self.localised,
            "surroundings": self._surroundings,
            "surroundings_age": number(now - self._surroundings_heard, 1),
            "age": number(now - self._pose_heard, 1),
            "pose": self._pose and [number(value) for value in self._pose],
            "velocity": [number(value, 2) for value in self._velocity],
            "path": list(self._path),
            "footprint": list(settings.footprint),
            "scan_age": number(now - self._scan_heard, 1),
            "scan": [
                point
                for scan, transform, _ in self._scans.values()
                if (mounting := _mounting(scan.frame, transform, settings))
                for point in _obstacles(scan, mounting)
            ],
        }


def _mounting(frame: str, transform: Mounting | None, settings: Settings) -> Mounting | None:
    """Return the lidar's mounting as the bridge assumes it, so that a wrong parameter shows."""
    transform = transform if settings.use_tf else None
    if entries := listed_lidars(settings.lidars):
        listed = (it.mounting or transform for it in entries if it.takes(frame.lstrip("/"), "scan"))
        return next(listed, None)
    return transform or settings.scanner


def _obstacles(scan: Scan, mounting: Mounting) -> list[list[float]]:
    """Return [x, y] of the nearest return in each few beams, so thinning hides no table leg."""
    ranges = np.asarray(scan.ranges, float)
    if not (len(ranges) and math.isfinite(scan.angle_min + scan.angle_increment)):
        return []
    ranges = np.where((ranges > 0) & (ranges >= scan.range_min), ranges, np.inf)
    group = math.ceil(len(ranges) / _MOST_BEAMS)
    padded = np.append(ranges, [np.inf] * (-len(ranges) % group))
    beams = np.arange(0, len(padded), group) + padded.reshape(-1, group).argmin(axis=1)
    beams = beams[padded[beams] < scan.range_max]
    angles = scan.angle_min + scan.angle_increment * beams
    angles = mounting.yaw + (-angles if mounting.upside_down else angles)
    hits = complex(mounting.x, mounting.y) + padded[beams] * np.exp(1j * angles)
    return np.column_stack([hits.real, hits.imag])[np.isfinite(hits)].round(2).tolist()
