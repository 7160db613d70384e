"""Shared control: turns a request or a planner's velocity into a proposal for the gate."""

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.lookahead import Lookahead
from eeg_mi_ros.driving.modes import NO_REQUEST, Request
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.driving.status import Hindrance
from eeg_mi_ros.driving.steering.assistant import Assistant
from eeg_mi_ros.driving.steering.doorway import Doorway
from eeg_mi_ros.driving.steering.glance import Glance
from eeg_mi_ros.driving.steering.steering import STEERING_SPEED
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.safety.guard import CRAWL_SPEED
from eeg_mi_ros.safety.limits import capped


class Pilot:
    """Proposes velocities that avoid obstacles. `hindrance` says why one is less than was asked.

    The argument `surroundings` is None when there are no fresh scans.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._crawl = Velocity(min(CRAWL_SPEED, settings.max_linear_speed), 0.0)
        self.end_journey()

    def end_journey(self) -> None:
        """Halt, and reset the limit on unasked motion in doors. A brief fault must not reset it."""
        self.halt()
        self._doorway = Doorway(self._settings)

    def halt(self) -> None:
        """Forget any manoeuvre."""
        self.hindrance = Hindrance.NONE
        self._assistant: Assistant | None = None
        self._glance: Glance | None = None

    def steer(
        self, request: Request, current: Velocity, seconds: float, surroundings: Snapshot | None
    ) -> Velocity:
        """Return the target velocity for the next `seconds`, given the `current` one."""
        settings = self._settings
        assisted = request.travel > 0 and settings.steering_assist
        # A rider who rests halfway out of a dead end must not be driven in again.
        resting = settings.mode == "cruise" and self._assistant and self._assistant.backing
        if not (assisted or (resting and request == NO_REQUEST)) or surroundings is None:
            self._assistant = self._glance = None
        wanted = self._unaided(request)
        if surroundings is None or wanted == STILL:
            return self._unassisted(wanted)
        ahead = Lookahead(settings, surroundings, squeeze=bool(request.travel or current.linear))
        self.hindrance = _blindness(wanted, ahead)
        # A wall that is too near to measure blinds the lidar, but the chair may still back out.
        if self.hindrance and not (assisted and request.side and ahead.hemmed_in):
            target = ahead.choose([Velocity(0.0, wanted.angular)])
        elif not assisted:
            target = ahead.choose([wanted])
        elif (target := self._look(ahead)) == STILL:
            ahead.assisted = True
            assistant = self._assistant = self._assistant or Assistant(settings, surroundings)
            target = assistant.target(
                request.side,
                seconds,
                surroundings,
                lambda options: ahead.choose(self._clear_of_start(it, ahead) for it in options),
                dock=request.dock,
            )
            self.hindrance = assistant.hindrance
        return self._explained(wanted, target, ahead, may_look=assisted)

    def follow(self, planned: Velocity, surroundings: Snapshot | None) -> Velocity:
        """Return the planner's velocity, on the same arc where there is room for it."""
        wanted = capped(planned, self._settings)
        if surroundings is None or wanted == STILL:
            self._glance = None
            return self._unassisted(wanted)
        ahead = Lookahead(self._settings, surroundings, squeeze=True)
        self.hindrance = _blindness(wanted, ahead)
        if self.hindrance:
            target, self._glance = STILL, None
        elif (target := self._look(ahead)) == STILL:
            target = ahead.choose([self._clear_of_start(wanted, ahead)])
            if self._settings.steering_assist:
                target = self._doorway.steer(wanted, ahead, blocked=target == STILL) or target
            # Between two door posts there may be room for the straight line alone.
            if target == STILL and abs(wanted.angular) < wanted.linear:
                target = ahead.choose([Velocity(wanted.linear, 0.0)])
            if target == STILL and wanted.linear >= 0 and ahead.only_unseen(wanted):
                target = ahead.choose([self._crawl])
        return self._explained(wanted, target, ahead, may_look=wanted.linear > 0)

    def _explained(
        self, wanted: Velocity, target: Velocity, ahead: Lookahead, *, may_look: bool
    ) -> Velocity:
        """Set `hindrance` for `target`. If unseen floor is the cause, stop and start a glance."""
        held_up = may_look and not self.hindrance and (ahead.slowed or target == STILL)
        if held_up and ahead.only_unseen(self._crawl, below=1.0):
            self._glance = self._glance or Glance(self._settings)
            if self._glance.begin(ahead.surroundings):
                target, self.hindrance = STILL, Hindrance.LOOKING
        if target == STILL:
            if self.hindrance is Hindrance.CORNERED and len(ahead.unseen_flanks):
                self.hindrance = Hindrance.UNSEEN
            elif not self.hindrance:
                unseen = ahead.only_unseen(wanted)
                unseen = unseen or (wanted.linear > 0 and ahead.only_unseen(self._crawl))
                self.hindrance = Hindrance.UNSEEN if unseen else Hindrance.OBSTACLE
        elif ahead.slowed:
            self.hindrance = self.hindrance or Hindrance.SLOWING
        return target

    def _look(self, ahead: Lookahead) -> Velocity:
        while self._glance and (turn := self._glance.velocity(ahead.surroundings)):
            if (target := ahead.choose([turn])) != STILL:
                self.hindrance = Hindrance.LOOKING
                return target
            self._glance.blocked()
        return STILL

    def _clear_of_start(self, velocity: Velocity, ahead: Lookahead) -> Velocity:
        """Replace a turn with straight motion if unseen space beside the chair would block it.

        Going straight on brings the chair's sides onto floor that a lidar at the front has seen.
        """
        if velocity.linear >= 0 and not velocity.angular:
            return velocity
        alongside = ahead.unseen_flanks
        if not len(alongside):
            return velocity
        if velocity.linear < 0:  # Backing between unseen flanks makes no room to turn.
            between = alongside.imag.min() < 0 < alongside.imag.max()
            return STILL if ahead.assisted and (between or alongside.real.max() > 0) else velocity
        inner = (alongside.real > 0) & (alongside.imag * velocity.angular > 0)
        if inner.any() or ahead.only_unseen(velocity):
            return Velocity(max(velocity.linear, self._crawl.linear), 0.0)
        return velocity

    def _unassisted(self, wanted: Velocity) -> Velocity:
        self.hindrance = Hindrance.NONE
        if not (self._settings.require_scan and wanted.linear):
            return wanted
        self.hindrance = Hindrance.NO_SCAN_AHEAD if wanted.linear > 0 else Hindrance.NO_SCAN_BEHIND
        return Velocity(0.0, wanted.angular)

    def _unaided(self, request: Request) -> Velocity:
        settings = self._settings
        speed = settings.max_linear_speed if request.travel > 0 else settings.max_reverse_speed
        pace = STEERING_SPEED if request.side else 1.0
        return Velocity(request.travel * pace * speed, request.side * settings.max_angular_speed)


def _blindness(wanted: Velocity, ahead: Lookahead) -> Hindrance:
    if ahead.may_travel(wanted.linear):
        return Hindrance.NONE
    return Hindrance.BLIND_AHEAD if wanted.linear > 0 else Hindrance.BLIND_BEHIND
