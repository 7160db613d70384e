"""Gives the route follower what Nav2's `navigate_to_pose` has: goal ids, statuses and cancels."""

import uuid
from dataclasses import dataclass

from eeg_mi_ros.core.geometry import ORIGIN, Pose
from eeg_mi_ros.navigation.follower import Follower, Progress
from eeg_mi_ros.safety.goals import ALL_GOALS, GoalStatus

_KEPT_GOALS = 5
_STATUSES = {
    Progress.UNDER_WAY: GoalStatus.EXECUTING,
    Progress.ARRIVED: GoalStatus.SUCCEEDED,
    Progress.FAILED: GoalStatus.ABORTED,
    Progress.CANCELLED: GoalStatus.CANCELED,
}


@dataclass
class Goal:
    """A navigation goal. `stamp` is when it was accepted, in seconds on cancel requests' clock."""

    id: bytes
    stamp: float
    status: GoalStatus = GoalStatus.ACCEPTED


class GoalServer:
    """Keeps the follower's recent `goals`, newest last, with statuses as of the last `refresh`."""

    def __init__(self, follower: Follower) -> None:
        self.follower = follower
        self.goals: list[Goal] = []

    @property
    def busy(self) -> bool:
        """Whether a goal is being followed."""
        return self.follower.progress is Progress.UNDER_WAY

    def take(self, pose: Pose | None, stamp: float, now: float, problem: str = "") -> None:
        """Accept a goal, aborting any active one. If `pose` is None, it fails with `problem`."""
        self.refresh()
        if self.busy:  # As Nav2 ends a goal that is replaced.
            self.goals[-1].status = GoalStatus.ABORTED
        self.goals = [*self.goals, Goal(uuid.uuid4().bytes, stamp)][-_KEPT_GOALS:]
        self.follower.go(pose or ORIGIN, now)
        if pose is None:
            self.follower.fail(problem)

    def cancel(self, goal: bytes, until: float = 0.0) -> Goal | None:
        """Cancel and return the active goal if it has this id or was accepted by `until`.

        As in a ROS cancel request, an id and a time that are both zero match any goal.
        """
        if not self.busy:
            return None
        newest = self.goals[-1]
        if goal == newest.id or (newest.stamp <= until if until else goal == ALL_GOALS):
            self.follower.cancel()
            return newest
        return None

    def refresh(self) -> bool:
        """Bring the newest goal's status up to date, and say whether it has changed."""
        if not self.goals:
            return False
        before, self.goals[-1].status = self.goals[-1].status, _STATUSES[self.follower.progress]
        return before is not self.goals[-1].status
