"""From a request to the next velocity: steering, the ramp, and last of all the guard."""

from collections.abc import Iterable
from functools import cached_property

from eeg_mi_ros.core.geometry import Points
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.modes import NO_REQUEST, Request
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.driving.steering.assistant import CORNERED, Assistant
from eeg_mi_ros.driving.steering.escape import hemmed_in
from eeg_mi_ros.driving.steering.glance import Glance
from eeg_mi_ros.driving.steering.steering import STEERING_SPEED
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.safety.guard import CRAWL_SPEED, Guard
from eeg_mi_ros.safety.limits import ramped

# The target is slowed as if the chair reacted this much later, so that the ramp does the braking.
_FORESIGHT_SECONDS = 0.3
# A velocity of which less than this share is safe counts as blocked.
_LEAST_SHARE = 0.15
# Unseen space within these metres of a flank leaves the chair no room to bend its way.
_WEDGE = 0.05
_BLOCKED = "an obstacle is in the way"
_UNSEEN = "the lidars have not seen where the chair would go: see start_clearance"
_SLOWING = "slowing for an obstacle"
_LOOKING = "turning a little, to see what the lidar's shadow hides"


class _Step:
    """The guard's view of one command. `slowed` says whether the last choice was cut down."""

    def __init__(
        self, settings: Settings, surroundings: Snapshot, scan_age: float, *, squeeze: bool
    ) -> None:
        self.surroundings = surroundings
        self.slowed = False
        self.assisted = False  # Steering only ever reverses to get out of a tight place.
        self._settings, self._squeeze = settings, squeeze
        self._delay = settings.reaction_time + scan_age
        reach = settings.stopping_reach(self._delay + _FORESIGHT_SECONDS)
        self._obstacles = surroundings.within(reach)
        self._unseen = surroundings.unseen(reach) if settings.require_scan else self._obstacles[:0]
        self._guard = Guard(settings, self._obstacles, self._unseen)

    def choose(self, options: Iterable[Velocity]) -> Velocity:
        """Return as much as is safe of the first option that is not blocked, or STILL."""
        for option in options:
            if option != STILL and self.may_travel(option.linear):
                share = self._share(self._guard, option, _FORESIGHT_SECONDS)
                if share >= _LEAST_SHARE:
                    self.slowed = share < 1
                    return option.scaled(share)
        return STILL

    def limit(self, velocity: Velocity) -> Velocity:
        """Return as much of a velocity as the chair can still stop from."""
        return velocity.scaled(self._share(self._guard, velocity, 0.0))

    def only_unseen(self, velocity: Velocity, *, below: float = _LEAST_SHARE) -> bool:
        """Say whether only space that was never seen holds a velocity `below` a share of it."""
        if self._share(self._guard, velocity, _FORESIGHT_SECONDS) >= below:
            return False
        unhindered = Guard(self._settings, self._obstacles)
        return self._share(unhindered, velocity, _FORESIGHT_SECONDS) >= below

    def may_travel(self, linear: float) -> bool:
        """Say whether a lidar watches that way. Memory alone only leads out of a tight place."""
        if not (linear and self._settings.require_scan) or self.surroundings.watches(_sign(linear)):
            return True
        allowed = linear < 0 and self._settings.reverse_by_memory
        return allowed and (self.assisted or self.hemmed_in)

    @cached_property
    def unseen_flanks(self) -> Points:
        """Unseen space close beside the chair, other than the inside of an obstacle."""
        lengthwise, sideways = self._settings.footprint.overhangs(self._unseen)
        beside = self._unseen[(lengthwise < _WEDGE) & (sideways < _WEDGE) & (sideways > 0)]
        return beside[(abs(beside[:, None] - self._obstacles) > 2 * _WEDGE).all(axis=1)]

    @cached_property
    def hemmed_in(self) -> bool:
        """Whether obstacles keep the chair from turning round either way."""
        return hemmed_in(self.surroundings, self._settings)

    def _share(self, guard: Guard, velocity: Velocity, foresight: float) -> float:
        return guard.fraction(velocity, self._delay + foresight, squeeze=self._squeeze)


