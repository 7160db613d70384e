"""Decodes Cortex's `eeg` and `dev` streams, by the column names (`cols`) that Cortex gives."""

import math
from typing import Any

import numpy as np

from eeg_mi_ros.headsets.emotiv.cortex.rpc import as_list
from eeg_mi_ros.headsets.link import (
    LARGEST_MICROVOLTS,
    Chunk,
    Health,
    LinkDown,
    Reading,
    graded,
    printable,
)
from eeg_mi_ros.headsets.live.counting import as_counter
from eeg_mi_ros.headsets.source import Marker, SourceError
from eeg_mi_ros.recordings.channels import canonical_name, is_position
from eeg_mi_ros.recordings.limits import MAX_CHANNELS

_MOST_UNREADABLE = 16


class CortexStreams:
    """`eeg_columns` and `dev_columns` are the `cols` that `subscribe` gave."""

    def __init__(self, eeg_columns: object, dev_columns: object, rate: float | None) -> None:
        names = [n if isinstance(n, str) else "" for n in as_list(eeg_columns)]
        if len(names) > MAX_CHANNELS:
            raise SourceError(f"Cortex lists more than {MAX_CHANNELS} columns. Check the port.")
        self._electrodes = [column for column, name in enumerate(names) if is_position(name)]
        self.channels = tuple(canonical_name(names[column]) for column in self._electrodes)
        if not self.channels or len(set(self.channels)) < len(self.channels):
            raise SourceError(
                "Cortex does not give each electrode a position of its own. "
                "Map the sensors in EMOTIV Launcher."
            )
        self._width = len(names)
        self._column = {name.upper(): column for column, name in enumerate(names)}
        self._dev_columns = dev_columns
        self._rate = rate
        self._unreadable = 0

    def decode(self, messages: list[dict[str, Any]], now: float) -> list[Reading]:
        """Decode `messages` that arrived at `now`, on the clock of `time.monotonic`."""
        readings: list[Reading] = [
            read_health(self._dev_columns, message["dev"])
            for message in messages
            if "dev" in message
        ]
        samples = [message for message in messages if "eeg" in message]
        rows = [self._numbers(message["eeg"]) for message in samples]
        for row in rows:
            self._unreadable = 0 if row else self._unreadable + 1
        if self._unreadable >= _MOST_UNREADABLE and not any(rows):
            raise LinkDown("Cortex's samples do not fit its own columns. Restart EMOTIV Launcher.")
        counted = "COUNTER" in self._column
        # Where there is a counter it shows the loss, and otherwise a row of NaN does.
        blank = [math.nan] * (len(self.channels) + 2)
        table = np.array([row or blank for row in rows if row or not counted], np.float64)
        if not len(table):
            return readings
        data = table[:, 2:].astype(np.float32)
        data[table[:, 1] != 0] = math.nan  # Cortex interpolated these, so they count as lost.
        counter = as_counter(table[:, 0]) if counted else None
        readings.append(Chunk(self.channels, data, self._rate, counter))
        for age, (message, row) in enumerate(zip(samples[::-1], rows[::-1], strict=True)):
            if row:
                readings += self._markers(message["eeg"], now - age / (self._rate or 128.0))
        return readings

    def _numbers(self, values: object) -> list[float]:
        """Return the counter, the interpolation flag and the electrodes, or [] if invalid."""
        if not isinstance(values, list) or len(values) != self._width:
            return []
        flags = [self._field(values, name) or 0 for name in ("COUNTER", "INTERPOLATED")]
        row = [*flags, *(values[column] for column in self._electrodes)]
        numeric = all(isinstance(v, int | float) and abs(v) < LARGEST_MICROVOLTS for v in row)
        return row if numeric else []

    def _field(self, values: list[Any], name: str) -> Any:
        return values[self._column[name]] if name in self._column else None

    def _markers(self, values: list[Any], time: float) -> list[Marker]:
        labels = [
            marker.get("label") or marker.get("value")
            for marker in as_list(self._field(values, "MARKERS"))
            if isinstance(marker, dict) and not marker.get("isStop")
        ]
        return [Marker(time, printable(label)) for label in labels if isinstance(label, str | int)]


def read_health(columns: object, values: object) -> Health:
    """Return what a sample of the stream `dev` says; `columns` are its `cols`."""
    grades: dict[str, object] = {}
    for name, value in zip(as_list(columns), as_list(values), strict=False):
        # The sensors' names and grades are lists within the lists.
        pairs = zip(name, as_list(value), strict=False) if as_list(name) else [(name, value)]
        grades |= {canonical_name(key): item for key, item in pairs if isinstance(key, str)}
    battery = graded(grades.get("BatteryPercent"), 100)
    return Health(
        {name: graded(grade, 4) for name, grade in grades.items() if is_position(name)},
        graded(grades.get("Battery"), 4) if math.isnan(battery) else battery,
    )
