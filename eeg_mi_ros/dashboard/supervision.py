"""Ties an armed chair to the one page that armed it."""

from collections.abc import Callable
from typing import Protocol

from eeg_mi_ros.dashboard.messages import ALIVE, Command, Grammar, Notice
from eeg_mi_ros.driving.status import State

GRAMMAR: Grammar = {"arm": {}, "disarm": {}, "stop": {}, "reset": {}}
# For this long after Arm, a report of DISARMED may be older than the request.
_ARMING_SECONDS = 2.0


class Controls(Protocol):
    """Commands to the bridge. None blocks. Any thread may later call `refused` with a reason."""

    def arm(self, refused: Callable[[str], None]) -> None:
        """Arm the bridge. It stays armed only while `heartbeat` keeps being called."""

    def heartbeat(self) -> None:
        """Tell the bridge that the supervising page still answers."""

    def disarm(self, refused: Callable[[str], None]) -> None:
        """Disarm the bridge."""

    def press_switch(self) -> None:
        """Send the rider's stop, as a press of their switch would."""

    def stop(self, refused: Callable[[str], None]) -> None:
        """Latch the emergency stop."""

    def reset(self, refused: Callable[[str], None]) -> None:
        """Clear the emergency stop."""


class Supervision:
    """Sends the bridge a heartbeat only when the page that armed it acknowledges a frame in time.

    So if the page, the network or this process fails, the bridge's watchdog disarms it. `page` is
    the supervising page. `page_left` says that the chair is disarmed because that page has gone.
    """

    def __init__(self, controls: Controls) -> None:
        self.page: object | None = None
        self.page_left = False
        self._controls = controls
        self._state: State | None = None
        self._armed_by = 0.0
        self._notice = Notice()

    def notice(self, now: float) -> str:
        """Return what the user should know of the latest command, or ""."""
        return self._notice.read(now)

    def handle(self, page: object, command: Command, now: float) -> None:
        """Act on a command. Stop and Disarm always count, but a late Arm or Reset is ignored."""

        def tell(notice: str) -> None:
            self._notice.tell(notice, now)

        if command.name == ALIVE:
            if page is self.page and not command.late:
                self._controls.heartbeat()
        elif command.name in ("stop", "disarm"):
            tell("")
            self.page, self.page_left = None, False
            if command.name == "stop":
                self._controls.stop(tell)
            self._controls.disarm(tell if command.name == "disarm" else lambda _: None)
        elif command.late:
            self._notice.tell_late(now)
        elif command.name == "arm":
            tell("")
            self.page, self._armed_by = page, now + _ARMING_SECONDS
            self._controls.arm(tell)
        elif command.name == "reset":
            tell("")
            self._controls.reset(tell)

    def on_state(self, state: State, now: float) -> None:
        """Note the bridge's state. Once it has disarmed, whoever arms next is the supervisor."""
        if state is not self._state:
            # What was said of the last state no longer holds.
            self._state, self.page_left = state, self.page_left and state is State.DISARMED
            if not self.page_left:
                self._notice.tell("", now)
        if state in (State.ARMED, State.HOLDING):
            self._armed_by = now
        elif now >= self._armed_by:
            self.page = None

    def leave(self, page: object, now: float) -> None:
        """Disarm if `page` is the one that armed."""
        if page is self.page:
            self.page, self.page_left = None, True
            self._controls.disarm(lambda _: None)
            self._notice.tell("The page that armed the chair was closed or hidden.", now)
