"""Plots of floor plans and of the paths driven on them. They work with Matplotlib 3.6 and later."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon

from eeg_mi_ros.core.atomic import atomic_output
from eeg_mi_ros.core.geometry import Box, Footprint, Point, Pose
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.simulation.floors.sites import Site
from eeg_mi_ros.simulation.journeys import Choice
from eeg_mi_ros.simulation.runs import Run

# Colours that colour-blind people can tell apart, and the mark at the end of a path.
_BLUE, _ORANGE, _RED, _PINK, _GREEN = "#0072B2", "#E69F00", "#CC3311", "#CC79A7", "#009E73"
_INK, _GREY, _BEYOND = "#333333", "#A8A8A8", "#DEDEDE"
_RUNS = {"completed": (_BLUE, "o"), "out of time": (_ORANGE, "s"), "collision": (_RED, "X")}
_CHOICES = {
    "arrived": (_BLUE, "o"),
    "stopped short": (_ORANGE, "s"),
    "wrong place": (_PINK, "D"),
    "undecided": (_INK, "|"),
    "collision": (_RED, "X"),
}
_PANEL_INCHES, _LEGEND_INCHES = 4.5, 0.35
# A large map is cropped to this many metres around the paths.
_SURROUND = 5.0
_MOST_DRAWN = 200


def draw_runs(axes: Any, runs: Sequence[Run], view: Box | None = None) -> None:
    """Draw the floor, and the path and goal of each run, on Matplotlib axes."""
    _draw_floor(axes, runs[0].course, view or _view(runs[0].course, _places_of(runs)))
    courses = dict.fromkeys(run.course for run in runs)
    for course in courses:
        axes.add_patch(Circle(course.goal, course.goal_radius, color=_GREEN, alpha=0.25))
        if len(courses) == 1:
            axes.annotate("goal", course.goal, ha="center", va="center", fontsize=8)
            axes.annotate("start", course.start[:2], ha="center", va="top", fontsize=8)
    for run in runs[:_MOST_DRAWN]:
        outcome = "collision" if run.collided else "completed" if run.completed else "out of time"
        _draw_path(axes, run.path, *_RUNS[outcome])


def save_picture(path: Path, panels: Mapping[str, Sequence[Run]], *, title: str) -> None:
    """Save a panel for each named set of runs, in the format of the file's suffix."""
    every_run = [run for runs in panels.values() for run in runs]
    view = _view(every_run[0].course, _places_of(every_run))
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure = _figure(_PANEL_INCHES * columns, (_PANEL_INCHES * _aspect(view) + 0.8) * rows, title)
    for index, (name, runs) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(rows, columns, index)
        draw_runs(axes, runs, view)
        completed = sum(run.completed for run in runs)
        axes.set_title(f"{name}: {completed} of {len(runs)} completed", fontsize=10)
    _save(figure, path, _RUNS)


def save_choices(
    path: Path, site: Site, footprint: Footprint, choices: Sequence[Choice], *, title: str
) -> None:
    """Plot the journeys on the map, and beside it each choice's progress over time."""
    choices = choices[:_MOST_DRAWN]
    points = [pose[:2] for pose in (site.floor.start, *site.places.values())]
    points += [tuple(xy) for each in choices if each.travel for xy in each.travel.path[::8, :2]]
    view = _view(site.floor, points)
    figure = _figure(11, max(6 * _aspect(view), 3) + 0.7, title)
    floor, race = figure.subplots(1, 2, width_ratios=[3, 2])
    _draw_floor(floor, site.floor, view)
    _draw_place(floor, "start", site.floor.start, footprint, _GREY)
    for name, pose in site.places.items():
        _draw_place(floor, name, pose, footprint, _GREEN)
    for choice in choices:
        colour, mark = _CHOICES[choice.outcome]
        if choice.travel:
            _draw_path(floor, choice.travel.path, colour, mark)
        seconds, levels = choice.progress[:, 0], choice.progress[:, 1:]
        wanted = levels[:, list(site.places).index(choice.wanted)]
        race.plot(seconds, levels, color=_GREY, linewidth=0.8, zorder=1)
        race.plot(seconds, wanted, color=colour, linewidth=1.3)
        race.plot(seconds[-1], wanted[-1], mark, color=colour, markersize=5)
    race.axhline(1, color=_GREEN, linewidth=1, linestyle="--")
    race.set(xlabel="seconds from opening the menu", ylabel="progress", xlim=0, ylim=(0, 1.05))
    race.set_box_aspect(1)
    race.set_title("The wanted place, and the others in grey", fontsize=10)
    race.spines[["top", "right"]].set_visible(False)
    outcomes = {choice.outcome for choice in choices}
    _save(figure, path, {name: style for name, style in _CHOICES.items() if name in outcomes})


