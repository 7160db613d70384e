"""The built-in flat, 12 m by 8.6 m: four rooms off a hall, behind doors of 0.85 to 1.2 m."""

import math
from functools import cache

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.navigation.maps import map_of_boxes

FLAT = "flat"
FLAT_START = Pose(1.4, 4.3, 0.0)
FLAT_PLACES = {
    "kitchen": Pose(9.9, 7.0, 0.0),
    "sofa": Pose(4.4, 7.2, math.pi / 2),
    "bedroom": Pose(4.1, 1.4, -math.pi / 2),
    "desk": Pose(10.2, 1.4, 0.0),
}

_HALL = (0.0, 3.5, 12.0, 5.1)
_ROOMS = ((0.0, 5.2, 6.4, 8.6), (6.5, 5.2, 12.0, 8.6), (0.0, 0.0, 5.9, 3.4), (6.0, 0.0, 12.0, 3.4))
_DOORS = (
    (3.4, 5.1, 4.6, 5.2),
    (7.6, 5.1, 8.5, 5.2),
    (3.6, 3.4, 4.5, 3.5),
    (7.4, 3.4, 8.25, 3.5),
)
_FURNITURE = {
    "sofa": (1.4, 7.7, 3.6, 8.6),
    "low table": (1.9, 6.6, 3.0, 7.1),
    "shelves": (6.0, 6.2, 6.4, 8.6),
    "worktop": (11.4, 5.2, 12.0, 8.6),
    "sink and cooker": (8.4, 8.0, 11.4, 8.6),
    "bed": (1.2, 0.0, 3.0, 2.1),
    "wardrobe": (5.3, 0.0, 5.9, 2.0),
    "desk": (11.2, 0.6, 12.0, 2.2),
    "bookcase": (6.0, 0.0, 8.4, 0.35),
    "shoe rack": (10.6, 4.75, 12.0, 5.1),
}


@cache
def flat_map() -> Grid:
    """Return the map of the flat."""
    return map_of_boxes(FLAT, (_HALL, *_ROOMS, *_DOORS), tuple(_FURNITURE.values()))
