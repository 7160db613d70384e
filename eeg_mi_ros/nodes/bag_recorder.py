"""The node that records what it takes to look into a drive, with no need for rosbag2."""

import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from rclpy.node import NodeNameNonExistentError

from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, WARN, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.compat import SubscriptionEventCallbacks
from eeg_mi_ros.recordings.bags import ride
from eeg_mi_ros.recordings.bags.ride import Delivery, RideBag, Topic
from eeg_mi_ros.recordings.bags.store import STORAGES

_PROFILES = {Delivery.RELIABLE: qos.STREAM, Delivery.LATCHED: qos.HISTORY}


class BagRecorder(BaseNode):
    """Writes a bag that opens even if this process is killed. `counts` is by topic."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("bag_recorder", **node_options)
        self._path = self.parameter("bag", "", "The bag folder to make. It must not exist.")
        storage = self.parameter(
            "storage", "sqlite3", "The format. Foxglove needs mcap.", choices=tuple(STORAGES)
        )
        if not self._path:
            raise ParameterError("bag_recorder needs the parameter bag: a new folder.")
        self._bag = RideBag(Path(self._path).expanduser(), storage, time.monotonic())
        self.counts = self._bag.counts
        self._recorded: set[str] = set()
        for topic in ride.TOPICS:
            self._record(topic)
        self.steady_timer(0.25, self._find_topics)

    def health(self) -> Health:
        values = {"messages": self.counts.total()}
        if self._bag.awaits_clock:
            return Health(WARN, "waiting for /clock", values)
        return Health(OK, f"recording to {self._path}", values)

    def close(self) -> None:
        signs = [self.resolve_topic_name(name) for name in ride.SIGNS_OF_LIFE]
        if not self._bag.close(signs, time.monotonic(), self.get_clock().now().nanoseconds):
            self.get_logger().info(f"no EEG, intent or command came, so {self._path} is not kept")

    def _find_topics(self) -> None:
        """The graph says whether a velocity is stamped, and which lidars the bridge reads."""
        for name in ride.VELOCITY_TOPICS:
            for publisher in self.get_publishers_info_by_topic(self.resolve_topic_name(name)):
                if publisher.topic_type in ride.VELOCITY_TYPES:
                    self._record(Topic(name, publisher.topic_type))
        with suppress(NodeNameNonExistentError):
            bridge = "teleop_bridge", self.get_namespace()
            for name, types in self.get_subscriber_names_and_types_by_node(*bridge):
                if ride.LASER_SCAN in types:
                    self._record(Topic(name, ride.LASER_SCAN))

    def _record(self, topic: Topic) -> None:
        resolved = topic._replace(name=self.resolve_topic_name(topic.name))
        if resolved.name in self._recorded:
            return
        self._recorded.add(resolved.name)

        def take(message: bytes) -> None:
            self._bag.add(resolved, message, self.get_clock().now().nanoseconds)

        package, _, name = topic.type_name.split("/")
        kind = getattr(import_module(f"{package}.msg"), name)
        profile = _PROFILES.get(topic.delivery, qos.BUSY)
        # Watching for a mismatch slows every turn of the executor, so only the EEG's is watched.
        events = SubscriptionEventCallbacks(use_default_callbacks=profile is qos.STREAM)
        self.create_subscription(kind, topic.name, take, profile, event_callbacks=events, raw=True)
