"""A ride as plain time series. Every time is in seconds from the bag's start."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from eeg_mi_ros.choosing.view import MenuState, is_asleep
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.geometry import Floats, Pose
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.driving.status import State

INVALID = -1


class RideError(EegMiError):
    """A bag cannot be reported on or replayed."""


class IntentRow(NamedTuple):
    """One `MotorIntent`. `stamp` is from its header; `intent` is `INVALID` or an `Intent` value."""

    time: float
    stamp: float
    intent: int
    confidence: float
    reason: str


class StateRow(NamedTuple):
    """The bridge's state. `cause` names why the chair cannot move, if so; `words` is its text."""

    time: float
    state: State
    cause: str
    words: str


class MenuRow(NamedTuple):
    """The place chooser's menu."""

    time: float
    state: MenuState
    chosen: str
    reason: str
    round: int = 0

    @classmethod
    def of(cls, time: float, menu: Any) -> "MenuRow":
        """Return the row of a `MenuView` or `ChooserMenu`. A sleeping menu counts as closed."""
        state = MenuState.CLOSED if is_asleep(menu.places) else MenuState(menu.state)
        return cls(time, state, menu.chosen, menu.reason, menu.round)


@dataclass
class Ride:
    """The contents of a ride's bag.

    The arrays have these columns:

    - `commands`: time, linear speed in m/s, angular speed in rad/s.
    - `odometry` and `route`: time, x and y in metres. `route` is on the map if `localised`.
    - `signal`: time, the EEG's amplitude in microvolts.
    - `contact`: time, the electrodes' mean contact quality from 0 to 1.

    `start` is in nanoseconds on the bag's clock. `notes` say what the bag lacks. `presses` has the
    time and cause of each requested stop. `facts` has the first entry of each node's journal.
    """

    name: str
    start: int
    seconds: float
    notes: list[str] = field(default_factory=list)
    commands: Floats = field(default_factory=lambda: np.empty((0, 3)))
    odometry: Floats = field(default_factory=lambda: np.empty((0, 3)))
    route: Floats = field(default_factory=lambda: np.empty((0, 3)))
    signal: Floats = field(default_factory=lambda: np.empty((0, 2)))
    contact: Floats = field(default_factory=lambda: np.empty((0, 2)))
    intents: list[IntentRow] = field(default_factory=list)
    states: list[StateRow] = field(default_factory=list)
    menus: list[MenuRow] = field(default_factory=list)
    presses: list[tuple[float, str]] = field(default_factory=list)
    places: dict[str, Pose] = field(default_factory=dict)
    actions: set[str] = field(default_factory=set)
    facts: dict[str, dict[str, Any]] = field(default_factory=dict)
    map: Grid | None = None
    localised: bool = False
    synthetic: bool = False
