"""The node that turns intents into cmd_vel. The decisions are made in `driving.bridge`."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.duration import Duration
from sensor_msgs.msg import Joy
from std_msgs.msg import Bool, Empty, String
from std_srvs.srv import SetBool, Trigger

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.bridge import Bridge, State
from eeg_mi_ros.driving.intents import DrivingError
from eeg_mi_ros.driving.settings import CHANGEABLE, Settings
from eeg_mi_ros.msg import MotorIntent, TeleopState
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import ERROR, OK, WARN, BaseNode, Health
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher, quiet_subscription
from eeg_mi_ros.nodes.support.stamps import to_seconds
from eeg_mi_ros.nodes.teleop.graph import StopInput, VelocityInput, command_problems
from eeg_mi_ros.nodes.teleop.sensors import SurroundingsTopics

_LEVELS = {State.DISARMED: OK, State.ARMED: OK, State.HOLDING: WARN, State.STOPPED: ERROR}
_STATE_PERIOD = 1.0
_GRAPH_PERIOD = 0.25


class TeleopBridge(BaseNode):
    """Follows `motor_intent` while it is armed and all is well, and otherwise stops the base."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("teleop_bridge", **node_options)
        values: dict[str, Any] = {}
        for setting in fields(Settings):
            name, usual = setting.name, setting.default
            default: Any = list(usual) if isinstance(usual, tuple) else usual
            changeable = name in CHANGEABLE
            values[name] = self.parameter(name, default, changeable=changeable, **setting.metadata)
        self._bridge = Bridge(Settings(**values))
        self._started_following = values["mode"] == "follow"
        self._stamped = self.parameter("stamped", False, "Send TwistStamped instead of Twist.")
        self._frame = self.parameter(
            "frame_id", "base_link", "The frame of the turning point, for TF and a TwistStamped."
        )
        self._button = self.parameter(
            "enable_button", 0, "The index of the enable button on joy.", limits=(0, 63)
        )
        self._synchronized = self.parameter(
            "synchronized_clocks", False, "Also refuse stamps that are old by this node's clock."
        )
        self._sim_time = self.get_parameter("use_sim_time").value

        command_type = TwistStamped if self._stamped else Twist
        self._commands = self.create_publisher(command_type, "cmd_vel", qos.RECENT)
        self._states = quiet_publisher(self, TeleopState, "teleop/state", qos.LATCHED)
        self._journeys = quiet_publisher(self, Bool, "teleop/journey", qos.LATCHED)
        self._journey_on: bool | None = None
        self._warning_lines = quiet_publisher(self, String, "teleop/warnings", qos.LATCHED)
        self._warnings: list[str] | None = None
        self._announced: tuple[State, str] | None = None
        self._state_due = 0.0
        self._timer = self.steady_timer(_STATE_PERIOD, self._act)
        self._listen()
        self.steady_timer(_GRAPH_PERIOD, self._look_at_graph)
        self.create_service(SetBool, "teleop/arm", partial(self._on_arm, False))
        self.create_service(SetBool, "teleop/arm_supervised", partial(self._on_arm, True))
        self.create_service(Trigger, "teleop/reset", self._on_reset)
        self.log_parameters()
        self._act()

    def health(self) -> Health:
        bridge = self._bridge
        values = {
            "state": bridge.state.name,
            "mode": bridge.settings.mode,
            "ignored_intents": bridge.ignored_intents,
        }
        level, warnings = _LEVELS[bridge.state], self._warn()
        values |= {f"warning {number}": line for number, line in enumerate(warnings, 1)}
        message = "; ".join([bridge.reason, *warnings])
        return Health(WARN if warnings and level == OK else level, message, values)

    def change_parameters(self, changes: Mapping[str, Any]) -> None:
        # Beside a place chooser, even a model at chance gives valid intents. They must not steer.
        if self._started_following and changes.get("mode", "follow") != "follow":
            raise DrivingError("a bridge that was started in follow cannot steer. Launch again.")
        self._bridge.change(**changes)

    def close(self) -> None:
        now = time.monotonic()
        self._bridge.disarm(now)
        self._bridge.reason = "the bridge has shut down"
        self._send(STILL)
        self._announce(now)
        with suppress(NotImplementedError):  # Not every middleware can wait.
            self._commands.wait_for_all_acked(Duration(seconds=0.5))

    def _listen(self) -> None:
        # Best effort matches every publisher, and never delivers a backlog after an outage.
        inputs: list[tuple[type, str, Any, Any]] = [
            (Empty, "teleop/heartbeat", self._on_heartbeat, qos.ONLOOKER),
            (PoseStamped, "goal_pose", self._on_goal, qos.RECENT),
            (Bool, "rider_stop", self._on_rider_stop, qos.ONLOOKER),
            (Bool, "rider_stop", self._on_rider_stop, qos.RECENT),
            (String, "teleop/end_journey", self._on_end_journey, qos.RECENT),
        ]
        if self._bridge.settings.enable_switch == "bool":
            inputs.append((Bool, "teleop/enable", self._on_switch, qos.ONLOOKER))
        elif self._bridge.settings.enable_switch == "joy":
            inputs.append((Joy, "joy", self._on_joy, qos.ONLOOKER))
        for message_type, topic, callback, profile in inputs:
            quiet_subscription(self, message_type, topic, callback, profile)
        self.subscribe(MotorIntent, "motor_intent", self._on_intent, qos.RECENT)
        self._emergency_stop = StopInput(self, "emergency_stop", self._on_emergency_stop)
        self._planner = VelocityInput(self, "cmd_vel_planned", self._on_planned)
        self._surroundings = SurroundingsTopics(self, self._bridge, self._frame, self._age)

    def _look_at_graph(self) -> None:
        self._emergency_stop.look()
        if self._bridge.settings.mode == "follow":
            self._planner.look()

    def _warn(self) -> list[str]:
        """Publish and log what leaves the chair unguarded, if that has changed, and return it."""
        problems = command_problems(self, "cmd_vel", self._commands.msg_type)
        warnings = [*problems, *self._bridge.warnings]
        if warnings != self._warnings:
            for line in warnings:
                if line not in (self._warnings or ()):
                    self.get_logger().warning(line)
            self._warnings = warnings
            self._warning_lines.publish(String(data="\n".join(warnings)))
        return warnings

    def _on_planned(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        self._bridge.on_planned(Velocity(twist.linear.x, twist.angular.z), time.monotonic())
        if self._bridge.velocity == STILL:  # A moving chair has its next command due anyway.
            self._act()

    def _on_goal(self, _message: Any) -> None:
        self._bridge.on_goal(time.monotonic())
        self._journey_on = None  # Whoever sent it learns whether it was taken.
        self._act()

    def _on_rider_stop(self, message: Any) -> None:
        self._bridge.on_rider_stop(message.data, time.monotonic())
        if message.data:
            self._act()

    def _on_end_journey(self, message: Any) -> None:
        self._bridge.journey.end(message.data or "ended on request")
        self._act()

    def _on_intent(self, message: Any) -> None:
        stamp, now = to_seconds(message.header.stamp), time.monotonic()
        if message.valid:
            age = self._age(stamp, self._bridge.settings.intent_timeout)
            self._bridge.on_intent(message.intent, stamp, now, age=age)
        else:
            self._bridge.on_invalid_intent(message.reason, stamp, now)
        self._act()

    def _age(self, stamp: float, timeout: float) -> float | None:
        """Return the age of a stamp if it is on this node's clock."""
        if not (self._synchronized or self._sim_time):
            return None
        age = self.get_clock().now().nanoseconds / 1e9 - stamp
        # A slow simulation's stamps fall behind the steady clock without being late.
        return age if self._synchronized or abs(age) < timeout else None

    def _on_heartbeat(self, _message: Any) -> None:
        self._bridge.on_heartbeat(time.monotonic())

    def _on_emergency_stop(self, message: Any) -> None:
        self._bridge.on_emergency_stop(message.data, time.monotonic())
        if message.data:
            self._act()

    def _on_switch(self, message: Any) -> None:
        self._set_switch(message.data)

    def _on_joy(self, message: Any) -> None:
        on = self._button < len(message.buttons) and message.buttons[self._button] > 0
        stamp = to_seconds(message.header.stamp)
        # A gamepad's driver often keeps the wall clock while a simulation runs.
        ages = (self.get_clock().now().nanoseconds / 1e9 - stamp, time.time() - stamp)
        self._set_switch(on, min(ages, key=abs) if stamp else None)

    def _set_switch(self, on: bool, age: float | None = None) -> None:
        before = self._bridge.state
        self._bridge.on_enable(on, time.monotonic(), age=age)
        if self._bridge.state is not before:
            self._act()

    def _on_arm(self, supervised: bool, request: Any, response: Any) -> Any:
        if request.data:
            self._look_at_graph()
            return self._reply(response, self._bridge.arm(time.monotonic(), supervised=supervised))
        self._bridge.disarm(time.monotonic())
        return self._reply(response, True)

    def _on_reset(self, _request: Any, response: Any) -> Any:
        return self._reply(response, self._bridge.reset(time.monotonic()))

    def _reply(self, response: Any, success: bool) -> Any:
        self._act()
        response.success = success
        response.message = f"{self._bridge.state.name}: {self._bridge.reason}"
        return response

    def _act(self) -> None:
        """Send what is due, and sleep until the next deadline instead of polling for it."""
        now = time.monotonic()
        if (velocity := self._bridge.command(now)) is not None:
            self._send(velocity)
        self._announce(now)
        wait = min(self._bridge.next_command(now), self._state_due) - now
        self._timer.timer_period_ns = max(round(wait * 1e9), 1_000_000)
        self._timer.reset()

    def _send(self, velocity: Velocity) -> None:
        message = twist = Twist()
        twist.linear.x, twist.angular.z = float(velocity.linear), float(velocity.angular)
        if self._stamped:
            message = TwistStamped(twist=twist)
            # Controllers drop old commands, so this is the time of sending, not of the EEG.
            message.header.stamp = self.get_clock().now().to_msg()
            message.header.frame_id = self._frame
        self._commands.publish(message)

    def _announce(self, now: float) -> None:
        state, reason = self._bridge.state, self._bridge.reason
        if (state, reason) != self._announced or now >= self._state_due:
            self._announce_state(state, reason, now)
        if self._bridge.journey.on != self._journey_on:
            self._journey_on = self._bridge.journey.on
            self._journeys.publish(Bool(data=self._journey_on))

    def _announce_state(self, state: State, reason: str, now: float) -> None:
        message = TeleopState(state=int(state), reason=reason)
        message.header.stamp = self.get_clock().now().to_msg()
        self._states.publish(message)
        if self._announced is None or state is not self._announced[0]:
            self.get_logger().info(f"{state.name}: {reason}")
        self._announced, self._state_due = (state, reason), now + _STATE_PERIOD
