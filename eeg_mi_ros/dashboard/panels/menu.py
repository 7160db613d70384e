"""The place chooser's menu: a tile for each place, the announcement and the journey."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, Protocol

from eeg_mi_ros.choosing.places import checked_name
from eeg_mi_ros.choosing.stakes import MOST_OPTIONS, ChoosingError
from eeg_mi_ros.choosing.view import SCANNING, MenuState, MenuStatus, MenuView
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.dashboard.messages import Command, Grammar, Notice, number, text

GRAMMAR: Grammar = {
    "open_menu": {},
    "cancel_choice": {},
    "save_place": {"name": str, "x": float, "y": float, "yaw": float},
    "remove_place": {"place": str},
    "go_there": {"place": str},
}
_MOST_TILES = MOST_OPTIONS + 1  # The menu may add one of its own.
_LONGEST_NAME = 60
_LONGEST_LABEL = 24
_NO_STATUS = MenuStatus()

# Called with whether a request succeeded, and if not, why. Any thread may call it.
Reply = Callable[[bool, str], None]


def menu_frame(menu: MenuView, age: float = 0.0, status: MenuStatus = _NO_STATUS) -> dict[str, Any]:
    """Return the menu's part of a frame. The countdown allows for the menu's `age` in seconds."""
    tiles = zip_longest(menu.places, menu.poses, menu.prompts, menu.progress)
    return {
        "age": number(age, 1),
        "state": menu.state.name.lower(),
        "reason": text(menu.reason),
        "round": menu.round,
        "seconds": number(menu.seconds, 2),
        "seconds_left": number(max(menu.seconds_left - age, 0.0), 2),
        "chosen": text(menu.chosen, _LONGEST_NAME),
        "scanning": status.select_by == SCANNING,
        "starting": status.starting,
        "asleep": menu.asleep,
        "obstacle": text(status.obstacle),
        "acts": menu.chosen in status.actions,
        "places": [
            {
                "name": text(name, _LONGEST_NAME),
                "pose": list(pose) if pose and all(map(math.isfinite, pose)) else None,
                "here": name in status.here,
                "interrupted": name == status.interrupted,
                "prompt": prompt and text(prompt, _LONGEST_LABEL),
                "progress": number(progress or 0.0, 2),
            }
            for name, pose, prompt, progress in list(tiles)[:_MOST_TILES]
            if name is not None
        ],
    }


class MenuControls(Protocol):
    """Commands to the place chooser. None of them blocks."""

    def open(self, reply: Reply) -> None:
        """Begin a choice."""

    def cancel(self, reply: Reply) -> None:
        """End the choice, the announcement or the journey."""

    def end_journey(self, words: str) -> None:
        """Have the bridge stop the chair, and give these words as the cause."""

    def go_to(self, name: str, reply: Reply) -> None:
        """Announce a place, and then go there."""

    def save_place(self, name: str, pose: Pose, reply: Reply) -> None:
        """Add a place to the places file."""

    def remove_place(self, name: str, reply: Reply) -> None:
        """Take a place out of the places file."""


@dataclass
class _Answers:
    """The results of one page's commands. `edits` counts its accepted changes to the places."""

    notice: Notice = field(default_factory=Notice)
    edits: int = 0


class MenuPanel:
    """Shows the chooser's menu and passes on commands. `menu` is None until one has arrived."""

    def __init__(self, controls: MenuControls | None) -> None:
        self.menu: MenuView | None = None
        self.status = _NO_STATUS
        self._controls = controls
        self._heard = self._changed = -math.inf
        self._answers: dict[object, _Answers] = {}

    @property
    def is_leaving(self) -> bool:
        """Whether a place has been announced, or the chair is on its way to one."""
        chosen = self.menu and self.menu.state in (MenuState.ANNOUNCED, MenuState.TRAVELLING)
        return bool(self.menu and chosen and self.menu.chosen not in self.status.actions)

    def add_menu(self, menu: MenuView, now: float) -> None:
        """Record the chooser's menu. A change of state clears each page's notice."""
        if self.menu and menu.state != self.menu.state:
            self._changed = now
            for answers in self._answers.values():
                answers.notice.tell("", now)
        self.menu, self._heard = menu, now

    def handle(self, page: object, command: Command, now: float) -> None:
        """Act on a command of `GRAMMAR`. Any page may cancel, however late."""
        answers = self._answers.setdefault(page, _Answers())

        def reply(succeeded: bool, reason: str) -> None:
            answers.notice.tell("" if succeeded else reason, now)
            answers.edits += succeeded and command.name in ("save_place", "remove_place")

        if self._controls is None:
            return
        if command.name == "cancel_choice":
            self._controls.cancel(reply)
        elif command.late:
            answers.notice.tell_late(now)
        elif command.name == "open_menu":
            self._controls.open(reply)
        else:
            try:
                self._ask_about_place(self._controls, command, reply)
            except ChoosingError as error:
                reply(False, str(error))

    def leave(self, page: object) -> None:
        """Forget a page."""
        self._answers.pop(page, None)

    def frame(self, page: object, now: float, armed_at: float) -> dict[str, Any] | None:
        """Return the menu for `page`. A failed journey is hidden once the chair is armed again."""
        if (menu := self.menu) is None:
            return None
        is_journey = menu.chosen and menu.chosen not in self.status.actions
        if menu.state is MenuState.FAILED and is_journey and armed_at > self._changed:
            menu = replace(menu, state=MenuState.CLOSED, reason="", chosen="")
        answers = self._answers.get(page) or _Answers()
        own = {"notice": answers.notice.read(now), "edits": answers.edits}
        return menu_frame(menu, now - self._heard, self.status) | own

    @staticmethod
    def _ask_about_place(controls: MenuControls, command: Command, reply: Reply) -> None:
        fields = command.fields
        name = checked_name(fields.get("name", fields.get("place")))
        if command.name == "save_place":
            controls.save_place(name, Pose(*(float(fields[it]) for it in ("x", "y", "yaw"))), reply)
        elif command.name == "remove_place":
            controls.remove_place(name, reply)
        else:
            controls.go_to(name, reply)
