"""The bridge's settings that say when the chair may move."""

import math
from dataclasses import dataclass

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.settings import setting


@dataclass(frozen=True, kw_only=True)
class SafetySettings(ChairSettings):
    """What `safety` reads."""

    command_rate: float = setting(20.0, "Commands a second while moving.", (5, 100))
    resume_within: float = setting(
        4.0, "A fault or halt longer than this needs a new command to go on, s.", (0, math.inf)
    )
    unattended_time: float = setting(
        30.0, "Motion ends after this long with no change of intent, s.", (1, math.inf)
    )
    follow_patience: float = setting(
        10.0, "In follow, a journey ends once it has been blocked for this long, s.", (0, math.inf)
    )
    planner_timeout: float = setting(
        0.5, "In follow, stop after this long without a planned velocity, s.", (0.05, 2)
    )
    lease_timeout: float = setting(
        1.0, "A journey ends if the place chooser that began it is silent this long, s.", (0.3, 10)
    )
    max_localisation_jump: float = setting(
        0.4,
        "In follow, a larger jump of the map pose ends the journey, m or rad.",
        (0.05, math.inf),
    )
    arming_resumes_goal: bool = setting(
        False, "In follow, True lets arming resume the goal that the planner is running."
    )
    allow_other_publishers: bool = setting(
        False, "In follow, True allows arming while another node publishes on cmd_vel."
    )
    planner_reverses_blind: bool = setting(
        False, "True applies reverse_by_memory to a planner too, not only to the rider."
    )
    intent_timeout: float = setting(
        0.5, "Stop after this long without an intent, and ignore intents this late, s.", (0.05, 5)
    )
    disarm_after: float = setting(10.0, "A fault that lasts this long disarms, s.", (0.1, 120))
    enable_switch: str = setting(
        "none",
        "A dead man's switch: a Bool on teleop/enable, or a button on joy.",
        choices=("none", "bool", "joy"),
    )
    enable_timeout: float = setting(
        0.5, "An enable switch that is silent for this long counts as off, s.", (0.05, 5)
    )
    enable_off_limit: float = setting(
        60.0, "Disarm once the enable switch has been off for this long, s.", (1, 3600)
    )
    strict_enable: bool = setting(
        True,
        "False accepts an enable switch that was never released or has old stamps, "
        "and ignores enable_off_limit.",
    )
    heartbeat_timeout: float = setting(
        1.5,
        "After teleop/arm_supervised, disarm after this long without a heartbeat, s.",
        (0.1, 10),
    )
    require_intents: bool = setting(
        True, "In follow, False drives with no EEG, for a rider whose stop is a switch."
    )
    require_scan: bool = setting(
        True, "False lets the chair drive with no scan, and into unseen space."
    )
    reverse_by_memory: bool = setting(
        True, "With no room to turn, reverse over floor seen earlier, even with no rear lidar."
    )
