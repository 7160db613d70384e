"""Where a replay first parts from its ride."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.core.geometry import Floats
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.rides.ride import INVALID, IntentRow

# Velocities are the same within this, in m/s and rad/s.
TOLERANCE = 0.001
# Without an equal stamp, an intent is compared with the replayed one that is at most this far off.
_NEAR_STAMP = 0.13
# A recorder gets a command within this time of when the bridge's journal says that it was sent.
_DELIVERY_SECONDS = 2.0


class Difference(NamedTuple):
    """`what` is clench, intent, choice, stop or velocity."""

    time: float
    what: str
    recorded: str
    replayed: str


def velocity_words(velocity: Sequence[float]) -> str:
    """Return a linear and an angular speed in words."""
    return f"{velocity[0]:.3f} m/s and {velocity[1]:.3f} rad/s"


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
        # An invalid one between two steps says only that the EEG was late or missing.
        within = stamps[0] <= row.stamp <= stamps[-1] and row.intent != INVALID
        comparable = nearest == row.stamp or (within and abs(nearest - row.stamp) < _NEAR_STAMP)
        if comparable and all(row.intent != other.intent for other in by_stamp[nearest]):
            return Difference(row.time, "intent", _word(row), _word(by_stamp[nearest][0]))
    return None


def foreign_command(recorded: Floats, replayed: Floats, spans: Floats) -> Difference | None:
    """Find a command on `cmd_vel` that the bridge did not send. It ran within the `spans`."""
    times = replayed[:, 0]
    firsts = np.searchsorted(times, recorded[:, 0] - _DELIVERY_SECONDS)
    lasts = np.searchsorted(times, recorded[:, 0] + _DELIVERY_SECONDS)
    for (time, *velocity), first, last in zip(recorded.tolist(), firsts, lasts, strict=True):
        if not any(velocity) or not ((spans[:, 0] <= time) & (time <= spans[:, 1])).any():
            continue
        if not (np.abs(replayed[first:last, 1:] - velocity) <= TOLERANCE).all(axis=1).any():
            return Difference(time, "velocity", velocity_words(velocity), "no such command")
    return None


def _word(row: IntentRow) -> str:
    return "invalid" if row.intent == INVALID else Intent(row.intent).word
