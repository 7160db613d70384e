"""The simulated wheelchair as a node: cmd_vel in, odom, scan and TF out, in real time."""

import array
import math
import time
from dataclasses import fields, replace
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.message_fields import read_pose
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.launching.parameters.names import FOOTPRINT
from eeg_mi_ros.navigation.courses import Course, find_floor
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import ERROR, OK, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.poses import fill_pose
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp
from eeg_mi_ros.nodes.support.transforms import TransformBroadcaster, make_transform
from eeg_mi_ros.simulation.floors.route import start_on
from eeg_mi_ros.simulation.vehicle.chair import Chair
from eeg_mi_ros.simulation.vehicle.description import chair_urdf
from eeg_mi_ros.simulation.vehicle.setups import Conditions

_STEP = 0.05
_STEPS_PER_SCAN = 2
_BASE = "base_link"
_LIDAR_HEIGHT = 0.25


class SimulatedChair(BaseNode):
    """Simulates a chair on the given `course`, or else on the one that its parameters name.

    Without `drift`, odometry is exact and in the map's frame. `chair` may be read at any time.
    """

    def __init__(self, course: Course | None = None, **node_options: Any) -> None:
        super().__init__("simulated_chair", **node_options)
        name = self.parameter(
            "course",
            "corridor",
            "A built-in course, the built-in map flat, or a Nav2 map's YAML file.",
        )
        start = self.parameter(
            "start", [], "The starting pose [x, y, yaw]. If empty, the course's own."
        )
        stamped = self.parameter("stamped", False, "Take TwistStamped instead of Twist.")
        self._timeout = self.parameter(
            "command_timeout", 0.5, "Brake after this long without a command, s.", limits=(0.05, 60)
        )
        mounting = self._declare(Conditions.usual("centre"), ["mounting"])["mounting"]
        usual = replace(Conditions.usual(mounting), drift=0.0)
        flaws = [each.name for each in fields(usual) if each.name != "mounting"]
        conditions = replace(usual, **self._declare(usual, flaws))
        footprint = self.declare_settings(ChairSettings, FOOTPRINT).footprint
        if course is None:
            course = find_floor(name)
            course = replace(course, start=start_on(course, footprint, _pose(start)))
        self.chair = Chair(course, _STEP, conditions.build(footprint), people=conditions.people)
        self._command, self._command_deadline = STILL, 0.0
        self._steps = 0
        self._odometry = self.create_publisher(Odometry, "odom", qos.RECENT)
        self._scans = self.create_publisher(LaserScan, "scan", qos.RECENT)
        description = self.create_publisher(String, "robot_description", qos.LATCHED)
        description.publish(String(data=chair_urdf(footprint)))
        self._transforms = TransformBroadcaster(self)
        TransformBroadcaster(self, static=True).send(
            *(
                make_transform(_BASE, lidar.frame, lidar.x, lidar.y, lidar.yaw, z=_LIDAR_HEIGHT)
                for lidar in self.chair.build.lidars
                if lidar.frame != _BASE
            )
        )
        self.subscribe(TwistStamped if stamped else Twist, "cmd_vel", self._on_command, qos.RECENT)
        self.steady_timer(_STEP, self._step)

    def health(self) -> Health:
        chair = self.chair
        values = {"course": chair.course.name, "at_goal": chair.course.reached(chair.pose)}
        if chair.collided:
            return Health(ERROR, "the chair has hit something: start this node again", values)
        return Health(OK, "simulating", values)

    def _declare(self, defaults: Any, names: list[str]) -> dict[str, Any]:
        """Declare these fields of a dataclass as parameters, and return their values."""
        described = {each.name: each.metadata for each in fields(defaults)}
        return {
            name: self.parameter(name, getattr(defaults, name), **described[name]) for name in names
        }

    def _on_command(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        command = Velocity(twist.linear.x, twist.angular.z)
        self._command = command if all(map(math.isfinite, command)) else STILL
        self._command_deadline = time.monotonic() + self._timeout

    def _step(self) -> None:
        self.chair.step(self._command if time.monotonic() < self._command_deadline else STILL)
        self._steps += 1
        if self._steps % _STEPS_PER_SCAN == 0:
            stamp = self.get_clock().now().to_msg()
            self._publish_pose(stamp)
            for index in range(len(self.chair.build.lidars)):
                self._publish_scan(index, stamp)

    def _publish_pose(self, stamp: Any) -> None:
        chair = self.chair
        # The transform from map to odom corrects the odometry's drift, as a localiser would.
        correction = chair.pose.then(chair.odometry.inverse())
        self._transforms.send(
            make_transform("map", "odom", *correction),
            make_transform("odom", _BASE, *chair.odometry),
            stamp=stamp,
        )
        message = Odometry(child_frame_id=_BASE)
        message.header.stamp, message.header.frame_id = stamp, "odom"
        fill_pose(message.pose.pose, chair.odometry)
        message.twist.twist.linear.x, message.twist.twist.angular.z = map(float, chair.velocity)
        self._odometry.publish(message)

    def _publish_scan(self, index: int, stamp: Any) -> None:
        lidar, scan = self.chair.build.lidars[index], self.chair.scan(index)
        message = LaserScan(
            angle_min=scan.angle_min,
            angle_max=scan.angle_min + scan.angle_increment * (lidar.beams - 1),
            angle_increment=scan.angle_increment,
            scan_time=_STEP * _STEPS_PER_SCAN,
            range_min=scan.range_min,
            range_max=scan.range_max,
            ranges=array.array("f", scan.ranges),
        )
        message.header.stamp = to_stamp(to_seconds(stamp) - lidar.delay)
        message.header.frame_id = lidar.frame
        self._scans.publish(message)


def odometry_pose(message: Any) -> Pose:
    """Return the pose in a `nav_msgs/Odometry` of the simulated chair."""
    pose = read_pose(message.pose.pose)
    assert pose is not None
    return pose


def _pose(numbers: list[Any]) -> Pose | None:
    if not numbers:
        return None
    if len(numbers) != 3 or not all(type(n) in (int, float) and math.isfinite(n) for n in numbers):
        raise ParameterError("parameter start of simulated_chair must be [x, y, yaw].")
    return Pose(*map(float, numbers))
