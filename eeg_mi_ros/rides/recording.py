"""Writes a ride's bag: which topics it holds, how they are timed, and when it is discarded."""

from collections import Counter, deque
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from eeg_mi_ros.recordings.bags.writer import BagWriter
from eeg_mi_ros.rides import journal
from eeg_mi_ros.rides.rolling import RollingWriter

_MOST_HELD = 20_000
_FAILED_START_SECONDS = 30.0


class Delivery(Enum):
    """The quality of service (QoS) with which a topic is subscribed to."""

    RELIABLE = auto()
    LATCHED = auto()
    BEST_EFFORT = auto()  # Compatible with whichever QoS another package's publisher offers.


class Topic(NamedTuple):
    """A topic to record, by its name before any remapping."""

    name: str
    type_name: str
    delivery: Delivery = Delivery.BEST_EFFORT


LASER_SCAN, GRID = "sensor_msgs/msg/LaserScan", "nav_msgs/msg/OccupancyGrid"
TOPICS = (
    Topic("eeg/raw", "eeg_mi_ros/msg/EegFrame", Delivery.RELIABLE),
    Topic("eeg/quality", "eeg_mi_ros/msg/EegQuality", Delivery.RELIABLE),
    Topic("eeg/cues", "eeg_mi_ros/msg/Cue", Delivery.RELIABLE),
    Topic("motor_intent", "eeg_mi_ros/msg/MotorIntent", Delivery.RELIABLE),
    Topic("eeg/evidence", "eeg_mi_ros/msg/Evidence", Delivery.RELIABLE),
    Topic(journal.TOPIC, journal.TYPE, Delivery.LATCHED),
    Topic("chooser/menu", "eeg_mi_ros/msg/ChooserMenu", Delivery.LATCHED),
    Topic("chooser/status", "eeg_mi_ros/msg/ChooserStatus", Delivery.LATCHED),
    Topic("teleop/state", "eeg_mi_ros/msg/TeleopState", Delivery.LATCHED),
    Topic("teleop/status", "eeg_mi_ros/msg/TeleopStatus", Delivery.LATCHED),
    Topic("teleop/journey", "std_msgs/msg/Bool", Delivery.LATCHED),
    Topic("teleop/warnings", "std_msgs/msg/String", Delivery.LATCHED),
    Topic("teleop/footprint", "geometry_msgs/msg/PolygonStamped", Delivery.LATCHED),
    Topic("navigate_to_pose/_action/status", "action_msgs/msg/GoalStatusArray", Delivery.LATCHED),
    Topic("map", GRID, Delivery.LATCHED),
    Topic("robot_description", "std_msgs/msg/String", Delivery.LATCHED),
    Topic("/tf_static", "tf2_msgs/msg/TFMessage", Delivery.LATCHED),
    Topic("/rosout", "rcl_interfaces/msg/Log", Delivery.LATCHED),
    Topic("teleop/surroundings", GRID),
    Topic("teleop/lease", "eeg_mi_ros/msg/Lease"),
    Topic("teleop/end_journey", "std_msgs/msg/String"),
    Topic("planner_reason", "std_msgs/msg/String"),
    Topic("teleop/heartbeat", "std_msgs/msg/Empty"),
    Topic("teleop/enable", "std_msgs/msg/Bool"),
    Topic("emergency_stop", "std_msgs/msg/Bool"),
    Topic("rider_stop", "std_msgs/msg/Bool"),
    Topic("eeg/clench", "std_msgs/msg/Empty"),
    Topic("goal_pose", "geometry_msgs/msg/PoseStamped"),
    Topic("plan", "nav_msgs/msg/Path"),
    Topic("joy", "sensor_msgs/msg/Joy"),
    Topic("scan", LASER_SCAN),
    Topic("odom", "nav_msgs/msg/Odometry"),
    Topic("/tf", "tf2_msgs/msg/TFMessage"),
    Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray"),
)
# These are recorded with whichever of the two types their publisher has.
VELOCITY_TOPICS = ("cmd_vel", "cmd_vel_planned")
VELOCITY_TYPES = ("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")
# A short bag with none of these topics comes from a failed start, and is discarded.
SIGNS_OF_LIFE = ("eeg/raw", "motor_intent", "cmd_vel")
# Each of these has one publisher, so a gap in its sequence numbers means lost messages.
COUNTED = ("eeg/raw", "motor_intent")


class RideBag:
    """Writes serialised messages to a bag. `counts` and `lost` are keyed by resolved topic name.

    `now` is in seconds on a steady clock, and `clock` is the ROS time in nanoseconds. The ROS time
    is 0 until simulated time begins. Messages are held back until then, so that none is stamped
    with wall time. A bag is read in time order, so if the clock jumps back, an offset keeps the
    recorded times rising.

    With `limit_bytes`, `path` is a folder of rides: see `RollingWriter`.
    """

    def __init__(self, path: Path, storage: str, now: float, limit_bytes: float = 0) -> None:
        self.counts: Counter[str] = Counter()
        self.lost: Counter[str] = Counter()
        self._rolling = RollingWriter(path, storage, limit_bytes) if limit_bytes else None
        self._writer = self._rolling or BagWriter(path, storage=storage)
        self._began = now
        self._numbers: dict[str, int] = {}
        self._held: deque[tuple[Topic, bytes]] = deque()
        self._clock = self._gone_back = 0

    @property
    def awaits_clock(self) -> bool:
        """Whether messages are being held back."""
        return bool(self._held)

    @property
    def fault(self) -> str:
        """Why a folder of rides is not being written to, or an empty text."""
        return self._rolling.fault if self._rolling else ""

    def add(self, topic: Topic, message: bytes, clock: int, arrival: int = 0) -> None:
        """Record a message of the resolved `topic`. `arrival` is in nanoseconds; 0 means now."""
        self.counts[topic.name] += 1
        self._held.append((topic, message))
        if clock or len(self._held) >= _MOST_HELD:
            self._write_held(clock, arrival)

    def count_losses(self, topic: str, number: int) -> None:
        """Count the messages lost before this one, from its publisher's sequence `number`."""
        self.lost[topic] += max(number - self._numbers.get(topic, number) - 1, 0)
        self._numbers[topic] = number

    def close(self, signs_of_life: list[str], now: float, clock: int) -> bool:
        """Close the bag and return whether it is kept. Pass `SIGNS_OF_LIFE` as resolved names."""
        lived = any(self.counts[name] for name in signs_of_life)
        if not lived and now - self._began <= _FAILED_START_SECONDS:
            self._writer.discard()
            return False
        self._write_held(clock)
        self._writer.close()
        return True

    def _write_held(self, clock: int, arrival: int = 0) -> None:
        self._gone_back += max(self._clock - clock, 0)
        self._clock = clock
        time = min(arrival or clock, clock) + self._gone_back
        while self._held:
            (name, type_name, delivery), message = self._held.popleft()
            latched = delivery is Delivery.LATCHED
            self._writer.write_serialized(name, type_name, time, message, latched=latched)
