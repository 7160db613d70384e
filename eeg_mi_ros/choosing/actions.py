"""Tiles that are not places: they publish on a topic, call a service, or only say something."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass

from eeg_mi_ros.choosing.stakes import ChoosingError

# An Empty on this topic sounds an alarm on the attendant's page until it is answered.
HELP_TOPIC = "call_bell"
EXAMPLE = f"bell: {{topic: {HELP_TOPIC}}}"
_KINDS = ("topic", "service", "say")
_LONGEST = 200
_WORD = r"(?!\w*__)[A-Za-z_]\w*"
_ROS_NAME = re.compile(rf"/?{_WORD}(/{_WORD})*", re.ASCII)
# A name is refused if any part between slashes matches. These topics and services can drive or arm
# a chair, in any namespace: ours, Nav2's, or a base controller's.
_DRIVES = re.compile(
    r"\w*cmd_vel\w*|teleop|teleop_bridge|chooser|place_chooser|motor_intent|eeg|joy|goal_pose"
    r"|rider_stop|twist_mux|route_follower|navigate_\w+|follow_path"
    r"|follow_waypoints|bt_navigator|controller_server|controller_manager|lifecycle_manager\w*"
    r"|(enable_|disable_)?motors?(_\w+)?|initialpose|reset_odom\w*|drive"
    r"|(\w+_)?(emergency_stop|e_?stop|brakes?|dock|undock)(_\w+)?"
)
# Our nodes use these topics with other message types, and a process can use only one per topic.
_TAKEN = (
    *("odom", "scan", "map", "plan", "planner_reason", "journal", "tf", "tf_static", "clock"),
    *("diagnostics", "rosout", "parameter_events", "robot_description", "synthetic/imagine"),
)


@dataclass(frozen=True)
class Action:
    """What a tile does: publish an Empty on `topic`, call the Trigger `service`, or show `say`.

    Exactly one of the three is set. `help` also sounds an alarm on the attendant's page.
    """

    topic: str = ""
    service: str = ""
    say: str = ""
    help: bool = False

    @property
    def topics(self) -> set[str]:
        """The topics on which it publishes."""
        return {self.topic, HELP_TOPIC if self.help else ""} - {""}

    @property
    def written(self) -> dict[str, str | bool]:
        """The fields that are set, as they are written in a places file."""
        return {key: value for key, value in asdict(self).items() if value}


def drives_the_chair(name: str) -> bool:
    """Say whether a topic or service of this name could move or arm a chair."""
    return any(_DRIVES.fullmatch(part) for part in name.split("/"))


def parse_action(fields: Mapping[str, str], where: str) -> Action:
    """Return the action with these fields of a places file. `where` names it in errors."""
    if unknown := sorted(fields.keys() - {*_KINDS, "help"}):
        raise ChoosingError(
            f"{where} has the key {unknown[0][:40]!r}. It takes topic, service or say, and help."
        )
    kinds = [kind for kind in _KINDS if kind in fields]
    if len(kinds) != 1:
        raise ChoosingError(f"{where} must have one of topic, service and say, as in {EXAMPLE}.")
    kind, value = kinds[0], fields[kinds[0]].strip()
    if not 0 < len(value) <= _LONGEST or re.search(r"[\x00-\x1f\ud800-\udfff]", value):
        raise ChoosingError(f"{where}: {kind} must be one line of 1 to {_LONGEST} characters.")
    if kind != "say":
        _check_ros_name(value, kind, where)
    if (rings := fields.get("help", "false").lower()) not in ("true", "false"):
        raise ChoosingError(f"{where}: help must be true or false.")
    return Action(**{kind: value}, help=rings == "true")


def _check_ros_name(name: str, kind: str, where: str) -> None:
    if not _ROS_NAME.fullmatch(name):
        raise ChoosingError(
            f"{where}: {name!r} is not the name of a {kind}. Use letters, digits, _ and /."
        )
    if drives_the_chair(name):
        raise ChoosingError(f"{where} names {name}, but no action may drive or arm the chair.")
    if name.lstrip("/") in _TAKEN:
        raise ChoosingError(f"{where} names {name}, which carries other messages. Choose another.")
