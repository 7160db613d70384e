"""Path tracking: the velocities that keep the chair on one leg of a route."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.core.geometry import Floats, Pose, wrapped
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.navigation.legs import Leg

# The speed rises from _DOOR_SPEED, in m/s, to full speed between these two gaps, in metres.
_GAPS, _DOOR_SPEED = (0.06, 0.25), 0.17
# The lowest speeds in m/s and rad/s, and then the decelerations in m/s² and rad/s².
_CREEP, _SLOWEST_TURN = 0.04, 0.06
_BRAKING, _TURN_BRAKING = 0.2, 0.3
# Bends use this share of the turning speed, which leaves some for corrections.
_BEND_SHARE = 0.8
# A cross-track error decays over this many metres, plus the distance covered in this many seconds.
_SETTLING_METRES, _SETTLING_SECONDS = 0.25, 0.9
# The same for an error of heading, which swings a corner towards the door post.
_AIMING_METRES, _AIMING_SECONDS = 0.02, 0.7
# Speed and curvature are read this far ahead, because the chair responds late.
_DELAY_SECONDS = 0.25
_AT_END_METRES, _AT_END_RADIANS = 0.02, 0.035
# In a turn on the spot, the rad/s commanded for each radian that is left.
_TURN_GAIN = 1.2
_SEARCHED_POSES = 40


class Speeds(NamedTuple):
    """The highest speeds to command, in m/s and rad/s."""

    linear: float = 0.4
    reverse: float = 0.15
    angular: float = 0.4


class Tracker:
    """Tracks one leg by curvature feedforward, with feedback on cross-track and heading error.

    `gaps` is the clearance in metres at each pose of the leg: it slows where that is small.
    `progress` is the metres or radians done, and `error` the metres off the path.
    """

    def __init__(self, leg: Leg, gaps: Floats, speeds: Speeds) -> None:
        self.leg, self._speeds = leg, speeds
        self.progress = self.error = 0.0
        self.index, self.finished = 0, False
        self._heading = float(leg.headings[0])
        if not leg.travel:
            return
        self._along = np.concatenate([[0], abs(np.diff(leg.positions)).cumsum()])
        self._curvatures = np.gradient(leg.headings, self._along)
        top = speeds.linear if leg.travel > 0 else speeds.reverse
        paces = np.interp(gaps, _GAPS, (min(_DOOR_SPEED, top), top))
        paces = np.minimum(paces, _BEND_SHARE * speeds.angular / (abs(self._curvatures) + 1e-6))
        paces[-1] = 0
        # Limit each speed so that the chair can brake for later ones: v² + 2as must never fall.
        energies = np.minimum.accumulate((paces**2 + 2 * _BRAKING * self._along)[::-1])[::-1]
        self._paces = np.sqrt(np.maximum(energies - 2 * _BRAKING * self._along, 0))

    def velocity(self, pose: Pose, speed: float) -> Velocity:
        """Return the next velocity. `speed` is the measured m/s, which the guard may keep low."""
        return self._travel(pose, speed) if self.leg.travel else self._spin(pose)

    def _spin(self, pose: Pose) -> Velocity:
        self._heading += wrapped(pose.heading - self._heading)
        side, left = math.copysign(1, self.leg.turn), self.leg.headings[-1] - self._heading
        self.progress = abs(self.leg.turn) - side * left
        self.error = abs(pose.position - self.leg.positions[0])
        self.finished = bool(side * left < _AT_END_RADIANS)
        if self.finished:
            return STILL
        pace = min(_TURN_GAIN * abs(left), math.sqrt(2 * _TURN_BRAKING * abs(left)))
        return Velocity(0.0, side * float(min(max(pace, _SLOWEST_TURN), self._speeds.angular)))

    def _travel(self, pose: Pose, speed: float) -> Velocity:
        leg = self.leg
        coming = leg.positions[self.index : self.index + _SEARCHED_POSES]
        self.index += int(abs(coming - pose.position).argmin())
        direction = leg.travel * cmath.rect(1, leg.headings[self.index])
        offset = (pose.position - complex(leg.positions[self.index])) / direction
        self.progress, self.error = float(self._along[self.index]) + offset.real, abs(offset)
        self.finished = self.progress > self._along[-1] - _AT_END_METRES
        if self.finished:
            return STILL
        pace = float(np.interp(self.progress, self._along, self._paces))
        soon = self.progress + speed * _DELAY_SECONDS
        pace = max(min(pace, float(np.interp(soon, self._along, self._paces))), _CREEP)
        astray = wrapped(pose.heading - float(np.interp(self.progress, self._along, leg.headings)))
        settling = _SETTLING_METRES + _SETTLING_SECONDS * pace
        curvature = float(np.interp(soon, self._along, self._curvatures))
        astray += offset.imag / (2 * settling)
        curvature -= astray / (_AIMING_METRES + _AIMING_SECONDS * speed)
        pace = min(pace, self._speeds.angular / max(abs(curvature), 1e-6))
        return Velocity(leg.travel * pace, pace * curvature)
