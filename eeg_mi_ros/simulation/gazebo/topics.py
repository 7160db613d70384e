"""The topics bridged between Gazebo and ROS, and conversions of Gazebo's messages."""

import math
from typing import Any, NamedTuple

import numpy as np
import yaml

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.perception.depth_image import Camera
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.simulation.gazebo.connection import Connection

# Gazebo gives its clock at each step of the physics, which would keep Python busy.
_MOST_PER_SECOND = {"/clock": 25}


class Topic(NamedTuple):
    """An entry of `config/gazebo_bridge.yaml`, which `ros_gz_bridge` reads too."""

    topic_name: str
    ros_type_name: str
    gz_type_name: str
    direction: str

    def listen(self, connection: Connection, callback: Any) -> None:
        """Call back with each of Gazebo's messages."""
        rate = _MOST_PER_SECOND.get(self.topic_name)
        connection.subscribe(self.topic_name, self.gz_type_name, callback, rate)


def bridged_topics() -> dict[str, Topic]:
    """Return the topics of `config/gazebo_bridge.yaml` by name."""
    entries = yaml.safe_load(share_path("config/gazebo_bridge.yaml").read_text("utf-8"))
    return {entry["topic_name"]: Topic(**entry) for entry in entries}


def send_command(connection: Connection, velocity: Velocity) -> None:
    """Tell the base to move."""
    linear, angular = {"x": float(velocity.linear)}, {"z": float(velocity.angular)}
    connection.publish("cmd_vel", "gz.msgs.Twist", linear=linear, angular=angular)


def seconds_of(time: Any) -> float:
    """Return the seconds of a gz.msgs.Time."""
    return time.sec + time.nsec / 1e9


def pose_of(pose: Any) -> Pose:
    """Return the x, y and heading of a gz.msgs.Pose."""
    q = pose.orientation
    heading = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
    return Pose(pose.position.x, pose.position.y, heading)


def scan_of(scan: Any) -> Scan:
    """Convert a gz.msgs.LaserScan to a `Scan`."""
    limits = scan.range_min, scan.range_max
    return Scan(np.array(scan.ranges), scan.angle_min, scan.angle_step, *limits, scan.frame)


def camera_of(info: Any) -> Camera:
    """Return the pinhole camera model of a gz.msgs.CameraInfo."""
    return Camera.of_matrix(info.width, info.height, info.intrinsics.k)
