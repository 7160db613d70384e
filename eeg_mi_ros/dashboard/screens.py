"""Which open pages are the rider's, and whether the rider can still stop the chair from one."""

from dataclasses import dataclass

from eeg_mi_ros.dashboard.messages import ALIVE, Command

# A page that has not answered in time for this long could not pass on a press either.
_SILENCE_SECONDS = 1.5
# A page that has gone still counts for this long: a choice of its last moment may yet show.
_MISSED_SECONDS = 2.0


@dataclass
class _Screen:
    answered: float
    is_riders: bool = False
    has_switch: bool = False
    left: float | None = None


class Screens:
    """`page` stands for one connection."""

    def __init__(self) -> None:
        self._screens: dict[object, _Screen] = {}

    def on_command(self, page: object, command: Command, now: float) -> None:
        """Take any command of a page."""
        screen = self._screens.setdefault(page, _Screen(now))
        screen.is_riders |= command.name == "be_rider"
        screen.has_switch |= command.name == "switch"
        if command.name == ALIVE and not command.late:
            screen.answered = now

    def leave(self, page: object, now: float) -> None:
        """Note that `page` has gone."""
        if page in self._screens:
            self._screens[page].left = now

    def is_riders(self, page: object) -> bool:
        """Say whether `page` is the rider's screen."""
        return page in self._screens and self._screens[page].is_riders

    def any_open(self, now: float, *, riders: bool) -> bool:
        """Say whether a rider's screen answers, or else an attendant's."""
        return any(it.is_riders == riders and _answers(it, now) for it in self._screens.values())

    def riders_stop_is_lost(self, now: float) -> bool:
        """Say whether a page with the rider's switch has failed, or the last of their screens."""
        self._screens = {
            page: screen
            for page, screen in self._screens.items()
            if screen.left is None or now - screen.left < _MISSED_SECONDS
        }
        failed = [screen for screen in self._screens.values() if not _answers(screen, now)]
        none_left = not self.any_open(now, riders=True)
        return any(it.has_switch or (it.is_riders and none_left) for it in failed)


def _answers(screen: _Screen, now: float) -> bool:
    return screen.left is None and now - screen.answered < _SILENCE_SECONDS
