"""The state machine between intents and wheels.

    DISARMED --arm--> ARMED <--a fault comes and goes--> HOLDING --a long fault--> DISARMED
    any state --emergency stop--> STOPPED --reset--> DISARMED

Only ARMED moves, and only within a `Journey`.
`now` is in seconds on a steady clock of the caller's.
"""

import math
from dataclasses import replace
from enum import IntEnum
from typing import Any

from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.core.watchdog import StampCheck, Watchdog
from eeg_mi_ros.driving.intents import DrivingError, Intent
from eeg_mi_ros.driving.journey import RIDER_STOPPED, Journey
from eeg_mi_ros.driving.modes import NO_REQUEST, Mode
from eeg_mi_ros.driving.pilot import Pilot
from eeg_mi_ros.driving.settings import CHANGEABLE, Settings
from eeg_mi_ros.driving.weaknesses import weaknesses
from eeg_mi_ros.perception.lidars import Lidars
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.safety.enable_switch import EnableSwitch

# On disarming, zeros are repeated for this long, in case some are lost. Then the bridge is silent.
ZERO_SECONDS = 0.5
# An emergency stop that said true this recently is still being held down.
_PRESSED_SECONDS = 0.25
# A process that was held up must not make up for it in one step of the ramp.
_LONGEST_STEP = 0.2
# Under this share of its top speeds the chair counts as halted.
_HALTED_SHARE = 0.05


class State(IntEnum):
    """The values of `TeleopState.state`."""

    DISARMED = 0
    ARMED = 1
    HOLDING = 2
    STOPPED = 3


