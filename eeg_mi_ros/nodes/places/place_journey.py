"""The place chooser's dealings with the planner, the bridge and the rider's stop."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from action_msgs.msg import GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.duration import Duration
from std_msgs.msg import Bool, String

from eeg_mi_ros.choosing.goal import GAVE_UP, Goal
from eeg_mi_ros.choosing.menu import RIDER_STOP, Menu, MenuState
from eeg_mi_ros.driving.journey import RIDER_STOPPED
from eeg_mi_ros.msg import TeleopState
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import BaseNode
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher, quiet_subscription
from eeg_mi_ros.nodes.support.stamps import to_seconds

_ACTION = "navigate_to_pose/_action"
# The bridge gives its state once a second.
_BRIDGE_SILENCE_SECONDS = 5.0
# A reason travels on another topic than the event that it explains, and may come just after it.
_REASON_SECONDS = 0.5
# A goal that the planner took this long before ours was sent is not ours.
_CLOCKS_APART_SECONDS = 2.0
_NOT_READY = {
    TeleopState.DISARMED: "The chair is not armed.",
    TeleopState.STOPPED: "The emergency stop is on.",
}


class PlaceJourney:
    """Sends `menu`'s goals, and tells it how they go. `changed` is called after each message."""

    def __init__(self, node: BaseNode, menu: Menu, changed: Callable[[], None]) -> None:
        self._menu, self._changed = menu, changed
        self._goal = Goal(
            arrived=lambda: menu.arrive(time.monotonic()), failed=self._fail, cancel=self._cancel
        )
        self._bridge_reason = ""
        self._bridge_heard = self._explain_until = self._journey_ended = -math.inf
        self._goal_stamp = 0.0
        # None until a bridge has spoken of journeys.
        self._journey_on: bool | None = None
        self._request: Any = None
        self._goals = quiet_publisher(node, PoseStamped, "goal_pose", qos.RECENT)
        self._endings = quiet_publisher(node, String, "teleop/end_journey", qos.RECENT)
        self._canceller = node.create_client(CancelGoal, f"{_ACTION}/cancel_goal")
        inputs = (
            # Best effort matches any switch; reliable resends a lost stop. Twice does no harm.
            (Bool, "rider_stop", self._on_rider_stop, qos.ONLOOKER),
            (Bool, "rider_stop", self._on_rider_stop, qos.RECENT),
            (GoalStatusArray, f"{_ACTION}/status", self._on_statuses, qos.LATCHED),
            (String, "planner_reason", self._on_planner_reason, qos.RECENT),
            (TeleopState, "teleop/state", self._on_bridge_state, qos.LATCHED),
            (Bool, "teleop/journey", self._on_journey, qos.LATCHED),
        )
        for message_type, topic, callback, profile in inputs:
            quiet_subscription(node, message_type, topic, callback, profile)

    def go(self, goal: Any) -> None:
        """Send a PoseStamped to the planner. The bridge hears it too, and begins a journey."""
        self._goal_stamp = to_seconds(goal.header.stamp)
        self._goal.sent(time.monotonic())
        self._goals.publish(goal)

    def halt(self) -> None:
        """Stop the chair, and cancel the goal."""
        self._stop_chair(RIDER_STOPPED if self._menu.reason == RIDER_STOP else "cancelled")
        self._goal.give_up(time.monotonic())

    def tick(self, now: float) -> None:
        """Do what is due."""
        self._goal.tick(now)
        if self._journey_on is not None and now - self._bridge_heard > _BRIDGE_SILENCE_SECONDS:
            self._block("The teleop bridge has fallen silent.")

    def close(self) -> None:
        """Let a last stop leave before the node ends."""
        with suppress(NotImplementedError):  # Not every middleware can wait.
            self._endings.wait_for_all_acked(Duration(seconds=0.5))

    def _cancel(self) -> None:
        if self._request is not None:
            self._request.cancel()
        self._request = self._canceller.call_async(CancelGoal.Request())

    def _fail(self, reason: str) -> None:
        self._menu.fail(time.monotonic(), reason)
        if not self._goal.accepted:
            self._stop_chair("the planner did not take the goal")

    def _stop_chair(self, cause: str) -> None:
        """End the bridge's journey, so that the chair stops even if the planner does not listen."""
        self._endings.publish(String(data=cause))

    def _block(self, obstacle: str) -> None:
        self._menu.obstacle = obstacle
        if obstacle and self._menu.state is MenuState.TRAVELLING:
            self._menu.cancel(time.monotonic(), obstacle)

    def _on_rider_stop(self, message: Any) -> None:
        if message.data:
            self._changed()  # A menu that opens begins at the newest intent.
            now, busy = time.monotonic(), self._goal.planner_busy
            if busy and self._menu.state is not MenuState.TRAVELLING:
                self._cancel()
            # A planner that has crashed stays busy in its last list, so the bridge's word counts.
            standing = self._journey_on is False and now - self._journey_ended > _REASON_SECONDS
            self._menu.on_rider_stop(now, moving=busy and not standing)
            self._changed()

    def _on_statuses(self, message: Any) -> None:
        statuses, older = {}, set()
        for one in message.status_list:
            statuses[name := bytes(one.goal_info.goal_id.uuid)] = one.status
            if 0 < to_seconds(one.goal_info.stamp) < self._goal_stamp - _CLOCKS_APART_SECONDS:
                older.add(name)
        self._goal.on_statuses(statuses, time.monotonic(), older)
        self._changed()

    def _on_planner_reason(self, message: Any) -> None:
        self._goal.on_reason(message.data)
        if self._menu.reason.startswith(GAVE_UP):
            self._menu.explain(self._goal.why_aborted)
        self._changed()

    def _on_bridge_state(self, message: Any) -> None:
        now = self._bridge_heard = time.monotonic()
        self._bridge_reason = message.reason.removesuffix(": choose a place")
        # A bridge that speaks of journeys rides out a brief fault, and says when one is too long.
        fault = message.state == TeleopState.HOLDING and self._journey_on is None
        self._block(self._why_stopped() if fault else _NOT_READY.get(message.state, ""))
        if now < self._explain_until:
            self._menu.explain(self._menu.obstacle or self._why_stopped())
        self._changed()

    def _on_journey(self, message: Any) -> None:
        now = self._bridge_heard = time.monotonic()
        if self._journey_on and not message.data:
            self._journey_ended = now
        self._journey_on = message.data
        if not message.data and self._menu.state is MenuState.TRAVELLING:
            self._menu.cancel(now, self._why_stopped())
            self._explain_until = now + _REASON_SECONDS
        elif message.data and self._goal.lingers:
            # Arming begins a journey too, and must not bring back a goal that was given up.
            self._stop_chair("the planner has not cancelled its last goal")
        self._changed()

    def _why_stopped(self) -> str:
        if self._bridge_reason == RIDER_STOPPED:
            return RIDER_STOP
        return f"The chair stopped: {self._bridge_reason or 'the bridge ended the journey'}."
