"""Publishes a node's journal, for a recorder."""

import secrets
import time
from array import array
from contextlib import suppress
from typing import Any

from rclpy.duration import Duration

from eeg_mi_ros.msg import Journal as JournalMessage
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import BaseNode
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher
from eeg_mi_ros.rides.journal import TOPIC, Journal

_PERIOD = 0.5


class PublishedJournal(Journal):
    """A journal on a latched topic, so that a recorder may start up to two minutes late.

    If no recorder has subscribed by then, the journal stops.
    """

    def __init__(self, node: BaseNode, kind: str) -> None:
        super().__init__(kind)
        self._node, self._run, self._number = node, secrets.randbits(64), 0
        self._publisher: Any = None
        self._heard = False

    def publish(self, **facts: Any) -> None:
        """Begin to publish. Call it once the node has declared all of its parameters."""
        node = self._node
        self.begin(node.get_fully_qualified_name(), node.parameters_in_force(), **facts)
        self._publisher = quiet_publisher(node, JournalMessage, TOPIC, qos.JOURNAL)
        self._timer = node.steady_timer(_PERIOD, self._send)

    def close(self) -> None:
        """Send the last entries, and give a recorder a moment to take them."""
        if self._publisher:
            self._send()
        if self._publisher:
            with suppress(NotImplementedError):  # Not every middleware can wait.
                self._publisher.wait_for_all_acked(Duration(seconds=0.5))

    def _send(self) -> None:
        self._heard = self._heard or self._publisher.get_subscription_count() > 0
        if not self._heard and self._number >= qos.JOURNAL.depth:
            self._end()  # Its start is about to be overwritten, and the rest is of no use alone.
            return
        try:
            entries = self.pop()
        except Exception as error:  # No fault in keeping a journal may end the node.
            self._node.get_logger().error(
                f"the journal ends here, and a replay will too: {error!r}"
            )
            self._end()
            return
        if entries:
            message = JournalMessage(node=self.node, run=self._run, number=self._number)
            message.entries, message.sent = array("B", entries), time.monotonic()
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(message)
            self._number += 1

    def _end(self) -> None:
        self.stop()
        self._timer.cancel()
        self._node.destroy_publisher(self._publisher)
        self._publisher = None
