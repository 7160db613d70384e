"""The chair's size, speeds and braking, shared by the collision guard, steering and planner."""

from dataclasses import dataclass
from functools import cached_property

from eeg_mi_ros.core.geometry import Footprint
from eeg_mi_ros.core.settings import CheckedSettings, setting
from eeg_mi_ros.core.velocity import Velocity


@dataclass(frozen=True, kw_only=True)
class ChairSettings(CheckedSettings):
    """The chair's dimensions and limits, in SI units.

    Lengths are measured from the turning point: the point that the chair rotates about on the spot.
    """

    max_linear_speed: float = setting(0.4, "Forward speed, m/s.", (0, 1.5))
    max_reverse_speed: float = setting(0.15, "Backward speed, m/s.", (0, 0.5))
    max_angular_speed: float = setting(0.4, "Turning speed, rad/s.", (0.05, 2))
    max_linear_acceleration: float = setting(0.4, "Acceleration limit, m/s².", (0.05, 5))
    max_linear_deceleration: float = setting(
        0.6, "Deceleration, m/s². The base must be able to brake this hard.", (0.05, 5)
    )
    max_angular_acceleration: float = setting(
        1.0, "Angular acceleration and braking, rad/s². The base must achieve it.", (0.05, 10)
    )
    footprint_front: float = setting(
        0.5, "Distance from the turning point to the front edge, feet included, m.", (0.02, 2)
    )
    footprint_back: float = setting(
        0.5, "Distance from the turning point to the rear edge, m.", (0.02, 2)
    )
    footprint_width: float = setting(0.7, "Overall width, elbows included, m.", (0.05, 2))
    safety_margin: float = setting(0.05, "Clearance to keep around the footprint, m.", (0.02, 1))
    reaction_time: float = setting(
        0.25, "Latency from taking a scan until the base acts on a command, s.", (0.05, 2)
    )

    @cached_property
    def footprint(self) -> Footprint:
        """The chair's outline, with the rider."""
        return Footprint(self.footprint_front, self.footprint_back, self.footprint_width)

    def braking_time(self, velocity: Velocity) -> float:
        """Return the seconds that the base needs to brake from `velocity` to a standstill."""
        return max(
            abs(velocity.linear) / self.max_linear_deceleration,
            abs(velocity.angular) / self.max_angular_acceleration,
        )

    def stopping_reach(self, delay: float) -> float:
        """Return the distance from the turning point, in m, beyond which obstacles can be ignored.

        It is the sum of the footprint's radius, twice the safety margin, and the stopping distance
        at full speed when braking begins after `delay` seconds.
        """
        speed = max(self.max_linear_speed, self.max_reverse_speed)
        seconds = delay + self.braking_time(Velocity(speed, self.max_angular_speed)) / 2
        return self.footprint.radius + 2 * self.safety_margin + speed * seconds
