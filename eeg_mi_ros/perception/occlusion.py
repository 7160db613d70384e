"""Detects a lidar sector that has been covered from the start, so no surface vanished from it."""

import math

import numpy as np

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.perception.sweep import Sweep

_NARROWEST = math.radians(30)
# An earlier scan is judged after travel in this range of metres. While the chair stands, a new echo
# may be a person who has walked into view.
_LEAST_TRAVEL, _MOST_TRAVEL = 0.5, 1.5
# Beyond this many metres, even a working lidar may get no echo from a wall at a slant.
_NEAR = 3.0


class OcclusionCheck:
    """Detects a covered lidar: it flags sectors with no return where later scans find a wall."""

    def __init__(self, sweep: Sweep, pose: Pose) -> None:
        self._earlier, self._made_at = sweep, pose

    def judge(self, sweep: Sweep, pose: Pose) -> Sweep:
        """Return `sweep`, with the beams that missed a wall in an earlier scan marked as failed."""
        earlier, beams = self._earlier, sweep.beams
        travelled = abs(pose.position - self._made_at.position)
        wide = np.count_nonzero(earlier.silent) * abs(beams.step) >= _NARROWEST
        if wide and travelled > _LEAST_TRAVEL:
            points = self._made_at.inward(pose.outward(sweep.points[sweep.echo]))
            ranges, places = earlier.beams.locate(points)
            missed = (earlier.beams.between(earlier.silent.astype(float), places) > 0) & (
                ranges < _NEAR
            )
            surfaces = np.zeros(beams.count)
            surfaces[beams.nearest(beams.locate(points[missed])[1])[0]] = ranges[missed]
            sweep = sweep.distrusting(surfaces)
        if travelled > _MOST_TRAVEL or not wide:
            self._earlier, self._made_at = sweep, pose
        return sweep
