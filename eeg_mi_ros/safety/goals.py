"""Binds the permit to one goal of a Nav2-style planner, and cancels the goals that are given up.

A goal on `goal_pose` has no id. The planner gives it one, so each new id in its status list is
taken to answer the oldest request that has no answer yet.
"""

import math
from collections.abc import Mapping
from enum import IntEnum

from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import Event, Permit, Phase

# A cancel request with this id is for every goal.
ALL_GOALS = bytes(16)
# Nav2 takes a goal within milliseconds, unless it is not running or not yet active.
_ACCEPT_SECONDS = 5.0
# For this long, a newly listed goal may be the late answer to a request that was given up.
_LATE_SECONDS = 60.0
# Messages on different topics may arrive out of order by this many seconds.
_REORDERING = 0.5
# A goal this soon after a cancelled one is taken for a program's retry, not a person's request.
_RETRY_SECONDS = 0.5
# A planner that is working through a backlog lists the next goal within this time.
_BACKLOG_SECONDS = 2.0
_CANCEL_PERIOD = 1.0
_REMEMBERED_GOALS = 1000


class GoalStatus(IntEnum):
    """The constants of action_msgs/GoalStatus, in the order in which a goal passes them."""

    ACCEPTED = 1
    EXECUTING = 2
    CANCELING = 3
    SUCCEEDED = 4
    CANCELED = 5
    ABORTED = 6


_ENDINGS: dict[int, Cause] = {
    GoalStatus.CANCELING: Cause.GOAL_CANCELLED,
    GoalStatus.SUCCEEDED: Cause.ARRIVED,
    GoalStatus.CANCELED: Cause.GOAL_CANCELLED,
    GoalStatus.ABORTED: Cause.GOAL_ABORTED,
}


