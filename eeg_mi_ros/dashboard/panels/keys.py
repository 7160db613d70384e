"""The keys and taps that tell the synthetic user what to do."""

from collections.abc import Callable
from typing import Any

from eeg_mi_ros.choosing.view import MenuView
from eeg_mi_ros.dashboard.messages import Command, Grammar
from eeg_mi_ros.decoding.model import WAIT

GRAMMAR: Grammar = {
    "imagine": {"label": ("left", "right", WAIT)},
    "clench": {},
    "follow_tile": {"tile": int},
}


class Keys:
    """Passes the page's keys and taps to the synthetic user.

    `imagined` is the class last asked for. It is None until the first key, while a simulated driver
    steers. The keys are shown while `connected`, that is, while a synthetic user listens.
    """

    def __init__(
        self,
        imagine: Callable[[str], None],
        clench: Callable[[], None] | None = None,
        *,
        followed: str | None = None,
    ) -> None:
        self.connected = True
        self.imagined: str | None = None
        self._imagine, self._clench = imagine, clench
        self._followed = followed

    def handle(self, command: Command, menu: MenuView | None) -> None:
        """Act on a command of `GRAMMAR`."""
        if not self.connected:
            return
        if command.name == "imagine":
            self._followed = None
            self._tell(command.fields["label"])
        elif command.name == "clench":
            if self._clench:
                self._clench()
        elif menu and command.fields["tile"] < len(menu.places):
            self._followed = menu.places[command.fields["tile"]]
            self._tell(menu.prompt(self._followed) or WAIT)

    def follow(self, menu: MenuView) -> None:
        """Make the synthetic user imagine the current prompt of the tapped tile, if any."""
        if self._followed and (label := menu.prompt(self._followed) or WAIT) != self.imagined:
            self._tell(label)

    def frame(self, menu: MenuView | None) -> dict[str, Any] | None:
        """Return what the keys show, or None if there are none."""
        places = list(menu.places) if menu else []
        tile = places.index(self._followed) if self._followed in places else None
        keys = {"imagined": self.imagined, "clench": self._clench is not None, "tile": tile}
        return keys if self.connected else None

    def _tell(self, label: str) -> None:
        self.imagined = label
        self._imagine(label)
