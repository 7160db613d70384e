"""The node that records a ride's topics to a bag, with no need for rosbag2."""

import time
from contextlib import suppress
from copy import copy
from importlib import import_module
from pathlib import Path
from typing import Any

from rclpy.node import NodeNameNonExistentError
from rclpy.serialization import serialize_message

from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import ERROR, OK, WARN, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.compat import Executor, SubscriptionEventCallbacks, with_info
from eeg_mi_ros.nodes.support.poses import grid_message
from eeg_mi_ros.recordings.bags.store import STORAGES
from eeg_mi_ros.rides import journal, recording
from eeg_mi_ros.rides.recording import Delivery, RideBag, Topic

_PROFILES = {Delivery.RELIABLE: qos.STREAM, Delivery.LATCHED: qos.HISTORY}
# The queue depth of each subscription, so that no message is lost while the computer is busy.
_QUEUE = 4000
# At shutdown: the seconds to wait for the other nodes' last messages, and the limit on the whole.
_FAREWELL_SECONDS, _LONGEST_DRAIN = 2.0, 4.0


class BagRecorder(BaseNode):
    """Writes a bag that opens even if this process is killed. `counts` is by topic.

    A `floor` is recorded as the map, for a simulation that publishes none.
    """

    def __init__(self, floor: Grid | None = None, **node_options: Any) -> None:
        super().__init__("bag_recorder", **node_options)
        self._path = self.parameter("bag", "", "The bag folder to make. It must not exist.")
        storage = self.parameter(
            "storage",
            "sqlite3",
            "The bag's storage format. Foxglove needs mcap.",
            choices=tuple(STORAGES),
        )
        limit = self.parameter(
            "limit_gb",
            0.0,
            "If above 0, bag is a folder of rides. The oldest are removed beyond this many GB.",
            limits=(0, 1e6),
        )
        if not self._path:
            raise ParameterError("bag_recorder needs the parameter bag: a new folder.")
        self._bag = RideBag(Path(self._path).expanduser(), storage, time.monotonic(), limit * 1e9)
        self.counts = self._bag.counts
        self._recorded: set[str] = set()
        for topic in recording.TOPICS:
            self._record(topic)
        if floor:
            self._record_map(floor)
        self.steady_timer(0.25, self._find_topics)

    def health(self) -> Health:
        values = {"messages": self.counts.total(), "dropped_messages": self._bag.lost.total()}
        if self._bag.fault:
            return Health(ERROR, f"not recording: {self._bag.fault}", values)
        if self._bag.awaits_clock:
            return Health(WARN, "waiting for /clock", values)
        level = WARN if values["dropped_messages"] else OK
        return Health(level, f"recording to {self._path}", values)

    def close(self) -> None:
        try:
            self._drain()
        finally:
            signs = [self.resolve_topic_name(name) for name in recording.SIGNS_OF_LIFE]
            kept = self._bag.close(signs, time.monotonic(), self.get_clock().now().nanoseconds)
        if not kept:
            self.get_logger().info(f"no EEG, intent or command came, so {self._path} is not kept")
        for topic, count in (+self._bag.lost).items():
            self.get_logger().warning(f"{self._path} lacks {count} messages of {topic}")

    def _drain(self) -> None:
        """Record the messages still queued, and those that the other nodes send as they end."""
        executor, began = Executor(context=self.context), time.monotonic()
        executor.add_node(self)
        quiet_turns = 0
        # A spin may serve a timer, so one spin without a message does not prove the queues empty.
        while quiet_turns < 5 and (waited := time.monotonic() - began) < _LONGEST_DRAIN:
            before = self.counts.total()
            awaited = waited < _FAREWELL_SECONDS and self.count_publishers(journal.TOPIC)
            executor.spin_once(0.002)
            quiet_turns = 0 if awaited or self.counts.total() > before else quiet_turns + 1
        executor.remove_node(self)
        executor.shutdown()

    def _record_map(self, floor: Grid) -> None:
        message, now = grid_message(floor), self.get_clock().now()
        message.header.stamp, message.header.frame_id = now.to_msg(), "map"
        topic = Topic(self.resolve_topic_name("map"), recording.GRID, Delivery.LATCHED)
        self._bag.add(topic, serialize_message(message), now.nanoseconds)

    def _find_topics(self) -> None:
        """Record the topics that only the ROS graph reveals: the velocities and the lidars."""
        for name in recording.VELOCITY_TOPICS:
            for publisher in self.get_publishers_info_by_topic(self.resolve_topic_name(name)):
                if publisher.topic_type in recording.VELOCITY_TYPES:
                    self._record(Topic(name, publisher.topic_type))
        with suppress(NodeNameNonExistentError):
            bridge = "teleop_bridge", self.get_namespace()
            for name, types in self.get_subscriber_names_and_types_by_node(*bridge):
                if recording.LASER_SCAN in types:
                    self._record(Topic(name, recording.LASER_SCAN))

    def _record(self, topic: Topic) -> None:
        resolved = topic._replace(name=self.resolve_topic_name(topic.name))
        if resolved.name in self._recorded:
            return
        self._recorded.add(resolved.name)

        def take(message: bytes, info: Any) -> None:
            # The middleware's time of arrival is right even if this node has fallen behind.
            arrival = 0 if self.simulation else info["received_timestamp"]
            self._bag.add(resolved, message, self.get_clock().now().nanoseconds, arrival)
            if topic.name in recording.COUNTED:
                self._bag.count_losses(resolved.name, info.get("publication_sequence_number") or 0)

        package, _, name = topic.type_name.split("/")
        kind = getattr(import_module(f"{package}.msg"), name)
        profile = copy(_PROFILES.get(topic.delivery, qos.BUSY))
        profile.depth = _QUEUE
        # Each QoS event handler slows the executor, so only the EEG's subscription has one.
        events = SubscriptionEventCallbacks(use_default_callbacks=topic.name == "eeg/raw")
        self.create_subscription(
            kind, topic.name, with_info(take), profile, event_callbacks=events, raw=True
        )
