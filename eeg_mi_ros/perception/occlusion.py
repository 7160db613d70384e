"""Notices a sector that has been covered from the start, and so never had a surface to lose."""

import math

import numpy as np

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.perception.sweep import Sweep

_NARROWEST = math.radians(30)
# An earlier scan is judged between these metres of travel. People who walk into a standing
# chair's view say nothing against its lidar.
_LEAST_TRAVEL, _MOST_TRAVEL = 0.5, 1.5
# Further off, in metres, a wall at a slant may be silent to a sound lidar.
_NEAR = 3.0


class OcclusionCheck:
    """Detects a covered lidar: it flags sectors with no return where later scans find a wall."""

    def __init__(self, sweep: Sweep, pose: Pose) -> None:
        self._earlier, self._made_at = sweep, pose

    def judge(self, sweep: Sweep, pose: Pose) -> Sweep:
        """Return `sweep`, with those beams failed that missed a wall in an earlier scan."""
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
