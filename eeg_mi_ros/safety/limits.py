"""The limits on speed and acceleration."""

import math

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.velocity import STILL, Velocity, towards


def capped(velocity: Velocity, chair: ChairSettings) -> Velocity:
    """Return `velocity` within the top speeds, on the same arc. NaN or infinity gives STILL."""
    if not all(map(math.isfinite, velocity)):
        return STILL
    top = chair.max_linear_speed if velocity.linear > 0 else chair.max_reverse_speed
    return velocity.within(Velocity(top, chair.max_angular_speed))


def ramped(current: Velocity, target: Velocity, seconds: float, chair: ChairSettings) -> Velocity:
    """Return the velocity nearest to `target` that the accelerations allow after `seconds`."""
    goal = 0.0 if current.linear * target.linear < 0 else target.linear
    slowing = abs(goal) < abs(current.linear)
    rate = chair.max_linear_deceleration if slowing else chair.max_linear_acceleration
    nearest = Velocity(
        towards(current.linear, goal, rate * seconds),
        towards(current.angular, target.angular, chair.max_angular_acceleration * seconds),
    )
    if nearest == target or 0 in target:
        return nearest
    # Ramping each speed alone passes through other arcs, which may be blocked. Prefer the target's.
    on_arc = target.within(nearest)
    gains = all(new * old >= old * old for new, old in zip(on_arc, current, strict=True))
    return on_arc if gains and on_arc != STILL else nearest
