"""Starts a journey to the chosen place, renews its lease, and tells the menu how it ended.

It reads no clock. `now` is in seconds on a steady clock.
"""

import math
from typing import Protocol

from eeg_mi_ros.choosing.base_menu import RIDER_STOP, BaseMenu
from eeg_mi_ros.choosing.unbridged import Unbridged
from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.driving.status import FAULTS, State, Status
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import Phase

_RENEWAL_SECONDS = 0.1
# Timeouts for the bridge, which normally accepts a lease at once and reports once a second.
_ANSWER_SECONDS, _SILENCE_SECONDS = 3.0, 5.0
# Messages about one event travel on different topics, and may arrive this many seconds apart.
_REORDERING = 1.0
_OBSTACLES = {State.DISARMED: "The chair is not armed.", State.STOPPED: "The emergency stop is on."}
_SILENT_BRIDGE = "The teleop bridge has fallen silent."
_ANY_FAILURE = "it did not say why. See its log"
_REPLACED = "Another goal took the place of this one."
_ENDINGS = {
    Cause.NONE: _REPLACED,
    Cause.GOAL_REPLACED: _REPLACED,
    Cause.RIDER_STOP: RIDER_STOP,
    Cause.GOAL_NOT_TAKEN: "The planner did not take the goal. Check that it is running.",
    Cause.GOAL_CANCELLED: "The journey was cancelled in the planner.",
    Cause.GOAL_LOST: "The planner has lost the goal. Check that it is running.",
}


class Outputs(Protocol):
    """Where the dispatcher's messages go."""

    def lease(self, ticket: int, place: str) -> None:
        """Ask the bridge to start a journey to `place`, or renew that journey's lease."""

    def goal(self, place: str) -> None:
        """Send the goal to the planner."""

    def end_journey(self, words: str) -> None:
        """Tell the bridge to stop the chair."""

    def cancel_goal(self, goal: bytes) -> None:
        """Ask the planner to cancel a goal."""


