"""Between our poses and grids and the messages that carry them."""

import math
from array import array
from typing import Any

from nav_msgs.msg import OccupancyGrid

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import Grid


def read_pose(message: Any) -> Pose | None:
    """Return the pose seen from above, or None if it holds what is not a number."""
    position, q = message.position, message.orientation
    heading = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    pose = Pose(position.x, position.y, heading)
    return pose if all(map(math.isfinite, pose)) else None


def fill_pose(message: Any, pose: Pose) -> None:
    """Write `pose` into the message."""
    message.position.x, message.position.y = float(pose.x), float(pose.y)
    message.orientation.z = math.sin(pose.heading / 2)
    message.orientation.w = math.cos(pose.heading / 2)


def read_grid(message: Any) -> Grid | None:
    """Return the grid of an `OccupancyGrid`, or None if it holds none."""
    info = message.info
    return Grid.of_values(message.data, info.width, info.resolution, read_pose(info.origin))


def grid_message(grid: Grid) -> Any:
    """Return an `OccupancyGrid` with an empty header."""
    message = OccupancyGrid(data=array("b", grid.cells.tobytes()))
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution = float(grid.resolution)
    fill_pose(message.info.origin, grid.origin)
    return message
