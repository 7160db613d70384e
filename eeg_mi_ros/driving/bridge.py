"""Joins what proposes motion to what permits it.

    modes and steering, or a planner -> permit -> speed limits -> guard -> cmd_vel

`now` is in seconds on a steady clock of the caller's.
"""

import math
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.core.watchdog import Watchdog
from eeg_mi_ros.driving.intents import DrivingError, Intent
from eeg_mi_ros.driving.modes import NO_REQUEST, Mode
from eeg_mi_ros.driving.pilot import Pilot
from eeg_mi_ros.driving.settings import CHANGEABLE, Settings
from eeg_mi_ros.driving.status import HINDRANCE_WORDS, State, Status
from eeg_mi_ros.driving.weaknesses import weaknesses
from eeg_mi_ros.perception.lidars import Lidars
from eeg_mi_ros.perception.localisation import Localisation
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.safety.attention import Attention
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.emergency_stop import LatchedMessage, StopButtons
from eeg_mi_ros.safety.following import Following
from eeg_mi_ros.safety.gate import Gate
from eeg_mi_ros.safety.inputs import Inputs
from eeg_mi_ros.safety.permit import Event, Permit, Phase

# On disarming, zero commands are repeated for this long in case some are lost. Then none are sent.
ZERO_SECONDS = 0.5


