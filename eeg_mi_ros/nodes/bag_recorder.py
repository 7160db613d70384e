"""The node that records what it takes to look into a drive, with no need for rosbag2."""

import time
from collections import Counter, deque
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from action_msgs.msg import GoalStatusArray
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PolygonStamped, PoseStamped, Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from nav_msgs.msg import Path as Route
from rcl_interfaces.msg import Log
from rclpy.node import NodeNameNonExistentError
from rclpy.qos import DurabilityPolicy
from sensor_msgs.msg import Joy, LaserScan
from std_msgs.msg import Bool, Empty, String
from tf2_msgs.msg import TFMessage

from eeg_mi_ros.msg import ChooserMenu, Cue, EegFrame, EegQuality, MotorIntent, TeleopState
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, WARN, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.compat import SubscriptionEventCallbacks
from eeg_mi_ros.recordings.bags.store import STORAGES
from eeg_mi_ros.recordings.bags.writer import BagWriter

_TOPICS = (
    ("eeg/raw", EegFrame, qos.STREAM),
    ("eeg/quality", EegQuality, qos.STREAM),
    ("eeg/cues", Cue, qos.STREAM),
    ("motor_intent", MotorIntent, qos.STREAM),
    ("chooser/menu", ChooserMenu, qos.HISTORY),
    ("teleop/state", TeleopState, qos.HISTORY),
    ("teleop/journey", Bool, qos.HISTORY),
    ("teleop/warnings", String, qos.HISTORY),
    ("teleop/footprint", PolygonStamped, qos.HISTORY),
    ("navigate_to_pose/_action/status", GoalStatusArray, qos.HISTORY),
    ("map", OccupancyGrid, qos.HISTORY),
    ("robot_description", String, qos.HISTORY),
    ("/tf_static", TFMessage, qos.HISTORY),
    ("/rosout", Log, qos.HISTORY),  # It has the parameters that the bridge runs with.
    # Others' publishers may offer any quality of service.
    ("teleop/surroundings", OccupancyGrid, qos.BUSY),
    ("teleop/heartbeat", Empty, qos.BUSY),
    ("teleop/enable", Bool, qos.BUSY),
    ("emergency_stop", Bool, qos.BUSY),
    ("rider_stop", Bool, qos.BUSY),
    ("goal_pose", PoseStamped, qos.BUSY),
    ("plan", Route, qos.BUSY),
    ("joy", Joy, qos.BUSY),
    ("scan", LaserScan, qos.BUSY),
    ("odom", Odometry, qos.BUSY),
    ("/tf", TFMessage, qos.BUSY),
    ("/diagnostics", DiagnosticArray, qos.BUSY),
)
_VELOCITIES = ("cmd_vel", "cmd_vel_planned")
# A bag that got none of these in so short a life is what a failed start leaves.
_SIGNS_OF_LIFE, _FAILED_START_SECONDS = ("eeg/raw", "motor_intent", "cmd_vel"), 30.0
_MOST_HELD = 20_000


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
        self._bag = BagWriter(Path(self._path).expanduser(), storage=storage)
        self._began = time.monotonic()
        self.counts: Counter[str] = Counter()
        self._recorded: set[str] = set()
        # What has come while simulated time had not begun. Wall time must not stand in for it.
        self._held: deque[tuple[str, str, bool, bytes]] = deque()
        for topic in _TOPICS:
            self._record(*topic)
        self.steady_timer(0.25, self._find_topics)

    def health(self) -> Health:
        values = {"messages": self.counts.total()}
        if self._held:
            return Health(WARN, "waiting for /clock", values)
        return Health(OK, f"recording to {self._path}", values)

    def close(self) -> None:
        lived = any(self.counts[self.resolve_topic_name(topic)] for topic in _SIGNS_OF_LIFE)
        if lived or time.monotonic() - self._began > _FAILED_START_SECONDS:
            self._write_held()
            self._bag.close()
        else:
            self._bag.discard()
            self.get_logger().info(f"no EEG, intent or command came, so {self._path} is not kept")

    def _find_topics(self) -> None:
        """The graph says whether a velocity is stamped, and which lidars the bridge reads."""
        for topic in map(self.resolve_topic_name, _VELOCITIES):
            if topic not in self._recorded:
                for publisher in self.get_publishers_info_by_topic(topic)[:1]:
                    stamped = publisher.topic_type.endswith("Stamped")
                    self._record(topic, TwistStamped if stamped else Twist, qos.BUSY)
        with suppress(NodeNameNonExistentError):
            bridge = "teleop_bridge", self.get_namespace()
            for topic, types in self.get_subscriber_names_and_types_by_node(*bridge):
                if "sensor_msgs/msg/LaserScan" in types and topic not in self._recorded:
                    self._record(topic, LaserScan, qos.BUSY)

    def _record(self, topic: str, message_type: type, profile: Any) -> None:
        type_name = f"{message_type.__module__.split('.')[0]}/msg/{message_type.__name__}"
        latched = profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        resolved = self.resolve_topic_name(topic)
        self._recorded.add(resolved)
        take = partial(self._take, resolved, type_name, latched)
        # Watching for a mismatch slows every turn of the executor, so only the EEG's is watched.
        events = SubscriptionEventCallbacks(use_default_callbacks=profile is qos.STREAM)
        self.create_subscription(
            message_type, topic, take, profile, event_callbacks=events, raw=True
        )

    def _take(self, topic: str, type_name: str, latched: bool, message: bytes) -> None:
        self.counts[topic] += 1
        self._held.append((topic, type_name, latched, message))
        if self.get_clock().now().nanoseconds or len(self._held) >= _MOST_HELD:
            self._write_held()

    def _write_held(self) -> None:
        now = self.get_clock().now().nanoseconds
        while self._held:
            topic, type_name, latched, message = self._held.popleft()
            self._bag.write_serialized(topic, type_name, now, message, latched=latched)
