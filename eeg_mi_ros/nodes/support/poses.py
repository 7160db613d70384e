"""Converts poses and occupancy grids to ROS messages."""

import math
from array import array
from typing import Any

from nav_msgs.msg import OccupancyGrid

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import Grid


def fill_pose(message: Any, pose: Pose) -> None:
    """Write `pose` into the message."""
    message.position.x, message.position.y = float(pose.x), float(pose.y)
    message.orientation.z = math.sin(pose.heading / 2)
    message.orientation.w = math.cos(pose.heading / 2)


def grid_message(grid: Grid) -> Any:
    """Return an `OccupancyGrid` with an empty header."""
    message = OccupancyGrid(data=array("b", grid.cells.tobytes()))
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution = float(grid.resolution)
    fill_pose(message.info.origin, grid.origin)
    return message
