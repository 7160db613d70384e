"""Where the chair is in the memory's frame: by odometry or, without it, by what was commanded."""

import cmath
import math
from typing import NamedTuple, TypeVar

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.footprint import Points
from eeg_mi_ros.driving.settings import Settings

_Place = TypeVar("_Place", complex, Points)

_ODOMETRY_TIMEOUT = 0.5
# No chair moves or turns faster than this, in m/s and rad/s. Odometry that does has been reset.
_FASTEST, _JUMP = 4.0, 0.2
# A base is taken to follow its command with this share of `reaction_time` as its time constant.
_LAG_SHARE = 0.4
# It is taken to brake this many times as hard as the settings say that it must.
_HARDEST = 2.0
_LONGEST_STEP, _LONGEST_GAP = 0.05, 2.0


class Placement(NamedTuple):
    """A position, and the unit vector of the heading."""

    position: complex = 0j
    facing: complex = 1 + 0j

    @property
    def size(self) -> tuple[float, float]:
        """The metres and radians of a step."""
        return abs(self.position), abs(cmath.phase(self.facing))

    def outward(self, points: _Place) -> _Place:
        """Return points of the chair's frame in the memory's."""
        return self.position + points * self.facing

    def inward(self, points: _Place) -> _Place:
        """Return points of the memory's frame in the chair's."""
        return (points - self.position) * self.facing.conjugate()

    def then(self, step: "Placement") -> "Placement":
        """Return where a step in the chair's frame leads."""
        facing = self.facing * step.facing
        return Placement(self.outward(step.position), facing / abs(facing))

    def step_to(self, other: "Placement") -> "Placement":
        """Return the step that leads to `other`."""
        return Placement(self.inward(other.position), other.facing / self.facing)

    def moved(self, velocity: Velocity, seconds: float) -> "Placement":
        """Return where `seconds` at a velocity lead, or led from if they are negative."""
        half_turn = cmath.rect(1, velocity.angular * seconds / 2)
        return self.then(Placement(velocity.linear * seconds * half_turn, half_turn**2))


class Motion:
    """Keeps `placement` as of `time`. Times are in seconds on the bridge's steady clock."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.placement = Placement()
        self.velocity = self._command = STILL
        self.time = self._heard = -math.inf
        # The last odometry, and our placement when it came.
        self._odometry = self._anchor = self._dispute = Placement()

    @property
    def measured(self) -> bool:
        """Whether odometry is coming."""
        return self.time - self._heard < _ODOMETRY_TIMEOUT

    def on_command(self, velocity: Velocity, now: float) -> None:
        """Note what the base is told from now on."""
        self.advance(now)
        self._command = velocity

    def on_odometry(self, odometry: Placement, now: float) -> bool:
        """Take the base's own pose. Return False if it has jumped, and so says nothing."""
        self.advance(now)
        step = self._odometry.step_to(odometry)
        measured = self._anchor.then(step)
        dispute = self.placement.step_to(measured)
        if self.measured:
            continuous = max(step.size) < _JUMP + _FASTEST * (now - self._heard)
            if continuous:
                self.placement, self._dispute = measured, self._dispute.then(dispute)
        else:  # While it was silent the chair may have been moved, or the odometry reset.
            continuous = self._heard == -math.inf or max(dispute.size) < _JUMP
        self._odometry, self._anchor, self._heard = odometry, self.placement, now
        return continuous

    def take_dispute(self) -> tuple[float, float]:
        """Return the metres and radians between odometry and commands, since it was last asked."""
        dispute, self._dispute = self._dispute, Placement()
        return dispute.size

    def correct(self, believed: Placement, actual: Placement) -> None:
        """Shift everything so that a recent placement, `believed`, becomes `actual`."""
        self.placement = actual.then(believed.step_to(self.placement))
        self._anchor = actual.then(believed.step_to(self._anchor))

    def advance(self, now: float) -> None:
        """Carry the placement on to `now`."""
        seconds, self.time = min(now - self.time, _LONGEST_GAP), max(now, self.time)
        if seconds <= 0 or self.velocity == self._command == STILL:
            return
        settings, steps = self.settings, math.ceil(seconds / _LONGEST_STEP)
        seconds /= steps
        share = 1 - math.exp(-seconds / (_LAG_SHARE * settings.reaction_time))
        linear = max(settings.max_linear_acceleration, settings.max_linear_deceleration)
        limits = (
            _HARDEST * linear * seconds,
            _HARDEST * settings.max_angular_acceleration * seconds,
        )
        for _ in range(steps):
            self.velocity = Velocity(
                _lagging(self.velocity.linear, self._command.linear, share, limits[0]),
                _lagging(self.velocity.angular, self._command.angular, share, limits[1]),
            )
            self.placement = self.placement.moved(self.velocity, seconds)


def _lagging(speed: float, command: float, share: float, limit: float) -> float:
    if abs(command - speed) < 1e-3:
        return command
    return speed + min(max(share * (command - speed), -limit), limit)
