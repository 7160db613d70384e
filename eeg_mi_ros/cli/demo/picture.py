"""The picture of a demo: cue against intent, the velocity, and the path."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from eeg_mi_ros.cli.demo.moments import Moment
from eeg_mi_ros.core.atomic import atomic_output
from eeg_mi_ros.simulation.drawing import draw_runs
from eeg_mi_ros.simulation.runs import Run

_BLUE, _ORANGE, _GREY = "#0072B2", "#D55E00", "#C8C8C8"


def save_picture(path: Path, moments: list[Moment], title: str, driven: Run | None) -> None:
    """Save the picture. Where no course was `driven`, the heading takes the place of the map."""
    figure = Figure((9, 8), layout="constrained")
    figure.suptitle(title, wrap=True, parse_math=False)
    top, classes, velocity = figure.subplots(3, height_ratios=[2 if driven else 1, 1, 1])
    times = [moment.time for moment in moments]
    if driven:
        draw_runs(top, [driven])
    else:
        headings = np.degrees(np.unwrap([moment.pose.heading for moment in moments]))
        top.plot(times, headings, color=_BLUE)
        top.set(ylabel="heading, degrees to the left")
    _draw_classes(classes, times, moments)
    velocity.plot(times, [m.velocity.linear for m in moments], "--", color=_ORANGE, label="m/s")
    velocity.plot(times, [m.velocity.angular for m in moments], color=_BLUE, label="rad/s")
    velocity.set(xlabel="seconds of EEG", ylabel="cmd_vel")
    for axes in (classes, velocity):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for axes in (top, classes, velocity):
        axes.spines[["top", "right"]].set_visible(False)
    with atomic_output(path, overwrite=True) as draft:
        figure.savefig(draft, dpi=110)


def _draw_classes(axes: Any, times: list[float], moments: list[Moment]) -> None:
    seen = {name for moment in moments for name in (moment.cue, moment.intent)} - {""}
    usual = ["right", "wait", "left"]
    rows = [*sorted(seen - set(usual)), *usual]
    for field, style in (("cue", {"color": _GREY, "lw": 7}), ("intent", {"color": _BLUE})):
        names = [getattr(moment, field) for moment in moments]
        levels = [rows.index(name) if name else np.nan for name in names]
        axes.step(times, levels, where="post", label=field, **style)
    axes.set_yticks(range(len(rows)), rows, parse_math=False)
    axes.margins(y=0.15)