class Goals:
    """Tracks the planner's goals. `listed` says whether it has ever listed them; some never do."""

    def __init__(self, permit: Permit) -> None:
        self._permit = permit
        self.listed = self._awaited = False
        self._statuses: dict[bytes, int] = {}
        self._running: set[bytes] = set()
        self._unwanted: set[bytes] = set()
        self._ours: bytes | None = None
        self._unanswered: list[float] = []  # When each request was made.
        self._unrequested_at = self._distrust_until = self._cancel_due = self._sure_at = -math.inf

    @property
    def busy(self) -> bool:
        """Whether the planner is running any goal."""
        return bool(self._running)

    def requested_after(self, time: float, now: float) -> bool:
        """Say whether the planner may be about to act on a goal that was sent after `time`."""
        return any(sent > max(time, now - _LATE_SECONDS) for sent in self._unanswered[-1:])

    def on_goal_pose(self, now: float, *, wanted: bool = True) -> None:
        """Take a goal that somebody has sent. It replaces any journey, if it is `wanted`."""
        if not wanted:
            self._permit.withdraw(Event.END, Cause.OLD_GOAL, now)
            self._unanswered = [*self._unanswered[-_REMEMBERED_GOALS:], now]
        elif now - self._unrequested_at < _REORDERING:  # The planner's answer came first.
            # If that was somebody else's goal, this one is still to show, perhaps after a stop.
            self._unrequested_at, self._distrust_until = -math.inf, now + _BACKLOG_SECONDS
        else:
            self._permit.withdraw(Event.END, Cause.GOAL_REPLACED, now)
            self.request(now)

    def request(self, now: float) -> bool:
        """Expect the planner to list a new goal, and say whether the permit now waits for it."""
        self._unanswered = [*self._unanswered[-_REMEMBERED_GOALS:], now]
        if waiting := self._permit.grant(Event.REQUEST, now):
            self.abandon()
            self._awaited = True
        return waiting

    def abandon(self) -> None:
        """Give up every goal that is running."""
        self._ours, self._awaited, self._unrequested_at = None, False, -math.inf
        if not self._running <= self._unwanted:
            self._cancel_due = -math.inf
        self._unwanted = set(self._running)

    def on_armed(self, now: float, *, resume: bool) -> None:
        """Give up what was already running, unless arming is to `resume` it."""
        if resume and self._permit.grant(Event.START, now):
            self._unwanted, self._ours = set(), max(self._running, default=None)
        elif self._running:
            self._permit.withdraw(Event.END, Cause.OLD_GOAL, now)

    def on_statuses(self, statuses: Mapping[bytes, int], now: float, age: float = 0.0) -> None:
        """Take the planner's list of its recent goals, by id. It was made `age` seconds ago."""
        self.listed, permit = True, self._permit
        # A quick planner may have answered a goal before the bridge took that.
        history = now - age < permit.since - _REORDERING * (permit.phase is Phase.WAITING)
        new = [goal for goal in statuses if goal not in self._statuses]
        for goal, status in statuses.items():  # A list that comes late must not revive a goal.
            self._statuses[goal] = max(status, self._statuses.pop(goal, status))
        for goal in list(self._statuses)[: -_REMEMBERED_GOALS - len(statuses)]:
            del self._statuses[goal]
        running = {goal for goal in statuses if self._statuses[goal] < GoalStatus.SUCCEEDED}
        ended = self._unwanted & (self._running - running)
        obeyed = ended and not new and now - permit.since < _CANCEL_PERIOD
        # A program may cancel its own goal and send the next at once.
        stopped = not permit.granted and permit.cause not in _ENDINGS.values()
        if stopped and (obeyed or GoalStatus.CANCELED in map(statuses.get, ended)):
            self._distrust_until = now + _RETRY_SECONDS
        self._running = running
        if history and permit.armed and (old := running.intersection(new)):
            self._unwanted |= old
            if permit.phase is not Phase.WAITING:
                permit.withdraw(Event.END, Cause.OLD_GOAL, now)
        for goal in () if history else new:
            self._on_new_goal(goal, now)
        if self._ours is not None:
            self._follow(self._ours, listed=self._ours in statuses, now=now)
        if permit.phase is Phase.UNDER_WAY and (running - {self._ours} or now < self._sure_at):
            permit.grant(Event.REQUEST, now)  # The velocities may be for another goal.
        self.check(now)

    def on_planner_found(self, now: float) -> None:
        """Forget the requests from before there was a planner, which it cannot have heard."""
        self._unanswered = [sent for sent in self._unanswered if now - sent < _ACCEPT_SECONDS]

    def on_planner_gone(self, now: float, *, replaced: bool) -> None:
        """End the journey because the planner has died. If it is `replaced`, forget its goals."""
        if self._ours is not None:
            self._permit.withdraw(Event.END, Cause.GOAL_LOST, now)
        if replaced:
            self._running = set()
            self.on_planner_found(now)

    def check(self, now: float) -> None:
        """Start the journey once the planner runs our goal and no other, or end it on a timeout."""
        permit = self._permit
        if permit.phase is Phase.WAITING and self._running == {self._ours} and now >= self._sure_at:
            self._awaited = not permit.grant(Event.START, now)
        elif permit.phase is Phase.WAITING and now - permit.since > _ACCEPT_SECONDS:
            permit.withdraw(Event.END, Cause.GOAL_NOT_TAKEN, now)

    def pop_cancels(self, now: float) -> list[bytes]:
        """Return the ids to cancel now. They come again each second, until the planner obeys."""
        lingering, permit = self._unwanted & self._running, self._permit
        # Nav2 ends an old goal by itself as it takes the new one. A cancel then would end both.
        taking = self._ours is None or now - permit.since < _CANCEL_PERIOD
        if not lingering or now < self._cancel_due or (permit.phase is Phase.WAITING and taking):
            return []
        self._cancel_due = now + _CANCEL_PERIOD
        return [ALL_GOALS] if lingering == self._running else sorted(lingering)

    def _on_new_goal(self, goal: bytes, now: float) -> None:
        permit = self._permit
        self._unanswered = [sent for sent in self._unanswered if now - sent < _LATE_SECONDS]
        if self._unanswered:
            recent = now - self._unanswered[-1] < _ACCEPT_SECONDS
            surely = now - self._unanswered.pop(0) < _ACCEPT_SECONDS
            # Our own request is the newest. An older, overdue one was probably lost. But the
            # planner may just be slow, so wait to see whether it lists another goal next.
            if self._awaited and not (surely and self._unanswered):
                self._adopt(goal, now + _BACKLOG_SECONDS * bool(self._unanswered))
                self._unanswered = [now - _LATE_SECONDS + _ACCEPT_SECONDS] * len(self._unanswered)
            elif recent and permit.armed:  # Otherwise it may be somebody else's: it is left alone.
                self._unwanted.add(goal)
        elif now < self._distrust_until and not permit.granted:
            self._unwanted.add(goal)
        elif permit.armed:  # It comes from an action client.
            permit.withdraw(Event.END, Cause.GOAL_REPLACED, now)
            if permit.grant(Event.REQUEST, now):
                self._adopt(goal, now)
                self._unrequested_at = now
            else:
                self._unwanted.add(goal)

    def _adopt(self, goal: bytes, sure_at: float) -> None:
        self._ours, self._unwanted, self._sure_at = goal, self._running - {goal}, sure_at

    def _follow(self, goal: bytes, *, listed: bool, now: float) -> None:
        if ending := _ENDINGS.get(self._statuses[goal]) if listed else Cause.GOAL_LOST:
            self._permit.withdraw(Event.END, ending, now)
