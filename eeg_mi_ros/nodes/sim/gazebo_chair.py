"""The node that says what Gazebo does not: the chair's look, its lidars' poses and its start."""

from typing import Any
from xml.etree import ElementTree

from std_msgs.msg import String

from eeg_mi_ros.core.geometry import Footprint
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.transforms import TransformBroadcaster, make_transform
from eeg_mi_ros.simulation.vehicle.description import chair_urdf


class GazeboChair(BaseNode):
    """Publishes `robot_description`, and static TF from map to odom and from base_link on."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("gazebo_chair", **node_options)
        start = self.parameter("start", [0.0, 0.0, 0.0], "Where odometry begins: [x, y, yaw].")
        if len(start) != 3 or not all(type(value) in (int, float) for value in start):
            raise ParameterError(f"parameter start of {self.get_name()} must be [x, y, yaw].")
        transforms = [make_transform("map", "odom", *start)]
        for lidar in ElementTree.parse(share_path("resource/gazebo/wheelchair/model.sdf")).iter(
            "sensor"
        ):
            x, y, z, _, _, yaw = map(float, lidar.findtext("pose", "").split())
            frame = lidar.findtext("gz_frame_id", "")
            transforms.append(make_transform("base_link", frame, x, y, yaw, z=z))
        TransformBroadcaster(self, static=True).send(*transforms)
        description = self.create_publisher(String, "robot_description", qos.LATCHED)
        description.publish(String(data=chair_urdf(Footprint())))

    def health(self) -> Health:
        return Health(OK, "describing the chair")
