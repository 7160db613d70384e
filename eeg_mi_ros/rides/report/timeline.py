"""The lanes of a timeline, as shapes for SVG. Their size does not grow with the ride's length."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.core.geometry import Floats
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.rides.ride import INVALID, Ride

WIDTH, HEIGHT = 1000, 40
# Nothing is drawn for a series that has been silent for longer than so many seconds.
_INTENT_SECONDS, _COMMAND_SECONDS, _SIGNAL_SECONDS = 0.6, 0.6, 2.5
_TICK_STEPS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600)
_MOST_TICKS = 7
# The top of a scale is at least this, so that noise does not look like motion.
_LEAST_TOP = 0.1
_INTENTS = ("invalid", *(intent.word for intent in Intent))
_STATES = {State.DISARMED: "disarmed", State.HOLDING: "holding", State.STOPPED: "emergency"}


class Band(NamedTuple):
    """A horizontal bar over which a lane has one value. `kind` is also its CSS class."""

    x: int
    width: int
    kind: str


class Lane(NamedTuple):
    """One row of the timeline: either `bands`, or an SVG `path` whose range `scale` states."""

    title: str
    bands: Sequence[Band] = ()
    path: str = ""
    scale: str = ""
    replayed: bool = False


class Span(NamedTuple):
    """The time range that a timeline shows, in seconds."""

    start: float
    end: float

    def share(self, time: float) -> float:
        """Return how far across `time` lies, from 0 to 1."""
        return (time - self.start) / max(self.end - self.start, 1e-9)

    @property
    def edges(self) -> Floats:
        """The time at each side of each column."""
        return np.linspace(self.start, self.end, WIDTH + 1)

    @property
    def ticks(self) -> list[float]:
        """Round times to label."""
        least = (self.end - self.start) / _MOST_TICKS
        step = next((it for it in _TICK_STEPS if it >= least), 3600 * math.ceil(least / 3600))
        times = range(math.ceil(self.start / step) * step, math.ceil(self.end), step)
        return [time for time in times if self.share(time) < 0.93]


class Timeline:
    """The timeline of a ride. A replay, if given, adds a lane under each of the ride's."""

    def __init__(self, ride: Ride, replayed: Ride | None = None) -> None:
        self._ride, self._rides = ride, [ride] if replayed is None else [ride, replayed]

    def lanes(self, span: Span) -> list[Lane]:
        """Return the lanes for which the bag has data."""
        ride = self._ride
        lanes = [
            *_curves("Signal", [ride.signal], "µV", _SIGNAL_SECONDS, span),
            *_curves("Contact", [ride.contact], "", _SIGNAL_SECONDS, span),
        ]
        for title, series in self._strips.items():
            lanes += [
                Lane(title, _bands(times, kinds, lasting, span), replayed=bool(number))
                for number, (times, kinds, lasting) in enumerate(series)
                if len(times)
            ]
        for column, (title, unit) in enumerate((("Speed", "m/s"), ("Turn", "rad/s")), 1):
            curves = [each.commands[:, [0, column]] for each in self._rides]
            lanes += _curves(title, curves, unit, _COMMAND_SECONDS, span)
        return lanes

    @cached_property
    def kinds(self) -> dict[str, list[str]]:
        """The kinds of band in each lane, for the legend."""
        found = {
            title: list(dict.fromkeys(kind for _, kinds, _ in series for kind in kinds if kind))
            for title, series in self._strips.items()
        }
        return {title: kinds for title, kinds in found.items() if kinds}

    @cached_property
    def _strips(self) -> dict[str, list[tuple[Floats, list[str], float]]]:
        strips: dict[str, list[tuple[Floats, list[str], float]]] = {}
        for ride in self._rides:
            intents = [(row.time, _INTENTS[row.intent - INVALID]) for row in ride.intents]
            menus = [
                (row.time, "" if row.state is MenuState.CLOSED else row.state.name.lower())
                for row in ride.menus
            ]
            states = [
                (row.time, _STATES.get(row.state) or ("standing" if row.cause else "permitted"))
                for row in ride.states
            ]
            lanes = {"Intent": (intents, _INTENT_SECONDS), "Menu": (menus, math.inf)}
            for title, (rows, lasting) in (lanes | {"Bridge": (states, math.inf)}).items():
                rows.sort(key=lambda row: row[0])
                times = np.array([time for time, _ in rows])
                strips.setdefault(title, []).append((times, [kind for _, kind in rows], lasting))
        return strips


def _bands(times: Floats, kinds: Sequence[str], lasting: float, span: Span) -> list[Band]:
    middles = (span.edges[1:] + span.edges[:-1]) / 2
    newest = np.searchsorted(times, middles, side="right") - 1
    shown = (newest >= 0) & (middles - times[newest] <= lasting)
    columns = (kinds[index] if seen else "" for index, seen in zip(newest, shown, strict=True))
    bands, x = [], 0
    for kind, run in groupby(columns):
        width = len(list(run))
        bands += [Band(x, width, kind)] * bool(kind)
        x += width
    return bands


def _curves(
    title: str, series: Sequence[Floats], unit: str, lasting: float, span: Span
) -> list[Lane]:
    """Return a lane for each series of (time, value), all on the scale of the whole ride."""
    values = np.concatenate([[0.0], *(rows[:, 1] for rows in series)])
    # One artefact must not flatten the rest of the signal.
    top = min(values.max(), 4 * np.median(values)) if unit == "µV" else values.max()
    low, high = round(values.min(), 2) + 0.0, max(top, _LEAST_TOP) if unit else 1.0
    scale = f"{low:.2g} to {high:.{3 if unit == 'µV' else 2}g} {unit}".strip()
    return [
        Lane(title, (), _path(rows, (low, high), lasting, span), scale, bool(number))
        for number, rows in enumerate(series)
        if len(rows)
    ]


def _path(rows: Floats, limits: tuple[float, float], lasting: float, span: Span) -> str:
    """Return an SVG path of the area between zero and the extreme values in each column."""
    (times, values), (low, high) = rows.T, limits
    newest = np.searchsorted(times, span.edges[:-1], side="right") - 1
    held = np.where((newest >= 0) & (span.edges[:-1] - times[newest] <= lasting), values[newest], 0)
    above, below = np.maximum(held, 0), np.minimum(held, 0)
    within = slice(*np.searchsorted(times, span))
    columns = np.minimum(np.searchsorted(span.edges, times[within], side="right"), WIDTH) - 1
    np.maximum.at(above, columns, values[within])
    np.minimum.at(below, columns, values[within])
    outlines = []
    for side in (above, below):
        heights = HEIGHT * (high - np.minimum([0, *side, 0], high)) / max(high - low, 1e-9)
        heights = np.round(heights, 1)
        steps = "".join(f"H{x}V{heights[x + 1]:g}" for x in np.flatnonzero(np.diff(heights)))
        outlines.append(f"M0 {heights[0]:g}{steps}H{WIDTH}Z")
    return "".join(outlines)
