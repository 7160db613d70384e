"""The bridge's settings. Each field is a parameter of the node, described and checked here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from eeg_mi_ros.driving.intents import DrivingError
from eeg_mi_ros.perception.mounting import listed_lidars, read_mask

MODES = ("turn", "cruise", "stop_and_go", "follow")
# These may change while the bridge is disarmed.
CHANGEABLE = (
    "mode",
    "max_linear_speed",
    "max_reverse_speed",
    "max_angular_speed",
    "max_linear_acceleration",
    "max_linear_deceleration",
    "max_angular_acceleration",
    "steering_assist",
)


def _setting(
    default: Any,
    description: str,
    limits: tuple[float, float] | None = None,
    *,
    choices: Sequence[str] = (),
) -> Any:
    metadata = {"description": description, "limits": limits, "choices": choices}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """SI units throughout. Lengths count from the point that the chair turns about."""

    mode: str = _setting("turn", "How intents become motion.", choices=MODES)
    gesture_time: float = _setting(
        3.0, "In stop_and_go, the longest pause within the start or stop gesture, s.", (0.1, 10)
    )
    start_gesture: str = _setting(
        "LRLR",
        "In stop_and_go, the sides that start the chair. Steering can make LR by accident.",
        choices=("LRLR", "LRL", "LR"),
    )
    resume_within: float = _setting(
        4.0, "After a longer fault or halt, wait for a new command, s.", (0, math.inf)
    )
    unattended_time: float = _setting(
        30.0, "Motion ends after this long with no change of intent, s.", (1, math.inf)
    )
    follow_patience: float = _setting(
        10.0, "In follow, a journey ends once it has been blocked for this long, s.", (0, math.inf)
    )
    planner_timeout: float = _setting(
        0.5, "In follow, stop after this long without a planned velocity, s.", (0.05, 2)
    )

    max_linear_speed: float = _setting(0.4, "Forward speed, m/s.", (0, 1.5))
    max_reverse_speed: float = _setting(0.15, "Backward speed, m/s.", (0, 0.5))
    max_angular_speed: float = _setting(0.4, "Turning speed, rad/s.", (0.05, 2))
    max_linear_acceleration: float = _setting(0.4, "Speeding up, m/s².", (0.05, 5))
    max_linear_deceleration: float = _setting(
        0.6, "Slowing down, m/s². The base must be able to brake this hard.", (0.05, 5)
    )
    max_angular_acceleration: float = _setting(
        1.0, "Starting and ending a turn, rad/s². The base must manage it.", (0.05, 10)
    )
    command_rate: float = _setting(20.0, "Commands a second while moving.", (5, 100))

    intent_timeout: float = _setting(
        0.5, "Stop after this long without an intent, and ignore later ones, s.", (0.05, 5)
    )
    disarm_after: float = _setting(10.0, "A fault that lasts this long disarms, s.", (0.1, 120))
    enable_switch: str = _setting(
        "none",
        "A switch that must be held: Bool on teleop/enable, or a button on joy.",
        choices=("none", "bool", "joy"),
    )
    enable_timeout: float = _setting(0.5, "A switch silent for this long is off, s.", (0.05, 5))
    enable_off_limit: float = _setting(60.0, "A switch off for this long disarms, s.", (1, 3600))
    strict_enable: bool = _setting(
        True, "False accepts a switch that was never off, has old stamps, or is off for long."
    )
    heartbeat_timeout: float = _setting(
        1.5,
        "After teleop/arm_supervised, disarm after this long without a heartbeat, s.",
        (0.1, 10),
    )

    require_scan: bool = _setting(
        True, "False lets the chair drive with no scan, and so into things."
    )
    scan_timeout: float = _setting(0.5, "A scan is fresh for this long, s.", (0.05, 2))
    steering_assist: bool = _setting(True, "Steer along walls and into openings.")
    footprint_front: float = _setting(0.5, "To the front edge, feet included, m.", (0.02, 2))
    footprint_back: float = _setting(0.5, "To the rear edge, m.", (0.02, 2))
    footprint_width: float = _setting(0.7, "Overall width, elbows included, m.", (0.05, 2))
    safety_margin: float = _setting(0.05, "Kept clear round the footprint, m.", (0.02, 1))
    reaction_time: float = _setting(
        0.25, "From the taking of a scan until the base acts on a command, s.", (0.05, 2)
    )
    scanner_x: float = _setting(0.0, "How far ahead the lidar is, m.", (-2, 2))
    scanner_y: float = _setting(0.0, "How far to the left the lidar is, m.", (-2, 2))
    scanner_yaw: float = _setting(0.0, "How far to the left the lidar faces, rad.", (-6.3, 6.3))
    scanner_upside_down: bool = _setting(False, "The lidar hangs upside down.")
    scanner_mask: str = _setting(
        "", "Sectors of the scan that show nothing but the chair, as FROM:TO,FROM:TO in rad."
    )
    use_tf: bool = _setting(True, "Take a lidar's place from TF, where there is one.")
    lidars: Sequence[str] = _setting(
        (), 'Several lidars, each as "frame=rear topic=scan_rear x=-0.5 y=0 yaw=3.14".'
    )
    start_clearance: float = _setting(
        0.03, "Taken for clear round the footprint at the start, though unseen, m.", (0.01, 2)
    )
    reverse_by_memory: bool = _setting(
        True, "With no room to turn, back over floor that was seen, though no lidar looks there."
    )

    def __post_init__(self) -> None:
        lidars = (self.lidars,) if isinstance(self.lidars, str) else tuple(self.lidars)
        object.__setattr__(self, "lidars", lidars)
        listed_lidars(lidars)
        read_mask(self.scanner_mask)
        for setting in fields(self):
            value = getattr(self, setting.name)
            limits, choices = setting.metadata["limits"], setting.metadata["choices"]
            if limits and not limits[0] <= value <= limits[1]:
                expected = f"from {limits[0]:g} to {limits[1]:g}"
            elif choices and value not in choices:
                expected = "one of " + ", ".join(choices)
            else:
                continue
            raise DrivingError(f"{setting.name} must be {expected}, not {value!r}.")
