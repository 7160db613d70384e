"""A lidar's scan as it arrives, in the lidar's own frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Drivers report errors as ranges of a few millimetres, or as zero. In metres.
LARGEST_ERROR_CODE = 0.02


@dataclass(frozen=True, eq=False)
class Scan:
    """The fields of `sensor_msgs/LaserScan` that matter here, in metres and radians."""

    ranges: Sequence[float] | NDArray[np.float64]
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    frame: str = ""

    @property
    def well_formed(self) -> bool:
        """Whether the angles and limits make sense."""
        return (
            len(self.ranges) > 1
            and math.isfinite(self.angle_min)
            and 0 < abs(self.angle_increment) < math.pi
            and abs(self.angle_increment) * (len(self.ranges) - 1) < 1.1 * math.tau
            and 0 <= self.range_min < self.range_max
        )
