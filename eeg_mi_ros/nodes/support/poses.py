"""Between poses on the floor and `geometry_msgs/Pose`."""

import math
from typing import Any

from eeg_mi_ros.core.geometry import Pose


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
