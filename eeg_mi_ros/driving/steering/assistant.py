"""Chooses between steering, its fallbacks, and getting out of a tight place."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.status import Hindrance
from eeg_mi_ros.driving.steering.escape import Escape
from eeg_mi_ros.driving.steering.lanes import lane_lengths
from eeg_mi_ros.driving.steering.steering import Steering
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.safety.guard import CRAWL_SPEED

# Returns as much as is safe of the first velocity that can be driven, or STILL.
FirstSafe = Callable[[Iterable[Velocity]], Velocity]

# Under this share of the top speed, a turn on the spot is not worth making.
_LEAST_TURN = 0.15
# The radius of a swerve around something at a front corner, in turning radii.
_SWERVE = 1.5
# In turning radii: after backing this far, the chair does not drive in again unasked.
_LEAVING = 0.5
# A door is given up after the chair has been blocked at it for this long.
_BLOCKED_SECONDS = 0.8
# One command gets this many escape attempts within two turning radii.
_ATTEMPTS = 3


class Assistant:
    """Assisted steering for one spell of driving. `hindrance` is set in a tight place."""

    def __init__(self, settings: ChairSettings, surroundings: Snapshot) -> None:
        self._settings = settings
        self._radius = settings.footprint.radius
        self._steering = Steering(settings)
        self._escape: Escape | None = None
        self._pose = surroundings.pose
        self._attempts: list[complex] = []
        self._side = 0
        self._blocked = 0.0  # Seconds, at a door.
        self.hindrance = Hindrance.NONE

    @property
    def backing(self) -> bool:
        """Whether the chair is on its way back out of a tight place."""
        return self._escape is not None and self._escape.backing

    def target(
        self, side: int, seconds: float, surroundings: Snapshot, choose: FirstSafe, *, dock: bool
    ) -> Velocity:
        """Return the target velocity for a command to `side`: 1 left, -1 right, 0 neither."""
        step, self._pose = (
            self._pose.step_to(surroundings.pose),
            surroundings.pose,
        )
        self._steering.moved(step, seconds)
        if side != self._side:
            self._side, self._attempts = side, []
        self.hindrance = Hindrance.NONE
        if escape := self._escape:
            escape.moved(step)
            if side == escape.side and not escape.over:
                return self._escaping(escape, surroundings, choose)
            if not (side or dock) and self._leaving(escape, surroundings):
                self.hindrance = Hindrance.BACKING_OUT
                return STILL
            self._escape = None
        wanted = self._steering.steer(side, surroundings, dock=dock)
        at_door = self._steering.at_door
        target = choose(self._fallbacks(wanted, side if not at_door else 0))
        self._blocked = self._blocked + seconds if at_door and target == STILL else 0.0
        if self._blocked > _BLOCKED_SECONDS:
            self._steering.give_up_door()
        if target != STILL or not side or at_door:
            return target
        return self._begin_escape(side, surroundings, choose)

    def _fallbacks(self, wanted: Velocity, side: int) -> Iterator[Velocity]:
        """Yield the wanted velocity, and then the alternatives to try if its arc is blocked."""
        settings = self._settings
        turns = abs(wanted.angular) > _LEAST_TURN * settings.max_angular_speed
        if wanted.linear or turns or self._steering.at_door:
            yield wanted
        if not wanted.linear:
            if side and self._steering.ahead > 2 * self._radius:
                yield Velocity(min(2 * CRAWL_SPEED, settings.max_linear_speed), 0.0)
            return
        if wanted.angular:
            yield Velocity(wanted.linear, wanted.angular / 3)
            yield Velocity(wanted.linear, 0.0)
        if turns:
            yield Velocity(0.0, wanted.angular)
        speed = min(CRAWL_SPEED, settings.max_linear_speed)
        swerve = min(speed / (_SWERVE * self._radius), settings.max_angular_speed)
        for sign in (1, -1):
            yield Velocity(speed, sign * math.copysign(swerve, wanted.angular))

    def _begin_escape(self, side: int, surroundings: Snapshot, choose: FirstSafe) -> Velocity:
        here = surroundings.pose.position
        self._attempts = [place for place in self._attempts if abs(place - here) < 2 * self._radius]
        if len(self._attempts) >= _ATTEMPTS:
            self.hindrance = Hindrance.CORNERED
            return STILL
        self._attempts.append(here)
        self._escape = Escape(side, surroundings, self._settings)
        return self._escaping(self._escape, surroundings, choose)

    def _escaping(self, escape: Escape, surroundings: Snapshot, choose: FirstSafe) -> Velocity:
        while (target := choose(escape.options(surroundings))) == STILL and not escape.over:
            escape.blocked()
        if escape.backing:
            self.hindrance = Hindrance.BACKING_OUT
        elif target == STILL and len(self._attempts) > 1:
            self.hindrance = Hindrance.CORNERED
        return target

    def _leaving(self, escape: Escape, surroundings: Snapshot) -> bool:
        """Say whether the chair has backed partly out of a dead end that is still blocked."""
        if not escape.backing or escape.backed < _LEAVING * self._radius:
            return False
        end = escape.backed + 3 * self._radius
        half_lane = self._settings.footprint_width / 2
        return bool(lane_lengths(surroundings.points, np.zeros(1), half_lane, end)[0] < end)
