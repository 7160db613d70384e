"""The velocity of a differential drive."""

import math
from typing import NamedTuple


class Velocity(NamedTuple):
    """`linear` is forward in m/s, and `angular` is to the left in rad/s."""

    linear: float
    angular: float

    def scaled(self, factor: float) -> "Velocity":
        """Return the velocity that follows the same arc at `factor` times the speed."""
        return Velocity(self.linear * factor + 0.0, self.angular * factor + 0.0)  # Never -0.0.

    def within(self, limits: "Velocity") -> "Velocity":
        """Scale the velocity down, keeping its curvature, until both parts are within `limits`."""
        shares = [abs(most / part) for part, most in zip(self, limits, strict=True) if part]
        linear, angular = self.scaled(min([1.0, *shares]))
        # Rounding must not leave either above its limit.
        return Velocity(
            towards(0.0, linear, abs(limits.linear)), towards(0.0, angular, abs(limits.angular))
        )


STILL = Velocity(0.0, 0.0)


def towards(value: float, goal: float, step: float) -> float:
    """Return `value`, moved towards `goal` by at most `step`."""
    return goal if abs(goal - value) <= step else value + math.copysign(step, goal - value)
