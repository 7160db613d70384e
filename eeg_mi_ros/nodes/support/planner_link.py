"""Tracks and cancels the goals of Nav2's `navigate_to_pose`, and checks that its node is alive."""

import time
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatusArray
from action_msgs.srv import CancelGoal
from rcl_interfaces.srv import GetParameterTypes
from rclpy.qos import QoSProfile

from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import BaseNode
from eeg_mi_ros.nodes.support.compat import with_info
from eeg_mi_ros.nodes.support.lean_topics import quiet_subscription
from eeg_mi_ros.safety.goals import Goals

ACTION = "navigate_to_pose/_action"
# A status list within this many seconds of finding its publisher may be an old, latched one.
_MATCHING_SECONDS = 2.0
# DDS takes 20 s to notice a killed process, so the planner's node is pinged with a service call.
_PING_SECONDS, _MISSED_PINGS = 0.7, 3


class PlannerLink:
    """Follows the action's status topic, and tells `goals` when a planner appears or goes.

    `on_statuses` gets each status list, as a mapping from goal id to status, and its age in
    seconds.
    """

    def __init__(
        self, node: BaseNode, goals: Goals, on_statuses: Callable[[dict[bytes, int], float], None]
    ) -> None:
        self._node, self._goals, self._on_statuses = node, goals, on_statuses
        self._publishers: dict[bytes, float] = {}  # When each was found.
        self._newest, self._listed = b"", False
        self._pinger: Any = None
        self._ping: Any = None
        self._pinged, self._missed_pings = 0.0, -1
        self._cancels: list[Any] = []
        self._canceller = node.create_client(CancelGoal, f"{ACTION}/cancel_goal")
        self._profile, self._subscription = qos.RECENT, self._subscribe(qos.RECENT)

    def cancel(self, goal: bytes) -> None:
        """Ask for a goal to be cancelled, without waiting for the answer."""
        request = CancelGoal.Request()
        request.goal_info.goal_id.uuid = list(goal)
        self._cancels.append(self._canceller.call_async(request))
        if len(self._cancels) > qos.RECENT.depth:
            self._cancels.pop(0).cancel()

    def look(self, *, resubscribe: bool = True) -> None:
        """Poll the ROS graph. The newest publisher of status lists counts as the planner."""
        now, infos = time.monotonic(), self._node.get_publishers_info_by_topic(f"{ACTION}/status")
        found = {bytes(info.endpoint_gid): info for info in infos}
        arrivals = [gid for gid in found if gid not in self._publishers]
        self._publishers = {gid: self._publishers.get(gid, now) for gid in found}
        if arrivals or (self._newest and self._newest not in found):
            if self._newest:
                self._goals.on_planner_gone(self._node.now(), replaced=True)
            self._goals.on_planner_found(self._node.now())
            self._newest, self._listed, self._missed_pings = max(arrivals, default=b""), False, -1
        if self._newest and now - self._pinged >= _PING_SECONDS:
            self._pinged = now
            self._ask(found[self._newest])
        # Nav2 latches its lists, but a latched subscription would not match a planner that does
        # not. So the subscription follows the publisher's QoS.
        if resubscribe and self._newest and (fit := _fit(found[self._newest])) != self._profile:
            self._node.destroy_subscription(self._subscription)
            self._profile, self._subscription = fit, self._subscribe(fit)

    def _subscribe(self, profile: QoSProfile) -> Any:
        topic, take = f"{ACTION}/status", with_info(self._take)
        return quiet_subscription(self._node, GoalStatusArray, topic, take, profile)

    def _ask(self, info: Any) -> None:
        # A node that publishes the velocities itself is not pinged: it may be too busy to answer,
        # and its velocities stop if it dies.
        senders = self._node.get_publishers_info_by_topic("cmd_vel_planned")
        if node_name(info) in map(node_name, senders):
            return
        if self._ping and self._ping.done():
            self._missed_pings = 0
        elif self._ping:
            self._ping.cancel()
            # A node that has never answered may have no such service.
            self._missed_pings += self._missed_pings >= 0
        if self._missed_pings >= _MISSED_PINGS:
            self._goals.on_planner_gone(self._node.now(), replaced=False)
        service = f"{node_name(info)}/get_parameter_types"
        if service.startswith("/") and not (self._pinger and self._pinger.srv_name == service):
            self._node.destroy_client(self._pinger)
            self._pinger = self._node.create_client(GetParameterTypes, service)
        self._ping = self._pinger and self._pinger.call_async(GetParameterTypes.Request())

    def _take(self, message: Any, info: Any) -> None:
        self.look(resubscribe=False)
        now, age = time.monotonic(), 0.0
        if not self._listed and now - self._publishers.get(self._newest, now) < _MATCHING_SECONDS:
            age = abs(time.time_ns() - info["source_timestamp"]) / 1e9
        self._listed = True
        statuses = {bytes(it.goal_info.goal_id.uuid): it.status for it in message.status_list}
        self._on_statuses(statuses, age)


def node_name(endpoint: Any) -> str:
    """Return the full name of the node that has a publisher or a subscription."""
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def _fit(publisher: Any) -> QoSProfile:
    offered = publisher.qos_profile
    if offered.reliability != qos.RECENT.reliability:
        return qos.BEST_EFFORT
    return qos.LATCHED if offered.durability == qos.LATCHED.durability else qos.RECENT
