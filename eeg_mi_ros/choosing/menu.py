"""The menu of a rider who chooses by motor imagery. `now` is in seconds on a steady clock."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from eeg_mi_ros.choosing.base_menu import (
    DEFAULT_CANCEL_SECONDS,
    RIDER_STOP,
    STOP_PAUSE_SECONDS,
    BaseMenu,
    too_few,
)
from eeg_mi_ros.choosing.learning import Learner
from eeg_mi_ros.choosing.opening import LONGEST_CHOICE_SECONDS, Opening
from eeg_mi_ros.choosing.readings import USUAL_WINDOW
from eeg_mi_ros.choosing.stakes import DEFAULT_RISK, DEFAULT_WAKE_RISK, ChoosingError, check_risk
from eeg_mi_ros.choosing.view import IMAGERY, WAKE_TILE, MenuState, MenuStatus, MenuView
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.decoding.model import ChoiceFit
from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.recordings.recording import Cue

# Without decisions for this long, nobody can choose, or cancel with a clench.
_SILENCE_SECONDS = 3.0
_STARTING_SECONDS = 10.0
# A decision this recent tells the EEG's time well enough for the first round to begin at once.
_FRESH_SECONDS = 0.25
# A swallow can be mistaken for a clench and close the menu. If the rider reopens it within this
# time, the evidence gathered so far is kept.
_RESUME_SECONDS = 15.0
_NO_EEG = "No EEG is coming. Check the headset."
_WAITING = "The menu opens by itself again within 5 minutes."
_BAD_EEG = "The last round did not count, because the EEG was invalid. Keep still."


class Menu(BaseMenu):
    """Chooses the tile whose prompts the EEG follows.

    `risk`, `fit`, `window` and `learner` are passed to each `Opening`. Once a choice can no longer
    be cancelled, `keep` is called with its rounds as inferred cues, timed on the EEG's clock.

    With `auto_open` above 0, the menu opens by itself after it has been closed for that many
    seconds. It then has one more tile, named `rest_tile`, which puts it to sleep. While it sleeps,
    only that tile can be chosen, and choosing it opens the menu. `wake_risk` bounds the mean number
    of times an hour that this happens by chance.
    """

    select_by = IMAGERY

    def __init__(
        self,
        options: Sequence[str],
        *,
        actions: Collection[str] = (),
        risk: float = DEFAULT_RISK,
        fit: ChoiceFit | None = None,
        window: float = USUAL_WINDOW,
        learner: Learner | None = None,
        cancel_seconds: float = DEFAULT_CANCEL_SECONDS,
        resume_first: bool = True,
        auto_open: float = 0.0,
        rest_tile: str = "",
        wake_risk: float = DEFAULT_WAKE_RISK,
        seed: int | None = None,
        keep: Callable[[list[Cue]], None] = lambda cues: None,
    ) -> None:
        check_risk(risk)
        self._rest_tiles = (rest_tile,) if rest_tile and auto_open else ()
        self.check_names(options)
        super().__init__(
            (*options, *self._rest_tiles),
            actions=(*actions, *self._rest_tiles),
            cancel_seconds=cancel_seconds,
            resume_first=resume_first,
        )
        self.window = window
        self._risk, self._wake_risk, self._fit, self._learner = risk, wake_risk, fit, learner
        self._auto_open, self._auto_opened = auto_open, -math.inf
        if auto_open:
            openings = math.ceil(3600 / (LONGEST_CHOICE_SECONDS + auto_open))
            # A choice ends its opening early, which leaves time for one more opening.
            self.unwanted_per_hour = openings * risk / (1 - risk)
        self._keep = keep
        self._random = np.random.default_rng(seed)
        self._opening: Opening | None = None
        self._paused: Opening | None = None
        self._stamp = self._round_began = 0.0
        # The menu is resting from when the rest tile is chosen until another tile is. So a menu
        # that was woken by chance goes back to sleep. It is asleep while it tests for the wake
        # tile.
        self._resting = self._asleep = False
        self._left_out: tuple[str, ...] = ()
        self._hindrance = ""

    @property
    def prompts(self) -> list[str]:
        """Each option's class in this round. It is empty unless CHOOSING."""
        return self._opening.prompts if self._opening and self.state is MenuState.CHOOSING else []

    @property
    def progress(self) -> list[float]:
        return self._opening.progress if self._opening else [0.0] * len(self.options)

    @property
    def round(self) -> int:
        return self._opening.round if self._opening else 0

    @property
    def status(self) -> MenuStatus:
        here = self._left_out if self.prompts else self.here
        return replace(super().status, here=here, asleep=self._asleep)

    def check_names(self, names: Collection[str]) -> None:
        for own in (*self._rest_tiles, WAKE_TILE):
            if own in names:
                raise ChoosingError(f"the name {own} is that of the menu's own tile. Use another.")

    def view(self, now: float, poses: Sequence[Pose] = ()) -> MenuView:
        view = super().view(now, poses)
        return replace(view, places=(*self.options[:-1], WAKE_TILE)) if self._asleep else view

    def reads_at(self, stamp: float) -> bool:
        reading = self._opening and self.prompts and self._opening.reads_at(stamp)
        return bool(reading) and not self._asleep

    def open(self, now: float) -> str:
        if self._asleep:
            self._enter(MenuState.CLOSED, now, "")
        return super().open(now)

    def set_options(
        self, options: Sequence[str], now: float, actions: Collection[str] = ()
    ) -> None:
        super().set_options((*options, *self._rest_tiles), now, (*actions, *self._rest_tiles))
        self._opening = None

    def set_window(self, seconds: float) -> None:
        self.window = seconds

    def impose(self, prompts: Sequence[str]) -> None:
        if self._opening:
            self._opening.impose(prompts)

    def on_rider_stop(self, now: float, *, moving: bool = False, sent: float | None = None) -> None:
        """A clench or a press ends what is under way, and otherwise opens the menu."""
        if self.state in (MenuState.ANNOUNCED, MenuState.TRAVELLING):
            self.cancel(now, RIDER_STOP)
        elif now - self._stopped >= STOP_PAUSE_SECONDS:
            if self.state is MenuState.CHOOSING and not self._asleep:
                paused = self._opening
                self.cancel(now, "The rider closed the menu.")
                self._paused = paused
            elif not moving:
                paused = self._paused if now - self._since <= _RESUME_SECONDS else None
                self.open(now)
                self._opening = paused or self._opening
        self._stopped = now

    def _too_few(self) -> str:
        own = len(self._rest_tiles)
        return too_few(len(self.options) - own, len(self.actions) - own)

    def _round_times(self, now: float) -> tuple[float, float]:
        seconds = self._opening.round_seconds if self._opening else 0.0
        return seconds, seconds - (now - self._round_began)

    def _tick_selection(self, now: float) -> None:
        waited, silent = now - self._since, now - self._heard > _SILENCE_SECONDS
        if self.state is MenuState.CHOOSING and silent and waited > _SILENCE_SECONDS:
            self._refuse(now, _NO_EEG)
        elif self.state is MenuState.CHOOSING and not self._opening and waited > _STARTING_SECONDS:
            self._refuse(now, "The decoder names no classes to choose with.")
        elif self.busy or not self._auto_open:
            return
        elif not self._resting:
            self._open_by_itself(now, silent=silent)
        # The wait lasts a whole round, so restarting the test for waking cannot raise its risk.
        elif waited >= _SILENCE_SECONDS and not silent:
            self._drop_choice()
            self._enter(MenuState.CHOOSING, now, "")
            self._asleep = True
            self._begin(now)

    def _open_by_itself(self, now: float, *, silent: bool) -> None:
        can_act = len(self.actions) > len(self._rest_tiles)
        hindrance = _NO_EEG if silent else "" if can_act else self.obstacle
        # Show why the menu stays closed, unless the outcome of the last choice is still shown.
        if self.reason in ("", _NO_EEG, self._hindrance) and not self.chosen:
            self.reason = self._hindrance = hindrance
        # Each opening is a risk, so one that a fault has cut short must not bring the next sooner.
        due = self.chosen or now >= self._auto_opened + LONGEST_CHOICE_SECONDS + self._auto_open
        if hindrance or now - self._since < self._auto_open:
            return
        if due:
            self._auto_opened = now
            self.open(now)
        else:
            self.reason = self._hindrance = _WAITING

    def _begin(self, now: float) -> None:
        if not self.classes or now - self._heard > _FRESH_SECONDS:
            return
        self._round_began = now
        # Leave out the places where the chair already is, unless that would leave nothing to
        # choose.
        self._left_out = self.here if set(self.options) - set(self.here) else ()
        self._opening = Opening(
            len(self.options),
            self.classes,
            self._stamp,
            risk=self._wake_risk if self._asleep else self._risk,
            random=self._random,
            fit=self._fit,
            window=self.window,
            learner=None if self._asleep else self._learner,
            priors=self._priors(),
            endless=self._asleep,
        )

    def _priors(self) -> list[float]:
        """Return each tile's prior weight, which is its share of the risk. It is not normalised."""
        if self._asleep:
            return [float(name in self._rest_tiles) for name in self.options]
        priors = [float(name not in self._left_out) for name in self.options]
        if self.interrupted and self.interrupted not in self._left_out:
            priors[self.options.index(self.interrupted)] = max(sum(priors) - 1, 1.0)
        return priors

    def _take_decision(
        self,
        stamp: float,
        probabilities: Sequence[float] | None,
        features: Floats | None,
        now: float,
    ) -> None:
        self._stamp, opening = stamp, self._opening
        if self.state is not MenuState.CHOOSING:
            return
        if opening is None:
            self._begin(now)
            return
        if opening.classes != self.classes:
            self._refuse(now, "The decoder was changed.")
            return
        before = opening.round
        opening.take(stamp, probabilities, features)
        if opening.round != before:
            self._round_began = now
        self.reason = _BAD_EEG if opening.blind else "" if self._asleep else self._warning
        if opening.chosen is not None and self._asleep:
            self.open(now)
        elif opening.chosen is not None:
            self.announce(self.options[opening.chosen], now)
        elif opening.over:
            self._refuse(now, f"No place was chosen in {LONGEST_CHOICE_SECONDS / 60:g} minutes.")

    def _drop_choice(self) -> None:
        self._opening, self.chosen = None, ""

    def _carry_out(self, now: float) -> None:
        if self._opening:  # An attendant's choice has none, and leaves a resting menu at rest.
            self._opening.teach()
            self._keep(self._opening.inferred_cues())
            self._resting = False
        if self.chosen in self._rest_tiles:
            self._resting = True
            self._enter(MenuState.ARRIVED, now, "The menu has been put away.")
        else:
            super()._carry_out(now)

    def _enter(self, state: MenuState, now: float, reason: str) -> None:
        super()._enter(state, now, reason)
        self._paused, self._asleep = None, False
