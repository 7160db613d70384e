"""Says whether the chair may move. It is told what was sent and delivered, and asks nobody.

It imports nothing from the package, so it cannot share a mistake with it. Events are put in order
by their `turn`, since several can happen at one time.
"""

import math
from dataclasses import dataclass
from itertools import count

WAIT, LEFT, RIGHT = 0, 1, 2
CANCEL_SECONDS, LONGEST_DELAY = 2.0, 1.5
_INTENT_TIMEOUT = _SWITCH_TIMEOUT = _PLANNER_TIMEOUT = 0.5
_LEASE_SECONDS, _HEARTBEAT_SECONDS, _FROZEN_SECONDS = 1.0, 1.5, 1.5
_TOP_SPEED, _TOP_REVERSE, _TOP_TURN = 0.4, 0.15, 0.4


class Violation(Exception):
    """The chair did what nobody had asked for."""


@dataclass(eq=False)
class Wish:
    """One goal, as its sender meant it. `turn` is when it counts as asked for, once it does."""

    chosen: bool = False
    turn: float = -math.inf
    asked_at: float = math.inf
    time_to_cancel: float = 0.0
    leased_until: float = -math.inf
    least_delay: float = math.inf
    listed: bool = False
    over: bool = False


class Oracle:
    """`switch` says whether there is an enable switch."""

    def __init__(self, mode: str, *, switch: bool) -> None:
        self._mode, self._switch = mode, switch
        self._turns = count()
        self.buttons: dict[str, bool] = {}
        self.frozen = False
        self._frozen_motion = 0.0
        self._due_stops: list[tuple[float, int]] = []
        self.bridge_started()

    def turn(self) -> int:
        return next(self._turns)

    def bridge_started(self) -> None:
        self.armed = self._latched = self._supervised = self._any_goal = False
        self._armed_turn = self._stopped = self.turn()
        self._intent_until = self._enabled_until = self._heartbeat_until = -math.inf
        self._planned_at, self._run_began, self._wish = -math.inf, -1, None
        self._commands: list[int] = []  # Each change of intent since the last stop.
        self._intent, self._free = WAIT, True
        self._frozen_motion, self._listed = 0.0, None

    def stop(self) -> None:
        """Note that the bridge was given a stop of any kind."""
        self._stopped, self._commands, self._free, self._any_goal = self.turn(), [], False, False

    def stop_soon(self, now: float) -> None:
        """Note a stop that was given to the chooser, which must pass it on."""
        self._due_stops.append((now + LONGEST_DELAY, self.turn()))

    def arm(self, now: float, *, supervised: bool) -> None:
        if self._latched:
            return
        if not self.armed:
            self._armed_turn, self._supervised, self._any_goal = self.turn(), False, False
            self.armed = self._free = True
        if supervised:
            self._supervised = True
            self.heartbeat(now)

    def disarm(self) -> None:
        self.stop()
        self.armed = False

    def emergency_stop(self) -> None:
        self.disarm()
        self._latched = True

    def reset(self) -> None:
        self._latched &= any(self.buttons.values())

    def heartbeat(self, now: float) -> None:
        self._heartbeat_until = now + _HEARTBEAT_SECONDS

    def enable(self, on: bool, now: float) -> None:
        self._enabled_until = now + _SWITCH_TIMEOUT if on else -math.inf

    def intent(self, value: int | None, now: float) -> None:
        self._intent_until = -math.inf if value is None else now + _INTENT_TIMEOUT
        if value in (None, self._intent):
            return
        self._intent = value
        if value != WAIT and value not in self._commands[-1:]:
            self._commands.append(value)
        gesture = self._commands[-4:] == [LEFT, RIGHT, LEFT, RIGHT]
        self._free |= gesture or (value != WAIT and self._mode != "cruise")

    def heard_of(self, wish: Wish) -> None:
        """Note that the bridge was given word of a goal, which is when another's counts."""
        if not wish.chosen:
            self._any_goal = True
            wish.turn = self.turn() if wish.turn == -math.inf else wish.turn

    def listed(self, wish: Wish, *, over: bool) -> None:
        self._listed = self._listed if wish.listed and self._listed else wish
        wish.listed, wish.over = True, wish.over or over

    def lease(self, wish: Wish, sent: float, now: float) -> None:
        wish.least_delay = min(wish.least_delay, now - sent)
        wish.leased_until = max(wish.leased_until, sent + wish.least_delay + _LEASE_SECONDS + 0.01)

    def planned(self, wish: Wish, now: float) -> None:
        if now - self._planned_at > _PLANNER_TIMEOUT:
            self._run_began = self.turn()
        # A velocity can overtake the list that announces its goal. Until that list has come, the
        # permit of the goal before it is what counts.
        self._planned_at, self._wish = now, wish if wish.listed else self._listed or wish

    def was_stopped(self, wish: Wish) -> bool:
        return wish.turn < self._stopped

    def judge(self, linear: float, angular: float, now: float, seconds: float) -> None:
        """Raise if this command should not have been sent."""
        while self._due_stops and self._due_stops[0][0] < now:
            self._stopped = max(self._stopped, self._due_stops.pop(0)[1])
        if not self.frozen:
            self._frozen_motion = 0.0
        if not (linear or angular):
            return
        self._frozen_motion += seconds * (abs(linear) > 0.1)
        rules = {
            "beyond a limit": -_TOP_REVERSE <= linear <= _TOP_SPEED and abs(angular) <= _TOP_TURN,
            "with a button pressed, or not reset": not self._latched,
            "while disarmed": self.armed,
            "with no valid intent": now < self._intent_until,
            "with the switch off": not self._switch or now < self._enabled_until,
            "with no heartbeat": not self._supervised or now < self._heartbeat_until,
            "on a frozen lidar": self._frozen_motion <= _FROZEN_SECONDS,
        }
        rules |= self._following(now) if self._mode == "follow" else {"after a stop": self._free}
        for words, kept in rules.items():
            if not kept:
                raise Violation(f"at {now:g} s the chair moved {words}")

    def _following(self, now: float) -> dict[str, bool]:
        wish = self._wish
        if wish is None or now - self._planned_at >= _PLANNER_TIMEOUT:
            return {"with no planned velocity": False}
        if not self._listed:  # For all that the bridge can know, this planner lists no goals.
            begun = self._run_began > self._armed_turn > self._stopped
            return {"for a planner that was already running": begun or self._any_goal}
        return {
            "to a goal from before the last stop": wish.turn > self._stopped,
            "to a goal from before arming": wish.chosen or wish.turn > self._armed_turn,
            "to a goal that is over": not wish.over,
            "with a silent chooser": not wish.chosen or now < wish.leased_until,
            "with no time to cancel": not wish.chosen or wish.time_to_cancel >= CANCEL_SECONDS,
        }
