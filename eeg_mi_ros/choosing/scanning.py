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
from eeg_mi_ros.choosing.view import SCANNING, MenuState, MenuStatus, MenuView
from eeg_mi_ros.core.geometry import Pose

DEFAULT_SCAN_SECONDS = 1.5
# Messages closer together than this are one press: a switch that bounces, or is held.
_SAME_PRESS_SECONDS = 0.5
# Scanning begins this long after the switch that opened the menu is released. The bridge treats
# every press as a stop, and has the same time to report the press that selected a tile.
_SETTLING_SECONDS = 1.0
_CYCLES = 2
# After a stop or a cancellation, the rider must pause this long before a press opens the menu.
# Until then they may still be trying to stop.
_AFTER_STOP_SECONDS = 5.0
# A rider who goes on pressing this long without the pause that the menu waits for is in distress,
# or their switch is stuck. It is about the time that choosing a bell takes.
_DISTRESS_SECONDS = 10.0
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

    A closed menu can be locked, which means that it waits for a pause in the presses. A press opens
    it only after that pause, and presses that never leave one add to `calls_for_help`.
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
        self._sent = self._clenched = self._opened = self._taken = -math.inf
        self._locked_since = self._locked_until = -math.inf
        self._lock_seconds = 0.0
        # Whether scanning begins when the lock ends.
        self._starting = False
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
        return replace(super().status, starting=self._starting)

    def view(self, now: float, poses: Sequence[Pose] = ()) -> MenuView:
        view = super().view(now, poses)
        if not self._is_locked(now):
            return view
        left = max(self._locked_until - now, 0.0)
        return replace(view, seconds=self._lock_seconds, seconds_left=left)

    def is_committed(self, now: float) -> bool:
        return super().is_committed(now) and not self._is_pressed(now)

    def on_clench(self, now: float) -> None:
        # This may be late news of the press that selected the place, which was then not confirmed.
        announced = self.state is MenuState.ANNOUNCED and self.chosen not in self.actions
        if announced and not self._by_clench:
            self.cancel(now, RIDER_STOP)
        self._clenched = now

    def on_cut_short(self, now: float) -> None:
        self._starting = False
        self._lock(now, _AFTER_STOP_SECONDS)

    def on_rider_stop(self, now: float, *, moving: bool = False, sent: float | None = None) -> None:
        """A press stops a chair that moves. Otherwise it opens the menu, chooses or cancels."""
        sent = now if sent is None else sent
        # A delay on the way must not split one press into two.
        pause = min(now - self._stopped, abs(sent - self._sent))
        self._stopped, self._sent = now, sent
        if moving or self.state is MenuState.TRAVELLING:
            if self.busy:
                self.cancel(now, RIDER_STOP)
            self.on_cut_short(now)
        elif self.state is MenuState.ANNOUNCED:
            if not self._is_selecting_press(pause, now):
                self.cancel(now, RIDER_STOP)
        elif self.state is MenuState.CHOOSING:
            if pause >= _SAME_PRESS_SECONDS:
                self._take(now)
        elif self._is_locked(now):
            self._lock(now, self._lock_seconds)
        else:
            self.cancel(now)
            self._lock(now, _SETTLING_SECONDS)
            self._starting = True
        if self._is_locked(now) and now - self._locked_since >= _DISTRESS_SECONDS:
            self.calls_for_help, self._locked_since = self.calls_for_help + 1, now
            self.on_cut_short(now)

    def _is_locked(self, now: float) -> bool:
        return not self.busy and (self._starting or now < self._locked_until)

    def _lock(self, now: float, seconds: float) -> None:
        if now >= self._locked_until:
            self._locked_since = now
        self._lock_seconds, self._locked_until = seconds, now + seconds

    def _is_selecting_press(self, pause: float, now: float) -> bool:
        """Say whether a message is still part of the press that selected the announced tile.

        In doubt, a journey is cancelled, and an action is not.
        """
        if self.chosen in self.actions:
            return pause < _SAME_PRESS_SECONDS
        age = now - self._taken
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
        """Whether the rider has clenched in this menu, or to open it."""
        return self._clenched > self._opened - STOP_PAUSE_SECONDS

    def _take(self, now: float) -> None:
        if self._by_clench and not self._confirming:
            tile = self._tile_at(max(now - _CLENCH_DELAY, self._since))
            words = f"Let go, and clench again for {self.options[tile]}."
            self._enter(MenuState.CHOOSING, now, words)
            self._lit, self._confirming, self._round = tile, True, self._round + 1
        else:
            self._taken = now
            self.announce(self.options[self._lit], now)

    def _drop_choice(self) -> None:
        self.chosen, self._round, self._taken = "", 0, -math.inf

    def _carry_out(self, now: float) -> None:
        # A switch that is still down could not be pressed to stop the chair.
        if self.chosen in self.actions or not self._is_pressed(now):
            super()._carry_out(now)

    def _tile_at(self, time: float) -> int:
        return (self._first + int((time - self._since) / self._scan_seconds)) % len(self.options)

    def _begin(self, now: float) -> None:
        self._first = self._lit = self.options.index(self.interrupted) if self.interrupted else 0
        self._round, self._opened = 1, now

    def _round_times(self, now: float) -> tuple[float, float]:
        seconds = _CONFIRM_SECONDS if self._confirming else self._scan_seconds
        return seconds, seconds - (now - self._since) % seconds

    def _tick_selection(self, now: float) -> None:
        if self._starting and now >= self._locked_until:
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
            done = state is MenuState.ARRIVED or self.acting
            self._locked_since = now
            self._lock(now, STOP_PAUSE_SECONDS if done else _AFTER_STOP_SECONDS)
        super()._enter(state, now, reason)
        self._starting = self._confirming = False
