"""Publishers and subscriptions without QoS event handlers, which cost the executor less.

Each wake-up of rclpy's executor costs far more than a message, and more for each event handler that
the node has.
"""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile

from eeg_mi_ros.nodes.support.compat import PublisherEventCallbacks, SubscriptionEventCallbacks


def quiet_publisher(node: Node, message_type: type, topic: str, profile: QoSProfile) -> Any:
    """Create a publisher with no event handlers."""
    events = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(message_type, topic, profile, event_callbacks=events)


def quiet_subscription(
    node: Node,
    message_type: type,
    topic: str,
    callback: Callable[[Any], None],
    profile: QoSProfile,
) -> Any:
    """Create a subscription with no event handlers."""
    events = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(message_type, topic, callback, profile, event_callbacks=events)
