"""The rider's way from opening the menu to arriving. It is told the time, in steady seconds."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from eeg_mi_ros.choosing.learning import Learner
from eeg_mi_ros.choosing.opening import LONGEST_CHOICE_SECONDS, Opening
from eeg_mi_ros.choosing.readings import USUAL_WINDOW
from eeg_mi_ros.choosing.stakes import DEFAULT_RISK, FEWEST_OPTIONS, check_risk
from eeg_mi_ros.choosing.view import MenuState, MenuView
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.decoding.model import ChoiceFit
from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.recordings.recording import Cue

DEFAULT_CANCEL_SECONDS = 4.0
# Without decisions for this long, nobody can choose, or cancel with a clench.
_SILENCE_SECONDS = 3.0
_STARTING_SECONDS = 10.0
# A decision this recent tells the EEG's time well enough for the first round to begin at once.
_FRESH_SECONDS = 0.25
# One clench can be heard twice, and a switch can bounce. A stop must not also open the menu.
_STOP_PAUSE_SECONDS = 2.0
# A longer pause between two valid decisions is time in which a clench could not have been heard.
_HEARING_SECONDS = 0.6
# An announcement is dropped once it has lost this much time in that way.
_DEAF_SECONDS = 10.0
# A swallow can pass for a clench and close the menu. Another within this time goes on from there.
_RESUME_SECONDS = 15.0
RIDER_STOP = "The rider stopped."
_NO_EEG = "No EEG is coming. Check the headset."
_NO_CANCEL = "The EEG was lost, so the choice could not have been cancelled. Check the headset."
_BAD_EEG = "The last round did not count, because the EEG was invalid. Keep still."


class Menu:
    """Chooses among `options`, announces the choice, and shows the journey.

    `keep` gets the choice's rounds as inferred cues, on the clock of the decisions, unless it is
    cancelled in time. The time to cancel runs only while the EEG is valid. With `auto_open` above
    0, the menu opens by itself after it has been closed for that many seconds. `window` and
    `learn` are as in `Opening` and `Chooser`.
    """

    def __init__(
        self,
        options: Sequence[str],
        *,
        risk: float = DEFAULT_RISK,
        fit: ChoiceFit | None = None,
        window: float = USUAL_WINDOW,
        learn: bool = False,
        cancel_seconds: float = DEFAULT_CANCEL_SECONDS,
        auto_open: float = 0.0,
        seed: int | None = None,
        keep: Callable[[list[Cue]], None] = lambda cues: None,
    ) -> None:
        check_risk(risk)
        self.options = tuple(options)
        self.state = MenuState.CLOSED
        self.reason = ""
        self.chosen = ""
        # Why the chair could not leave now, or empty. Its owner keeps this current.
        self.obstacle = ""
        self.window = window
        self._risk, self._fit = risk, fit
        self._learner = Learner() if learn else None
        self._cancel_seconds, self._auto_open = cancel_seconds, auto_open
        self._keep = keep
        self._random = np.random.default_rng(seed)
        self._opening: Opening | None = None
        self._paused: Opening | None = None
        self.classes: tuple[str, ...] = ()
        self._stamp = 0.0
        self._time_to_cancel, self._hearing_since = 0.0, -math.inf
        self._heard = self._stopped = self._auto_opened = -math.inf
        self._since = math.nan
        self._round_began = 0.0

    @property
    def busy(self) -> bool:
        """Whether a choice or a journey is under way."""
        return self.state in (MenuState.CHOOSING, MenuState.ANNOUNCED, MenuState.TRAVELLING)

    @property
    def prompts(self) -> list[str]:
        """Each option's class in this round. It is empty unless CHOOSING."""
        return self._opening.prompts if self._opening and self.state is MenuState.CHOOSING else []

    @property
    def progress(self) -> list[float]:
        """For each option, from 0 to 1, at which it is chosen."""
        return self._opening.progress if self._opening else [0.0] * len(self.options)

    @property
    def round(self) -> int:
        """Counted from 1 in each opening."""
        return self._opening.round if self._opening else 0

    @property
    def seconds(self) -> float:
        """The length of this round, or of the time to cancel."""
        if self._opening and self.state is MenuState.CHOOSING:
            return self._opening.round_seconds
        return self._cancel_seconds if self.state is MenuState.ANNOUNCED else 0.0

    @property
    def unwanted_per_hour(self) -> float:
        """The bound on the mean number of unwanted choices that `auto_open` brings in an hour."""
        openings = math.ceil(3600 / (LONGEST_CHOICE_SECONDS + self._auto_open))
        # An opening that ends in a choice makes room for one more.
        return openings * self._risk / (1 - self._risk) if self._auto_open else 0.0

    def seconds_left(self, now: float) -> float:
        """Return what is left of `seconds`."""
        if self.state is MenuState.ANNOUNCED:
            return max(0.0, self._time_to_cancel)
        return max(0.0, self.seconds - (now - self._round_began))

    def view(self, now: float, poses: Sequence[Pose] = ()) -> MenuView:
        """Return what a screen shows. `poses` are where the options are, if they are places."""
        return MenuView(
            state=self.state,
            reason=self.reason,
            places=self.options,
            poses=poses,
            prompts=self.prompts,
            progress=self.progress,
            round=self.round,
            seconds=self.seconds,
            seconds_left=self.seconds_left(now),
            chosen=self.chosen,
        )

    def reads_at(self, stamp: float) -> bool:
        """Say whether a decision with this stamp could count, so that its features are needed."""
        return bool(self._opening and self.prompts and self._opening.reads_at(stamp))

    def open(self, now: float) -> str:
        """Open the menu, and return an empty text, or why it cannot open."""
        if self.state is MenuState.CHOOSING:
            return ""
        if self.busy:
            return f"{self.chosen} has been chosen. Cancel that first."
        if len(self.options) < FEWEST_OPTIONS:
            return self._refuse(now, f"A choice needs at least {FEWEST_OPTIONS} places. Name more.")
        self._opening, self.chosen = None, ""
        self._enter(MenuState.CHOOSING, now, self.obstacle)
        if now - self._heard <= _FRESH_SECONDS:
            self._begin(now)
        return ""

    def cancel(self, now: float, reason: str = "Cancelled.") -> None:
        """Close the menu, take back the choice, or end the journey."""
        if self.state is MenuState.TRAVELLING:
            self._finish(MenuState.FAILED, now, reason)
        else:
            reason = reason if self.busy else ""
            self._opening, self.chosen = None, ""
            self._enter(MenuState.CLOSED, now, reason)

    def set_options(self, options: Sequence[str], now: float) -> None:
        """Take other options, or the same at other poses. A choice under way ends."""
        if self.state is not MenuState.TRAVELLING:
            self.cancel(now, "The places were changed.")
        self.options, self._opening = tuple(options), None

    def set_window(self, seconds: float) -> None:
        """Take the length of the decoder's window, for the openings to come."""
        self.window = seconds

    def impose(self, prompts: Sequence[str]) -> None:
        """Replace this round's prompts with those that the rider of a recording saw."""
        if self._opening:
            self._opening.impose(prompts)

    def on_rider_stop(self, now: float, *, moving: bool = False) -> None:
        """Take a clench or a press: it ends what is under way, and otherwise opens the menu.

        `moving` says that the chair is going to somebody else's goal.
        """
        if self.state in (MenuState.ANNOUNCED, MenuState.TRAVELLING):
            self.cancel(now, RIDER_STOP)
        elif now - self._stopped >= _STOP_PAUSE_SECONDS:
            if self.state is MenuState.CHOOSING:
                paused = self._opening
                self.cancel(now, "The rider closed the menu.")
                self._paused = paused
            elif not moving:
                paused = self._paused if now - self._since <= _RESUME_SECONDS else None
                self.open(now)
                self._opening = paused or self._opening
        self._stopped = now

    def on_decision(
        self,
        stamp: float,
        classes: Sequence[str],
        probabilities: Sequence[float] | None,
        now: float,
        features: Floats | None = None,
    ) -> None:
        """Take a decision whose EEG ends at `stamp`. An invalid one has no probabilities."""
        if len(set(classes)) == len(classes) >= 2:
            self.classes = tuple(classes)
        else:
            probabilities = None
        self._stamp, self._heard = stamp, now
        if probabilities is not None and now - self._hearing_since <= _HEARING_SECONDS:
            self._time_to_cancel -= now - self._hearing_since
        self._hearing_since = -math.inf if probabilities is None else now
        if self.state is MenuState.CHOOSING:
            self._choose(probabilities, features, now)
        self.tick(now)

    def announce(self, option: str, now: float) -> None:
        """Take a choice, and begin the time to cancel it."""
        self.chosen, self._time_to_cancel = option, self._cancel_seconds
        self._enter(MenuState.ANNOUNCED, now, f"{option} was chosen.")

    def arrive(self, now: float) -> None:
        """Show that the chair is there."""
        self._finish(MenuState.ARRIVED, now, f"Arrived at {self.chosen}.")

    def fail(self, now: float, reason: str) -> None:
        """Show that the journey has ended short of its place."""
        self._finish(MenuState.FAILED, now, reason)

    def explain(self, reason: str) -> None:
        """Take a better reason for the failure just shown."""
        if self.state is MenuState.FAILED:
            self.reason = reason

    def tick(self, now: float) -> None:
        """Do what is due. Call it a few times a second when no decisions come."""
        if math.isnan(self._since):
            self._since = now
        waited, silent = now - self._since, now - self._heard > _SILENCE_SECONDS
        if self.state is MenuState.CHOOSING and silent and waited > _SILENCE_SECONDS:
            self._refuse(now, _NO_EEG)
        elif self.state is MenuState.CHOOSING and not self._opening and waited > _STARTING_SECONDS:
            self._refuse(now, "The decoder names no classes to choose with.")
        elif self.state is MenuState.ANNOUNCED and self._time_to_cancel <= 0:
            self._depart(now)
        elif self.state is MenuState.ANNOUNCED and waited > self._cancel_seconds + _DEAF_SECONDS:
            self._refuse(now, _NO_CANCEL)
        elif not (self.busy or silent or self.obstacle) and 0 < self._auto_open <= waited:
            self._open_by_itself(now)

    def _open_by_itself(self, now: float) -> None:
        # Each opening is a risk, so one that a fault has cut short must not bring the next sooner.
        if self.chosen or now >= self._auto_opened + LONGEST_CHOICE_SECONDS + self._auto_open:
            self._auto_opened = now
            self.open(now)

    def _begin(self, now: float) -> None:
        if self.classes:
            self._round_began = now
            self._opening = Opening(
                len(self.options),
                self.classes,
                self._stamp,
                risk=self._risk,
                random=self._random,
                fit=self._fit,
                window=self.window,
                learner=self._learner,
            )

    def _choose(
        self, probabilities: Sequence[float] | None, features: Floats | None, now: float
    ) -> None:
        opening = self._opening
        if opening is None:
            self._begin(now)
            return
        if opening.classes != self.classes:
            self._refuse(now, "The decoder was changed.")
            return
        before = opening.round
        opening.take(self._stamp, probabilities, features)
        if opening.round != before:
            self._round_began = now
        self.reason = _BAD_EEG if opening.blind else self.obstacle
        if opening.chosen is not None:
            self.announce(self.options[opening.chosen], now)
        elif opening.over:
            self._refuse(now, f"No place was chosen in {LONGEST_CHOICE_SECONDS / 60:g} minutes.")

    def _finish(self, state: MenuState, now: float, reason: str) -> None:
        if self.state is MenuState.TRAVELLING:
            # A stop that was meant for the journey may still be on its way.
            self._stopped = now
            self._enter(state, now, reason)

    def _depart(self, now: float) -> None:
        if self._opening:
            self._opening.teach()
            self._keep(self._opening.inferred_cues())
        if self.obstacle:
            self._refuse(now, self.obstacle)
        else:
            self._enter(MenuState.TRAVELLING, now, f"On the way to {self.chosen}.")

    def _refuse(self, now: float, reason: str) -> str:
        self._enter(MenuState.FAILED, now, reason)
        return reason

    def _enter(self, state: MenuState, now: float, reason: str) -> None:
        self.state, self.reason, self._since, self._paused = state, reason, now, None