class Pilot:
    """Holds the commanded `velocity`, and a `note` on why it is less than what was asked.

    `surroundings` is None without fresh scans, and `scan_age` is in seconds.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.halt()

    def halt(self) -> None:
        """Stand still at once."""
        self.velocity = STILL
        self.note = ""
        self._assistant: Assistant | None = None
        self._glance: Glance | None = None

    def drive(
        self,
        request: Request,
        seconds: float,
        surroundings: Snapshot | None,
        scan_age: float,
        *,
        dock: bool = False,
    ) -> None:
        """Advance `velocity` by `seconds`. To `dock` is to crawl on where steering would halt."""
        settings = self._settings
        assisted = request.travel > 0 and settings.steering_assist
        # A rider who rests halfway out of a dead end must not be driven in again.
        resting = settings.mode == "cruise" and self._assistant and self._assistant.backing
        if not (assisted or (resting and request == NO_REQUEST)) or surroundings is None:
            self._assistant = self._glance = None
        if surroundings is None or (request == NO_REQUEST and self.velocity == STILL):
            self._unguarded(self._unaided(request), seconds)
            return
        squeeze = bool(request.travel or self.velocity.linear)
        step = _Step(settings, surroundings, scan_age, squeeze=squeeze)
        wanted = self._unaided(request)
        self.note = self._blindness(wanted, step)
        # A wall that is too near to measure blinds the lidar, but the chair may still back out.
        if self.note and not (assisted and request.side and step.hemmed_in):
            target = step.choose([Velocity(0.0, wanted.angular)])
        elif not assisted:
            target = step.choose([wanted])
        elif (target := self._look(step)) == STILL:
            step.assisted = True
            assistant = self._assistant = self._assistant or Assistant(settings, surroundings)
            target = assistant.target(
                request.side,
                seconds,
                surroundings,
                lambda options: step.choose(
                    self._clear_of_start(option, step) for option in options
                ),
                dock=dock,
            )
            self.note = assistant.note
        self._advance(wanted, target, seconds, step, may_look=assisted)

    def follow(
        self, planned: Velocity, seconds: float, surroundings: Snapshot | None, scan_age: float
    ) -> None:
        """Advance `velocity` by `seconds` towards a planner's, on the same arc where it can."""
        settings = self._settings
        top = settings.max_linear_speed if planned.linear > 0 else settings.max_reverse_speed
        wanted = planned.within(Velocity(top, settings.max_angular_speed))
        if surroundings is None:
            self._unguarded(wanted, seconds, keep_turn=False)
            return
        step = _Step(settings, surroundings, scan_age, squeeze=True)
        self.note = self._blindness(wanted, step)
        if wanted == STILL or self.note:
            target, self._glance = STILL, None
        elif (target := self._look(step)) == STILL:
            # Between two door posts there may be room for the straight line alone.
            straight = Velocity(wanted.linear if abs(wanted.angular) < wanted.linear else 0.0, 0.0)
            target = step.choose([self._clear_of_start(wanted, step), straight])
            if target == STILL and wanted.linear >= 0 and step.only_unseen(wanted):
                target = step.choose([self._crawl()])
        self._advance(wanted, target, seconds, step, may_look=wanted.linear > 0)

    def _advance(
        self, wanted: Velocity, target: Velocity, seconds: float, step: _Step, *, may_look: bool
    ) -> None:
        held_up = may_look and not self.note and (step.slowed or target == STILL)
        if held_up and step.only_unseen(self._crawl(), below=1.0):
            self._glance = self._glance or Glance(self._settings)
            if self._glance.begin(step.surroundings):
                target, self.note = STILL, _LOOKING
        if target == STILL and wanted != STILL:
            unseen = step.only_unseen(wanted) or (
                wanted.linear > 0 and step.only_unseen(self._crawl())
            )
            if self.note == CORNERED and len(step.unseen_flanks):
                self.note, unseen = "", True
            self.note = self.note or (_UNSEEN if unseen else _BLOCKED)
        elif step.slowed:
            self.note = self.note or _SLOWING
        if self.velocity.linear > 0 and not step.may_travel(self.velocity.linear):
            self.velocity = Velocity(0.0, self.velocity.angular)
        next_one = ramped(self.velocity, target, seconds, self._settings)
        self.velocity = next_one if next_one == target else step.limit(next_one)

    def _look(self, step: _Step) -> Velocity:
        while self._glance and (turn := self._glance.velocity(step.surroundings)):
            if (target := step.choose([turn])) != STILL:
                self.note = _LOOKING
                return target
            self._glance.blocked()
        return STILL

    def _clear_of_start(self, velocity: Velocity, step: _Step) -> Velocity:
        """Return a turn made straight if an unseen flank is in its way, or would wedge the chair.

        Going straight on brings the flanks onto floor that a lidar at the front has seen.
        """
        if velocity.linear >= 0 and not velocity.angular:
            return velocity
        alongside = step.unseen_flanks
        if not len(alongside):
            return velocity
        if velocity.linear < 0:  # Backing between unseen flanks makes no room to turn.
            between = alongside.imag.min() < 0 < alongside.imag.max()
            return STILL if step.assisted and (between or alongside.real.max() > 0) else velocity
        inner = (alongside.real > 0) & (alongside.imag * velocity.angular > 0)
        if inner.any() or step.only_unseen(velocity):
            return Velocity(max(velocity.linear, self._crawl().linear), 0.0)
        return velocity

    def _unguarded(self, wanted: Velocity, seconds: float, *, keep_turn: bool = True) -> None:
        self.note = ""
        if self._settings.require_scan:
            self.velocity = Velocity(0.0, self.velocity.angular)
            if wanted.linear:
                self.note = f"no {_way(wanted)} motion without a fresh scan"
                wanted = Velocity(0.0, wanted.angular if keep_turn else 0.0)
        self.velocity = ramped(self.velocity, wanted, seconds, self._settings)

    def _blindness(self, wanted: Velocity, step: _Step) -> str:
        if step.may_travel(wanted.linear):
            return ""
        return f"no {_way(wanted)} motion: the scan is blind that way"

    def _crawl(self) -> Velocity:
        return Velocity(min(CRAWL_SPEED, self._settings.max_linear_speed), 0.0)

    def _unaided(self, request: Request) -> Velocity:
        settings = self._settings
        speed = settings.max_linear_speed if request.travel > 0 else settings.max_reverse_speed
        pace = STEERING_SPEED if request.side else 1.0
        return Velocity(request.travel * pace * speed, request.side * settings.max_angular_speed)


def _way(velocity: Velocity) -> str:
    return "forward" if velocity.linear > 0 else "backward"


def _sign(value: float) -> int:
    return (value > 0) - (value < 0)
