"""The driving view: what the decoder reads, what the bridge does with it, and the controls."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from eeg_mi_ros.choosing.view import MenuState, MenuStatus, MenuView
from eeg_mi_ros.dashboard import supervision
from eeg_mi_ros.dashboard.alarms import MOVING, PAGE_LEFT, Alarms
from eeg_mi_ros.dashboard.messages import ALIVE, Command, Grammar, number, text
from eeg_mi_ros.dashboard.panels import keys, menu
from eeg_mi_ros.dashboard.panels.keys import Keys
from eeg_mi_ros.dashboard.panels.map import MapPanel
from eeg_mi_ros.dashboard.panels.menu import MenuControls, MenuPanel
from eeg_mi_ros.dashboard.panels.signal import SignalPanel
from eeg_mi_ros.dashboard.screens import Screens
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.driving.status import State, Status
from eeg_mi_ros.safety.causes import Cause

# `switch` is a press of the rider's switch. `halt` ends any choice or journey, and leaves the chair
# armed. `stand` repeats a press that may have been lost: it stops the chair but selects nothing.
_RIDERS_STOPS: Grammar = {"switch": {}, "halt": {}, "stand": {}}
GRAMMAR: Grammar = {
    **supervision.GRAMMAR,
    **keys.GRAMMAR,
    **menu.GRAMMAR,
    **_RIDERS_STOPS,
    "answer": {"raised": int},
    "can_sound": {},
    "unfocused": {},
}
_WITH_RIDER_SCREEN: Grammar = {**GRAMMAR, "be_rider": {}}
# The rider's screen can neither arm the chair nor change its places.
_FOR_RIDERS = {ALIVE, *_RIDERS_STOPS, *keys.GRAMMAR}
_SCREEN_LOST = "the rider's screen stopped answering, or lost the keyboard"
_HALT_PERIOD = 0.25
_ARMED = (State.ARMED, State.HOLDING)
_MOST_WARNINGS = 12
_LONGEST_WARNING = 400
_MOST_CLASSES = 8
_LONGEST_LABEL = 24
_EVIDENCE_LIFETIME = 1.0
# The bridge's reasons name services to call. The page names its own buttons instead.
_BUTTONS = {"call teleop/arm": "press Arm", "call teleop/reset": "press Reset"}


class DrivingView:
    """The `View` behind the attendant's page and the rider's screen.

    Each tick calls `refresh`, which supplies new data through the panels and the `add_` methods.
    `cortex` says that the intents are Emotiv's mental commands, which come with no EEG or model.
    """

    grammar: Grammar = _WITH_RIDER_SCREEN

    def __init__(
        self,
        controls: supervision.Controls,
        refresh: Callable[[float], None],
        *,
        course_map: dict[str, Any] | None = None,
        keys: Keys | None = None,
        chooser: MenuControls | None = None,
        signal: SignalPanel | None = None,
    ) -> None:
        self.signal = signal or SignalPanel()
        self.map = MapPanel(course_map)
        self.settings: Settings | None = None
        self.synthetic = self.cortex = False
        self.simulated = course_map is not None
        self.alarms = Alarms()
        self._controls, self._chooser = controls, chooser
        self._screens = Screens()
        self._status: Status | None = None
        self._armed_at = self._halted_at = -math.inf
        self._menu = MenuPanel(chooser)
        self._supervision = supervision.Supervision(controls)
        self._refresh = refresh
        self._keys = keys
        self._warnings: list[str] = []
        self._rider_stopped = -math.inf
        self._urgent = False
        self._state: tuple[State | None, str] = (None, "")
        self._intent: tuple[Intent | None, str] = (None, "")
        self._probabilities: list[tuple[str, float]] = []
        self._levels: dict[str, float] = {}
        self._threshold = math.nan
        self._state_heard = self._intent_heard = self._evidence_heard = -math.inf

    def add_state(self, state: State, reason: str, now: float) -> None:
        """Record the bridge's state, from `teleop/state`."""
        if self._state[0] in (State.DISARMED, State.STOPPED) and state in _ARMED:
            self._armed_at = now
        self._state, self._state_heard = (state, reason), now
        self._supervision.on_state(state, now)

    def add_status(self, status: Status, now: float) -> None:
        """Record the bridge's status, from `teleop/status`, and check it for alarms."""
        self._status = status
        self.alarms.on_status(status, now, page_left=self._supervision.page_left)

    def add_menu_status(self, status: MenuStatus) -> None:
        """Record the chooser's status. A change is sent to the pages at once."""
        self._urgent |= status != self._menu.status
        self._menu.status = status

    def add_warnings(self, lines: Sequence[str]) -> None:
        """Record the bridge's warnings about what leaves the chair unguarded."""
        self._warnings = [text(line, _LONGEST_WARNING) for line in lines if line][:_MOST_WARNINGS]

    def add_rider_stop(self, now: float) -> None:
        """Note a clench, or a press of the rider's switch."""
        self._rider_stopped, self._urgent = now, True

    def add_menu(self, menu: MenuView, now: float) -> None:
        """Record the chooser's menu. A new state or round is sent to the pages at once."""
        before = self._menu.menu
        self._urgent |= before is None or (before.state, before.round) != (menu.state, menu.round)
        if before and before.state != menu.state and menu.state is MenuState.ANNOUNCED:
            self.alarms.forget_answer()
        self._menu.add_menu(menu, now)
        if self._keys:
            self._keys.follow(menu)

    def add_intent(
        self,
        intent: Intent | None,
        reason: str,
        labels: Sequence[str],
        probabilities: Sequence[float],
        now: float,
    ) -> None:
        """Record the decoder's latest decision. `intent` is None if it is invalid."""
        self._intent, self._intent_heard = (intent, reason), now
        self._probabilities = list(zip(labels[:_MOST_CLASSES], probabilities, strict=False))

    def add_evidence(
        self, labels: Sequence[str], levels: Sequence[float], threshold: float, now: float
    ) -> None:
        """Record each class's evidence, and the threshold at which it becomes a command."""
        self._levels = dict(zip(labels[:_MOST_CLASSES], levels, strict=False))
        self._threshold, self._evidence_heard = threshold, now

    def tick(self, now: float) -> bool:
        """See `View.tick`."""
        self._refresh(now)
        self.alarms.tick(now)
        lost = self._screens.riders_stop_is_lost(now)
        if (
            lost
            and (self._moving or self._menu.is_leaving)
            and now > self._halted_at + _HALT_PERIOD
        ):
            self._halted_at = now
            if self._moving:
                self.alarms.on_stranded(_SCREEN_LOST)
            self._end_journey()
        urgent, self._urgent = self._urgent, False
        return urgent

    def map_picture(self) -> bytes | None:
        """See `View.map_picture`."""
        return self.map.picture

    def handle(self, page: object, command: Command, now: float) -> None:
        """See `View.handle`."""
        self._screens.on_command(page, command, now)
        name = command.name
        if self._screens.is_riders(page) and name not in _FOR_RIDERS:
            return
        if name == "switch" and not command.late:
            self._controls.press_switch()
        elif name in _RIDERS_STOPS:  # A late press still stops, but must not choose a tile.
            if self._moving:
                self._controls.press_switch()
            if self._menu.menu and (name == "halt" or self._menu.is_leaving):
                self._menu.handle(page, replace(command, name="cancel_choice"), now)
        elif name == "answer" and not command.late:
            self.alarms.answer(command.fields["raised"], now)
        elif name in menu.GRAMMAR:
            self._menu.handle(page, command, now)
        elif name == ALIVE or name in supervision.GRAMMAR:
            self._supervision.handle(page, command, now)
        elif name in keys.GRAMMAR and self._keys:
            self._keys.handle(command, self._menu.menu)

    def leave(self, page: object, now: float) -> None:
        """See `View.leave`."""
        self._supervision.leave(page, now)
        self._screens.leave(page, now)
        self._menu.leave(page)

    def frame(self, page: object, now: float) -> dict[str, Any]:
        """See `View.frame`."""
        both = {
            "synthetic": self.synthetic,
            "simulated": self.simulated,
            "keys": self._keys and self._keys.frame(self._menu.menu),
            "menu": self._menu.frame(page, now, self._armed_at),
        }
        bridge = self._bridge_frame(now)
        if self._screens.is_riders(page):
            return both | {
                "screen": "rider",
                "bridge": bridge,
                "help": self.alarms.help_state(now),
                "attended": self._screens.is_attended(now),
            }
        bridge |= {
            "mode": self.settings and self.settings.mode,
            "ours": self._supervision.page is page,
            "notice": self._supervision.notice(now),
            "warnings": self._warnings,
            "rider_stop_age": number(now - self._rider_stopped, 1),
        }
        alarms = {
            "sounding": list(map(text, self.alarms.sounding)),
            "raised": self.alarms.raised,
            "answers": self.alarms.answers,
        }
        return both | {
            "screen": "drive",
            "cortex": self.cortex,
            "bridge": bridge,
            # A simulator in calibration has no rider but the user at this page.
            "alarms": alarms if self._chooser else None,
            "rider_screen": self._screens.has_riders(now),
            "intent": self._intent_frame(now),
            "signal": self.signal.frame(now, contact_only=self.cortex),
            "map": self.map.frame(self.settings or Settings(), now),
        }

    @property
    def _moving(self) -> bool:
        """Whether the chair has a permit to move, as far as is known."""
        if self._status:
            return self._status.phase in MOVING
        menu = self._menu.menu
        travelling = menu is not None and menu.state is MenuState.TRAVELLING
        return travelling or self._state[0] in _ARMED

    def _end_journey(self) -> None:
        if self._chooser and self._status:
            self._chooser.end_journey(_SCREEN_LOST)
        elif self._chooser:
            self._chooser.cancel(lambda _succeeded, _reason: None)

    def _bridge_frame(self, now: float) -> dict[str, Any]:
        state, reason = self._state
        if self._supervision.page_left and self._status and self._status.cause is Cause.DISARMED:
            reason = PAGE_LEFT
        for service, button in _BUTTONS.items():
            reason = reason.replace(service, button)
        return {
            "age": number(now - self._state_heard, 1),
            "state": "unknown" if state is None else state.name.lower(),
            "reason": text(reason),
            "moving": self._moving,
        }

    def _intent_frame(self, now: float) -> dict[str, Any]:
        intent, reason = self._intent
        # A third-party classifier may publish intents with no evidence, so hide stale evidence.
        known = self._intent_heard - self._evidence_heard < _EVIDENCE_LIFETIME
        levels = self._levels if known else {}
        return {
            "age": number(now - self._intent_heard, 1),
            "motion": "invalid" if intent is None else intent.word,
            "reason": text(reason),
            "threshold": number(self._threshold) if known else None,
            "classes": [
                {
                    "label": text(label, _LONGEST_LABEL),
                    "probability": number(probability),
                    "level": number(levels.get(label, math.nan)),
                }
                for label, probability in self._probabilities
            ],
        }
