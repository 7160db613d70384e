"""Subscriptions that are polled by their owner, instead of being handled as messages arrive."""

import time
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.compat import SubscriptionEventCallbacks

# A topic that floods must not starve the pages, whose answers keep the chair armed.
_LONGEST_COLLECTION = 0.1
# An executor makes one idle spin between two polls, so only two in a row mean that none is left.
_EMPTY_TURNS = 2


class Inbox(Node):
    """A hidden node, which only `collect` spins. Topics are named and remapped as `owner`'s are."""

    def __init__(self, owner: Node) -> None:
        super().__init__(
            f"_{owner.get_name()}_inbox",
            namespace=owner.get_namespace(),
            context=owner.context,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._owner = owner
        self._empty_turns = 0
        self._collector = SingleThreadedExecutor(context=owner.context)
        self._collector.add_node(self)

    def watch(
        self, message_type: type, topic: str, take: Callable[[Any], None], depth: int = 1
    ) -> None:
        """Subscribe with best-effort QoS, which matches any publisher, and a queue of `depth`."""
        profile = copy(qos.BEST_EFFORT)
        profile.depth = depth
        self.create_subscription(message_type, topic, take, profile)

    def create_subscription(
        self, message_type: type, topic: str, take: Callable[[Any], None], profile: QoSProfile
    ) -> Any:
        def receive(serialized: bytes) -> None:
            self._empty_turns = -1
            with suppress(UnicodeError):  # A publisher in C++ can send text that is not UTF-8.
                take(deserialize_message(serialized, message_type))

        # Watching for incompatible QoS slows every spin, and best effort is always compatible.
        can_mismatch = profile.reliability != qos.BEST_EFFORT.reliability
        return super().create_subscription(
            message_type,
            self._owner.resolve_topic_name(topic),
            receive,
            profile,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=can_mismatch),
            raw=True,
        )

    def collect(self) -> None:
        """Run the callbacks of the messages that have arrived, in the calling thread."""
        self._empty_turns, deadline = 0, time.monotonic() + _LONGEST_COLLECTION
        while self._empty_turns < _EMPTY_TURNS and time.monotonic() < deadline:
            self._collector.spin_once(timeout_sec=0)
            self._empty_turns += 1

    def close(self) -> None:
        """End the subscriptions."""
        self._collector.shutdown()
        self.destroy_node()
