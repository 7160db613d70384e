"""Finds the first difference between a replay and the recorded ride."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.rides.ride import INVALID, IntentRow, Ride

# Velocities count as equal within this tolerance, in m/s and rad/s.
TOLERANCE = 0.001
# If no stamp matches, an intent is compared with the nearest replayed one within this many seconds.
_NEAR_STAMP = 0.13
# A recorder receives a message within this many seconds of its time in the node's journal.
_DELIVERY_SECONDS = 2.0

# The start and end time of each of a node's runs.
Spans = Sequence[tuple[float, float]]
_Message = tuple[float, Any]


class Difference(NamedTuple):
    """A difference at `time`. `what` is "clench", "intent", "choice", "stop" or "velocity"."""

    time: float
    what: str
    recorded: str
    replayed: str


def velocity_words(velocity: Sequence[float]) -> str:
    """Return a linear and an angular speed in words."""
    return f"{velocity[0]:.3f} m/s and {velocity[1]:.3f} rad/s"


def menu_words(shown: Sequence[Any]) -> str:
    """Return a menu's state and its chosen place in words."""
    return f"{MenuState(shown[0]).name.lower()} {shown[1]}".strip()


def within(time: float, spans: Spans) -> bool:
    """Say whether one of the `spans` holds `time`."""
    return any(start <= time <= end for start, end in spans)


def intent_difference(
    recorded: Sequence[IntentRow], replayed: Sequence[IntentRow]
) -> Difference | None:
    """Compare each recorded intent with the replayed one of its stamp."""
    by_stamp: defaultdict[float, list[IntentRow]] = defaultdict(list)
    for row in replayed:
        by_stamp[row.stamp].append(row)
    stamps = sorted(by_stamp)
    for row in recorded if stamps else ():
        index = bisect_left(stamps, row.stamp)
        nearest = min(stamps[max(index - 1, 0) : index + 1], key=lambda it: abs(it - row.stamp))
        # An invalid intent between two steps means only that the EEG was late or missing.
        covered = stamps[0] <= row.stamp <= stamps[-1] and row.intent != INVALID
        comparable = nearest == row.stamp or (covered and abs(nearest - row.stamp) < _NEAR_STAMP)
        if comparable and all(row.intent != other.intent for other in by_stamp[nearest]):
            return Difference(row.time, "intent", _word(row), _word(by_stamp[nearest][0]))
    return None


def unmatched_command(ride: Ride, again: Ride, spans: Spans) -> Difference | None:
    """Find a command in the bag that the replayed bridge did not send."""
    recorded, replayed = ([(t, v) for t, *v in it.commands.tolist()] for it in (ride, again))
    if found := _first_unsent(recorded, replayed, spans):
        return Difference(found[0], "velocity", velocity_words(found[1]), "no such command")
    return None


def unmatched_state(ride: Ride, again: Ride, spans: Spans) -> Difference | None:
    """Find a state in the bag that the replayed bridge did not announce."""
    recorded, replayed = (
        [(it.time, it.cause or it.state.name.lower()) for it in each.states]
        for each in (ride, again)
    )
    found = _first_unsent(_changes(recorded), replayed, spans)
    return found and Difference(found[0], "stop", found[1].replace("_", " "), "no such state")


def unmatched_menu(ride: Ride, again: Ride, spans: Spans) -> Difference | None:
    """Find a menu in the bag that the replayed chooser did not show."""
    recorded, replayed = (
        [(it.time, menu_words((it.state, it.chosen))) for it in each.menus]
        for each in (ride, again)
    )
    found = _first_unsent(_changes(recorded), replayed, spans)
    return found and Difference(found[0], "choice", found[1], "no such menu")


def _changes(messages: list[_Message]) -> list[_Message]:
    return [next(equal) for _, equal in groupby(messages, key=lambda message: message[1])]


def _first_unsent(
    recorded: list[_Message], replayed: list[_Message], spans: Spans
) -> _Message | None:
    """Return the first recorded message that has no match in the replay.

    A recorder may lose and delay messages, but it keeps their order and adds none.
    """
    times, next_one = [time for time, _ in replayed], 0
    for time, content in recorded:
        if not within(time, spans):
            continue
        first = max(next_one, bisect_left(times, time - _DELIVERY_SECONDS) - 1)
        near = range(first, bisect_left(times, time + _DELIVERY_SECONDS))
        match = next((index for index in near if _alike(content, replayed[index][1])), None)
        if match is None:
            return time, content
        next_one = match + 1
    return None


def _alike(one: Any, other: Any) -> bool:
    if isinstance(one, str):
        return bool(one == other)
    return all(abs(a - b) <= TOLERANCE for a, b in zip(one, other, strict=True))


def _word(row: IntentRow) -> str:
    return "invalid" if row.intent == INVALID else Intent(row.intent).word
