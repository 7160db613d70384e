"""Reads and publishes TF with tf2_msgs alone, since pip has no tf2_ros."""

import math
import time
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.stamps import to_seconds

# A stamp that is older than the last one by more than this means that a clock began anew.
_LONGEST_REORDERING = 1.0


class Transform(NamedTuple):
    """`matrix` (4, 4) takes points from the source frame to the target frame.

    `age` is the seconds since the stalest link between them arrived, and 0 if all are static.
    """

    matrix: np.ndarray
    age: float

    @property
    def planar(self) -> tuple[float, float, float]:
        """The source frame's x, y and yaw in the target frame."""
        matrix = self.matrix
        return float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0])


class _Link(NamedTuple):
    parent: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]
    stamp: float
    arrival: float | None  # On the steady clock; None for a static link.


class TransformListener:
    """Keeps the newest link of each frame. With `static_only` it spares the node the busy /tf."""

    def __init__(self, node: Node, *, static_only: bool = False) -> None:
        self._links: dict[str, _Link] = {}
        node.create_subscription(TFMessage, "/tf_static", partial(self._take, True), qos.HISTORY)
        if not static_only:
            node.create_subscription(TFMessage, "/tf", partial(self._take, False), qos.BUSY)

    def lookup(self, target_frame: str, source_frame: str) -> Transform | None:
        """Return the newest transform, or None while the frames are not connected."""
        source, target = self._way_up(source_frame), self._way_up(target_frame)
        common = next((frame for frame in source if frame in target), None)
        if common is None:
            return None
        up, down = source[common], target[common]
        now = time.monotonic()
        ages = [now - link.arrival for link in (*up, *down) if link.arrival is not None]
        return Transform(np.linalg.solve(_chain(down), _chain(up)), max(ages, default=0.0))

    def _way_up(self, frame: str) -> dict[str, tuple[_Link, ...]]:
        """Map `frame` and each of its ancestors, nearest first, to the links that lead there."""
        frame = frame.lstrip("/")
        ways: dict[str, tuple[_Link, ...]] = {frame: ()}
        while (link := self._links.get(frame)) and link.parent not in ways:
            ways[link.parent] = (*ways[frame], link)
            frame = link.parent
        return ways

    def _take(self, static: bool, message: Any) -> None:
        for stamped in message.transforms:
            shift, turn = stamped.transform.translation, stamped.transform.rotation
            link = _Link(
                stamped.header.frame_id.lstrip("/"),
                (shift.x, shift.y, shift.z),
                (turn.x, turn.y, turn.z, turn.w),
                to_seconds(stamped.header.stamp),
                None if static else time.monotonic(),
            )
            child = stamped.child_frame_id.lstrip("/")
            last = self._links.get(child)
            overtaken = last and not static and 0 < last.stamp - link.stamp < _LONGEST_REORDERING
            usable = math.isfinite(sum(link.translation)) and 0.9 < math.hypot(*link.rotation) < 1.1
            if usable and child and link.parent and not overtaken:
                self._links[child] = link


def _chain(links: Sequence[_Link]) -> np.ndarray:
    matrix = np.eye(4)
    for link in links:
        matrix = pose_matrix(link.translation, link.rotation) @ matrix
    return matrix


def pose_matrix(translation: Sequence[float], rotation: Sequence[float]) -> np.ndarray:
    """Return the (4, 4) matrix of a translation (x, y, z) and a quaternion (x, y, z, w)."""
    # By hand, since SciPy's rotations would add their import to every node.
    x, y, z, w = np.divide(rotation, math.hypot(*rotation))
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), translation[0]],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), translation[1]],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), translation[2]],
            [0, 0, 0, 1],
        ]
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
