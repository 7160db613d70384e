"""The read-only view of the surroundings that the guard and the steering get."""

from functools import cached_property

import numpy as np

from eeg_mi_ros.core.geometry import Floats, Points, Pose
from eeg_mi_ros.perception.seen_floor import SeenFloor


class Snapshot:
    """The local map at one moment, in the chair's frame. Results are computed on demand.

    `age` is the seconds since the newest scan of the slowest lidar.
    """

    def __init__(
        self,
        pose: Pose,
        obstacles: Points,
        floor: SeenFloor,
        watched: tuple[bool, bool],
        age: float,
    ) -> None:
        self.pose, self.age = pose, age
        self._obstacles, self._floor, self._watched = obstacles, floor, watched

    @cached_property
    def points(self) -> Points:
        """The obstacles, (points,)."""
        return self.pose.inward(self._obstacles)

    @cached_property
    def distances(self) -> Floats:
        """The metres from the turning point to each of `points`."""
        return np.abs(self.points)

    def within(self, radius: float) -> Points:
        """Return the obstacles within `radius` metres."""
        return self.points[self.distances < radius]

    def unseen(self, radius: float) -> Points:
        """Return points along the edge of what was never seen, within about `radius` metres."""
        return self._floor.frontier(self.pose, radius)

    def watches(self, speed: float) -> bool:
        """Say whether a lidar now looks past the front edge, or the rear one if `speed` < 0."""
        return self._watched[speed < 0]
