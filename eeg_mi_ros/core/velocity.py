"""Velocities of a differential drive, and the ramp between them."""

import math
from typing import NamedTuple

from eeg_mi_ros.driving.settings import Settings


class Velocity(NamedTuple):
    """`linear` is forward in m/s, and `angular` is to the left in rad/s."""

    linear: float
    angular: float

    def scaled(self, factor: float) -> "Velocity":
        """Return the velocity that follows the same arc at `factor` times the pace."""
        return Velocity(self.linear * factor + 0.0, self.angular * factor + 0.0)  # Never -0.0.


STILL = Velocity(0.0, 0.0)


def within(velocity: Velocity, limits: Velocity) -> Velocity:
    """Return `velocity`, slowed on its arc until neither part is larger than that of `limits`."""
    shares = [abs(most / part) for part, most in zip(velocity, limits, strict=True) if part]
    linear, angular = velocity.scaled(min([1.0, *shares]))
    # Rounding must not leave either above its limit.
    return Velocity(
        _towards(0.0, linear, abs(limits.linear)), _towards(0.0, angular, abs(limits.angular))
    )


def ramp(current: Velocity, target: Velocity, seconds: float, settings: Settings) -> Velocity:
    """Return the velocity nearest to `target` that the limits allow after `seconds`."""
    reversing = current.linear * target.linear < 0
    goal = 0.0 if reversing else target.linear
    slowing = abs(goal) < abs(current.linear)
    rate = settings.max_linear_deceleration if slowing else settings.max_linear_acceleration
    return Velocity(
        _towards(current.linear, goal, rate * seconds),
        _towards(current.angular, target.angular, settings.max_angular_acceleration * seconds),
    )


def _towards(value: float, goal: float, step: float) -> float:
    return goal if abs(goal - value) <= step else value + math.copysign(step, goal - value)
