"""Where the chair is in the memory's frame: by odometry or, without it, by what was commanded."""

import math

from eeg_mi_ros.core.geometry import ORIGIN, Pose
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.perception.settings import LidarSettings

_ODOMETRY_TIMEOUT = 0.5
# No chair moves or turns faster than this, in m/s and rad/s. Odometry that does has been reset.
_FASTEST, _JUMP = 4.0, 0.2
# A base is taken to follow its command with this share of `reaction_time` as its time constant.
_LAG_SHARE = 0.4
# It is taken to brake this many times as hard as the settings say that it must.
_HARDEST = 2.0
_LONGEST_STEP, _LONGEST_GAP = 0.05, 2.0


class Motion:
    """Keeps `pose` as of `time`. Times are in seconds on the bridge's steady clock."""

    def __init__(self, settings: LidarSettings) -> None:
        self.settings = settings
        self.pose = ORIGIN
        self.velocity = self._command = STILL
        self.time = self._heard = -math.inf
        # The last odometry, and our pose when it came.
        self._odometry = self._anchor = self._odometry_error = ORIGIN

    @property
    def measured(self) -> bool:
        """Whether odometry is coming."""
        return self.time - self._heard < _ODOMETRY_TIMEOUT

    def on_command(self, velocity: Velocity, now: float) -> None:
        """Note what the base is told from now on."""
        self.advance(now)
        self._command = velocity

    def on_odometry(self, odometry: Pose, now: float) -> bool:
        """Take the base's own pose. Return False if it has jumped, and so says nothing."""
        self.advance(now)
        step = self._odometry.step_to(odometry)
        measured = self._anchor.then(step)
        error = self.pose.step_to(measured)
        if self.measured:
            continuous = max(step.size) < _JUMP + _FASTEST * (now - self._heard)
            if continuous:
                self.pose, self._odometry_error = measured, self._odometry_error.then(error)
        else:  # While it was silent the chair may have been moved, or the odometry reset.
            continuous = self._heard == -math.inf or max(error.size) < _JUMP
        self._odometry, self._anchor, self._heard = odometry, self.pose, now
        return continuous

    def pop_odometry_error(self) -> tuple[float, float]:
        """Return the metres and radians between odometry and commands, since it was last asked."""
        error, self._odometry_error = self._odometry_error, ORIGIN
        return error.size

    def correct(self, believed: Pose, actual: Pose) -> None:
        """Shift everything so that a recent pose, `believed`, becomes `actual`."""
        self.pose = actual.then(believed.step_to(self.pose))
        self._anchor = actual.then(believed.step_to(self._anchor))

    def advance(self, now: float) -> None:
        """Carry the pose on to `now`."""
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
            self.pose = self.pose.moved(*self.velocity.scaled(seconds))


def _lagging(speed: float, command: float, share: float, limit: float) -> float:
    if abs(command - speed) < 1e-3:
        return command
    return speed + min(max(share * (command - speed), -limit), limit)
