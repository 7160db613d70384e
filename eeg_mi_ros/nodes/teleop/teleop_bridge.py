"""The node that turns intents into cmd_vel. The decisions are made in `driving.bridge`."""

import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from sensor_msgs.msg import Joy
from std_msgs.msg import Bool, Empty, String
from std_srvs.srv import SetBool, Trigger

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.intents import DrivingError
from eeg_mi_ros.driving.settings import CHANGEABLE, Settings
from eeg_mi_ros.driving.status import State, Status
from eeg_mi_ros.msg import MotorIntent, TeleopState, TeleopStatus
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import ERROR, OK, WARN, BaseNode, Health
from eeg_mi_ros.nodes.support.journal import PublishedJournal
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher, quiet_subscription
from eeg_mi_ros.nodes.support.messages import status_message
from eeg_mi_ros.nodes.support.stamps import to_seconds
from eeg_mi_ros.nodes.teleop.graph import StopInput, command_problems
from eeg_mi_ros.nodes.teleop.planner import PlannerTopics
from eeg_mi_ros.nodes.teleop.sensors import SensorTopics
from eeg_mi_ros.rides.journal import BRIDGE
from eeg_mi_ros.safety.causes import Cause

_LEVELS = {State.DISARMED: OK, State.ARMED: OK, State.HOLDING: WARN, State.STOPPED: ERROR}
_STATE_PERIOD = 1.0
_GRAPH_PERIOD = 0.25
_SLOW = "the simulation runs at under half of real time"


