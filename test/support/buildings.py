"""Floors whose walls do not follow the map's axes."""

import numpy as np
import shapely
from shapely import affinity

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import FREE, OCCUPIED, Grid


def side_door(width):
    """Return the boxes of a corridor along x, with a door on its left from x = 3, and a room."""
    return [(-1, -0.75, 5, 0.75), (3, 0.75, 3 + width, 0.87), (1.5, 0.87, 5, 4.2)]


def turned_building(boxes, degrees, resolution=0.02):
    """Return a floor that is turned about the origin, as a Shapely shape and as a map."""
    floor = affinity.rotate(
        shapely.union_all([shapely.box(*box) for box in boxes]), degrees, (0, 0)
    )
    west, south, east, north = floor.buffer(0.1).bounds
    x, y = np.meshgrid(np.arange(west, east, resolution), np.arange(south, north, resolution))
    free = shapely.contains_xy(floor, x + resolution / 2, y + resolution / 2)
    cells = np.where(free, FREE, OCCUPIED).astype(np.int8)
    return floor, Grid(cells, resolution, Pose(west, south, 0))