def _draw_floor(axes: Any, course: Course, view: Box) -> None:
    grid = course.grid.cropped
    west, south, east, north = grid.bounds
    shades = ListedColormap([_BEYOND, "white"])
    extent = (west, east, south, north)
    axes.imshow(grid.free, shades, vmin=0, vmax=1, origin="lower", extent=extent)
    thickness = 0.6 if len(course.barriers.starts) > 1000 else 1.2
    axes.add_collection(LineCollection(course.walls, colors=_INK, linewidths=thickness))
    axes.set(facecolor=_BEYOND, aspect="equal", xlabel="m", xlim=view[::2], ylim=view[1::2])
    axes.spines[["top", "right"]].set_visible(False)


def _draw_path(axes: Any, path: np.ndarray, colour: str, mark: str) -> None:
    axes.plot(path[:, 0], path[:, 1], color=colour, linewidth=1.2, alpha=0.7)
    axes.plot(*path[-1, :2], mark, color=colour, markersize=5)


def _draw_place(axes: Any, name: str, pose: Pose, footprint: Footprint, colour: str) -> None:
    """Draw the chair's outline, pointed at the front, with the name above it."""
    outline = np.array([*footprint.corners, footprint.front + footprint.width / 4])
    outline = pose.position + outline * np.exp(1j * pose.heading)
    axes.add_patch(Polygon(np.column_stack([outline.real, outline.imag]), color=colour, alpha=0.35))
    label = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
    top = (pose.x, outline.imag.max() + 0.08)
    axes.text(*top, name, ha="center", va="bottom", fontsize=9, bbox=label, parse_math=False)


def _places_of(runs: Sequence[Run]) -> list[Point]:
    return [point for run in runs for point in (run.course.goal, *map(tuple, run.path[::8, :2]))]


def _view(course: Course, points: Sequence[Point]) -> Box:
    """Return the edges of what to show: a whole course, or the part of a map that was used."""
    low, high = np.reshape(course.grid.cropped.bounds, (2, 2)) + np.array([[-0.2], [0.2]])
    if course.map:
        low = np.maximum(low, np.min(points, axis=0) - _SURROUND)
        high = np.minimum(high, np.max(points, axis=0) + _SURROUND)
    return low[0], low[1], high[0], high[1]


def _aspect(view: Box) -> float:
    west, south, east, north = view
    return min((north - south) / (east - west), 1.5)


def _figure(width: float, height: float, title: str) -> Figure:
    figure = Figure((width, height + 2 * _LEGEND_INCHES), layout="constrained")
    # A legend "outside" the axes needs Matplotlib 3.7, so the layout leaves a strip for it.
    strip = _LEGEND_INCHES / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
    figure.suptitle(title, wrap=True, parse_math=False)
    return figure


def _save(figure: Figure, path: Path, styles: Mapping[str, tuple[str, str]]) -> None:
    legend = [
        Line2D([], [], color=colour, marker=mark, label=outcome)
        for outcome, (colour, mark) in styles.items()
    ]
    figure.legend(handles=legend, loc="lower center", ncol=max(len(legend), 1), frameon=False)
    with atomic_output(path, overwrite=True) as draft, warnings.catch_warnings():
        # A place may be named in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(draft, dpi=120)
