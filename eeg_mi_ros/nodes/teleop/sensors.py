"""The bridge node's senses: scans, odometry and TF come in, and its memory goes out."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Point32, PolygonStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import QoSProfile
from sensor_msgs.msg import LaserScan

from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import BaseNode
from eeg_mi_ros.nodes.support.lean_topics import Dozing, quiet_publisher, quiet_subscription
from eeg_mi_ros.nodes.support.poses import grid_message, read_pose
from eeg_mi_ros.nodes.support.stamps import to_seconds
from eeg_mi_ros.nodes.support.transforms import TransformListener
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.perception.scan import Scan

_PICTURE_PERIOD = 0.5


class SurroundingsTopics:
    """`frame` is the chair's. `age` gives a stamp's age, if known, from the stamp and a timeout."""

    def __init__(
        self,
        node: BaseNode,
        bridge: Bridge,
        frame: str,
        age: Callable[[float, float], float | None],
    ) -> None:
        self._node, self._bridge, self._frame, self._age = node, bridge, frame, age
        entries = [lidar.entry for lidar in bridge.lidars.all]
        needs_tf = bridge.settings.use_tf and not all(entry.mounting for entry in entries)
        self._transforms = TransformListener(node) if needs_tf else None
        for topic in sorted({entry.topic for entry in entries}):
            quiet_subscription(node, LaserScan, topic, partial(self._on_scan, topic), qos.ONLOOKER)
        # Odometry can come at 100 Hz, and only the newest counts, so it is read with each scan.
        newest = QoSProfile(depth=1, reliability=qos.ONLOOKER.reliability)
        self._odometry = Dozing(node, Odometry, "odom", self._on_odometry, newest)
        self._pictures = quiet_publisher(node, OccupancyGrid, "teleop/surroundings", qos.LATCHED)
        self._footprints = quiet_publisher(node, PolygonStamped, "teleop/footprint", qos.LATCHED)
        self._publish_footprint()
        node.steady_timer(_PICTURE_PERIOD, self._publish_picture)

    def _on_scan(self, topic: str, message: Any) -> None:
        for odometry in self._odometry.drain():
            self._on_odometry(odometry)
        scan = Scan(
            message.ranges,
            message.angle_min,
            message.angle_increment,
            message.range_min,
            message.range_max,
            message.header.frame_id,
        )
        stamp = to_seconds(message.header.stamp)
        age = self._age(stamp, self._bridge.settings.scan_timeout)
        mounting = self._mounting(scan.frame)
        self._bridge.on_scan(scan, stamp, time.monotonic(), age=age, mounting=mounting, topic=topic)

    def _mounting(self, frame: str) -> Mounting | None:
        # A scan labelled with the chair's own frame needs no TF, so the parameters still hold.
        if self._transforms is None or frame.lstrip("/") in ("", self._frame.lstrip("/")):
            return None
        transform = self._transforms.lookup(self._frame, frame)
        return Mounting.of_transform(transform.matrix) if transform else None

    def _on_odometry(self, message: Any) -> None:
        if pose := read_pose(message.pose.pose):
            self._bridge.on_odometry(*pose, time.monotonic())

    def _publish_footprint(self) -> None:
        message = PolygonStamped()
        message.header.frame_id = self._frame  # With no stamp, RViz draws it at the newest pose.
        outline = self._bridge.settings.footprint.corners
        message.polygon.points = [Point32(x=corner.real, y=corner.imag) for corner in outline]
        self._footprints.publish(message)

    def _publish_picture(self) -> None:
        if not self._pictures.get_subscription_count():
            return
        message = grid_message(self._bridge.picture())
        message.header.frame_id = self._frame
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._pictures.publish(message)
