"""The publishers and service clients with which the dashboard commands the bridge and chooser."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter, parameter_value_to_python
from std_msgs.msg import Bool, Empty, String
from std_srvs.srv import SetBool, Trigger

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.settings import SettingError
from eeg_mi_ros.dashboard.calls import Calls
from eeg_mi_ros.dashboard.own_stop import OwnStop, Word
from eeg_mi_ros.dashboard.panels.menu import Reply
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.driving.status import State, Status
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import BaseNode
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher

_NO_BRIDGE = (
    "No bridge answers. If the chair moves, press Stop, or its own emergency stop. "
    "The pipeline must run in the same ROS domain and namespace."
)
_NO_CHOOSER = "The place chooser does not answer. If the chair moves, press Stop."
_SHOWN_SETTINGS = (
    "mode",
    *(f"footprint_{edge}" for edge in ("front", "back", "width")),
    *(f"scanner_{axis}" for axis in ("x", "y", "yaw", "upside_down")),
    *("use_tf", "lidars"),
)
_SETTINGS_PERIOD = 5.0
_RESET_TRIES = 4


class BridgeControls:
    """Implements `Controls` over ROS.

    `settings` holds those of the bridge's settings that the page needs, or None until they are
    read.
    """

    def __init__(self, node: BaseNode) -> None:
        self.settings: Settings | None = None
        self._arming = node.create_client(SetBool, "teleop/arm_supervised")
        self._resetting = node.create_client(Trigger, "teleop/reset")
        self._parameters = node.create_client(GetParameters, "teleop_bridge/get_parameters")
        self._heartbeats = node.create_publisher(Empty, "teleop/heartbeat", qos.BEST_EFFORT)
        self._presses = quiet_publisher(node, Bool, "rider_stop", qos.RECENT)
        self._node, self._calls, self._stop = node, Calls(), OwnStop()
        self._stops = self._stop_publisher()
        self._state = State.DISARMED
        self._stood, self._settings_due = False, 0.0

    def arm(self, refused: Callable[[str], None]) -> None:
        def answered(reply: Any) -> None:
            if not reply.success:
                stopped = self._state is State.STOPPED
                refused(
                    "The emergency stop is on. Press Reset first." if stopped else reply.message
                )

        self._calls.make(self._arming, SetBool.Request(data=True), answered, refused, _NO_BRIDGE)

    def heartbeat(self) -> None:
        self._heartbeats.publish(Empty())

    def disarm(self, refused: Callable[[str], None]) -> None:
        request = SetBool.Request(data=False)
        self._calls.make(self._arming, request, lambda _reply: None, refused, _NO_BRIDGE)

    def press_switch(self) -> None:
        self._presses.publish(Bool(data=True))

    def stop(self, refused: Callable[[str], None]) -> None:
        self._say(self._stop.press(time.monotonic()))
        if not self._arming.service_is_ready():
            refused("Stop was sent, but no bridge answers. Use the chair's own emergency stop.")

    def reset(self, refused: Callable[[str], None], *, tries: int = _RESET_TRIES) -> None:
        def answered(reply: Any) -> None:
            if reply.success:
                self._say(self._stop.on_reset(time.monotonic()))
            elif tries > 1:  # The bridge takes a moment to see that our own true is gone.
                self._calls.later(partial(self.reset, refused, tries=tries - 1))
            else:
                refused("The emergency stop is still held down. Release it, then press Reset.")

        self._calls.make(self._resetting, Trigger.Request(), answered, refused, _NO_BRIDGE)

    def tick(self, now: float) -> None:
        """Run the timeouts and retries of service calls, and withdraw a delivered stop message."""
        self._calls.tick(now)
        self._say(self._stop.tick(now))

    def on_status(self, status: Status, now: float) -> None:
        """Pass the bridge's status to `OwnStop`, and publish what that asks for."""
        self._say(self._stop.on_status(status, now))

    def on_state(self, state: State, now: float) -> None:
        """Note the bridge's state, and read its settings again if they may have changed."""
        self._state = state
        # Settings cannot change while the bridge is armed, and polling would disturb it then.
        standing = state in (State.DISARMED, State.STOPPED)
        just_armed, self._stood = self._stood and not standing, standing
        due = (standing or self.settings is None) and now >= self._settings_due
        if (due or just_armed) and self._parameters.service_is_ready():
            self._settings_due = now + _SETTINGS_PERIOD
            request = GetParameters.Request(names=_SHOWN_SETTINGS)
            self._parameters.call_async(request).add_done_callback(self._take_settings)

    def _say(self, word: Word | None) -> None:
        if word is Word.NOTHING:  # Only replacing the publisher clears its latched message.
            old, self._stops = self._stops, self._stop_publisher()
            self._node.destroy_publisher(old)
        elif word is not None:
            self._stops.publish(Bool(data=word is Word.PRESSED))

    def _stop_publisher(self) -> Any:
        # Latched, so that a bridge that is found later gets the stop too.
        return quiet_publisher(self._node, Bool, "emergency_stop", qos.LATCHED)

    def _take_settings(self, reply: Any) -> None:
        values = map(parameter_value_to_python, reply.result().values)
        try:
            given = dict(zip(_SHOWN_SETTINGS, values, strict=True))
            given["lidars"] = tuple(given["lidars"] or ())
            self.settings = Settings(**given)
        except (SettingError, TypeError, ValueError):  # Some other node has the bridge's name.
            self.settings = None


class ChooserControls:
    """Implements `MenuControls` over ROS."""

    def __init__(self, node: BaseNode) -> None:
        self._opening = node.create_client(Trigger, "chooser/open")
        self._cancelling = node.create_client(Trigger, "chooser/cancel")
        self._saving = node.create_client(SetParametersAtomically, "chooser/save_place")
        self._going = node.create_client(SetParametersAtomically, "chooser/go_to")
        self._endings = quiet_publisher(node, String, "teleop/end_journey", qos.RECENT)
        self.calls = Calls()

    def open(self, reply: Reply) -> None:
        self._ask(self._opening, Trigger.Request(), reply)

    def cancel(self, reply: Reply) -> None:
        self.end_journey("cancelled")  # The chooser may be dead.
        self._ask(self._cancelling, Trigger.Request(), reply)

    def end_journey(self, words: str) -> None:
        self._endings.publish(String(data=words))

    def go_to(self, name: str, reply: Reply) -> None:
        self._ask_about(self._going, Parameter(name, Parameter.Type.NOT_SET), reply)

    def save_place(self, name: str, pose: Pose, reply: Reply) -> None:
        place = Parameter(name, Parameter.Type.DOUBLE_ARRAY, list(pose))
        self._ask_about(self._saving, place, reply)

    def remove_place(self, name: str, reply: Reply) -> None:
        self._ask_about(self._saving, Parameter(name, Parameter.Type.NOT_SET), reply)

    def _ask_about(self, client: Any, place: Parameter, reply: Reply) -> None:
        request = SetParametersAtomically.Request(parameters=[place.to_parameter_msg()])
        self._ask(client, request, reply, lambda it: (it.result.successful, it.result.reason))

    def _ask(
        self,
        client: Any,
        request: Any,
        reply: Reply,
        read: Callable[[Any], tuple[bool, str]] = lambda answer: (answer.success, answer.message),
    ) -> None:
        self.calls.make(
            client, request, lambda it: reply(*read(it)), partial(reply, False), _NO_CHOOSER
        )
