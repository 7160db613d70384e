"""Asks Nav2 why it aborted a goal. Only the action's result says so, which needs nav2_msgs."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from rclpy.node import Node

from eeg_mi_ros.choosing.nav2_errors import error_words
from eeg_mi_ros.nodes.support.planner_link import ACTION
from eeg_mi_ros.safety.goals import GoalStatus


class Nav2Results:
    """Calls `on_words` with an explanation for each goal that Nav2 aborts with an error code."""

    def __init__(self, node: Node, on_words: Callable[[str], None]) -> None:
        self._on_words = on_words
        self._aborted: set[bytes] = set()
        self._client: Any = None
        with suppress(ImportError):
            from nav2_msgs.action import NavigateToPose

            service = NavigateToPose.Impl.GetResultService
            self._client = node.create_client(service, f"{ACTION}/get_result")

    def on_statuses(self, statuses: Mapping[bytes, int]) -> None:
        """Request the result of each newly aborted goal. `statuses` maps goal IDs to statuses."""
        before = self._aborted
        self._aborted = {goal for goal in statuses if statuses[goal] == GoalStatus.ABORTED}
        for goal in self._aborted - before if self._client else ():
            request = self._client.srv_type.Request()
            request.goal_id.uuid = list(goal)
            self._client.call_async(request).add_done_callback(self._on_result)

    def _on_result(self, answer: Any) -> None:
        # Humble's result has no code.
        if words := error_words(getattr(answer.result().result, "error_code", 0)):
            self._on_words(words)