class Bridge:
    """Tell it what happens, and call `command` afterwards and whenever `next_command` says."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.state = State.DISARMED
        self.reason = "not armed yet: call teleop/arm"
        self.ignored_intents = 0
        self.journey = Journey(settings)
        self._mode = Mode(settings)
        self._pilot = Pilot(settings)
        self._intents = Watchdog(
            settings.intent_timeout, unheard="no intent yet", silent="intents have stopped"
        )
        self.lidars = Lidars(settings)
        self._switch = EnableSwitch(settings)
        self._planner = Watchdog(
            settings.planner_timeout, unheard="waiting for a goal", silent="the planner is silent"
        )
        self._planned = STILL
        self._heartbeat = Watchdog(
            settings.heartbeat_timeout, unheard="", silent="the supervisor's heartbeat stopped"
        )
        self._intent_stamps = StampCheck(settings.intent_timeout)
        self._supervised = self._docking = False
        self._armed_at = self._pressed_at = self._zeros_until = self._commanded_at = -math.inf
        self._fault_since = self._holding_since = self._off_since = math.inf

    @property
    def velocity(self) -> Velocity:
        """The latest command."""
        return self._pilot.velocity

    @property
    def warnings(self) -> list[str]:
        """A line for each mounting or parameter that leaves the chair unguarded."""
        return list(weaknesses(self.lidars, self.settings))

    def picture(self) -> Grid:
        """Return what is remembered round the chair, and what was never seen."""
        return self.lidars.memory.picture()

    def change(self, **values: Any) -> None:
        """Give new values to some of `CHANGEABLE`. The surroundings stay in memory."""
        if fixed := sorted(values.keys() - set(CHANGEABLE)):
            raise DrivingError(f"{fixed[0]} is fixed at the start.")
        if self.state in (State.ARMED, State.HOLDING):
            raise DrivingError(f"disarm the bridge before changing {', '.join(values)}.")
        self.settings = settings = replace(self.settings, **values)
        self.journey, self._mode, self._pilot = Journey(settings), Mode(settings), Pilot(settings)
        self.lidars.memory.configure(settings)

    def arm(self, now: float, *, supervised: bool = False) -> bool:
        """Follow intents, unless stopped. If `supervised`, only while heartbeats come."""
        self._settle(now)
        if self.state is State.STOPPED:
            return False
        if self.state is State.DISARMED:
            self._supervised = False
            self._armed_at, self._fault_since, self._off_since = now, math.inf, math.inf
            # Only here may a sender's clock change: whoever arms vouches for the set-up.
            self._intent_stamps.relearn()
            self.lidars.relearn_clocks()
            self._enter(State.HOLDING, "", now)
            self.journey.begin_when_ready(now)
        if supervised:
            self._supervised = True
            self._heartbeat.feed(now)
        self._settle(now)
        return True

    def disarm(self, now: float) -> None:
        """Ignore intents from now on. An emergency stop stays latched."""
        if self.state is not State.STOPPED:
            self._enter(State.DISARMED, "disarmed on request", now)

    def on_emergency_stop(self, pressed: bool, now: float) -> None:
        """Latch the stop if `pressed`. Letting go does not clear it."""
        self._pressed_at = now if pressed else -math.inf
        if pressed:
            self._enter(State.STOPPED, "emergency stop: release it, then call teleop/reset", now)

    def on_rider_stop(self, pressed: bool, now: float) -> None:
        """Stand still at once if `pressed`, until a new command or goal. It stays armed."""
        self._settle(now)
        self.journey.on_rider_stop(pressed, now)
        if pressed:
            self._pilot.halt()
            self._mode.halt()

    def on_goal(self, now: float) -> None:
        """In `follow`, begin a journey, if armed. What was planned before no longer counts."""
        self._settle(now)
        if self.settings.mode == "follow" and self.state in (State.ARMED, State.HOLDING):
            self.journey.begin(now)
            self._planner.trip(now, "waiting for the planner")

    def on_planned(self, velocity: Velocity, now: float) -> None:
        """Take the planner's velocity, which counts in `follow` alone."""
        self._settle(now)
        if self.settings.mode != "follow":
            return
        if all(map(math.isfinite, velocity)):
            self.journey.on_planned(now)
            self._planner.feed(now)
            self._planned = velocity
        else:
            self._planner.trip(now, "the planner's velocity is not a number")

    def reset(self, now: float) -> bool:
        """Clear the emergency stop unless it is still held down. The bridge is then disarmed."""
        if now - self._pressed_at < _PRESSED_SECONDS:
            return False
        if self.state is State.STOPPED:
            self._enter(State.DISARMED, "the emergency stop was reset: call teleop/arm", now)
        return True

    def on_intent(self, value: int, stamp: float, now: float, *, age: float | None = None) -> None:
        """Take a valid intent. `stamp` is on the sender's clock; give `age` if that is known."""
        self._settle(now)
        if not 0 <= value < len(Intent):
            self.on_invalid_intent(f"{value} is no motion", stamp, now)
        elif problem := self._intent_stamps.problem(stamp, now, age):
            self.ignored_intents += 1
            self._intents.reason = f"intents are {problem}"
        else:
            self._intents.feed(now)
            self._settle(now)
            if not self.journey.on:
                self._mode.halt()  # Or one turn would put stop_and_go under way again.
            self.journey.on_intent(Intent(value), now, heeded=self.state is State.ARMED)
            self._mode.follow(Intent(value), now)
            self._docking = value == Intent.FORWARD

    def on_invalid_intent(self, reason: str, stamp: float, now: float) -> None:
        """Stop, whatever the stamp: a late warning is still a warning."""
        self._intent_stamps.supersede(stamp, now)
        self._intents.trip(now, f"invalid intent: {reason or 'no reason given'}")
        self._settle(now)

    def on_scan(
        self,
        scan: Scan,
        stamp: float,
        now: float,
        *,
        age: float | None = None,
        mounting: Mounting | None = None,
        topic: str | None = None,
    ) -> None:
        """Take a scan, and its `mounting` by TF. With no stamp (0) it counts as just taken."""
        self._settle(now)
        self.lidars.on_scan(scan, stamp, now, age=age, transform=mounting, topic=topic)

    def on_odometry(self, x: float, y: float, yaw: float, now: float) -> None:
        """Take the base's pose, in metres and radians of any fixed frame."""
        if all(map(math.isfinite, (x, y, yaw))):
            self.lidars.memory.on_odometry(x, y, yaw, now)

    def on_enable(self, on: bool, now: float, *, age: float | None = None) -> None:
        """Take the position of the enable switch. Give its `age` if it has a stamp."""
        self._settle(now)
        pressed = self._switch.take(on, now, age)
        self._settle(now)
        # A press asks for motion, but it neither overrules the rider nor revives an old goal.
        starts = self.settings.mode != "follow" and self.journey.ended_by != RIDER_STOPPED
        if pressed and starts and self.state is State.ARMED:
            self.journey.begin(now)

    def on_heartbeat(self, now: float) -> None:
        """Note that the supervisor is alive."""
        self._settle(now)
        self._heartbeat.feed(now)

    def command(self, now: float) -> Velocity | None:
        """Return the velocity to send now, or None to leave the base to others."""
        self._settle(now)
        longest = _LONGEST_STEP if self.velocity != STILL else 1 / self.settings.command_rate
        seconds = min(now - self._commanded_at, longest)
        self._commanded_at = now
        if self.state is State.ARMED:
            self._drive(seconds, now)
        self.lidars.memory.motion.on_command(self.velocity, now)
        return self.velocity if self.state is State.ARMED or self._sends_zeros(now) else None

    def next_command(self, now: float) -> float:
        """Return when `command` is due if nothing happens first, or infinity."""
        due = [math.inf]
        active = self.velocity != STILL or self._asked(now)
        if self._sends_zeros(now) or (self.state is State.ARMED and active):
            due.append(now + 1 / self.settings.command_rate)
        if self.state in (State.ARMED, State.HOLDING):
            due += [
                watchdog.deadline
                for watchdog in (*self._needed(now), self._heartbeat, self._planner)
            ]
            due.append(self._fault_since + self.settings.disarm_after)
        return min(time for time in due if time > now)

    def _drive(self, seconds: float, now: float) -> None:
        fresh = all(watchdog.good(now) for watchdog in self.lidars.watchdogs(now))
        surroundings = self.lidars.memory.surroundings(now) if fresh else None
        scan_age = self.lidars.age(now)
        if self.settings.mode != "follow":
            request = self._mode.request if self.journey.on else NO_REQUEST
            self._pilot.drive(request, seconds, surroundings, scan_age, dock=self._docking)
            usual = self._mode.hint or self.journey.reason or "following intents"
        elif self.journey.on and self._planner.good(now):
            self._pilot.follow(self._planned, seconds, surroundings, scan_age)
            usual = "following the planner"
        else:
            self._pilot.halt()
            usual = self.journey.reason or self._planner.reason
        self.reason = self._pilot.note or usual
        self.journey.on_command(asked=self._asked(now), moving=self._moving(), now=now)

    def _sends_zeros(self, now: float) -> bool:
        # Silence would let a multiplexer hand the chair to an input of lower priority.
        return self.state is State.HOLDING or now < self._zeros_until

    def _asked(self, now: float) -> bool:
        return self.journey.on and (self._mode.request != NO_REQUEST or self._planner.good(now))

    def _moving(self) -> bool:
        linear, angular = self.velocity
        return (
            abs(linear) > _HALTED_SHARE * self.settings.max_linear_speed
            or abs(angular) > _HALTED_SHARE * self.settings.max_angular_speed
        )

    def _needed(self, now: float) -> list[Watchdog]:
        needed = [self._intents]
        # Turning needs no lidar, but a user who has had its protection must not lose it unawares.
        relied_on = self.settings.mode != "turn" or self.lidars.heard
        if self.settings.require_scan and relied_on:
            needed += self.lidars.watchdogs(now)
        if self._switch.fitted:
            needed.append(self._switch.watchdog)
        return needed

    def _settle(self, now: float) -> None:
        """Make the transitions that time has brought, before a new message can hide them."""
        if self.state not in (State.ARMED, State.HOLDING):
            return
        faults = [watchdog for watchdog in self._needed(now) if not watchdog.good(now)]
        onsets = [max(fault.deadline, self._armed_at) for fault in faults]
        self._fault_since = min(self._fault_since, *onsets) if faults else math.inf
        self._off_since = min(self._off_since, now) if self._switch.objection else math.inf
        self._holding_since = min(self._holding_since, self._fault_since, self._off_since)
        self.journey.on_hold(self._holding_since, now)
        self.journey.check_planner(now)
        if self._supervised and not self._heartbeat.good(now):
            self._enter(State.DISARMED, f"disarmed: {self._heartbeat.reason}", now)
        elif now >= self._fault_since + self.settings.disarm_after:
            self._enter(State.DISARMED, f"disarmed by a long fault: {faults[0].reason}", now)
        elif now >= self._off_since + self._switch.longest_off:
            self._enter(State.DISARMED, "disarmed: the enable switch was not held for long", now)
        elif faults:
            self._enter(State.HOLDING, faults[0].reason, now)
        elif self._switch.objection:
            self._enter(State.HOLDING, self._switch.objection, now)
        elif self.state is State.HOLDING:
            self.state, self.reason = State.ARMED, self.journey.reason or "following intents"
            self._holding_since = math.inf

    def _enter(self, state: State, reason: str, now: float) -> None:
        """Go to a state that stands still."""
        if state is not self.state:
            if state is State.STOPPED or self.state in (State.ARMED, State.HOLDING):
                self._zeros_until = now + ZERO_SECONDS
            self._pilot.halt()
        if state is not State.HOLDING:
            self.journey.end("not armed")
            self._holding_since = math.inf
        self._mode.halt()
        self.state, self.reason = state, reason
