"""Positions and colours for the report's timelines and scalp maps."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.evaluation.observations import INVALID_EEG, Span
from eeg_mi_ros.evaluation.results import Result
from eeg_mi_ros.evaluation.rhythms import BANDS, rhythm_changes
from eeg_mi_ros.recordings.channels import scalp_positions
from eeg_mi_ros.training.dataset import Dataset

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9")
_REST_COLOUR = "#dfe3e8"
_INVALID_COLOUR = "#374151"
_TICK_SECONDS = (5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600)
_MOST_TICKS = 8
_LARGEST_DISC = 13.0
_DROP, _RISE = np.array([33, 102, 172]), np.array([178, 24, 43])
FULL_COLOUR_CHANGE = 0.5


class Bar(NamedTuple):
    """`left` and `width` are percentages of the run."""

    left: float
    width: float
    colour: str
    tip: str


class Timeline(NamedTuple):
    """One run: named rows of bars, and ticks as (percent, seconds)."""

    name: str
    rows: list[tuple[str, list[Bar]]]
    ticks: list[tuple[float, int]]


class Disc(NamedTuple):
    """One channel, on a head whose radius is 100."""

    channel: str
    x: float
    y: float
    colour: str
    change: str
    clear: bool
    dark: bool


class Head(NamedTuple):
    """A scalp map. If any channel's position is unknown, it is a grid and `on_scalp` is false."""

    title: str
    discs: list[Disc]
    radius: float
    on_scalp: bool


def legend(dataset: Dataset) -> dict[int, tuple[str, str]]:
    """Return the name and the colour of each class, and of INVALID_EEG."""
    colours = iter(_COLOURS)
    entries = {
        target: (name, _REST_COLOUR if target == dataset.rest else next(colours))
        for target, name in enumerate(dataset.classes)
    }
    return entries | {INVALID_EEG: ("invalid", _INVALID_COLOUR)}


def timelines(dataset: Dataset, results: Sequence[Result]) -> list[Timeline]:
    """Return each run's cues, and under them the intents of each decoder."""
    entries = legend(dataset)
    rows = [("cue", [Span(t.run, t.onset, t.end, t.target) for t in dataset.trials])]
    for result in results:
        name = result.decoder if len(results) > 1 else "intent"
        rows.append((name, list(result.observations.intents)))
    lines = []
    for number, run in enumerate(dataset.runs):
        scale = 100 / run.duration
        step = next((s for s in _TICK_SECONDS if run.duration / s <= _MOST_TICKS), 7200)
        ticks = [(time * scale, time) for time in range(0, math.ceil(0.95 * run.duration), step)]
        bars = [
            (
                name,
                [_bar(span, scale, *entries[span.target]) for span in spans if span.run == number],
            )
            for name, spans in rows
        ]
        lines.append(Timeline(run.name, bars, ticks))
    return lines


def heads(dataset: Dataset) -> list[Head]:
    """Return a scalp map for each band and each class but rest."""
    first, *others = dataset.runs
    channels = [name for name in first.channels if all(name in run.channels for run in others)]
    places, on_scalp = _places(channels)
    gaps = np.linalg.norm(places[:, np.newaxis] - places, axis=2)
    radius = min(_LARGEST_DISC, 0.49 * gaps[gaps > 1].min(initial=np.inf))
    changes = rhythm_changes(dataset, channels)
    return [
        Head(
            f"{band}: {one.name} against {one.reference}",
            list(map(_disc, channels, places, one.change[row], one.clear[row])),
            radius,
            on_scalp,
        )
        for row, band in enumerate(BANDS)
        for one in changes
    ]


def change_colour(change: float) -> str:
    """Return blue for a drop in power and red for a rise, paler the smaller it is."""
    if math.isnan(change):
        return "none"
    strength = min(abs(change) / FULL_COLOUR_CHANGE, 1.0)
    mixed = 255 + strength * ((_DROP if change < 0 else _RISE) - 255)
    return "#{:02x}{:02x}{:02x}".format(*mixed.round().astype(int))


def _bar(span: Span, scale: float, name: str, colour: str) -> Bar:
    tip = f"{name}, {span.start:.1f} to {span.end:.1f} s"
    return Bar(span.start * scale, (span.end - span.start) * scale, colour, tip)


def _places(channels: Sequence[str]) -> tuple[Floats, bool]:
    places = scalp_positions(channels)
    if np.isfinite(places).all():
        return places * (90, -90) / max(0.8, np.linalg.norm(places, axis=1).max()), True
    side = math.ceil(math.sqrt(len(channels)))
    rows, columns = np.divmod(np.arange(len(channels)), side)
    return (np.column_stack([columns, rows]) + 0.5) * 200 / side - 100, False


def _disc(channel: str, place: Floats, change: float, clear: bool) -> Disc:
    text = "no signal" if math.isnan(change) else f"{round(100 * change):+d} %"
    dark = abs(change) > 0.75 * FULL_COLOUR_CHANGE
    return Disc(channel, place[0], place[1], change_colour(change), text, clear, dark)