class TeleopBridge(BaseNode):
    """Follows `motor_intent` while it is armed and all is well, and otherwise stops the base."""

    changeable = CHANGEABLE

    def __init__(self, **node_options: Any) -> None:
        super().__init__("teleop_bridge", **node_options)
        self._bridge = Bridge(self.declare_settings(Settings))
        self._journal = PublishedJournal(self, BRIDGE)
        self._journal.follow(self._bridge)
        self._started_following = not self._bridge.steered
        self._stamped = self.parameter("stamped", False, "Send TwistStamped instead of Twist.")
        self._frame = self.parameter(
            "frame_id", "base_link", "The frame of the turning point, for TF and a TwistStamped."
        )
        map_frame = self.parameter(
            "map_frame", "map", "The localiser's map frame, used in mode follow."
        )
        self._button = self.parameter(
            "enable_button", 0, "The index of the enable button on joy.", limits=(0, 63)
        )
        self._synchronized = self.parameter(
            "synchronized_clocks",
            False,
            "The senders' clocks agree with this node's, so also refuse messages with old stamps.",
        )
        self.declare_clock()
        self._journal.publish(
            ticket=self._bridge.permit.ticket, cmd_vel=self.resolve_topic_name("cmd_vel")
        )

        command_type = TwistStamped if self._stamped else Twist
        self._commands = self.create_publisher(command_type, "cmd_vel", qos.RECENT)
        self._states = quiet_publisher(self, TeleopState, "teleop/state", qos.LATCHED)
        self._statuses = quiet_publisher(self, TeleopStatus, "teleop/status", qos.LATCHED)
        self._journeys = quiet_publisher(self, Bool, "teleop/journey", qos.LATCHED)
        self._journey_on: bool | None = None
        self._warning_lines = quiet_publisher(self, String, "teleop/warnings", qos.LATCHED)
        self._warnings: list[str] | None = None
        self._announced: tuple[Status, str] | None = None
        self._state_due = 0.0
        self._timer = self.steady_timer(_STATE_PERIOD, self._act)
        self._listen()
        self._emergency_stop = StopInput(self, self._bridge, self._act)
        self._sensors = SensorTopics(self, self._bridge, (self._frame, map_frame), self._age)
        self._planner: PlannerTopics | None = None
        self._look_at_graph()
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
            "ignored_intents": bridge.inputs.ignored_intents,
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
        self._bridge.disarm(self.now(), Cause.SHUT_DOWN)
        self._send(STILL)
        self._act()
        with suppress(NotImplementedError):  # Not every middleware can wait.
            self._commands.wait_for_all_acked(Duration(seconds=0.5))
        self._journal.close()

    def _listen(self) -> None:
        # Best effort matches every publisher, and never delivers a backlog after an outage.
        inputs: list[tuple[type, str, Any, Any]] = [
            (Empty, "teleop/heartbeat", self._on_heartbeat, qos.BEST_EFFORT),
            (Bool, "rider_stop", self._on_rider_stop, qos.BEST_EFFORT),
            (Bool, "rider_stop", self._on_rider_stop, qos.RECENT),
            (String, "teleop/end_journey", self._on_end_journey, qos.RECENT),
        ]
        if self._bridge.settings.enable_switch == "bool":
            inputs.append((Bool, "teleop/enable", self._on_switch, qos.BEST_EFFORT))
        elif self._bridge.settings.enable_switch == "joy":
            inputs.append((Joy, "joy", self._on_joy, qos.BEST_EFFORT))
        for message_type, topic, callback, profile in inputs:
            quiet_subscription(self, message_type, topic, callback, profile)
        self.subscribe(MotorIntent, "motor_intent", self._on_intent, qos.RECENT)

    def _look_at_graph(self) -> None:
        self._emergency_stop.look()
        if not self._bridge.steered:
            self._planner = self._planner or PlannerTopics(
                self, self._bridge, self._act, self._sensors.locate
            )
            self._planner.look()

    def _warn(self) -> list[str]:
        """Publish and log what leaves the chair unguarded, if that has changed, and return it."""
        problems = command_problems(self, "cmd_vel", self._commands.msg_type)
        warnings = [*problems, *self._bridge.warnings]
        if self.simulation and self.simulation.slow:
            warnings.append(_SLOW if self.follows_clock else f"{_SLOW}: set timers_follow_clock")
        if warnings != self._warnings:
            for line in warnings:
                if line not in (self._warnings or ()):
                    self.get_logger().warning(line)
            self._warnings = warnings
            self._warning_lines.publish(String(data="\n".join(warnings)))
        return warnings

    def _on_rider_stop(self, message: Any) -> None:
        self._bridge.on_rider_stop(message.data, self.now())
        if message.data:
            self._act()

    def _on_end_journey(self, message: Any) -> None:
        self._bridge.end_journey(message.data, self.now())
        self._act()

    def _on_intent(self, message: Any) -> None:
        stamp, now = to_seconds(message.header.stamp), self.now()
        if message.valid:
            age = self._age(stamp, self._bridge.settings.intent_timeout)
            self._bridge.on_intent(message.intent, stamp, now, age=age)
        else:
            self._bridge.on_invalid_intent(message.reason, stamp, now)
        self._act()

    def _age(self, stamp: float, timeout: float) -> float | None:
        """Return the age of a stamp if it is on this node's clock."""
        if not (self._synchronized or self.simulation):
            return None
        age = self.get_clock().now().nanoseconds / 1e9 - stamp
        # A slow simulation's stamps fall behind the steady clock without being late.
        return age if self._synchronized or abs(age) < timeout else None

    def _on_heartbeat(self, _message: Any) -> None:
        self._bridge.on_heartbeat(self.now())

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
        self._bridge.on_enable(on, self.now(), age=age)
        if self._bridge.state is not before:
            self._act()

    def _on_arm(self, supervised: bool, request: Any, response: Any) -> Any:
        if request.data:
            self._look_at_graph()
            return self._reply(response, self._bridge.arm(self.now(), supervised=supervised))
        self._bridge.disarm(self.now())
        return self._reply(response, True)

    def _on_reset(self, _request: Any, response: Any) -> Any:
        self._emergency_stop.look()
        if not (released := self._bridge.reset(self.now())):
            self._emergency_stop.look(doubting=True)  # The button's false may have been lost.
        return self._reply(response, released)

    def _reply(self, response: Any, success: bool) -> Any:
        self._act()
        response.success = success
        response.message = f"{self._bridge.state.name}: {self._bridge.reason}"
        return response

    def _act(self, *, answering: bool = False) -> None:
        """Publish what is due, and set the timer to the next deadline instead of polling.

        When `answering` a goal it repeats `teleop/journey`, so that the goal's sender learns the
        outcome.
        """
        now = self.now()
        if self.simulation and self.simulation.pop_reset():
            self._bridge.on_simulation_reset(now)
        if (velocity := self._bridge.command(now)) is not None:
            self._send(velocity)
        if self._planner:
            self._planner.cancel()
        self._announce(answering=answering)
        wait = min(self._bridge.next_command(now) - now, self._state_due - time.monotonic())
        self._timer.timer_period_ns = round(max(wait, 0.01 if self.follows_clock else 0.001) * 1e9)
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

    def _announce(self, *, answering: bool) -> None:
        status, reason, now = self._bridge.status, self._bridge.reason, time.monotonic()
        if (status, reason) != self._announced or now >= self._state_due:
            state = TeleopState(state=int(status.state), reason=reason)
            codes = status_message(status)
            state.header.stamp = codes.header.stamp = self.get_clock().now().to_msg()
            self._states.publish(state)
            self._statuses.publish(codes)
            before = self._announced and self._announced[0]
            if not before or (status.state, status.cause) != (before.state, before.cause):
                self.get_logger().info(f"{status.state.name}: {reason}")
            self._announced, self._state_due = (status, reason), now + _STATE_PERIOD
        if answering or self._bridge.permit.granted != self._journey_on:
            self._journey_on = self._bridge.permit.granted
            self._journeys.publish(Bool(data=self._journey_on))
