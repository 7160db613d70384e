"""The names of every node's parameters, for code that needs them before the node runs."""

from collections.abc import Iterable
from dataclasses import fields
from difflib import SequenceMatcher, get_close_matches

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.perception.depth import DepthSettings

ROS_OWN = ("use_sim_time", "start_type_description_service")
FOOTPRINT = ("footprint_front", "footprint_back", "footprint_width")
# What a planner must share with the bridge.
CHAIR = (*FOOTPRINT, "safety_margin", "max_linear_speed", "max_reverse_speed", "max_angular_speed")
_DECODING = ("model", "timeout", "max_delay")
# A test compares this with what the nodes declare.
PARAMETERS = {
    "eeg_driver": (
        *("source", "speed", "loop", "seed", "steered", "wait_for_subscribers"),
        *("rate", "channel_names", "unit", "stream"),
    ),
    "feature_extractor": (*_DECODING, "min_contact", "max_gap", "clench_stop", "clench_level"),
    "intent_classifier": (*_DECODING, "require_above_chance", "class_motions", "steering"),
    "teleop_bridge": (
        *(setting.name for setting in fields(Settings)),
        *("stamped", "frame_id", "map_frame", "enable_button", "synchronized_clocks"),
        "timers_follow_clock",
    ),
    "cortex_intents": (
        *("source", "class_motions", "steering"),
        *("min_power", "clench_power", "min_contact"),
    ),
    "clench_switch": ("min_contact", "clench_level"),
    "place_chooser": (
        *("places", "risk", "model", "map", "cancel_seconds", "auto_open", "seed", "learn"),
        *("select_by", "scan_seconds", "rest_tile", "wake_risk", "resume_first", "frame_id"),
        *(*FOOTPRINT, "safety_margin"),
    ),
    "route_follower": ("map", "map_frame", "base_frame", "timers_follow_clock", *CHAIR),
    "simulated_chair": (
        *("course", "stamped", "command_timeout", "start", "mounting"),
        *("people", "lag", "failed_beams", "drift", "lidar_view", "legs"),
        *FOOTPRINT,
    ),
    "depth_obstacles": (
        *(setting.name for setting in fields(DepthSettings)),
        *("camera_pose", "frame_id", "scan_frame", *FOOTPRINT),
    ),
    "gazebo_chair": ("start",),
    "bag_recorder": ("bag", "storage", "limit_gb"),
    "dashboard": ("host", "port", "course"),
    "rviz_markers": ("frame_id",),
}
# `typo` considers only names of this length or more. One letter away from a shorter name there is
# often a real one, such as scanner_z or emg_driver.
_LONG_NAME = 11


class ParameterError(EegMiError):
    """A node was given a parameter that it cannot use."""


def nodes_with(parameter: str) -> list[str]:
    """Return the nodes that have this parameter."""
    return [node for node, names in PARAMETERS.items() if parameter in (*names, *ROS_OWN)]


def near_miss(word: str, names: Iterable[str], likeness: float) -> str | None:
    """Return the name most similar to `word`, if the similarity (0 to 1) reaches `likeness`."""
    matches = get_close_matches(_plain(word), list(names), 1, likeness)
    return matches[0] if matches else None


def typo(word: str, names: Iterable[str]) -> str | None:
    """Return the long name that differs from `word` by at most one letter, or None.

    It is stricter than `near_miss`, for a word that may belong to another package, such as
    `base_frame_id` or `ports`.
    """
    for name in names:
        shared = sum(
            run.size for run in SequenceMatcher(a=_plain(word), b=name).get_matching_blocks()
        )
        if len(name) >= _LONG_NAME and max(len(word), len(name)) - shared <= 1:
            return name
    return None


def _plain(word: str) -> str:
    return word.lower().replace("-", "_")
