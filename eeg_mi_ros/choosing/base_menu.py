"""What follows a choice, however it was made: the announcement, then an action or a journey.

It is told the time, in steady seconds.
"""

import math
from collections.abc import Collection, Sequence

from eeg_mi_ros.choosing.stakes import FEWEST_OPTIONS
from eeg_mi_ros.choosing.view import MenuState, MenuStatus, MenuView
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.decoding.parts.base import Floats

DEFAULT_CANCEL_SECONDS = 4.0
# One clench can be heard twice, and a switch can bounce. A stop must not also open the menu.
STOP_PAUSE_SECONDS = 2.0
RIDER_STOP = "The rider stopped."
# A longer pause between two valid decisions is time in which a clench could not have been heard.
_HEARING_SECONDS = 0.6
# An announcement is dropped once it has lost this much time in that way.
_DEAF_SECONDS = 10.0
_ACTION_SECONDS = 3.0
_NO_CANCEL = "The EEG was lost, so the choice could not have been cancelled. Check the headset."


def too_few(tiles: int, actions: int) -> str:
    """Return why so many tiles make no menu, or an empty text. A single action is enough."""
    enough = actions or tiles >= FEWEST_OPTIONS
    return "" if enough else f"A choice needs at least {FEWEST_OPTIONS} places. Name more."


