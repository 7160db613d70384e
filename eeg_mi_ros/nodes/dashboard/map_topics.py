"""Fills the map panel from odometry, TF, the lidar, the planner and the bridge."""

import math
import time
from copy import copy
from typing import Any

from nav_msgs.msg import OccupancyGrid, Odometry, Path
from sensor_msgs.msg import LaserScan

from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.core.message_fields import read_grid, read_pose
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.dashboard.panels.map import MapPanel
from eeg_mi_ros.nodes.dashboard.inbox import Inbox
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.transforms import TransformListener
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.perception.scan import Scan

_ODOMETRY_LIFETIME = 1.0


class MapTopics:
    """The map panel's subscriptions. The pose comes from TF, or failing that from `odom`."""

    def __init__(self, inbox: Inbox, panel: MapPanel) -> None:
        self._inbox, self._panel = inbox, panel
        self._mountings = TransformListener(inbox, static_only=True)
        self._transforms: TransformListener | None = None
        self._map_frame, self._chair_frame = "", "base_link"
        self._odometry: Any = None
        self._surroundings: Grid | None = None
        self._odometry_heard = -math.inf
        inbox.watch(Odometry, "odom", self._on_odometry)
        inbox.watch(LaserScan, "scan", self._on_scan, depth=2)
        inbox.watch(OccupancyGrid, "teleop/surroundings", self._on_surroundings)
        inbox.create_subscription(OccupancyGrid, "map", self._on_map, qos.LATCHED)
        newest = copy(qos.RECENT)
        newest.depth = 1
        inbox.create_subscription(Path, "plan", self._on_route, newest)

    def draw_in(self, frame: str) -> None:
        """Set the frame in which the map is drawn. /tf is busy, so it is not read before this."""
        self._map_frame = frame.lstrip("/") or "map"
        self._transforms = self._transforms or TransformListener(self._inbox)

    def update(self, now: float) -> None:
        """Update the chair's pose and surroundings in the panel. Call it after `Inbox.collect`."""
        odometry, velocity = self._odometry, STILL
        if now - self._odometry_heard < _ODOMETRY_LIFETIME:
            velocity = Velocity(odometry.twist.twist.linear.x, odometry.twist.twist.angular.z)
        found = self._transforms and self._transforms.lookup(self._map_frame, self._chair_frame)
        if found:
            self._panel.localised = True
            self._panel.add_pose(found.pose, velocity, now - found.age)
        elif odometry and (pose := read_pose(odometry.pose.pose)):
            self._panel.localised = odometry.header.frame_id.lstrip("/") == self._map_frame
            self._panel.add_pose(pose, velocity, self._odometry_heard)
        if self._surroundings:  # After the pose, which they are drawn from.
            self._panel.add_surroundings(self._surroundings, now)
            self._surroundings = None

    def _on_odometry(self, odometry: Any) -> None:
        self._odometry, self._odometry_heard = odometry, time.monotonic()

    def _on_scan(self, scan: Any) -> None:
        limits = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max
        frame = scan.header.frame_id.lstrip("/")
        found = frame != self._chair_frame and self._mountings.lookup(self._chair_frame, frame)
        mounting = Mounting.of_transform(found.matrix) if found else None
        self._panel.add_scan(Scan(scan.ranges, *limits, frame), time.monotonic(), mounting)

    def _on_surroundings(self, message: Any) -> None:
        self._surroundings = read_grid(message)
        self._chair_frame = message.header.frame_id.lstrip("/") or self._chair_frame

    def _on_map(self, message: Any) -> None:
        if grid := read_grid(message):
            self._panel.add_plan(grid)
            self.draw_in(message.header.frame_id)

    def _on_route(self, route: Any) -> None:
        self._panel.add_route([(it.pose.position.x, it.pose.position.y) for it in route.poses])
