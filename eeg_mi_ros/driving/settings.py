"""The bridge's settings. Each field is a parameter of the node."""

from dataclasses import dataclass

from eeg_mi_ros.core.settings import setting
from eeg_mi_ros.perception.settings import LidarSettings
from eeg_mi_ros.safety.settings import SafetySettings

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


@dataclass(frozen=True, kw_only=True)
class Settings(SafetySettings, LidarSettings):
    """The settings of `safety` and `perception`, and those for turning intents into proposals."""

    mode: str = setting("turn", "How intents become motion.", choices=MODES)
    gesture_time: float = setting(
        3.0, "The longest pause within the start or stop gesture, s.", (0.1, 10)
    )
    start_gesture: str = setting(
        "LRLR",
        "The lefts and rights that start the chair. Steering can give LR by accident.",
        choices=("LRLR", "LRL", "LR"),
    )
    steering_assist: bool = setting(True, "Steer along walls and into openings.")
    restart_gesture: bool = setting(
        True, "After a deliberate stop, the chair drives on only after the start gesture."
    )
