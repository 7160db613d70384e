"""Which open pages are the rider's, and whether the rider can still stop the chair from one."""

import math
from dataclasses import dataclass

from eeg_mi_ros.dashboard.messages import ALIVE, Command

# A page that has not answered in time for this long could not pass on a press either.
_SILENCE_SECONDS = 1.5
# A closed page is remembered for this long, since a choice that it made last may not show yet.
_MISSED_SECONDS = 2.0
# A page without the keyboard focus says so with each frame. Each report counts for this long.
_UNFOCUSED_SECONDS = 0.5


@dataclass
class _Screen:
    opened: float
    answered: float
    # When it last reported that another window has the focus, and so gets the switch's key presses.
    unfocused: float = -math.inf
    is_riders: bool = False
    has_switch: bool = False
    can_sound: bool = False
    left: float | None = None


class Screens:
    """A watchdog on each open page. A `page` argument identifies one connection."""

    def __init__(self) -> None:
        self._screens: dict[object, _Screen] = {}

    def on_command(self, page: object, command: Command, now: float) -> None:
        """Note what a command shows about its page: its role, and that it still answers."""
        screen = self._screens.setdefault(page, _Screen(now, now))
        screen.is_riders |= command.name == "be_rider"
        screen.has_switch |= command.name == "switch"
        screen.can_sound |= command.name == "can_sound"
        if command.name == "unfocused":
            screen.unfocused = now
        if command.name == ALIVE and not command.late:
            screen.answered = now

    def leave(self, page: object, now: float) -> None:
        """Note that `page` has gone."""
        if page in self._screens:
            self._screens[page].left = now

    def is_riders(self, page: object) -> bool:
        """Say whether `page` is the rider's screen."""
        return page in self._screens and self._screens[page].is_riders

    def has_riders(self, now: float) -> bool:
        """Say whether a rider's screen answers."""
        return any(it.is_riders and _answers(it, now) for it in self._screens.values())

    def is_attended(self, now: float) -> bool:
        """Say whether an attendant's page answers, and its browser lets it sound an alarm."""
        pages = (it for it in self._screens.values() if it.can_sound and not it.is_riders)
        return any(_answers(it, now) for it in pages)

    def riders_stop_is_lost(self, now: float) -> bool:
        """Say whether the rider may no longer be able to stop the chair from a page.

        That is so if a page on which the switch was used has failed, if the last rider's screen has
        failed, or if a page that takes the switch's key reports that it has lost the focus.
        """
        self._screens = {
            page: screen
            for page, screen in self._screens.items()
            if screen.left is None or now - screen.left < _MISSED_SECONDS
        }
        return any(self._is_lost(screen, now) for screen in self._screens.values())

    def _is_lost(self, screen: _Screen, now: float) -> bool:
        if _answers(screen, now):
            return now - screen.unfocused < _UNFOCUSED_SECONDS
        alike = [it for it in self._screens.values() if it.is_riders == screen.is_riders]
        # A page that has connected anew leaves its dead connection behind for some seconds.
        if any(
            it.opened > screen.answered + _SILENCE_SECONDS and _answers(it, now) for it in alike
        ):
            return False
        return screen.has_switch or (screen.is_riders and not self.has_riders(now))


def _answers(screen: _Screen, now: float) -> bool:
    return screen.left is None and now - screen.answered < _SILENCE_SECONDS
