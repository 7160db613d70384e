"""Converts the bridge's status and the chooser's menu to and from their ROS messages."""

from dataclasses import fields
from typing import Any

from eeg_mi_ros.choosing.view import MenuState, MenuStatus, MenuView
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.driving.status import Status
from eeg_mi_ros.msg import ChooserMenu, TeleopStatus
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import Phase


def status_message(status: Status) -> Any:
    """Return a `TeleopStatus` with an empty header."""
    codes = {name: int(getattr(status, name)) for name in ("phase", "cause", "fault", "hindrance")}
    return TeleopStatus(**vars(status) | codes)


def read_status(message: Any) -> Status | None:
    """Return the status, less its hindrance, or None if it has a code of a later release."""
    try:
        phase, cause, fault = Phase(message.phase), Cause(message.cause), Cause(message.fault)
    except ValueError:
        return None
    plain = {name: getattr(message, name) for name in ("mode", "detail", "ticket", "leased")}
    return Status(phase=phase, cause=cause, fault=fault, **plain)


def menu_message(menu: MenuView) -> Any:
    """Return a `ChooserMenu` with an empty header."""
    return ChooserMenu(
        state=int(menu.state),
        reason=menu.reason,
        places=list(menu.places),
        x=[float(pose.x) for pose in menu.poses],
        y=[float(pose.y) for pose in menu.poses],
        yaw=[float(pose.heading) for pose in menu.poses],
        prompts=menu.prompts,
        progress=menu.progress,
        round=menu.round,
        seconds=float(menu.seconds),
        seconds_left=float(menu.seconds_left),
        chosen=menu.chosen,
    )


def read_menu(message: Any) -> MenuView | None:
    """Return the menu of a `ChooserMenu`, or None if its state is unknown."""
    if message.state >= len(MenuState):
        return None
    poses = [Pose(*pose) for pose in zip(message.x, message.y, message.yaw, strict=False)]
    plain = (
        "reason",
        "places",
        "prompts",
        "progress",
        "round",
        "seconds",
        "seconds_left",
        "chosen",
    )
    values = {name: getattr(message, name) for name in plain}
    return MenuView(state=MenuState(message.state), poses=poses, **values)


def read_menu_status(message: Any) -> MenuStatus:
    """Return the content of a `ChooserStatus`."""
    return MenuStatus(**{each.name: getattr(message, each.name) for each in fields(MenuStatus)})
