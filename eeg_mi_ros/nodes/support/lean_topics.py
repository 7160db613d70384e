"""Topics that cost rclpy's executor little.

Each wake-up costs far more than a message, and more for each event handler that the node has.
"""

from collections.abc import Callable, Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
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
    **options: Any,
) -> Any:
    """Create a subscription with no event handlers."""
    events = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(
        message_type, topic, callback, profile, event_callbacks=events, **options
    )


class Dozing(ReentrantCallbackGroup):
    """A subscription whose messages wait in the middleware for `drain`, unless it is `awake`.

    rclpy has no public means to take a message. Where its private one is missing or has changed,
    the callback gets every message and `drain` none, which only costs CPU time.
    """

    def __init__(
        self,
        node: Node,
        message_type: type,
        topic: str,
        callback: Callable[[Any], None],
        profile: QoSProfile,
    ) -> None:
        super().__init__()
        self.awake = False
        self._can_drain = True
        self._subscription = quiet_subscription(
            node, message_type, topic, callback, profile, callback_group=self
        )

    def can_execute(self, entity: Any) -> bool:
        return self.awake or not self._can_drain

    def drain(self) -> Iterator[Any]:
        """Yield the messages that have waited. The callback does not get them."""
        while self._can_drain and (message := self._take()) is not None:
            yield message

    def _take(self) -> Any:
        subscription = self._subscription
        try:
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, False)
            if taken is None:
                return None
            if isinstance(taken[0], subscription.msg_type):
                return taken[0]
        except (AttributeError, LookupError, TypeError):
            pass
        self._can_drain = False
        return None
