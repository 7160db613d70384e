"""Relays the topics of `config/gazebo_bridge.yaml` where there is no `ros_gz_bridge`."""

import math
from functools import partial
from importlib import import_module
from typing import Any

from tf2_msgs.msg import TFMessage

from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher, quiet_subscription
from eeg_mi_ros.nodes.support.stamps import to_seconds
from eeg_mi_ros.simulation.gazebo.connection import Connection
from eeg_mi_ros.simulation.gazebo.conversion import to_ros
from eeg_mi_ros.simulation.gazebo.topics import bridged_topics, send_command
from eeg_mi_ros.simulation.gazebo.truth import Truth

# Gazebo is paused when the nodes lag by `_BEHIND` simulated seconds, and resumed at `_CAUGHT_UP`.
_BEHIND, _CAUGHT_UP = 0.3, 0.1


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


class Pace:
    """Pauses Gazebo while the thread of `node` lags, as measured on /tf, the busiest topic."""

    def __init__(self, node: BaseNode, connection: Connection, world: str, truth: Truth) -> None:
        self._control = partial(
            connection.request, f"/world/{world}/control", "gz.msgs.WorldControl"
        )
        self._truth, self._heard, self._paused = truth, math.inf, False
        self._control(pause=False)  # The first request is slow.
        quiet_subscription(node, TFMessage, "/tf", self._on_transforms, qos.BUSY)
        node.steady_timer(_BEHIND / 2, self._check)

    def _on_transforms(self, message: Any) -> None:
        if (header := message.transforms[0].header).frame_id == "odom":
            self._heard = to_seconds(header.stamp)

    def _check(self) -> None:
        behind = self._truth.time - self._heard > (_CAUGHT_UP if self._paused else _BEHIND)
        if behind != self._paused:
            self._paused = behind
            self._control(pause=behind)


def _message_type(name: str) -> Any:
    package, _, kind = name.rpartition("/")
    return getattr(import_module(package.replace("/", ".")), kind)


def _pass_on(publisher: Any, type_name: str, source: Any) -> None:
    publisher.publish(to_ros(source, type_name, lambda name: _message_type(name)()))
