"""The node that turns a depth image into a scan of tables, steps and missing floor."""

import math
import time
from array import array
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from sensor_msgs.msg import CameraInfo, Image, LaserScan

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.geometry import ORIGIN, Pose
from eeg_mi_ros.core.message_fields import read_pose
from eeg_mi_ros.launching.parameters.names import FOOTPRINT
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import ERROR, OK, WARN, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.lean_topics import quiet_subscription
from eeg_mi_ros.nodes.support.transforms import (
    TransformBroadcaster,
    TransformListener,
    make_transform,
)
from eeg_mi_ros.perception.depth import DepthScans, DepthSettings
from eeg_mi_ros.perception.depth_image import Camera, optical_pose

_SILENT_SECONDS = 3.0
# The first images may arrive before camera_info and TF do, so their faults are not logged.
_FIRST_IMAGES = 8
# Table tops are up to this high, in metres.
_TABLE = 0.8
_TOO_LOW = "near the chair the camera sees only {:.2f} m high, so it can miss a table top"


class DepthObstacles(BaseNode):
    """Publishes `scan_depth` for each `depth/image`. The bridge lists it as an `extra` lidar."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("depth_obstacles", **node_options)
        footprint = self.declare_settings(ChairSettings, FOOTPRINT).footprint
        settings = self.declare_settings(DepthSettings)
        self._scans, self._table = DepthScans(footprint, settings), min(settings.headroom, _TABLE)
        pose: Any = self.parameter(
            "camera_pose",
            [],
            "The camera's [x, y, z, roll, pitch, yaw]. If empty, it is read from TF.",
        )
        finite = all(type(value) in (int, float) and math.isfinite(value) for value in pose)
        if len(pose) not in (0, 6) or not finite:
            raise ParameterError("parameter camera_pose must be [x, y, z, roll, pitch, yaw].")
        self._pose = optical_pose(*pose) if pose else None
        self._base = self.parameter(
            "frame_id", "base_link", "The chair's frame: its turning point, on the floor."
        )
        self._frame = self.parameter("scan_frame", "depth_scan", "The frame to give the scans.")
        self._frames = TransformListener(self, static_only=True)
        self._broadcaster = TransformBroadcaster(self, static=True)
        self._camera: Camera | None = None
        self._place: Pose | None = None
        self._weakness = ""
        self._odometry, self._heard, self._images = Odometry(), -math.inf, 0
        self._publisher = self.create_publisher(LaserScan, "scan_depth", qos.RECENT)
        newest = QoSProfile(depth=1, reliability=qos.BEST_EFFORT.reliability)
        quiet_subscription(self, CameraInfo, "depth/camera_info", self._on_info, newest)
        quiet_subscription(self, Odometry, "odom", self._on_odometry, newest)
        # An image is many packets, and best effort drops it whole if one is lost.
        self.subscribe(Image, "depth/image", self._on_image, QoSProfile(depth=1))

    def health(self) -> Health:
        silent = time.monotonic() - self._heard > _SILENT_SECONDS
        fault = "no depth image comes" if silent else self._scans.fault
        if fault or self._weakness:
            return Health(ERROR if fault else WARN, fault or self._weakness)
        return Health(OK, "watching the floor")

    def _on_info(self, info: Any) -> None:
        # The intrinsics of a rectified image are in `p`, which some drivers leave empty.
        lens = info.p.reshape(3, 4)[:, :3].ravel() if info.p[0] else info.k
        self._camera = Camera.of_matrix(info.width, info.height, lens)

    def _on_odometry(self, message: Any) -> None:
        self._odometry = message

    def _on_image(self, image: Any) -> None:
        self._heard, self._images, pose = time.monotonic(), self._images + 1, self._pose
        if pose is None and (found := self._frames.lookup(self._base, image.header.frame_id)):
            pose = found.matrix
        position = (read_pose(self._odometry.pose.pose) or ORIGIN).position
        scan = self._scans.scan(image, self._camera, pose, position)
        if self._scans.fault and self._images > _FIRST_IMAGES:
            self.get_logger().warning(self._scans.fault, throttle_duration_sec=10)
        if (scanner := self._scans.scanner) and scanner.place != self._place:
            self._place = scanner.place
            self._broadcaster.send(make_transform(self._base, self._frame, *self._place))
            self._weakness = _TOO_LOW.format(scanner.highest) * (scanner.highest < self._table)
            if self._weakness:
                self.get_logger().warning(self._weakness)
        message = LaserScan(ranges=array("f", scan.ranges), angle_min=scan.angle_min)
        message.angle_increment = scan.angle_increment
        message.angle_max = scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)
        message.range_min, message.range_max = scan.range_min, scan.range_max
        message.header.stamp, message.header.frame_id = image.header.stamp, self._frame
        self._publisher.publish(message)
