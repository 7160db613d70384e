"""Decides when a planner's velocities count: for the permit's goal, and while any lease lasts."""

import math
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.core.watchdog import StampCheck, Watchdog
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.goals import Goals
from eeg_mi_ros.safety.permit import Event, Permit, Phase
from eeg_mi_ros.safety.settings import SafetySettings

# A planner that has taken a goal must send its first velocity within this time.
_PLANNING_SECONDS = 10.0
# A goal counts as a repeat of an earlier one within this many seconds and metres.
_SLOWEST_REPEAT, _SAME_PLACE = 5.0, 0.25
# A velocity can arrive this many seconds before the status list that announces its goal.
_OVERTAKING = 0.5


class _SentGoal(NamedTuple):
    """A goal seen on `goal_pose`, kept in order to recognise its repeats.

    `period` is 0 unless it is being repeated. `ticket` is the permit's ticket just after it came. A
    `void` goal was not allowed to start a journey, and neither are its repeats.
    """

    place: complex
    time: float = -math.inf
    period: float = 0.0
    ticket: int = 0
    void: bool = False


class Following:
    """The state of mode `follow`. `planned` counts only while the watchdog `planner` is good."""

    def __init__(self, settings: SafetySettings, permit: Permit) -> None:
        self._settings, self._permit = settings, permit
        self.goals = Goals(permit)
        self.planner = Watchdog(settings.planner_timeout, silent="the planner is silent")
        self._planner_heard = self._planner_began = -math.inf
        self._leased_goals: deque[int] = deque(maxlen=64)
        self._sent_goals: deque[_SentGoal] = deque(maxlen=64)
        self.drop()

    @property
    def reason(self) -> str:
        """What the planner is doing, in words."""
        return "following the planner" if self._sending else self.planner.reason

    def drop(self) -> None:
        """Forget the journey, its lease and its last velocity, and have its goal cancelled."""
        self.goals.abandon()
        self.leased, self.lease_ends = False, math.inf
        self._renewals = StampCheck(self._settings.lease_timeout)
        self._drop_velocity()

    def on_lease(self, ticket: int, goal_stamp: int, sent: float, now: float) -> None:
        """Begin or renew a leased journey. A ticket from before the last stop does neither."""
        permit = self._permit
        if ticket != permit.ticket or not permit.armed or self._renewals.problem(sent, now):
            return
        if not self.leased and self.goals.request(now):
            self.leased = True
            self._leased_goals.append(goal_stamp)
        if self.leased:
            self.lease_ends = now - self._renewals.delay + self._settings.lease_timeout

    def on_goal_pose(self, stamp: int, place: complex | None, now: float) -> None:
        """Take a goal from `goal_pose`, which normally starts a journey.

        A goal that a lease has announced starts none, however late it comes. Nor does a goal for a
        `place` that a program was already repeating before the last stop or before arming.
        """
        if stamp in self._leased_goals:
            return
        place, permit = math.nan if place is None else place, self._permit
        near = (sent for sent in self._sent_goals if abs(sent.place - place) < _SAME_PLACE)
        last = next(near, _SentGoal(place))
        pause, stopped = now - last.time, last.ticket != permit.ticket
        repeat = pause < 1.5 * last.period
        void = repeat and (stopped or last.void)
        self.goals.on_goal_pose(now, wanted=not void)
        period = pause if repeat or (pause < _SLOWEST_REPEAT and not stopped) else 0.0
        sent = _SentGoal(place, now, period, permit.ticket, void or not permit.armed)
        self._sent_goals.appendleft(sent)

    def on_statuses(self, statuses: Mapping[bytes, int], now: float, age: float) -> None:
        """Take the planner's status list. If it is the first, date it from the first velocity."""
        if not self.goals.listed and now - self._planner_heard < self._settings.planner_timeout:
            age = max(age, now - self._planner_began - _OVERTAKING)
        self.goals.on_statuses(statuses, now, age)

    def on_planned(self, velocity: Velocity, now: float, *, joined_late: bool = False) -> None:
        """Take a velocity. For a planner that lists no goals, it is the only sign of a start.

        `joined_late` says that the planner was sending before the bridge could hear it.
        """
        permit, settings = self._permit, self._settings
        pause = 0.0 if joined_late and velocity != STILL else now - self._planner_heard
        idle = velocity == STILL and pause > settings.planner_timeout
        if idle and permit.phase not in (Phase.WAITING, Phase.UNDER_WAY):
            return  # Some planners send zeros while they have no goal.
        if not (self.goals.listed or self.leased):
            begins = self._planner_heard <= permit.since and pause > settings.planner_timeout
            # The planner may have started because of a goal that was sent before arming.
            begins = begins and not self.goals.requested_after(self._planner_heard, now)
            if permit.phase is Phase.WAITING or (permit.phase is Phase.READY and begins):
                permit.grant(Event.START, now)
            elif permit.phase is Phase.READY:
                permit.withdraw(Event.END, Cause.OLD_GOAL, now)
        if now - self._planner_heard > settings.planner_timeout:
            self._planner_began = now
        self._planner_heard = now
        if not all(map(math.isfinite, velocity)):
            self.planner.trip(now, "the planner's velocity is not a number")
        elif permit.phase is Phase.UNDER_WAY:
            self.planned = velocity
            self.planner.feed(now)

    def check(self, now: float) -> None:
        """End a journey whose chooser or planner has fallen silent."""
        permit = self._permit
        if now >= self.lease_ends:
            permit.withdraw(Event.END, Cause.CHOOSER_SILENT, now)
        self.goals.check(now)
        self._sending = self.planner.good(now)
        if permit.phase is not Phase.UNDER_WAY:
            self._drop_velocity()
        elif self.planner.deadline == -math.inf:
            if self.goals.listed and now - permit.since > _PLANNING_SECONDS:
                permit.withdraw(Event.END, Cause.PLANNER_SILENT, now)
        elif now - self.planner.deadline > self._settings.resume_within:
            permit.withdraw(Event.END, Cause.PLANNER_SILENT, now)

    def _drop_velocity(self) -> None:
        self.planned, self._sending = STILL, False
        self.planner.trip(-math.inf, "waiting for the planner")
