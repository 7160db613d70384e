"""The node that publishes what Gazebo does not: the chair's URDF, sensor frames and map pose."""

from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from std_msgs.msg import String

from eeg_mi_ros.core.geometry import Footprint, Pose
from eeg_mi_ros.core.message_fields import read_pose
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.lean_topics import quiet_subscription
from eeg_mi_ros.nodes.support.stamps import to_seconds
from eeg_mi_ros.nodes.support.transforms import TransformBroadcaster, make_transform
from eeg_mi_ros.simulation.gazebo.model import chair_sensors
from eeg_mi_ros.simulation.vehicle.description import chair_urdf

# The period of the transform from map to odom, in simulated seconds.
_PERIOD = 0.15


class GazeboChair(BaseNode):
    """Publishes `robot_description`, and TF from map to odom and from base_link to the sensors.

    If Gazebo publishes `ground_truth`, map to odom corrects the odometry's drift, as a localiser
    would.
    """

    def __init__(self, **node_options: Any) -> None:
        super().__init__("gazebo_chair", **node_options)
        start = self.parameter("start", [0.0, 0.0, 0.0], "Where odometry begins: [x, y, yaw].")
        if len(start) != 3 or not all(type(value) in (int, float) for value in start):
            raise ParameterError(f"parameter start of {self.get_name()} must be [x, y, yaw].")
        self._correction = Pose(*start)
        self._newest = {"odom": Odometry(), "ground_truth": Odometry()}
        for topic in self._newest:
            quiet_subscription(
                self, Odometry, topic, partial(self._on_pose, topic), qos.BEST_EFFORT
            )
        self._transforms = TransformBroadcaster(self)
        self._sent = 0.0
        self.steady_timer(1.0, self._publish_correction)  # Also while the world is paused.
        TransformBroadcaster(self, static=True).send(
            *(
                make_transform("base_link", frame, x, y, yaw, z=z)
                for _, frame, (x, y, z, _, _, yaw) in chair_sensors("gpu_lidar")
            )
        )
        description = self.create_publisher(String, "robot_description", qos.LATCHED)
        description.publish(String(data=chair_urdf(Footprint())))

    def health(self) -> Health:
        return Health(OK, "describing the chair")

    def _on_pose(self, topic: str, message: Any) -> None:
        self._newest[topic] = message
        odometry, truth = self._newest.values()
        believed, actual = read_pose(odometry.pose.pose), read_pose(truth.pose.pose)
        if believed and actual and odometry.header.stamp == truth.header.stamp:
            self._correction = actual.then(believed.inverse())
        if abs(to_seconds(odometry.header.stamp) - self._sent) >= _PERIOD:
            self._publish_correction()

    def _publish_correction(self) -> None:
        stamp = self._newest["odom"].header.stamp
        self._sent = to_seconds(stamp)
        self._transforms.send(make_transform("map", "odom", *self._correction), stamp=stamp)
