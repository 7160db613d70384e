"""Carries the topics of `config/gazebo_bridge.yaml` where there is no `ros_gz_bridge`."""

from functools import partial
from importlib import import_module
from typing import Any

from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher, quiet_subscription
from eeg_mi_ros.simulation.gazebo.connection import Connection
from eeg_mi_ros.simulation.gazebo.conversion import to_ros
from eeg_mi_ros.simulation.gazebo.topics import bridged_topics, send_command


class GazeboRelay(BaseNode):
    """Publishes from the connection's thread, and ends its graph if Gazebo ends."""

    def __init__(self, connection: Connection, **node_options: Any) -> None:
        super().__init__("gazebo_relay", **node_options)
        self._connection = connection
        for name, topic in bridged_topics().items():
            kind = _message_type(topic.ros_type_name)
            if topic.direction == "ROS_TO_GZ":
                quiet_subscription(self, kind, name, self._on_command, qos.RECENT)
            else:
                publisher = quiet_publisher(self, kind, name, qos.RECENT)
                topic.listen(connection, partial(_pass_on, publisher, topic.ros_type_name))

    def health(self) -> Health:
        self._connection.check()
        return Health(OK, "relaying")

    def close(self) -> None:
        self._connection.unsubscribe()

    def _on_command(self, twist: Any) -> None:
        send_command(self._connection, Velocity(twist.linear.x, twist.angular.z))


def _message_type(name: str) -> Any:
    package, _, kind = name.rpartition("/")
    return getattr(import_module(package.replace("/", ".")), kind)


def _pass_on(publisher: Any, type_name: str, source: Any) -> None:
    publisher.publish(to_ros(source, type_name, lambda name: _message_type(name)()))
