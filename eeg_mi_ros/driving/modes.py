"""What an intent asks for in each mode, before any obstacle is considered."""

import math
from typing import NamedTuple

from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.settings import Settings

_SIDES = {Intent.LEFT: 1, Intent.RIGHT: -1}
_TRAVEL = {Intent.FORWARD: 1, Intent.BACKWARD: -1}
_LETTERS = {"L": Intent.LEFT, "R": Intent.RIGHT}
# Only a gesture's first two parts, a turn and its correction, also turn the chair. If later ones
# did, the rider would correct the overshoot, and so give the next part by accident.
_STEERING_PARTS = 2


class Request(NamedTuple):
    """The motion asked for. `travel` is 1 forward, -1 backward or 0; `side` 1 left, -1 right or 0.

    With `dock`, the chair crawls on towards an obstacle where steering would halt.
    """

    travel: int
    side: int
    dock: bool = False


NO_REQUEST = Request(0, 0)


class Mode:
    """Turns intents into a `Request`, and tracks whether the chair drives on with no command.

    The `start_gesture`, a sequence of lefts and rights, sets it going. In `stop_and_go`, a left
    then a right, or the reverse, stops it.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._start = [_LETTERS[letter] for letter in settings.start_gesture]
        self._stop_and_go = settings.mode == "stop_and_go"
        self._under_way, self._forward_starts = settings.mode == "cruise", True
        self.request = NO_REQUEST
        self._parts: list[Intent] = []  # Of the gesture so far.
        self._part_began = self._part_ended = -math.inf
        self._intent: Intent | None = None
        self._spent: Intent | None = None

    @property
    def needs_gesture(self) -> bool:
        """Whether this is a cruise that was stopped on purpose."""
        return self._settings.mode == "cruise" and not self._under_way

    @property
    def hint(self) -> str:
        """How to start a chair that waits for the gesture, or ""."""
        if self._under_way or self._settings.mode == "turn":
            return ""
        return f"{', then '.join(part.name.lower() for part in self._start)} starts"

    def halt(self) -> None:
        """Discard any half-made gesture. In `stop_and_go`, also stop driving on."""
        self._parts = []
        if self._stop_and_go:
            self._under_way, self.request = False, NO_REQUEST

    def stop(self) -> None:
        """Handle a deliberate stop. With `restart_gesture`, only a whole new gesture undoes it."""
        self.halt()
        if self._settings.restart_gesture and self._settings.mode != "turn":
            self._under_way = self._forward_starts = False
            self._spent = self._intent

    def follow(self, intent: Intent, now: float) -> bool:
        """Set `request` from a new intent, and say whether that completes the start gesture."""
        self._intent, standing = intent, not self._under_way
        if intent is self._spent:  # The end of a gesture does not steer, however long it is held.
            intent = Intent.WAIT
        else:
            self._spent = None
            if self._stop_and_go or self.needs_gesture:
                intent = self._without_gestures(intent, now)
        travel = _TRAVEL.get(intent, int(self._under_way))
        self.request = Request(travel, _SIDES.get(intent, 0), intent is Intent.FORWARD)
        return standing and self._under_way and intent is not Intent.FORWARD

    def _without_gestures(self, intent: Intent, now: float) -> Intent:
        if intent in _TRAVEL:
            self._under_way, self._parts = intent is Intent.FORWARD and self._forward_starts, []
        elif intent in _SIDES:
            self._extend_gesture(intent, now)
            if len(self._parts) == (2 if self._under_way else len(self._start)):
                self._under_way, self._forward_starts = not self._under_way, True
                self._spent, self._parts = intent, []
                return Intent.WAIT
            if len(self._parts) > _STEERING_PARTS:
                return Intent.WAIT
        return intent

    def _extend_gesture(self, side: Intent, now: float) -> None:
        patience = self._settings.gesture_time
        if now - self._part_ended > patience:
            self._parts = []
        self._part_ended = now
        if self._parts[-1:] != [side]:
            self._parts.append(side)
            self._part_began = now
        elif len(self._parts) > _STEERING_PARTS and now - self._part_began > patience:
            self._parts = [side]  # Whoever insists wants to turn.
        if not self._under_way and self._parts != self._start[: len(self._parts)]:
            self._parts = []