class Bridge:
    """The logic of `teleop_bridge`, without ROS.

    Pass each message to its `on_` method. Call `command` after each, and again at the time that
    `next_command` returns.
    """

    def __init__(self, settings: Settings, ticket: int | None = None) -> None:
        # A random first ticket keeps a restarted bridge from honouring leases of its last run.
        self.permit = Permit(secrets.randbits(62) if ticket is None else ticket, self._on_withdrawn)
        self.inputs = Inputs(settings, self.permit)
        self.following = Following(settings, self.permit)
        self.buttons = StopButtons()
        self.lidars, self.localisation = Lidars(settings), Localisation()
        self._other_publishers = ""
        self._zeros_until, self._was_armed = -math.inf, False
        self._configure(settings)

    @property
    def status(self) -> Status:
        """What the bridge is doing, in codes."""
        permit = self.permit
        return Status(
            mode=self.settings.mode,
            phase=permit.phase,
            cause=permit.cause,
            detail=permit.detail,
            fault=self.inputs.fault if permit.armed else Cause.NONE,
            hindrance=self.pilot.hindrance,
            ticket=permit.ticket,
            leased=self.following.leased,
        )

    @property
    def state(self) -> State:
        """The state of `TeleopState`."""
        return self.status.state

    @property
    def reason(self) -> str:
        """The status in words."""
        status = self.status
        if status.fault:
            return self.inputs.detail
        if status.hindrance:
            return HINDRANCE_WORDS[status.hindrance]
        if not self.permit.armed:
            return status.why_stopped
        if self.steered and self.permit.granted:
            return f"standing: {self._mode.hint}" if self._mode.hint else "following intents"
        if self.steered:
            return f"{status.why_stopped}: {self._mode.hint or 'give a new command'}"
        if not self.permit.granted:
            return f"{status.why_stopped}: choose a place"
        return "waiting for a goal" if status.phase is Phase.READY else self.following.reason

    @property
    def velocity(self) -> Velocity:
        """The latest command."""
        return self._gate.velocity

    @property
    def warnings(self) -> list[str]:
        """A line for each thing that leaves the chair unguarded."""
        return list(weaknesses(self.lidars, self.localisation, self.settings))

    def picture(self) -> Grid:
        """Return an occupancy grid of the remembered surroundings, in the chair's frame."""
        return self.lidars.memory.picture()

    def change(self, **values: Any) -> None:
        """Give new values to some of `CHANGEABLE`. The surroundings stay in memory."""
        if fixed := sorted(values.keys() - set(CHANGEABLE)):
            raise DrivingError(f"{fixed[0]} is fixed at the start.")
        if self.permit.armed:
            raise DrivingError(f"disarm the bridge before changing {', '.join(values)}.")
        self._configure(replace(self.settings, **values))

    def arm(self, now: float, *, supervised: bool = False) -> bool:
        """Arm, and say whether that worked. If `supervised`, it disarms when heartbeats stop."""
        self._check(now)
        if self._bypassed:
            self.disarm(now, Cause.OTHER_PUBLISHER, self._other_publishers)
        elif self.permit.grant(Event.ARM, now):
            self._was_armed = True
            self.inputs.on_armed(now)
            self.lidars.relearn_clocks()
            if self.permit.granted:
                self._mode = Mode(self.settings)
            if not self.steered:
                self.following.goals.on_armed(now, resume=self.settings.arming_resumes_goal)
        if supervised and self.permit.armed:
            self.inputs.supervised = True
            self.inputs.heartbeat.feed(now)
        self._check(now)
        return self.permit.armed

    def disarm(self, now: float, cause: Cause = Cause.DISARMED, detail: str = "") -> None:
        """Ignore intents and goals from now on. An emergency stop stays latched."""
        self.permit.withdraw(Event.DISARM, cause, now, detail)

    def on_emergency_stop(self, pressed: bool, now: float) -> None:
        """Latch the stop if `pressed`. Letting go does not clear it."""
        self.buttons.take(pressed, now)
        if pressed:
            self._latch(now)

    def on_latched_stop(self, message: LatchedMessage, now: float, *, stored: bool = False) -> None:
        """Take a message from a latching (transient local) publisher on `emergency_stop`."""
        if self.buttons.take_latched(message, now, stored=stored):
            self._latch(now)

    def reset(self, now: float) -> bool:
        """Clear the emergency stop unless a button is pressed. The bridge is then disarmed."""
        if released := self.buttons.release(now):
            self.permit.withdraw(Event.RESET, Cause.RESET, now)
        return released

    def on_rider_stop(self, pressed: bool, now: float) -> None:
        """Stand still at once if `pressed`. The bridge stays armed."""
        self._check(now)
        self.permit.on_rider_stop(pressed, now)

    def end_journey(self, words: str, now: float) -> None:
        """Stop at once at another program's request. `words` is the reason to report."""
        permit, cause, detail = self.permit, Cause.ENDED_ON_REQUEST, words or "ended on request"
        if permit.phase is Phase.STOPPED:  # The chooser passes the rider's stop on in this way.
            cause, detail = permit.cause, permit.detail
        permit.withdraw(Event.STOP, cause, now, detail)

    def on_simulation_reset(self, now: float) -> None:
        """Disarm and forget the surroundings, since the chair is back at its start."""
        self.disarm(now, Cause.SIMULATION_RESET)
        self.lidars, self.localisation = Lidars(self.settings), Localisation(self.localisation.map)

    def on_other_publishers(self, names: Sequence[str], now: float) -> None:
        """Take the names of the other nodes that publish on `cmd_vel`."""
        self._other_publishers = ", ".join(names)
        if self._bypassed and self.permit.armed:
            self.disarm(now, Cause.OTHER_PUBLISHER, self._other_publishers)

    def on_intent(self, value: int, stamp: float, now: float, *, age: float | None = None) -> None:
        """Take a valid intent. `stamp` is on the sender's clock; give `age` if that is known."""
        self._check(now)
        if not 0 <= value < len(Intent):
            self.on_invalid_intent(f"{value} is no motion", stamp, now)
        elif self.inputs.take_intent(stamp, now, age):
            self._check(now)
            new = self._attention.is_new_command(value, now)
            if self.steered:
                self._steer(Intent(value), now, new=new)

    def on_invalid_intent(self, reason: str, stamp: float, now: float) -> None:
        """Hold the chair still until intents are valid again."""
        self.inputs.take_invalid_intent(reason, stamp, now)
        self._check(now)

    def on_enable(self, on: bool, now: float, *, age: float | None = None) -> None:
        """Take the position of the enable switch. Give its `age` if it has a stamp."""
        self._check(now)
        pressed = self.inputs.switch.take(on, now, age)
        self._check(now)
        if pressed and self.steered and not self.inputs.fault:
            self.permit.grant(Event.COMMAND, now)

    def on_heartbeat(self, now: float) -> None:
        """Note that the supervisor is alive."""
        self._check(now)
        self.inputs.heartbeat.feed(now)

    def on_goal(self, now: float, stamp: int = 0, place: complex | None = None) -> None:
        """Take a goal on `goal_pose`. Goals, leases, statuses and plans count only in `follow`."""
        if self._follows(now):
            self.following.on_goal_pose(stamp, place, now)

    def on_lease(self, ticket: int, goal_stamp: int, sent: float, now: float) -> None:
        """Take the fields of a `Lease`."""
        if self._follows(now):
            self.following.on_lease(ticket, goal_stamp, sent, now)

    def on_statuses(self, statuses: Mapping[bytes, int], now: float, age: float = 0.0) -> None:
        """Take the planner's list of its goals."""
        if self._follows(now):
            self.following.on_statuses(statuses, now, age)

    def on_planned(self, velocity: Velocity, now: float, *, joined_late: bool = False) -> None:
        """Take the planner's velocity."""
        if self._follows(now):
            self.following.on_planned(velocity, now, joined_late=joined_late)

    def on_map_pose(self, pose: Pose, now: float) -> None:
        """Take the chair's pose on the map. In `follow`, a jump in it ends the journey."""
        motion = self.lidars.memory.motion
        motion.advance(now)
        jumped = self.localisation.jump(pose, motion.pose) > self.settings.max_localisation_jump
        if jumped and self.permit.phase is Phase.UNDER_WAY and not self.steered:
            self.permit.withdraw(Event.END, Cause.LOCALISATION_JUMP, now)

    def on_scan(
        self,
        scan: Scan,
        stamp: float,
        now: float,
        *,
        age: float | None = None,
        mounting: Mounting | None = None,
        topic: str | None = None,
        awaiting_tf: bool = False,
    ) -> None:
        """Take a scan, and its `mounting` from TF. A `stamp` of 0 means that it is of now."""
        self._check(now)
        self.lidars.on_scan(
            scan, stamp, now, age=age, transform=mounting, topic=topic, awaiting_tf=awaiting_tf
        )
        if self.lidars.pop_stuck() and self.permit.granted and self.settings.require_scan:
            self.permit.withdraw(Event.STOP, Cause.STUCK, now)
        self._check(now)

    def on_odometry(self, x: float, y: float, yaw: float, now: float) -> None:
        """Take the base's pose, in metres and radians of any fixed frame."""
        if all(map(math.isfinite, (x, y, yaw))):
            self.lidars.memory.on_odometry(Pose(x, y, yaw), now)

    def command(self, now: float) -> Velocity | None:
        """Return the velocity to send now, or None to leave the base to others."""
        self._check(now)
        snapshot = self.lidars.snapshot(now)
        proposal = self._propose(snapshot, now)
        permitted = self.permit.phase is Phase.UNDER_WAY and not self.inputs.fault
        permitted &= self.steered or self.following.planner.good(now)
        velocity = self._gate.command(proposal, permitted, snapshot, now)
        if self.permit.phase is Phase.UNDER_WAY and not self.inputs.fault:
            self._attention.check(velocity, asked=self._asked(now), now=now)
        self.lidars.memory.motion.on_command(self.velocity, now)
        return self.velocity if self.permit.armed or now < self._zeros_until else None

    def next_command(self, now: float) -> float:
        """Return when `command` is due if nothing happens first, or infinity."""
        due = [math.inf]
        # During a fault keep sending zeros, or a multiplexer would switch to a lower priority.
        holding = self.permit.armed and self.inputs.fault
        if holding or now < self._zeros_until or self.velocity != STILL or self._asked(now):
            due.append(now + 1 / self.settings.command_rate)
        if self.permit.armed:
            due += [*self.inputs.deadlines, self.following.lease_ends]
            due += [watchdog.deadline for watchdog in self._needed_lidars(now)]
        return min(time for time in due if time > now)

    def _configure(self, settings: Settings) -> None:
        self.settings, self.steered = settings, settings.mode != "follow"
        self.inputs.needs_intents = self.steered or settings.require_intents
        self._mode, self.pilot = Mode(settings), Pilot(settings)
        self._gate = Gate(settings, steered=self.steered)
        self._attention = Attention(settings, self.permit, steered=self.steered)
        self.lidars.memory.configure(settings)

    @property
    def _bypassed(self) -> bool:
        refused = not (self.steered or self.settings.allow_other_publishers)
        return refused and bool(self._other_publishers)

    def _latch(self, now: float) -> None:
        if self.permit.phase is not Phase.EMERGENCY:
            self._zeros_until = now + ZERO_SECONDS
        self.permit.withdraw(Event.EMERGENCY_STOP, Cause.EMERGENCY_STOP, now)

    def _follows(self, now: float) -> bool:
        self._check(now)
        return not self.steered

    def _steer(self, intent: Intent, now: float, *, new: bool) -> None:
        gestured = self._mode.follow(intent, now)
        heeded = self.permit.armed and not self.inputs.fault
        if gestured and not (heeded and self.permit.grant(Event.START, now)):
            self._mode.stop()
        elif not heeded:
            self._mode.halt()
        elif new:
            # A false command must not undo a stop, unless the chair moves only while it lasts.
            self.permit.grant(Event.COMMAND if self._mode.needs_gesture else Event.START, now)

    def _propose(self, snapshot: Snapshot | None, now: float) -> Velocity:
        if self.inputs.fault or not self.permit.armed:
            return STILL
        if not self.steered:
            planned = self.following.planned if self.following.planner.good(now) else STILL
            return self.pilot.follow(planned, snapshot)
        request = self._mode.request if self.permit.granted else NO_REQUEST
        return self.pilot.steer(request, self.velocity, self._gate.step(now), snapshot)

    def _asked(self, now: float) -> bool:
        wanted = self._mode.request != NO_REQUEST or self.following.planner.good(now)
        return wanted and self.permit.phase is Phase.UNDER_WAY

    def _needed_lidars(self, now: float) -> list[Watchdog]:
        # Mode `turn` needs no lidar, but once one has been heard, losing it is a fault.
        relied_on = self.settings.mode != "turn" or self.lidars.heard
        return self.lidars.watchdogs(now) if self.settings.require_scan and relied_on else []

    def _check(self, now: float) -> None:
        """Apply the timeouts that have passed, before a new message can hide them."""
        self.inputs.check(self._needed_lidars(now), now)
        if not self.steered:
            self.following.check(now)
        if self.inputs.fault:
            self._halt()
        elif self.steered and self.permit.phase is Phase.READY:
            self.permit.grant(Event.START, now)

    def _on_withdrawn(self) -> None:
        permit = self.permit
        self.following.drop()
        if self._was_armed and not permit.armed:
            self._zeros_until, self._was_armed = permit.since + ZERO_SECONDS, False
        self._gate.halt()
        self._mode.halt()
        if permit.phase is Phase.STOPPED:
            self._mode.stop()
        # A steered chair that only stands keeps its manoeuvre, so as not to re-enter a dead end.
        if not (self.steered and permit.phase is Phase.STANDING):
            self.pilot.end_journey()

    def _halt(self) -> None:
        self._gate.halt()
        self._mode.halt()
        self.pilot.halt()
