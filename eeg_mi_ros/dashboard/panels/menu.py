"""The place chooser's menu: a tile for each place, the announcement and the journey."""

import math
from collections.abc import Callable
from itertools import zip_longest
from typing import Any, Protocol

from eeg_mi_ros.choosing.view import MenuView
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.dashboard.messages import Command, Grammar, Notice, number, text

GRAMMAR: Grammar = {
    "open_menu": {},
    "cancel_choice": {},
    "save_place": {"name": str, "x": float, "y": float, "yaw": float},
    "remove_place": {"place": str},
}
_MOST_TILES = 12
_LONGEST_NAME = 60
_LONGEST_LABEL = 24

# Takes whether a request succeeded, and why not. Any thread may call it.
Reply = Callable[[bool, str], None]


def menu_frame(menu: MenuView, age: float = 0.0) -> dict[str, Any]:
    """Return the menu for a page, as it stands `age` seconds later."""
    tiles = zip_longest(menu.places, menu.poses, menu.prompts, menu.progress)
    return {
        "age": number(age, 1),
        "state": menu.state.name.lower(),
        "reason": text(menu.reason),
        "round": menu.round,
        "seconds": number(menu.seconds, 2),
        "seconds_left": number(max(menu.seconds_left - age, 0.0), 2),
        "chosen": text(menu.chosen, _LONGEST_NAME),
        "places": [
            {
                "name": text(name, _LONGEST_NAME),
                "pose": list(pose) if pose and all(map(math.isfinite, pose)) else None,
                "prompt": prompt and text(prompt, _LONGEST_LABEL),
                "progress": number(progress or 0.0, 2),
            }
            for name, pose, prompt, progress in list(tiles)[:_MOST_TILES]
            if name is not None
        ],
    }


class MenuControls(Protocol):
    """The place chooser. No call waits."""

    def open(self, reply: Reply) -> None:
        """Begin a choice."""

    def cancel(self, reply: Reply) -> None:
        """End the choice, the announcement or the journey."""

    def save_place(self, name: str, pose: Pose, reply: Reply) -> None:
        """Add a place to the places file."""

    def remove_place(self, name: str, reply: Reply) -> None:
        """Take a place out of the places file."""


class MenuPanel:
    """`menu` is None until a chooser has been heard."""

    def __init__(self, controls: MenuControls | None) -> None:
        self.menu: MenuView | None = None
        self._controls = controls
        self._heard = -math.inf
        self._notice = Notice()
        self._edits = 0

    def add_menu(self, menu: MenuView, now: float) -> None:
        """Take the chooser's menu."""
        if self.menu and menu.state != self.menu.state:
            self._notice.tell("", now)
        self.menu, self._heard = menu, now

    def handle(self, command: Command, now: float) -> None:
        """Act on a command of `GRAMMAR`. Any page may cancel, however late."""

        def reply(succeeded: bool, reason: str) -> None:
            self._notice.tell("" if succeeded else reason, now)
            self._edits += succeeded and command.name in ("save_place", "remove_place")

        if self._controls is None:
            return
        fields = command.fields
        if command.name == "cancel_choice":
            self._controls.cancel(reply)
        elif command.late:
            self._notice.tell_late(now)
        elif command.name == "open_menu":
            self._controls.open(reply)
        elif command.name == "save_place":
            pose = Pose(*(float(fields[key]) for key in ("x", "y", "yaw")))
            self._controls.save_place(fields["name"].strip(), pose, reply)
        else:
            self._controls.remove_place(fields["place"], reply)

    def frame(self, now: float) -> dict[str, Any] | None:
        """Return the menu. `edits` counts the changes to the places that were accepted."""
        if self.menu is None:
            return None
        answers = {"notice": self._notice.read(now), "edits": self._edits}
        return menu_frame(self.menu, now - self._heard) | answers
