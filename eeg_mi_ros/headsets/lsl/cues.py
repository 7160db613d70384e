"""Cues from LSL: in columns of the EEG, in marker streams, or in both at once."""

import math
from collections import deque
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.link import printable
from eeg_mi_ros.headsets.lsl.description import Description
from eeg_mi_ros.headsets.source import Marker
from eeg_mi_ros.recordings.doubled_cues import DOUBLED_WITHIN
from eeg_mi_ros.recordings.parsing.lsl_conventions import is_pulse_stream, marker_label

_TIMED_MARKER = ("MarkerTime", "MarkerValue", "CurrentTime")  # The format that EmotivPRO accepts.
_LONGEST_LEAD = 30.0  # Seconds by which such a marker may be sent after its time.
# The same code again within this many sample periods is still held, and is not a new cue.
_HELD_PERIODS = 2.5
_MOST_REMEMBERED = 256


class CodeColumn:
    """A trigger column of the EEG stream. A cue begins wherever a new nonzero code does.

    Brain Products writes -1 for "no change". So -1 counts as a code only in a column that idles at
    0.
    """

    def __init__(self) -> None:
        self._opening: list[float] = []
        self._last: float | None = None

    def markers(self, column: NDArray[np.float64], times: NDArray[np.float64]) -> list[Marker]:
        """Return the cues in `column` (samples,). A code that is on from the start gives none."""
        codes = np.nan_to_num(column, nan=0.0, posinf=0.0, neginf=0.0)
        self._opening = [*self._opening, *codes[:2].tolist()][:2]
        before = np.append(codes[0] if self._last is None else self._last, codes[:-1])
        self._last = float(codes[-1])
        # Fractions are the voltage of an analogue input.
        starts = (codes != before) & (codes != 0) & (codes == np.round(codes))
        if self._opening != [0, 0]:
            starts &= codes != -1
        return [Marker(float(times[row]), _code(codes[row])) for row in np.flatnonzero(starts)]


class MarkerStream:
    """Reads the rows of one marker stream."""

    def __init__(self, stream: Description) -> None:
        self._stream = stream
        self._previous: tuple[Any, float] = (None, -math.inf)

    def markers(self, row: Sequence[Any], time: float) -> list[Marker]:
        """Return the cues in a row that bears the stamp `time`."""
        stream = self._stream
        if isinstance(row[0], str):
            label = printable(marker_label(row[0]))
            released = label == "0" and is_pulse_stream(stream.name)
            return [Marker(time, label)] if label and not released else []
        if stream.kind == "annotations" and all(stream.labels):
            # mne-lsl has a column for each label, which holds the duration, or -1 for none.
            pairs = zip(stream.labels, row, strict=True)
            return [Marker(time, name, max(float(v), 0.0)) for name, v in pairs if _is_code(v)]
        values = dict(zip(stream.labels, row, strict=True))
        onset, code, sent = (values.get(name, math.nan) for name in _TIMED_MARKER)
        code = code if _TIMED_MARKER[1] in values else row[0]
        # A sampled stream repeats a code for as long as it is on.
        held = (
            code == self._previous[0]
            and 0 < (time - self._previous[1]) * stream.rate < _HELD_PERIODS
        )
        self._previous = (code, time)
        lead = sent - onset if 0 <= sent - onset < _LONGEST_LEAD else 0.0
        return [Marker(time - lead, _code(code))] if _is_code(code) and not held else []


class Copies:
    """Detects duplicate cues: EmotivPRO and others copy a marker stream into an EEG column."""

    def __init__(self) -> None:
        self._recent: deque[tuple[Marker, set[Hashable]]] = deque(maxlen=_MOST_REMEMBERED)

    def is_new(self, marker: Marker, origin: Hashable) -> bool:
        """Whether `marker` is not a copy from another `origin`. Repeats from one origin are new."""
        for first, origins in self._recent:
            near = abs(first.time - marker.time) < DOUBLED_WITHIN
            if near and first.label == marker.label and origin not in origins:
                origins.add(origin)
                return False
        self._recent.append((marker, {origin}))
        return True


def _is_code(value: float) -> bool:
    return value != 0 and math.isfinite(value)


def _code(value: float) -> str:
    return f"{value:.10g}"
