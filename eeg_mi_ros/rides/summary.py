"""What happened on a ride: how far it went, each stop, and each choice."""

from bisect import bisect_left, bisect_right
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.core.geometry import Floats
from eeg_mi_ros.rides.causes import EMERGENCY_STOP, HINDERED, OBSTACLE, RIDER_STOP
from eeg_mi_ros.rides.ride import INVALID, Ride

# Slower than this, in m/s and rad/s, the chair counts as standing.
_STANDING = 0.005, 0.01
# The bridge publishes its state within this many seconds of the command that stops the chair.
_TOGETHER = 0.25
# The seconds for which a base holds a command, and after which a silent publisher counts as gone.
_COMMAND_SECONDS, _GONE_SECONDS = 0.5, 2.0
# These causes are reported some time after the chair has stopped.
_LATE_CAUSES = ("planner_silent", "goal_aborted", "goal_lost", OBSTACLE)
# Two obstacle stops count as one if the chair moved less than this between them, in m plus rad.
_CREEP = 0.1
# Odometry that moves faster than this, in m/s, has been reset.
_LEAP = 5.0
_RANKS = {EMERGENCY_STOP: 0, RIDER_STOP: 1, OBSTACLE: 3, HINDERED: 3}
_OUTCOMES = {
    (MenuState.TRAVELLING, MenuState.ARRIVED): "arrived",
    (MenuState.TRAVELLING, MenuState.FAILED): "stopped",
    (MenuState.ANNOUNCED, MenuState.ARRIVED): "arrived",
    (MenuState.ANNOUNCED, MenuState.CLOSED): "cancelled",
    (MenuState.ANNOUNCED, MenuState.FAILED): "cancelled",
}
_ACTION_OUTCOMES = _OUTCOMES | {
    (MenuState.ANNOUNCED, MenuState.ARRIVED): "done",
    (MenuState.ANNOUNCED, MenuState.FAILED): "failed",
}


@dataclass(frozen=True)
class Stop:
    """A time that motion was cut short. `reason` has the bridge's own words."""

    time: float
    cause: str
    reason: str


@dataclass(frozen=True)
class Choice:
    """One opening of the menu, which took `seconds` and was decided or given up at `time`.

    `by` is "rider", or "attendant" for a place that was sent with "go there".
    """

    time: float
    place: str | None
    seconds: float
    outcome: str
    reason: str
    by: str = "rider"


@dataclass(frozen=True)
class Summary:
    """The figures of one ride. Each is None if the bag lacks the data for it.

    `metres_from` is "odometry" or "commands". `invalid_share` is the share of invalid intents.
    """

    bag: str
    seconds: float
    metres: float | None
    metres_from: str | None
    moving_seconds: float | None
    invalid_share: float | None
    synthetic: bool
    stops: list[Stop]
    choices: list[Choice]
    notices: list[str]

    @property
    def knows_stops(self) -> bool:
        """Whether the bag has commands, without which an empty `stops` means nothing."""
        return self.moving_seconds is not None

    def as_json(self) -> dict[str, Any]:
        """Return the keys of `eeg-mi report --json`."""
        return asdict(self)


def summarise(ride: Ride) -> Summary:
    """Return the ride's distance, stops, choices and other figures."""
    held = _held_seconds(ride.commands)
    metres, source = _distance(ride)
    invalid = [row.intent == INVALID for row in ride.intents]
    return Summary(
        bag=ride.name,
        seconds=round(ride.seconds, 3),
        metres=round(metres, 3) if source else None,
        metres_from=source,
        moving_seconds=round(float(held[_moving(ride.commands)].sum()), 3) if len(held) else None,
        invalid_share=round(float(np.mean(invalid)), 4) if invalid else None,
        synthetic=ride.synthetic,
        stops=_stops(ride),
        choices=_choices(ride),
        notices=[f"The bag {note}" for note in dict.fromkeys(ride.notes)],
    )


def _distance(ride: Ride) -> tuple[float, str | None]:
    """Return the distance in metres and its source. Commands fill the gaps in the odometry."""
    commanded = np.abs(ride.commands[:, 1]) * _held_seconds(ride.commands)
    if len(ride.odometry) < 2:
        return float(commanded.sum()), "commands" if len(commanded) else None
    times, (seconds, *shifts) = ride.odometry[:, 0], np.diff(ride.odometry, axis=0).T
    silent = np.diff(times, prepend=0, append=ride.seconds) > _GONE_SECONDS
    steps = np.hypot(*shifts)
    measured = steps[(steps <= _LEAP * seconds) & ~silent[1:-1]].sum()
    unmeasured = commanded[silent[np.searchsorted(times, ride.commands[:, 0])]].sum()
    return float(measured + unmeasured), "odometry"


def _held_seconds(commands: Floats) -> Floats:
    return np.minimum(np.diff(commands[:, 0], append=commands[-1:, 0]), _COMMAND_SECONDS)


def _moving(commands: Floats) -> Any:
    return (np.abs(commands[:, 1:]) > _STANDING).any(axis=1)


