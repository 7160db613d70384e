"""What the bridge node learns from the ROS graph: who else is on its topics, and with what."""

from collections.abc import Callable, Iterator
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy
from std_msgs.msg import Bool

from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.lean_topics import quiet_subscription

_VELOCITY_TYPES = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}


def command_problems(node: Node, topic: str, command_type: type) -> Iterator[str]:
    """Yield a line for each thing that keeps the node's commands from ruling the base."""
    publishers = [_name(info) for info in node.get_publishers_info_by_topic(topic)]
    if (own := node.get_fully_qualified_name()) in publishers:
        publishers.remove(own)
    resolved = node.resolve_topic_name(topic)
    if publishers:
        yield (
            f"{resolved} is also published by {', '.join(sorted(set(publishers)))}, "
            "which can move the base past the bridge and its guard"
        )
    for info in sorted(node.get_subscriptions_info_by_topic(topic), key=_name):
        if (wanted := _VELOCITY_TYPES.get(info.topic_type, command_type)) is not command_type:
            yield (
                f"{_name(info)} takes {wanted.__name__} on {resolved}, and so hears nothing: "
                f"set stamped to {str(wanted is TwistStamped).lower()}"
            )


def _name(info: Any) -> str:
    return f"{info.node_namespace.rstrip('/')}/{info.node_name}"


class VelocityInput:
    """Subscribes with the type that a topic's publisher uses: a process can have only one."""

    def __init__(self, node: Node, topic: str, callback: Callable[[Any], None]) -> None:
        self._node, self._topic, self._callback = node, topic, callback
        self._type = ""
        self._subscription: Any = None

    def look(self) -> None:
        """Follow what the graph shows now."""
        offered = {info.topic_type for info in self._node.get_publishers_info_by_topic(self._topic)}
        usable = sorted(offered & _VELOCITY_TYPES.keys())
        if not usable or self._type in usable:
            return
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
        self._type = usable[0]
        self._subscription = self._node.create_subscription(
            _VELOCITY_TYPES[self._type], self._topic, self._callback, qos.ONLOOKER
        )


class StopInput:
    """Hears a Bool from any publisher, resent if lost, and even if it was sent before we began.

    No one profile does all that. The latched one is there only while some publisher latches, since
    it makes an ordinary publisher log that its messages will not be sent.
    """

    def __init__(self, node: Node, topic: str, callback: Callable[[Any], None]) -> None:
        self._node, self._topic, self._callback = node, topic, callback
        self._latched: Any = None
        for profile in (qos.ONLOOKER, qos.RECENT):
            self._subscribe(profile)

    def look(self) -> None:
        """Follow what the graph shows now."""
        offered = any(
            info.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            for info in self._node.get_publishers_info_by_topic(self._topic)
        )
        if offered and not self._latched:
            self._latched = self._subscribe(qos.LATCHED)
        elif self._latched and not offered:
            self._node.destroy_subscription(self._latched)
            self._latched = None

    def _subscribe(self, profile: Any) -> Any:
        return quiet_subscription(self._node, Bool, self._topic, self._callback, profile)
