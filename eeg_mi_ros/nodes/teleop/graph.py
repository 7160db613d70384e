"""What the bridge node learns from the ROS graph: who is on its topics, with what type and QoS."""

import time
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy
from std_msgs.msg import Bool

from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import BaseNode
from eeg_mi_ros.nodes.support.compat import with_info
from eeg_mi_ros.nodes.support.lean_topics import quiet_subscription
from eeg_mi_ros.nodes.support.planner_link import node_name
from eeg_mi_ros.safety.emergency_stop import LatchedMessage

_VELOCITY_TYPES = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
_STOP_TOPIC = "emergency_stop"
# A new subscription gets each latched message within this time.
_REDELIVERY_SECONDS = 0.5


def other_publishers(node: Node, topic: str) -> list[str]:
    """Return the names of the other nodes that publish on `topic`."""
    names = [node_name(info) for info in node.get_publishers_info_by_topic(topic)]
    if (own := node.get_fully_qualified_name()) in names:
        names.remove(own)
    return sorted(set(names))


def command_problems(node: Node, topic: str, command_type: type) -> Iterator[str]:
    """Yield a warning for each other publisher of `topic`, and subscriber of the wrong type."""
    resolved = node.resolve_topic_name(topic)
    if others := other_publishers(node, topic):
        yield (
            f"{resolved} is also published by {', '.join(others)}, "
            "which can move the base past the bridge and its guard"
        )
    for info in sorted(node.get_subscriptions_info_by_topic(topic), key=node_name):
        if (wanted := _VELOCITY_TYPES.get(info.topic_type, command_type)) is not command_type:
            yield (
                f"{node_name(info)} takes {wanted.__name__} on {resolved}, and so hears nothing: "
                f"set stamped to {str(wanted is TwistStamped).lower()}"
            )


class VelocityInput:
    """Subscribes to Twist or TwistStamped, whichever is published: a process cannot use both."""

    def __init__(self, node: Node, topic: str, callback: Callable[[Any], None]) -> None:
        self._node, self._topic, self._callback = node, topic, callback
        self._type = ""
        self._subscription: Any = None

    def look(self) -> None:
        """Poll the ROS graph, and subscribe again if the publisher's type has changed."""
        offered = {info.topic_type for info in self._node.get_publishers_info_by_topic(self._topic)}
        usable = sorted(offered & _VELOCITY_TYPES.keys())
        if not usable or self._type in usable:
            return
        self._node.destroy_subscription(self._subscription)
        self._type = usable[0]
        self._subscription = quiet_subscription(
            self._node, _VELOCITY_TYPES[self._type], self._topic, self._callback, qos.BEST_EFFORT
        )


class StopInput:
    """Subscribes to `emergency_stop` with up to three QoS profiles, so that no stop is missed.

    Best effort matches every publisher, reliable has lost messages resent, and latched gets a stop
    that was sent before this node started. The latched subscription exists only while some
    publisher latches, since it makes an ordinary publisher log a QoS warning.
    """

    def __init__(self, node: BaseNode, bridge: Bridge, act: Callable[[], None]) -> None:
        self._node, self._bridge, self._now, self._act = node, bridge, node.now, act
        self._latching: set[bytes] = set()
        self._subscription: Any = None
        self._numbers = count()
        for profile in (qos.BEST_EFFORT, qos.RECENT):
            quiet_subscription(node, Bool, _STOP_TOPIC, self._take, profile)

    def look(self, *, doubting: bool = False) -> None:
        """Poll the ROS graph for latching publishers.

        If one has left during a latched stop, or with `doubting`, subscribe again to learn whether
        any still offers `true`.
        """
        before, now, buttons = self._latching, self._now(), self._bridge.buttons
        names = {
            bytes(info.endpoint_gid): info.node_name
            for info in self._node.get_publishers_info_by_topic(_STOP_TOPIC)
            if info.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        }
        self._latching = set(names)
        # The dashboard does not count as a button, since most of the time it latches nothing.
        buttons.count_latching(sum(name != "dashboard" for name in names.values()))
        if (before and not self._latching) or (
            buttons.latched(now) and (doubting or buttons.in_doubt or before - self._latching)
        ):
            buttons.doubt_latched(now + _REDELIVERY_SECONDS * bool(self._latching), now)
            self._node.destroy_subscription(self._subscription)
            self._subscription = None
        if self._latching and not self._subscription:
            self._subscription = quiet_subscription(
                self._node, Bool, _STOP_TOPIC, with_info(self._take_latched), qos.HISTORY
            )

    def _take(self, message: Any) -> None:
        self._bridge.on_emergency_stop(message.data, self._now())
        if message.data:
            self._act()

    def _take_latched(self, message: Any, info: Any) -> None:
        # Humble gives no sequence numbers. With ours, each message replaces the last from any
        # sender.
        number = info.get("publication_sequence_number") or next(self._numbers)
        latched = LatchedMessage(message.data, number, info["source_timestamp"])
        stored = (time.time_ns() - latched.sent) / 1e9 > _REDELIVERY_SECONDS
        self._bridge.on_latched_stop(latched, self._now(), stored=stored)
        if message.data:
            self._act()