class BaseMenu:
    """`options` are the names of all tiles. Those among `actions` are not places.

    With `resume_first`, the goal of an interrupted journey is offered first. A subclass says how
    a tile is chosen. When `acting` names an action, carry it out and call `on_acted`.
    """

    select_by = ""
    # The bound on the mean number of unwanted choices in an hour, if it opens by itself.
    unwanted_per_hour = 0.0

    def __init__(
        self,
        options: Sequence[str],
        *,
        actions: Collection[str] = (),
        cancel_seconds: float = DEFAULT_CANCEL_SECONDS,
        resume_first: bool = True,
    ) -> None:
        self.options, self.actions = tuple(options), tuple(actions)
        self.state = MenuState.CLOSED
        self.reason = self.chosen = self.acting = self.interrupted = ""
        # Why the chair could not leave now, or empty. Its owner keeps this current.
        self.obstacle = ""
        self.here: tuple[str, ...] = ()
        self.classes: tuple[str, ...] = ()
        self._cancel_seconds, self._resume_first = cancel_seconds, resume_first
        self._time_to_cancel, self._hearing_since = 0.0, -math.inf
        self._heard = self._stopped = -math.inf
        self._since = math.nan

    @property
    def busy(self) -> bool:
        """Whether a choice or a journey is under way."""
        return self.state in (MenuState.CHOOSING, MenuState.ANNOUNCED, MenuState.TRAVELLING)

    @property
    def prompts(self) -> list[str]:
        """Each option's class in this round, if it is chosen by imagery."""
        return []

    @property
    def progress(self) -> list[float]:
        """For each option, from 0 to 1, at which it is chosen."""
        raise NotImplementedError

    @property
    def round(self) -> int:
        """Counted from 1 in each opening."""
        raise NotImplementedError

    @property
    def status(self) -> MenuStatus:
        """What a screen needs beside `view`."""
        return MenuStatus(
            select_by=self.select_by,
            actions=self.actions,
            interrupted=self.interrupted,
            obstacle=self._warning,
        )

    def view(self, now: float, poses: Sequence[Pose] = ()) -> MenuView:
        """Return what a screen shows. `poses` are where the options are, if they are places."""
        seconds = left = 0.0
        if self.state is MenuState.CHOOSING:
            seconds, left = self._round_times(now)
        elif self.state is MenuState.ANNOUNCED:
            seconds, left = self._cancel_seconds, self._left_to_cancel(now)
        return MenuView(
            state=self.state,
            reason=self.reason,
            places=self.options,
            poses=poses,
            prompts=self.prompts,
            progress=self.progress,
            round=self.round,
            seconds=seconds,
            seconds_left=max(0.0, left),
            chosen=self.chosen,
        )

    def check_names(self, names: Collection[str]) -> None:
        """Refuse the name of a tile that the menu adds by itself."""

    def is_committed(self, now: float) -> bool:
        """Say whether a choice has been made, which any stop of the chair from now on voids."""
        return self.state in (MenuState.ANNOUNCED, MenuState.TRAVELLING)

    def reads_at(self, stamp: float) -> bool:
        """Say whether a decision with this stamp could count, so that its features are needed."""
        return False

    def open(self, now: float) -> str:
        """Open the menu, and return an empty text, or why it cannot open."""
        if self.state is MenuState.CHOOSING:
            return ""
        if self.busy:
            return f"{self.chosen} has been chosen. Cancel that first."
        if refusal := self._too_few():
            return self._refuse(now, refusal)
        self._drop_choice()
        self._enter(MenuState.CHOOSING, now, self._warning)
        self._begin(now)
        return ""

    def go_to(self, place: str, now: float) -> str:
        """Announce a place for an attendant, and return an empty text, or why not."""
        if place not in self.options or place in self.actions:
            return f"There is no place {place}."
        if self.state in (MenuState.ANNOUNCED, MenuState.TRAVELLING):
            return f"{self.chosen} has been chosen. Cancel that first."
        if not self.obstacle:
            self._drop_choice()
            self.announce(place, now)
        return self.obstacle

    def cancel(self, now: float, reason: str = "Cancelled.") -> None:
        """Close the menu, take back the choice, or end the journey."""
        if self.state is MenuState.TRAVELLING:
            self._finish(MenuState.FAILED, now, reason)
        elif not self.acting:  # What has been sent cannot be taken back.
            reason = reason if self.busy else ""
            self._drop_choice()
            self._enter(MenuState.CLOSED, now, reason)

    def set_options(
        self, options: Sequence[str], now: float, actions: Collection[str] = ()
    ) -> None:
        """Take other options, or the same at other poses. A choice of a place under way ends."""
        acts = self.state is MenuState.ANNOUNCED and self.chosen in actions
        if self.state is not MenuState.TRAVELLING and not acts:
            self.cancel(now, "The places were changed.")
        self.options, self.actions = tuple(options), tuple(actions)
        self.interrupted = self.interrupted if self.interrupted in options else ""

    def set_here(self, places: Sequence[str]) -> None:
        """Take the places at which the chair stands, for the openings to come."""
        self.here = tuple(places)

    def set_window(self, seconds: float) -> None:
        """Take the length of the decoder's window, for the openings to come."""

    def impose(self, prompts: Sequence[str]) -> None:
        """Replace this round's prompts with those that the rider of a recording saw."""

    def on_rider_stop(self, now: float, *, moving: bool = False) -> None:
        """Take a clench or a press. `moving` says that the chair is going to some goal."""
        raise NotImplementedError

    def on_clench(self, now: float) -> None:
        """Note that the rider's stop of about this time came from the EEG, not from a switch."""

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
        self._heard = now
        if probabilities is not None and now - self._hearing_since <= _HEARING_SECONDS:
            self._time_to_cancel -= now - self._hearing_since
        self._hearing_since = -math.inf if probabilities is None else now
        self._take_decision(stamp, probabilities, features, now)
        self.tick(now)

    def announce(self, option: str, now: float) -> None:
        """Take a choice, and begin the time to cancel it."""
        self.chosen, self._time_to_cancel = option, self._cancel_seconds
        self._enter(MenuState.ANNOUNCED, now, f"{option} was chosen.")

    def on_acted(self, succeeded: bool, words: str, now: float) -> None:
        """Show what came of the action."""
        if self.acting:
            self._enter(MenuState.ARRIVED if succeeded else MenuState.FAILED, now, words)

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
        waited = now - self._since
        if self.state is not MenuState.ANNOUNCED:
            self._tick_selection(now)
        elif self.acting:
            if waited > _ACTION_SECONDS:
                self._refuse(now, f"The device of {self.acting} did not answer.")
        elif self._left_to_cancel(now) <= 0:
            self._carry_out(now)
        elif waited > self._cancel_seconds + _DEAF_SECONDS:
            self._refuse(now, _NO_CANCEL)

    @property
    def _warning(self) -> str:
        """The obstacle, unless no tile would move the chair anyway."""
        return "" if self.actions and len(self.actions) == len(self.options) else self.obstacle

    @property
    def _cancels_by_eeg(self) -> bool:
        """Whether the rider may have nothing but a clench to cancel with."""
        return True

    def _too_few(self) -> str:
        return too_few(len(self.options), len(self.actions))

    def _left_to_cancel(self, now: float) -> float:
        # An action moves nothing, and a call for help must not be lost with the EEG.
        if self._cancels_by_eeg and self.chosen not in self.actions:
            return self._time_to_cancel
        return 0.0 if self.acting else self._cancel_seconds - (now - self._since)

    def _begin(self, now: float) -> None:
        """Begin to select, as the menu opens."""
        raise NotImplementedError

    def _round_times(self, now: float) -> tuple[float, float]:
        """Return the length of this round, and what is left of it."""
        raise NotImplementedError

    def _tick_selection(self, now: float) -> None:
        """Do what is due while nothing is announced."""
        raise NotImplementedError

    def _take_decision(
        self,
        stamp: float,
        probabilities: Sequence[float] | None,
        features: Floats | None,
        now: float,
    ) -> None:
        """Select by the decision, if this menu does."""

    def _drop_choice(self) -> None:
        self.chosen = ""

    def _carry_out(self, now: float) -> None:
        if self.chosen in self.actions:
            self.acting, self._since = self.chosen, now
        elif self.obstacle:
            self._refuse(now, self.obstacle)
        else:
            self._enter(MenuState.TRAVELLING, now, f"On the way to {self.chosen}.")

    def _finish(self, state: MenuState, now: float, reason: str) -> None:
        if self.state is MenuState.TRAVELLING:
            # A stop that was meant for the journey may still be on its way.
            self._stopped = now
            resumable = self._resume_first and state is MenuState.FAILED
            self.interrupted = self.chosen if resumable else ""
            self._enter(state, now, reason)

    def _refuse(self, now: float, reason: str) -> str:
        self._enter(MenuState.FAILED, now, reason)
        return reason

    def _enter(self, state: MenuState, now: float, reason: str) -> None:
        self.state, self.reason, self._since, self.acting = state, reason, now, ""