class Dispatcher:
    """Connects a menu to the bridge and the planner.

    Call `update` after each change to the menu, and several times a second. Until a bridge has
    reported its status, `unbridged` stands in for it.
    """

    def __init__(self, menu: BaseMenu, outputs: Outputs) -> None:
        self.menu, self._outputs = menu, outputs
        self.unbridged = Unbridged()
        self._status: Status | None = None
        self._ticket: int | None = None
        self._departed: float | None = None
        self._goal_sent = False
        self._heard = self._renewed = self._under_way_until = self._aborted_at = -math.inf
        self._planner_words, self._planner_spoke = "", -math.inf

    @property
    def bridged(self) -> bool:
        """Whether a bridge has given its status."""
        return self._status is not None

    def on_status(self, status: Status, now: float) -> None:
        """Handle the bridge's status. It is ignored unless the bridge is in follow mode."""
        if status.mode != "follow":
            return
        if self._status and self._status.phase is Phase.UNDER_WAY:
            self._under_way_until = now + _REORDERING
            if status.cause not in (Cause.NONE, Cause.ARRIVED):
                self.menu.on_cut_short(now)
        self._status, self._heard = status, now
        self.update(now)

    def on_planner_reason(self, words: str, now: float) -> None:
        """Note the planner's own account of what it is doing, to explain an aborted goal."""
        self._planner_words, self._planner_spoke = words, now
        if now - self._aborted_at < _REORDERING:
            self.menu.explain(self._why_aborted(now))

    def on_rider_stop(self, now: float, sent: float | None = None) -> None:
        """Handle a clench or a press. One that stops the chair does not also open the menu."""
        if self._status:
            moving = self._status.phase is Phase.UNDER_WAY or now < self._under_way_until
        else:
            moving = self.unbridged.moving
        if moving or self._departed is not None:
            self._stop_chair("stopped by the rider", now)
        # A bridge that died on the way must not keep the rider from the menu, and so from the bell.
        self.menu.on_rider_stop(now, moving=moving and not self._is_silent(now), sent=sent)
        self.update(now)

    def cancel(self, now: float, reason: str = "Cancelled.") -> None:
        """Close the menu and stop the chair, whoever began its journey."""
        self._stop_chair("cancelled", now)
        self.menu.cancel(now, reason)
        self.update(now)

    def update(self, now: float) -> None:
        """Advance the menu, renew the lease, and end the journey if the bridge has ended it."""
        menu, status = self.menu, self._status or self.unbridged.status(now)
        silent = self._is_silent(now)
        menu.obstacle = _SILENT_BRIDGE if silent else _OBSTACLES.get(status.state, "")
        menu.obstacle = menu.obstacle or ("" if self._status else self.unbridged.obstacle)
        menu.tick(now)
        # A bridge that has died, or has been started again, will not cancel our goal.
        orphaned = silent or status.cause is Cause.NEVER_ARMED
        if menu.state is MenuState.TRAVELLING:
            self._travel(now, orphaned=orphaned)
        if menu.state is not MenuState.TRAVELLING:
            self._departed, self._goal_sent = None, False
        # The bridge changes its ticket at every stop. Keeping the ticket from the moment of the
        # choice means that any later stop cancels the choice.
        if self._status and not menu.is_committed(now):
            self._ticket = self._status.ticket
        if orphaned or not self._status:
            for goal in self.unbridged.goals.pop_cancels(now):
                self._outputs.cancel_goal(goal)

    def _is_silent(self, now: float) -> bool:
        return now - self._heard > _SILENCE_SECONDS if self._status else self.unbridged.silent(now)

    def _travel(self, now: float, *, orphaned: bool) -> None:
        menu = self.menu
        if self._departed is None:
            self._departed = now
            if not self._status:
                self._ticket = self.unbridged.begin(now)
        status = self._status or self.unbridged.status(now)
        if menu.obstacle and (orphaned or not self._status):
            self._stop_chair("cancelled", now)
            menu.fail(now, menu.obstacle)
        elif status.ticket != self._ticket:
            self._show_ending(status, now)
        elif not status.leased and now - self._departed > _ANSWER_SECONDS:
            self._stop_chair("cancelled", now)
            menu.fail(now, "The teleop bridge did not take the journey.")
        else:
            if now - self._renewed >= _RENEWAL_SECONDS or now == self._departed:
                self._renewed = now
                self._outputs.lease(status.ticket, menu.chosen)
            # Send the goal only once it is leased, so that the chair stops if this node dies.
            if status.leased and not self._goal_sent:
                self._goal_sent = True
                self._outputs.goal(menu.chosen)

    def _show_ending(self, status: Status, now: float) -> None:
        ours = self._goal_sent and status.ticket - 1 == self._ticket
        if ours and status.cause is Cause.ARRIVED:
            self.menu.arrive(now)
        elif ours and status.cause is Cause.GOAL_ABORTED:
            self._aborted_at = now
            self.menu.fail(now, self._why_aborted(now))
        elif not ours and status.cause in (Cause.NONE, Cause.ARRIVED):
            self.menu.fail(now, "The chair was stopped after the choice. Choose again.")
        else:
            words = status.detail if status.cause in FAULTS else status.why_stopped
            usual = _ENDINGS.get(status.cause, f"The chair stopped: {words}.")
            self.menu.fail(now, self.menu.obstacle or usual)
        # A bridge that has no lease for our goal would not know that it has been given up.
        if (self._goal_sent and not ours) or (
            not self._status and status.cause is Cause.GOAL_NOT_TAKEN
        ):
            self._stop_chair("cancelled", now)

    def _why_aborted(self, now: float) -> str:
        recent = now - self._planner_spoke < _REORDERING
        return f"The planner gave up: {(recent and self._planner_words) or _ANY_FAILURE}."

    def _stop_chair(self, words: str, now: float) -> None:
        self._outputs.end_journey(words)
        self.unbridged.end(now)
