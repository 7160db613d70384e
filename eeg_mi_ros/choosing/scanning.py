"""Switch scanning: the tiles are lit in turn, and a press or a clench selects the lit one."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from eeg_mi_ros.choosing.base_menu import (
    DEFAULT_CANCEL_SECONDS,
    RIDER_STOP,
    STOP_PAUSE_SECONDS,
    BaseMenu,
)
from eeg_mi_ros.choosing.view import SCANNING, MenuState, MenuStatus

DEFAULT_SCAN_SECONDS = 1.5
# Messages closer together than this are one press: a switch that bounces, or is held.
_SAME_PRESS_SECONDS = 0.5
# Scanning begins this long after the switch that opened the menu is released. The bridge treats
# every press as a stop, and has the same time to report the press that selected a tile.
_SETTLING_SECONDS = 1.0
_CYCLES = 2
# Presses open no menu for this long after a journey is cut short: a frightened rider may go on.
_AFTER_STOP_SECONDS = 5.0
# A clench is published on both eeg/clench and rider_stop. Either may arrive this much earlier.
_OVERTAKING_SECONDS = 0.5
# A clench is detected at least this many seconds after it began.
_CLENCH_DELAY = 0.7
_CONFIRM_SECONDS = 3.0
# The switch that selects a place may be held for this long, and repeat its message this often.
# Anything longer or slower could be a rider who is trying to cancel.
_LONGEST_HOLD_SECONDS, _SLOWEST_REPEAT = 2.0, 0.25


class ScanningMenu(BaseMenu):
    """Lights each tile in turn for `scan_seconds`, and closes after two passes with no choice.

    Swallowing or chewing can be mistaken for a clench, often twice in a row. So a tile that is
    selected by a clench stays lit, and counts only if one more clench confirms it.
    """

    select_by = SCANNING

    def __init__(
        self,
        options: Sequence[str],
        *,
        actions: Collection[str] = (),
        cancel_seconds: float = DEFAULT_CANCEL_SECONDS,
        resume_first: bool = True,
        scan_seconds: float = DEFAULT_SCAN_SECONDS,
    ) -> None:
        cancel_seconds = max(cancel_seconds, _SETTLING_SECONDS)
        super().__init__(
            options, actions=actions, cancel_seconds=cancel_seconds, resume_first=resume_first
        )
        self._scan_seconds = scan_seconds
        self._starts_at = math.inf
        self._clenched = self._pressed_to_open = self._locked_until = -math.inf
        # When a tile was last selected, and which tile was meant if that press was really a clench.
        self._taken = (-math.inf, 0)
        self._first = self._lit = self._round = 0
        self._confirming = False

    @property
    def progress(self) -> list[float]:
        """1 for the lit tile, and 0 for the others."""
        lit = self._lit if self.state is MenuState.CHOOSING else None
        return [float(index == lit) for index in range(len(self.options))]

    @property
    def round(self) -> int:
        """A count that goes up each time a tile is lit."""
        return self._round

    @property
    def status(self) -> MenuStatus:
        return replace(super().status, starting=self._starts_at < math.inf)

    def is_committed(self, now: float) -> bool:
        return super().is_committed(now) and not self._is_pressed(now)

    def on_clench(self, now: float) -> None:
        was_by_clench, self._clenched = self._by_clench, now
        taken_at, meant = self._taken
        just_taken = self.state is MenuState.ANNOUNCED and now - taken_at < _OVERTAKING_SECONDS
        if just_taken and not was_by_clench:
            self.chosen = ""
            self._ask_to_confirm(meant, now)

    def on_rider_stop(self, now: float, *, moving: bool = False) -> None:
        """A press stops a chair that moves. Otherwise it opens the menu, chooses or cancels."""
        pause, self._stopped = now - self._stopped, now
        if moving or self.state is MenuState.TRAVELLING:
            if self.busy:
                self.cancel(now, RIDER_STOP)
            self._starts_at, self._locked_until = math.inf, now + _AFTER_STOP_SECONDS
        elif self._starts_at < math.inf:
            self._starts_at = now + _SETTLING_SECONDS
        elif now < self._locked_until and not self.busy:
            self._locked_until = max(self._locked_until, now + STOP_PAUSE_SECONDS)
        elif self.state is MenuState.ANNOUNCED:
            if not self._is_selecting_press(pause, now):
                self.cancel(now, RIDER_STOP)
        elif pause < _SAME_PRESS_SECONDS:
            return
        elif self.state is MenuState.CHOOSING:
            self._take(now)
        else:
            self.cancel(now)
            self._starts_at, self._pressed_to_open = now + _SETTLING_SECONDS, now

    def _is_selecting_press(self, pause: float, now: float) -> bool:
        """Say whether a message is still part of the press that selected the announced tile.

        In doubt, a journey is cancelled, and an action is not.
        """
        if self.chosen in self.actions:
            return pause < _SAME_PRESS_SECONDS
        age = now - self._taken[0]
        return age < _SAME_PRESS_SECONDS or (
            pause < _SLOWEST_REPEAT and age < _LONGEST_HOLD_SECONDS
        )

    def _is_pressed(self, now: float) -> bool:
        """Say whether the switch that selected the tile is still held, or was just released."""
        by_rider = self.state is MenuState.ANNOUNCED and self._round > 0
        return by_rider and now - self._stopped < _SETTLING_SECONDS

    @property
    def _cancels_by_eeg(self) -> bool:
        return self._heard > -math.inf

    @property
    def _by_clench(self) -> bool:
        return self._clenched > self._pressed_to_open - _OVERTAKING_SECONDS

    def _take(self, now: float) -> None:
        meant = self._tile_at(max(now - _CLENCH_DELAY, self._since))
        if self._by_clench and not self._confirming:
            self._ask_to_confirm(meant, now)
        else:
            self._taken = now, meant
            self.announce(self.options[self._lit], now)

    def _ask_to_confirm(self, tile: int, now: float) -> None:
        self._enter(MenuState.CHOOSING, now, f"Let go, and clench again for {self.options[tile]}.")
        self._lit, self._confirming, self._round = tile, True, self._round + 1

    def _drop_choice(self) -> None:
        self.chosen, self._round, self._taken = "", 0, (-math.inf, 0)

    def _carry_out(self, now: float) -> None:
        # A switch that is still down could not be pressed to stop the chair.
        if self.chosen in self.actions or not self._is_pressed(now):
            super()._carry_out(now)

    def _tile_at(self, time: float) -> int:
        return (self._first + int((time - self._since) / self._scan_seconds)) % len(self.options)

    def _begin(self, now: float) -> None:
        self._first = self._lit = self.options.index(self.interrupted) if self.interrupted else 0
        self._round = 1
        # The menu may have been opened by its service, long after the last press.
        if now - self._stopped > STOP_PAUSE_SECONDS:
            self._pressed_to_open = now

    def _round_times(self, now: float) -> tuple[float, float]:
        seconds = _CONFIRM_SECONDS if self._confirming else self._scan_seconds
        return seconds, seconds - (now - self._since) % seconds

    def _tick_selection(self, now: float) -> None:
        if now >= self._starts_at:
            self.open(now)
        if self.state is not MenuState.CHOOSING:
            return
        waited = now - self._since
        if self._confirming:
            if waited > _CONFIRM_SECONDS:
                self._refuse(now, f"{self.options[self._lit]} was not confirmed.")
        elif waited >= _CYCLES * len(self.options) * self._scan_seconds:
            self._refuse(now, "Nothing was chosen.")
        else:
            self._lit, self._round = self._tile_at(now), 1 + int(waited / self._scan_seconds)
            self.reason = self._warning

    def _enter(self, state: MenuState, now: float, reason: str) -> None:
        if self.state in (MenuState.ANNOUNCED, MenuState.TRAVELLING):
            cut_short = self.state is MenuState.TRAVELLING and state is MenuState.FAILED
            self._locked_until = now + (_AFTER_STOP_SECONDS if cut_short else STOP_PAUSE_SECONDS)
        super()._enter(state, now, reason)
        self._starts_at, self._confirming = math.inf, False
