"""The bridge node's topics for mode `follow`: goals, leases, and the planner's velocities."""

import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.msg import Lease
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import BaseNode
from eeg_mi_ros.nodes.support.compat import with_info
from eeg_mi_ros.nodes.support.lean_topics import quiet_subscription
from eeg_mi_ros.nodes.support.planner_link import PlannerLink
from eeg_mi_ros.nodes.support.stamps import to_nanoseconds
from eeg_mi_ros.nodes.teleop.graph import VelocityInput, other_publishers

# A new node may need this long to find a planner that was there before it.
_DISCOVERY_SECONDS = 5.0


class PlannerTopics:
    """Passes goals, leases and the planner's messages to the bridge.

    `act` publishes whatever is due, and `locate` gives the bridge the chair's pose on the map.
    """

    def __init__(
        self, node: BaseNode, bridge: Bridge, act: Callable[..., None], locate: Callable[[], None]
    ) -> None:
        self._node, self._bridge = node, bridge
        self._now, self._act, self._locate = node.now, act, locate
        self._discovering_until = time.monotonic() + _DISCOVERY_SECONDS
        # First, so that a goal is taken before its status if both are waiting.
        quiet_subscription(node, PoseStamped, "goal_pose", self._on_goal, qos.RECENT)
        self._link = PlannerLink(node, bridge.following.goals, self._on_statuses)
        self._velocities = VelocityInput(node, "cmd_vel_planned", with_info(self._on_planned))
        quiet_subscription(node, Lease, "teleop/lease", self._on_lease, qos.BEST_EFFORT)

    def look(self) -> None:
        """Poll the ROS graph and TF, and pass any change to the bridge."""
        before = self._bridge.permit.ticket
        self._velocities.look()
        self._link.look()
        self._locate()
        self._bridge.on_other_publishers(other_publishers(self._node, "cmd_vel"), self._now())
        if self._bridge.permit.ticket != before:
            self._act()
        self.cancel()

    def cancel(self) -> None:
        """Send the cancel requests that are due."""
        for goal in self._bridge.following.goals.pop_cancels(self._now()):
            self._link.cancel(goal)

    def _on_goal(self, message: Any) -> None:
        place = complex(message.pose.position.x, message.pose.position.y)
        self._bridge.on_goal(self._now(), to_nanoseconds(message.header.stamp), place)
        self._act(answering=True)

    def _on_lease(self, message: Any) -> None:
        self._bridge.on_lease(message.ticket, message.goal_stamp, message.sent, self._now())
        if self._bridge.velocity == STILL:  # A moving chair has its next command due anyway.
            self._act()

    def _on_planned(self, message: Any, info: Any) -> None:
        twist, number = getattr(message, "twist", message), info.get("publication_sequence_number")
        late = (number or 0) > 1 and time.monotonic() < self._discovering_until
        self._discovering_until = 0.0
        velocity = Velocity(twist.linear.x, twist.angular.z)
        self._bridge.on_planned(velocity, self._now(), joined_late=late)
        if self._bridge.velocity == STILL:
            self._act()

    def _on_statuses(self, statuses: dict[bytes, int], age: float) -> None:
        self._locate()  # A jump on the map can itself make the planner say that it has arrived.
        self._bridge.on_statuses(statuses, self._now(), age)
        self._act()
