"""Reads and publishes TF with tf2_msgs alone, since pip has no tf2_ros."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from eeg_mi_ros.core.frames import FrameTree, Transform
from eeg_mi_ros.core.message_fields import read_link
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.stamps import to_seconds

_MOST_WARNINGS = 100


class TransformListener:
    """Fills a `FrameTree` from TF. With `static_only` it does not subscribe to the busy /tf.

    `synchronized` says that the senders' clocks agree with the node's, as they do on /clock.
    """

    def __init__(
        self,
        node: Node,
        now: Callable[[], float] = time.monotonic,
        *,
        static_only: bool = False,
        synchronized: bool = False,
    ) -> None:
        self._node, self._now = node, now
        self._tree = FrameTree(
            synchronized=synchronized or node.get_parameter("use_sim_time").value
        )
        self._warned: set[str] = set()
        self._static_topic = node.create_subscription(
            TFMessage, "/tf_static", partial(self._take, True), qos.HISTORY
        ).topic_name
        if not static_only:
            node.create_subscription(TFMessage, "/tf", partial(self._take, False), qos.BUSY)

    def has_static_publisher(self) -> bool:
        """Say whether any node publishes static transforms, which may not have arrived yet."""
        return bool(self._node.count_publishers(self._static_topic))

    def lookup(self, target_frame: str, source_frame: str) -> Transform | None:
        """Return the newest transform, or None while the frames are not connected."""
        return self._tree.lookup(target_frame, source_frame, self._now())

    def _take(self, static: bool, message: Any) -> None:
        now, clock = self._now(), self._node.get_clock().now().nanoseconds / 1e9
        for stamped in message.transforms:
            link = read_link(stamped)
            if static:
                problem = self._tree.add_static(link)
            else:
                problem = self._tree.add_moving(link, to_seconds(stamped.header.stamp), now, clock)
            if problem and link.child not in self._warned and len(self._warned) < _MOST_WARNINGS:
                self._warned.add(link.child)
                self._node.get_logger().warning(
                    f"TF from {link.parent!r} to {link.child!r} is ignored: {problem}"
                )


def make_transform(
    parent: str,
    child: str,
    x: float = 0.0,
    y: float = 0.0,
    yaw: float = 0.0,
    *,
    z: float = 0.0,
    roll: float = 0.0,
) -> Any:
    """Return the `TransformStamped` that places `child` in `parent`. Upside down is a roll of π."""
    stamped = TransformStamped(child_frame_id=child)
    stamped.header.frame_id = parent
    shift, turn = stamped.transform.translation, stamped.transform.rotation
    shift.x, shift.y, shift.z = float(x), float(y), float(z)
    turn.x, turn.y = math.cos(yaw / 2) * math.sin(roll / 2), math.sin(yaw / 2) * math.sin(roll / 2)
    turn.z, turn.w = math.sin(yaw / 2) * math.cos(roll / 2), math.cos(yaw / 2) * math.cos(roll / 2)
    return stamped


class TransformBroadcaster:
    """Publishes what `make_transform` makes, on /tf or, if `static`, on /tf_static."""

    def __init__(self, node: Node, *, static: bool = False) -> None:
        self._clock = node.get_clock()
        self._kept: dict[str, Any] | None = {} if static else None
        topic, profile = ("/tf_static", qos.LATCHED) if static else ("/tf", qos.STREAM)
        self._publisher = node.create_publisher(TFMessage, topic, profile)

    def send(self, *transforms: Any, stamp: Any = None) -> None:
        """Publish `transforms` with `stamp`, by default the present."""
        for transform in transforms:
            transform.header.stamp = stamp or self._clock.now().to_msg()
        if self._kept is not None:  # A late subscriber gets only the last message.
            self._kept.update({transform.child_frame_id: transform for transform in transforms})
            transforms = tuple(self._kept.values())
        self._publisher.publish(TFMessage(transforms=list(transforms)))