def _stops(ride: Ride) -> list[Stop]:
    times, moving = ride.commands[:, 0], _moving(ride.commands)
    covered = np.cumsum(np.abs(ride.commands[:, 1:]).sum(axis=1) * _held_seconds(ride.commands))
    starts = np.append(times[1:][~moving[:-1] & moving[1:]], np.inf)
    causes, stops, last = _Causes(ride), list[Stop](), 0
    silent = np.diff(times, append=ride.seconds) > _GONE_SECONDS
    for index in (np.flatnonzero((moving & ~silent)[:-1] & ~moving[1:]) + 1).tolist():
        time = float(times[index])
        stop = causes.at(time, until=starts[np.searchsorted(starts, time, side="right")])
        crept = stops and covered[index] - covered[last] < _CREEP
        if stop and not (crept and stop.cause == stops[-1].cause == OBSTACLE):
            stops.append(stop)
            last = index
    # A silence of all topics is a hole in the bag, and says nothing of the bridge.
    others = np.sort(np.append(ride.odometry[:, 0], [row.time for row in ride.intents]))
    for index in np.flatnonzero(moving & silent).tolist():
        time, is_last = times[index], index == len(times) - 1
        first, after = np.searchsorted(others, (time + _COMMAND_SECONDS, time + _GONE_SECONDS))
        if is_last or after > first:
            stops.append(Stop(round(time, 3), "no_commands", "the commands ended, with no zero"))
    return sorted(stops, key=lambda stop: stop.time)


class _Causes:
    """Finds why the commands fell to zero. An intended halt, such as an arrival, is no stop."""

    def __init__(self, ride: Ride) -> None:
        self._states = sorted(ride.states)
        self._presses = sorted(ride.presses)
        arrivals = (it for it in ride.menus if it.state is MenuState.ARRIVED)
        self._arrivals = np.array([it.time for it in arrivals if it.chosen not in ride.actions])
        if not ride.states:
            self._presses += [(it.time, "invalid_eeg") for it in ride.intents if it.intent < 0]
            self._presses.sort()

    def at(self, time: float, until: float) -> Stop | None:
        """Return the stop at `time`, or None if it was intended. Motion resumes at `until`."""
        first = max(bisect_right(self._states, (time - _TOGETHER,)) - 1, 0)
        soon, last = (bisect_left(self._states, (it,)) for it in (time + _TOGETHER, until))
        rows = self._states[first : min(soon, last)]
        # What held the chair before it moved is not why it stopped.
        cleared = max(
            (n for n, it in enumerate(rows) if it.time < time and not it.cause), default=0
        )
        found = [(row.cause, row.words) for row in rows[cleared:] if row.cause]
        pressed = (bisect_left(self._presses, (time + by,)) for by in (-_TOGETHER, _TOGETHER))
        found += [(cause, "") for _, cause in self._presses[slice(*pressed)]]
        # Earlier releases say that the planner has stopped some seconds after an arrival too.
        if not found and not (abs(self._arrivals - time) < _GONE_SECONDS).any():
            later = [(row.cause, row.words) for row in self._states[soon:last] if row.cause]
            found = [each for each in later[:1] if each[0] in _LATE_CAUSES]
        cause, words = min(found, key=lambda each: _RANKS.get(each[0], 2), default=("arrived", ""))
        cause = OBSTACLE if cause == HINDERED else cause
        return None if cause == "arrived" else Stop(round(time, 3), cause, words)


def _choices(ride: Ride) -> list[Choice]:
    choices: list[Choice] = []
    before, opened, rounds = MenuState.CLOSED, 0.0, 0
    chosen = (MenuState.ANNOUNCED, MenuState.TRAVELLING)
    for time, state, place, reason, round_number in ride.menus:
        # A rider's choice keeps the count of its rounds, and an attendant's has none.
        sent = not round_number and (rounds or before is not MenuState.CHOOSING)
        rounds = round_number
        if state is before:
            if choices and state is MenuState.FAILED and choices[-1].outcome == "stopped":
                choices[-1] = replace(choices[-1], reason=reason)  # The planner has said why.
            continue
        if before in chosen and state not in chosen:
            outcomes = _ACTION_OUTCOMES if choices[-1].place in ride.actions else _OUTCOMES
            outcome = outcomes.get((before, state), "unknown")
            choices[-1] = replace(choices[-1], outcome=outcome, reason=reason)
        elif sent and state is MenuState.ANNOUNCED:
            choices.append(Choice(round(time, 3), place, 0.0, "unknown", reason, "attendant"))
        elif before is MenuState.CHOOSING or (state in chosen and before not in chosen):
            seconds = round(time - opened, 3) if before is MenuState.CHOOSING else 0.0
            outcome = "undecided" if not place else "unknown" if state in chosen else "cancelled"
            choices.append(Choice(round(time, 3), place or None, seconds, outcome, reason))
        before, opened = state, time
    if before is MenuState.CHOOSING:
        end, seconds = round(ride.seconds, 3), round(ride.seconds - opened, 3)
        choices.append(Choice(end, None, seconds, "undecided", "The bag ends here."))
    return choices
