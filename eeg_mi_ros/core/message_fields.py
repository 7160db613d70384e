"""Reads the fields of standard messages, whether they come from ROS or from a bag."""

import math
from typing import Any

from eeg_mi_ros.core.frames import FrameLink
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import Grid


def read_pose(message: Any) -> Pose | None:
    """Return the 2D pose of a `geometry_msgs/Pose`, or None if that is not finite."""
    position, q = message.position, message.orientation
    heading = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    pose = Pose(position.x, position.y, heading)
    return pose if all(map(math.isfinite, pose)) else None


def read_grid(message: Any) -> Grid | None:
    """Return the grid of an `OccupancyGrid`, or None if the message is malformed."""
    info = message.info
    return Grid.of_values(message.data, info.width, info.resolution, read_pose(info.origin))


def read_link(message: Any) -> FrameLink:
    """Return the link of a `TransformStamped`."""
    shift, turn = message.transform.translation, message.transform.rotation
    frames = message.header.frame_id, message.child_frame_id
    return FrameLink(*frames, (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w))


def read_stamp(message: Any) -> float:
    """Return the stamp in a message's header, in seconds."""
    return message.header.stamp.sec + message.header.stamp.nanosec / 10**9
