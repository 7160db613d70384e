"""A node that watches the pipeline and the simulated chair for the demo, and can arm the bridge."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_srvs.srv import SetBool, Trigger

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.msg import ChooserMenu, Cue, EegFrame, MotorIntent, TeleopStatus
from eeg_mi_ros.nodes.sim.simulated_chair import odometry_pose
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health
from eeg_mi_ros.nodes.support.messages import read_status
from eeg_mi_ros.safety.permit import GRANTED, Phase


class Observer(BaseNode):
    """Counts messages, and keeps the newest value of each topic. `intent` is None if invalid.

    `on_menu` is called with each message of the place chooser.
    """

    def __init__(self, on_menu: Callable[[Any], None] | None = None, **node_options: Any) -> None:
        super().__init__("observer", **node_options)
        self.counts = {"frames": 0, "intents": 0, "commands": 0}
        self.cue = ""
        self.intent: Intent | None = None
        self.velocity = STILL
        self.pose: Pose | None = None
        self.state = State.DISARMED
        self.journey_on = self._stopped = False
        self.create_subscription(EegFrame, "eeg/raw", self._on_frame, qos.STREAM, raw=True)
        self.create_subscription(Cue, "eeg/cues", self._on_cue, qos.STREAM)
        self.create_subscription(MotorIntent, "motor_intent", self._on_intent, qos.STREAM)
        self.create_subscription(Twist, "cmd_vel", self._on_command, qos.STREAM)
        self.create_subscription(Odometry, "odom", self._on_odometry, qos.RECENT)
        self.create_subscription(TeleopStatus, "teleop/status", self._on_status, qos.LATCHED)
        self._arming = self.create_client(SetBool, "teleop/arm")
        if on_menu:
            self.create_subscription(ChooserMenu, "chooser/menu", on_menu, qos.STREAM)
            self._opening = self.create_client(Trigger, "chooser/open")

    def attend(self) -> None:
        """Arm the bridge once intents come, and again after a false stop, as an attendant would."""
        if (self._stopped or self.state is State.DISARMED) and self.intent is not None:
            if self._arming.service_is_ready():
                self._arming.call_async(SetBool.Request(data=not self._stopped))
            self._stopped = False

    def open_menu(self) -> None:
        """Ask the place chooser to open its menu, if the chooser has been discovered."""
        if self._opening.service_is_ready() and self.count_publishers("chooser/menu"):
            self._opening.call_async(Trigger.Request())

    def health(self) -> Health:
        return Health(OK, "watching", self.counts)

    def _on_frame(self, _frame: bytes) -> None:
        self.counts["frames"] += 1

    def _on_cue(self, cue: Any) -> None:
        self.cue = cue.label

    def _on_intent(self, message: Any) -> None:
        self.counts["intents"] += 1
        self.intent = Intent(message.intent) if message.valid else None

    def _on_command(self, twist: Any) -> None:
        self.counts["commands"] += 1
        self.velocity = Velocity(twist.linear.x, twist.angular.z)

    def _on_odometry(self, odometry: Any) -> None:
        self.pose = odometry_pose(odometry)

    def _on_status(self, message: Any) -> None:
        if status := read_status(message):
            self.state, self.journey_on = status.state, status.phase in GRANTED
            self._stopped = status.phase is Phase.STOPPED and status.mode != "follow"
