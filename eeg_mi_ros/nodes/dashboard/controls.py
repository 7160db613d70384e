"""The dashboard's way to the bridge and to the place chooser."""

from collections.abc import Callable
from typing import Any

from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter, parameter_value_to_python
from std_msgs.msg import Bool, Empty
from std_srvs.srv import SetBool, Trigger

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.settings import SettingError
from eeg_mi_ros.dashboard.panels.menu import Reply
from eeg_mi_ros.driving.bridge import State
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import BaseNode

_NO_BRIDGE = "No bridge answers. Start the pipeline, in the same ROS domain and namespace."
_NO_CHOOSER = "The place chooser does not answer. To stop the chair, press Stop."
_SHOWN_SETTINGS = (
    "mode",
    *(f"footprint_{edge}" for edge in ("front", "back", "width")),
    *(f"scanner_{axis}" for axis in ("x", "y", "yaw", "upside_down")),
    *("use_tf", "lidars"),
)
_SETTINGS_PERIOD = 5.0


class BridgeControls:
    """See `Controls`. `settings` are the bridge's, as far as the page shows them, once known."""

    def __init__(self, node: BaseNode) -> None:
        self.settings: Settings | None = None
        self._arming = node.create_client(SetBool, "teleop/arm_supervised")
        self._resetting = node.create_client(Trigger, "teleop/reset")
        self._parameters = node.create_client(GetParameters, "teleop_bridge/get_parameters")
        self._heartbeats = node.create_publisher(Empty, "teleop/heartbeat", qos.ONLOOKER)
        # Latched, so that a bridge that starts or is found later gets the stop too.
        self._stops = node.create_publisher(Bool, "emergency_stop", qos.LATCHED)
        self._pressed = self._latched = self._stood = False
        self._settings_due = 0.0

    def arm(self, refused: Callable[[str], None]) -> None:
        request = SetBool.Request(data=True)
        _call(self._arming, request, refused, "The emergency stop is on. Press Reset first.")

    def heartbeat(self) -> None:
        self._heartbeats.publish(Empty())

    def disarm(self) -> None:
        if self._arming.service_is_ready():
            self._arming.call_async(SetBool.Request(data=False))

    def stop(self, refused: Callable[[str], None]) -> None:
        self._stops.publish(Bool(data=True))
        self._pressed, self._latched = True, False
        if not self._arming.service_is_ready():
            refused("Stop was sent, but no bridge answers. Use the chair's own emergency stop.")

    def reset(self, refused: Callable[[str], None]) -> None:
        # An earlier dashboard may have sent the stop, and twist_mux holds it until a false comes.
        self._pressed = self._latched = True
        held = "The emergency stop is still held down. Release it, then press Reset."
        _call(self._resetting, Trigger.Request(), refused, held)

    def on_state(self, state: State, now: float) -> None:
        """Take the bridge's state."""
        if state is State.STOPPED:
            self._latched = self._pressed
        elif self._latched:
            # Not before the reset: a false from us would hide a real button that is held down.
            self._stops.publish(Bool(data=False))
            self._pressed = self._latched = False
        # Settings change only while the bridge stands, and a driving one is not to be disturbed.
        standing = state in (State.DISARMED, State.STOPPED)
        just_armed, self._stood = self._stood and not standing, standing
        due = (standing or self.settings is None) and now >= self._settings_due
        if (due or just_armed) and self._parameters.service_is_ready():
            self._settings_due = now + _SETTINGS_PERIOD
            request = GetParameters.Request(names=_SHOWN_SETTINGS)
            self._parameters.call_async(request).add_done_callback(self._take_settings)

    def _take_settings(self, reply: Any) -> None:
        values = map(parameter_value_to_python, reply.result().values)
        try:
            given = dict(zip(_SHOWN_SETTINGS, values, strict=True))
            given["lidars"] = tuple(given["lidars"] or ())
            self.settings = Settings(**given)
        except (SettingError, TypeError, ValueError):  # Some other node has the bridge's name.
            self.settings = None


class ChooserControls:
    """See `MenuControls`."""

    def __init__(self, node: BaseNode) -> None:
        self._opening = node.create_client(Trigger, "chooser/open")
        self._cancelling = node.create_client(Trigger, "chooser/cancel")
        self._saving = node.create_client(SetParametersAtomically, "chooser/save_place")

    def open(self, reply: Reply) -> None:
        _ask(self._opening, Trigger.Request(), reply)

    def cancel(self, reply: Reply) -> None:
        _ask(self._cancelling, Trigger.Request(), reply)

    def save_place(self, name: str, pose: Pose, reply: Reply) -> None:
        self._save(Parameter(name, Parameter.Type.DOUBLE_ARRAY, list(pose)), reply)

    def remove_place(self, name: str, reply: Reply) -> None:
        self._save(Parameter(name, Parameter.Type.NOT_SET), reply)

    def _save(self, place: Parameter, reply: Reply) -> None:
        request = SetParametersAtomically.Request(parameters=[place.to_parameter_msg()])
        _ask(self._saving, request, reply, lambda it: (it.result.successful, it.result.reason))


def _ask(
    client: Any,
    request: Any,
    reply: Reply,
    read: Callable[[Any], tuple[bool, str]] = lambda answer: (answer.success, answer.message),
) -> None:
    if client.service_is_ready():
        client.call_async(request).add_done_callback(lambda done: reply(*read(done.result())))
    else:
        reply(False, _NO_CHOOSER)


def _call(client: Any, request: Any, refused: Callable[[str], None], reason: str) -> None:
    if not client.service_is_ready():
        refused(_NO_BRIDGE)
        return
    reply = client.call_async(request)
    reply.add_done_callback(lambda done: None if done.result().success else refused(reason))
