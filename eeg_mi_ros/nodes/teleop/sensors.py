"""The bridge node's sensor topics: scans, odometry and TF in, and the obstacle map out."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Point32, PolygonStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import QoSProfile
from sensor_msgs.msg import LaserScan

from eeg_mi_ros.core.message_fields import read_grid, read_pose
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import BaseNode
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher, quiet_subscription
from eeg_mi_ros.nodes.support.poses import grid_message
from eeg_mi_ros.nodes.support.stamps import to_seconds
from eeg_mi_ros.nodes.support.transforms import TransformListener
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.perception.scan import Scan

_PICTURE_PERIOD = 0.5
# The greatest age of a pose on the map, in seconds. An older one would differ from dead reckoning
# by the distance driven since.
_FRESH_POSE = 0.3
# A lidar's first scans can arrive this many seconds before its latched transform does.
_TF_PATIENCE = 2.0


class SensorTopics:
    """Passes sensor messages to the bridge, and publishes its obstacle map and footprint.

    `frames` are the chair's and the map's. `age` returns a stamp's age in seconds, if it is known.
    """

    def __init__(
        self,
        node: BaseNode,
        bridge: Bridge,
        frames: tuple[str, str],
        age: Callable[[float, float], float | None],
    ) -> None:
        self._node, self._bridge, self._now, self._age = node, bridge, node.now, age
        self._frame, self._map_frame = frames
        self._maps: Any = None
        self._tf_due = math.inf
        entries = [lidar.entry for lidar in bridge.lidars.all]
        needs_tf = bridge.settings.use_tf and not all(entry.mounting for entry in entries)
        self._transforms = self._listen_to_tf() if needs_tf else None
        for topic in sorted({entry.topic for entry in entries}):
            quiet_subscription(
                node, LaserScan, topic, partial(self._on_scan, topic), qos.BEST_EFFORT
            )
        # Only the newest odometry counts, and a backlog of it would look like a jump.
        newest = QoSProfile(depth=1, reliability=qos.BEST_EFFORT.reliability)
        quiet_subscription(node, Odometry, "odom", self._on_odometry, newest)
        self._pictures = quiet_publisher(node, OccupancyGrid, "teleop/surroundings", qos.LATCHED)
        self._footprints = quiet_publisher(node, PolygonStamped, "teleop/footprint", qos.LATCHED)
        self._publish_footprint()
        node.steady_timer(_PICTURE_PERIOD, self._publish_picture)

    def locate(self) -> None:
        """Give the bridge the chair's pose on the map. TF and the map are read from then on."""
        self._transforms = self._transforms or self._listen_to_tf()
        self._maps = self._maps or quiet_subscription(
            self._node, OccupancyGrid, "map", self._on_map, qos.LATCHED
        )
        transform = self._transforms.lookup(self._map_frame, self._frame)
        if transform and transform.age < _FRESH_POSE:
            self._bridge.on_map_pose(transform.pose, self._now())

    def _listen_to_tf(self) -> TransformListener:
        synchronized = self._node.get_parameter("synchronized_clocks").value
        return TransformListener(self._node, self._now, synchronized=synchronized)

    def _on_map(self, message: Any) -> None:
        self._bridge.localisation.map = read_grid(message)

    def _on_scan(self, topic: str, message: Any) -> None:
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
        placing = self._placing(scan.frame)
        self._bridge.on_scan(scan, stamp, self._now(), age=age, topic=topic, **placing)

    def _placing(self, frame: str) -> dict[str, Any]:
        """Return what TF has to say about a scan's frame, as keywords of `Bridge.on_scan`."""
        # A scan labelled with the chair's own frame needs no TF, so the parameters still hold.
        if self._transforms is None or frame.lstrip("/") in ("", self._frame.lstrip("/")):
            return {}
        if transform := self._transforms.lookup(self._frame, frame):
            return {"mounting": Mounting.of_transform(transform.matrix, transform.age)}
        self._tf_due = min(self._tf_due, self._now() + _TF_PATIENCE)
        awaited = self._now() < self._tf_due and self._transforms.has_static_publisher()
        return {"awaiting_tf": awaited}

    def _on_odometry(self, message: Any) -> None:
        if pose := read_pose(message.pose.pose):
            self._bridge.on_odometry(*pose, self._now())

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
