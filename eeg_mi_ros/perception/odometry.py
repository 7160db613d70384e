"""Dead reckoning of the chair's pose: from odometry or, without it, from the commands."""

import math

from eeg_mi_ros.core.geometry import ORIGIN, Pose
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.perception.settings import LidarSettings

_ODOMETRY_TIMEOUT = 0.5
# Odometry has been reset if a step is _JUMP metres or radians larger than both twice the last step
# and what the commands allow. Another controller may add _UNCOMMANDED m/s or rad/s to those.
_JUMP, _UNCOMMANDED = 0.06, 0.8
# After a gap in odometry, it may differ from dead reckoning by this many metres or radians.
_SILENT_DRIFT = 0.2
# The base is modelled as a first-order lag, whose time constant is this share of `reaction_time`.
_LAG_SHARE = 0.4
# The model accelerates and brakes up to this many times as hard as the settings require.
_HARDEST = 2.0
_LONGEST_STEP, _LONGEST_GAP = 0.05, 2.0


class Motion:
    """Dead reckoning. It keeps `pose` as of `time`, in seconds on the bridge's steady clock.

    `commanded` is where the commands alone would have led, and `command` is the latest of them.
    """

    def __init__(self, settings: LidarSettings) -> None:
        self.settings = settings
        self.pose = self.commanded = ORIGIN
        self.velocity = self.command = STILL
        self.time = self._heard = -math.inf
        self._last_step = 0.0
        # The last odometry, and our pose when it came.
        self._odometry = self._anchor = self._odometry_error = ORIGIN

    @property
    def measured(self) -> bool:
        """Whether odometry is coming."""
        return self.time - self._heard < _ODOMETRY_TIMEOUT

    def on_command(self, velocity: Velocity, now: float) -> None:
        """Note what the base is told from now on."""
        self.advance(now)
        self.command = velocity

    def on_odometry(self, odometry: Pose, now: float) -> bool:
        """Take the base's odometry. Return False if it has jumped, so that the pose is lost."""
        self.advance(now)
        step = self._odometry.step_to(odometry)
        measured = self._anchor.then(step)
        error = self.pose.step_to(measured)
        if self.measured:
            allowed = (max(map(abs, self.velocity)) + _UNCOMMANDED) * (now - self._heard)
            continuous = max(step.size) < _JUMP + max(allowed, 2 * self._last_step)
            self._last_step = max(step.size)
            if continuous:
                self.pose, self._odometry_error = measured, self._odometry_error.then(error)
        else:  # While it was silent the chair may have been moved, or the odometry reset.
            continuous = self._heard == -math.inf or max(error.size) < _SILENT_DRIFT
        self._odometry, self._anchor, self._heard = odometry, self.pose, now
        return continuous

    def pop_odometry_error(self) -> tuple[float, float]:
        """Return the metres and radians by which odometry left the commands since the last call."""
        error, self._odometry_error = self._odometry_error, ORIGIN
        return error.size

    def correct(self, believed: Pose, actual: Pose) -> None:
        """Shift everything so that a recent pose, `believed`, becomes `actual`."""
        self.pose = actual.then(believed.step_to(self.pose))
        self._anchor = actual.then(believed.step_to(self._anchor))

    def advance(self, now: float) -> None:
        """Integrate the pose up to `now`."""
        seconds, self.time = min(now - self.time, _LONGEST_GAP), max(now, self.time)
        if seconds <= 0 or self.velocity == self.command == STILL:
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
                _lagging(self.velocity.linear, self.command.linear, share, limits[0]),
                _lagging(self.velocity.angular, self.command.angular, share, limits[1]),
            )
            arc = self.velocity.scaled(seconds)
            self.pose, self.commanded = self.pose.moved(*arc), self.commanded.moved(*arc)


def _lagging(speed: float, command: float, share: float, limit: float) -> float:
    if abs(command - speed) < 1e-3:
        return command
    return speed + min(max(share * (command - speed), -limit), limit)
