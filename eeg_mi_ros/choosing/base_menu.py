"""The states that all menus share: a choice is announced, and then an action or a journey follows.

The menu reads no clock. `now` is in seconds on a steady clock.
"""

import math
from collections.abc import Collection, Sequence

from eeg_mi_ros.choosing.stakes import FEWEST_OPTIONS
from eeg_mi_ros.choosing.view import MenuState, MenuStatus, MenuView
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.decoding.parts.base import Floats

DEFAULT_CANCEL_SECONDS = 4.0
# A press opens no menu for this long after a stop, because one clench can be detected twice and a
# switch can bounce.
STOP_PAUSE_SECONDS = 2.0
RIDER_STOP = "The rider stopped."
# If valid decisions are further apart than this, a clench between them could have been missed, so
# that time does not count towards the time to cancel.
_HEARING_SECONDS = 0.6
# An announced choice is dropped once such gaps have delayed it by this long.
_DEAF_SECONDS = 10.0
# How long an action's service has to answer.
_ACTION_SECONDS = 3.0
_NO_CANCEL = "The EEG was lost, so the choice could not have been cancelled. Check the headset."


def too_few(tiles: int, actions: int) -> str:
    """Return why there are too few tiles for a menu, or "". A single action is enough."""
    enough = actions or tiles >= FEWEST_OPTIONS
    return "" if enough else f"A choice needs at least {FEWEST_OPTIONS} places. Name more."


class BaseMenu:
    """The menu's state machine. A subclass defines how the rider selects a tile.

    `options` are the names of all tiles, and `actions` are those that are not places. A choice is
    announced for `cancel_seconds`, during which it can be cancelled. With `resume_first`, the goal
    of an interrupted journey is offered first. When `acting` names an action, the caller must carry
    it out and then call `on_acted`. Each time that `calls_for_help` goes up, it must call for help.
    """

    select_by = ""
    # An upper bound on the mean number of unwanted choices an hour, if the menu opens by itself.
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
        # Why the chair could not leave now, or "". The dispatcher keeps this up to date.
        self.obstacle = ""
        self.calls_for_help = 0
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
        """The class that each option prompts in this round. It is empty unless imagery is used."""
        return []

    @property
    def progress(self) -> list[float]:
        """Each option's progress, from 0 to 1."""
        raise NotImplementedError

    @property
    def round(self) -> int:
        """The number of the round, counted from 1 each time the menu opens."""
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
        """Raise ChoosingError if a name belongs to a tile that the menu adds by itself."""

    def is_committed(self, now: float) -> bool:
        """Say whether a choice has been made, so that any further stop of the chair cancels it."""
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
        """Announce a place that the attendant has chosen. Return "", or why it is refused."""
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
        """Replace the tiles, after a place has been added, removed or moved.

        An open menu closes, and an announced place is cancelled. An announced action and a journey
        that has begun both carry on.
        """
        acts = self.state is MenuState.ANNOUNCED and self.chosen in actions
        if self.state is not MenuState.TRAVELLING and not acts:
            self.cancel(now, "The places were changed.")
        self.options, self.actions = tuple(options), tuple(actions)
        self.interrupted = self.interrupted if self.interrupted in options else ""

    def set_here(self, places: Sequence[str]) -> None:
        """Set the places at which the chair stands. It applies from the next opening."""
        self.here = tuple(places)

    def set_window(self, seconds: float) -> None:
        """Set the length of the decoder's window. It applies from the next opening."""

    def impose(self, prompts: Sequence[str]) -> None:
        """Replace this round's prompts with recorded ones, to replay a ride."""

    def on_rider_stop(self, now: float, *, moving: bool = False, sent: float | None = None) -> None:
        """Handle a clench or a press of the switch.

        `moving` says that the chair is under way. `sent` is in seconds on the sender's clock.
        """
        raise NotImplementedError

    def on_cut_short(self, now: float) -> None:
        """Note that the chair has stopped short of its goal, whoever began the journey."""

    def on_clench(self, now: float) -> None:
        """Note that the rider's stop just before or after `now` is a clench, not a switch."""

    def on_decision(
        self,
        stamp: float,
        classes: Sequence[str],
        probabilities: Sequence[float] | None,
        now: float,
        features: Floats | None = None,
    ) -> None:
        """Handle a decision whose EEG ends at `stamp`. `probabilities` is None if it is invalid."""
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
        """Announce `option` as chosen, and start the countdown during which it can be cancelled."""
        self.chosen, self._time_to_cancel = option, self._cancel_seconds
        self._enter(MenuState.ANNOUNCED, now, f"{option} was chosen.")

    def on_acted(self, succeeded: bool, words: str, now: float) -> None:
        """Show the result of the action, with `words` as the message."""
        if self.acting:
            self._enter(MenuState.ARRIVED if succeeded else MenuState.FAILED, now, words)

    def arrive(self, now: float) -> None:
        """End the journey, and show that the chair has arrived."""
        self._finish(MenuState.ARRIVED, now, f"Arrived at {self.chosen}.")

    def fail(self, now: float, reason: str) -> None:
        """Show that the journey has ended short of its place."""
        self._finish(MenuState.FAILED, now, reason)

    def explain(self, reason: str) -> None:
        """Replace the reason for the failure that is being shown with a more specific one."""
        if self.state is MenuState.FAILED:
            self.reason = reason

    def tick(self, now: float) -> None:
        """Advance the timers. Call it a few times a second if no decisions come."""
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
        """Why the chair cannot leave. It is "" if all tiles are actions, which move nothing."""
        return "" if self.actions and len(self.actions) == len(self.options) else self.obstacle

    @property
    def _cancels_by_eeg(self) -> bool:
        """Whether a clench may be the rider's only way to cancel, so the countdown needs EEG."""
        return True

    def _too_few(self) -> str:
        return too_few(len(self.options), len(self.actions))

    def _left_to_cancel(self, now: float) -> float:
        # An action moves nothing, and a call for help must not be lost with the EEG.
        if self._cancels_by_eeg and self.chosen not in self.actions:
            return self._time_to_cancel
        return 0.0 if self.acting else self._cancel_seconds - (now - self._since)

    def _begin(self, now: float) -> None:
        """Start the selection. It is called when the menu opens."""
        raise NotImplementedError

    def _round_times(self, now: float) -> tuple[float, float]:
        """Return the length of this round and the time that is left of it, in seconds."""
        raise NotImplementedError

    def _tick_selection(self, now: float) -> None:
        """Advance the selection's timers. It is called in every state but ANNOUNCED."""
        raise NotImplementedError

    def _take_decision(
        self,
        stamp: float,
        probabilities: Sequence[float] | None,
        features: Floats | None,
        now: float,
    ) -> None:
        """Use a decision for the selection. Only a menu that is driven by imagery does so."""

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
