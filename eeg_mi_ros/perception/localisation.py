"""Checks the chair's pose on the map against its own motion, and against what its lidars see."""

from collections.abc import Sequence

import numpy as np

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import OCCUPIED, Grid
from eeg_mi_ros.perception.sweep import Sweep

# In metres: the step and the length of ray tracing, and how far behind a wall a beam may end.
_STEP, _FURTHEST, _SLACK = 0.04, 5.0, 0.25
_BEAMS = 60
# People and new furniture only shorten beams. Open doors let a few through, but not this share.
_MISFIT_SHARE = 0.2


class Localisation:
    """Detects a wrong localisation. `map` is the building's occupancy grid, or None if unknown."""

    def __init__(self, building: Grid | None = None) -> None:
        self.map = building
        self._poses: tuple[Pose, Pose] | None = None

    def jump(self, on_map: Pose, reckoned: Pose) -> float:
        """Return how far the pose on the map has jumped from dead reckoning since the last call.

        The result is the larger of the metres and the radians.
        """
        old_on_map, old_reckoned = self._poses or (on_map, reckoned)
        self._poses = on_map, reckoned
        return max(old_on_map.then(old_reckoned.step_to(reckoned)).step_to(on_map).size)

    def misfits(self, sweeps: Sequence[Sweep], reckoned: Pose) -> bool:
        """Say whether so many beams pass through the map's walls that the pose must be wrong."""
        if not (self.map and self._poses and sweeps):
            return False
        pose = self._poses[0].then(self._poses[1].step_to(reckoned))
        along, crossing = np.arange(_STEP, _FURTHEST, _STEP), []
        for sweep in sweeps:
            beams = np.flatnonzero(sweep.echo)[:: sweep.beams.count // _BEAMS + 1, None]
            rays = pose.outward(sweep.beams.origin + along * sweep.beams.directions[beams])
            walls = (self.map.values_at(rays) == OCCUPIED) & (along < sweep.ranges[beams] - _SLACK)
            crossing += walls.any(axis=1).tolist()
        return sum(crossing) > _MISFIT_SHARE * len(crossing)
