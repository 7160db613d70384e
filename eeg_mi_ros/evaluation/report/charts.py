"""The charts that have axes, as SVG. Names from files are drawn as plain text."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from eeg_mi_ros.evaluation.figures import Figures
from eeg_mi_ros.evaluation.results import Evaluation

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "eeg_mi_ros",
    "text.parse_math": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_GOOD, _BAD, _GREY = "#0b6e4f", "#b3261e", "#6b7280"
_LEAST_FALSE_SHOWN = 6.0


class Chart(NamedTuple):
    """A drawn figure, and what it shows in words."""

    figure: Figure
    description: str

    def document(self, note: str = "") -> str:
        """Return an SVG file's text, with `note` under the figure."""
        buffer, no_metadata = io.StringIO(), dict.fromkeys(("Creator", "Date", "Format", "Type"))
        with _style():
            if note:
                self.figure.supxlabel(note, fontsize="small", color=_GREY)
            self.figure.savefig(buffer, format="svg", metadata=no_metadata, transparent=True)
        return buffer.getvalue()

    def inline(self) -> Markup:
        """Return an element for a page."""
        found = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>(.*)', self.document(), re.DOTALL)
        assert found
        label = f'role="img" aria-label="{self.description}"'
        return Markup(f'<svg class="chart" {label} {found[1]}>{found[2]}')


def command_curve(figures: Figures) -> Chart | None:
    """Draw hit and wrong rates against false commands, or None without both rest and imagery."""
    own = figures.tally
    if not (own.rest_seconds and own.trials):
        return None
    false = [tally.false_per_minute for tally in figures.curve]
    # Past the peak, false commands merge into long ones. Their count falls, but that is no gain.
    stop = int(np.argmax(false)) + 1 if any(false) else len(false)
    with _drawing(4.8, 3.1) as figure:
        axes = figure.subplots()
        for share, label, colour, line in (
            ("hit_rate", "hits", _GOOD, "-"),
            ("wrong_rate", "wrong commands", _BAD, "--"),
        ):
            rates = [100 * getattr(tally, share) for tally in figures.curve[:stop]]
            axes.plot(false[:stop], rates, line, color=colour, label=label, clip_on=False)
            axes.plot(
                own.false_per_minute, 100 * getattr(own, share), "o", color=colour, clip_on=False
            )
        axes.plot([], [], "o", color=_GREY, label="as trained")
        axes.set_xlim(0, 1.03 * max(_LEAST_FALSE_SHOWN, own.false_per_minute, *false))
        axes.set(ylim=(0, 100), xlabel="false commands a minute", ylabel="% of imagined movements")
        axes.grid(color="#e5e7eb")
        axes.legend(frameon=False, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1.0))
        return Chart(figure, "Hits and wrong commands against false commands")


def decoder_chart(evaluation: Evaluation) -> Chart:
    """Draw each decoder's balanced accuracy with its interval, subjects and chance bound."""
    with _drawing(9.0, 1.15 + 0.42 * len(evaluation.decoders)) as figure:
        axes = figure.subplots()
        for row, (name, figures) in enumerate(evaluation.figures.items()):
            accuracy = figures.accuracy
            own = [100 * one.figures.accuracy.balanced_accuracy for one in evaluation.of(name)]
            marks: dict[str, Any] = {
                "chance": axes.barh(row, 100 * accuracy.chance_bound, 0.7, color="#e5e7eb"),
                "95 % interval": axes.plot(
                    100 * np.array(accuracy.interval), [row, row], color=_GOOD, linewidth=2
                )[0],
                "score": axes.plot(100 * accuracy.balanced_accuracy, row, "D", color=_GOOD)[0],
            }
            if len(evaluation.datasets) > 1:
                below = [row + 0.22] * len(own)
                marks["one subject"] = axes.plot(own, below, ".", color=_GREY, clip_on=False)[0]
        names = [_label(name) for name in evaluation.decoders]
        axes.set_yticks(range(len(names)), names)
        axes.set(xlim=(0, 100), ylim=(len(names) - 0.5, -0.5), xlabel="balanced accuracy, %")
        axes.legend(
            marks.values(), marks, frameon=False, ncols=4, loc="lower center",
            bbox_to_anchor=(0.5, 1.0),
        )  # fmt: skip
        return Chart(figure, "Balanced accuracy of each decoder")


def confusion_chart(figures: Figures) -> Chart:
    """Draw the share of each cued class's readings by what was decoded."""
    shares = 100 * figures.confusion / np.maximum(figures.confusion.sum(axis=1, keepdims=True), 1)
    names = [_label(name) for name in figures.classes]
    with _drawing(1.6 + 0.8 * shares.shape[1], 1.0 + 0.7 * len(names)) as figure:
        axes = figure.subplots()
        axes.pcolormesh(shares, cmap="Greens", vmin=0, vmax=100)
        for (row, column), share in np.ndenumerate(shares):
            colour = "white" if share > 60 else "black"
            axes.text(
                column + 0.5, row + 0.5, f"{share:.0f} %", color=colour, ha="center", va="center"
            )
        axes.set_xticks(np.arange(len(names) + 1) + 0.5, [*names, "invalid"])
        axes.set_yticks(np.arange(len(names)) + 0.5, names)
        axes.set(xlabel="decoded", ylabel="cued", ylim=(len(names), 0))
        return Chart(figure, "Cued against decoded")


def day_chart(evaluation: Evaluation) -> Chart | None:
    """Draw a line over the days for each subject and decoder, if the evaluation was by day."""
    if not evaluation.by_day:
        return None
    alone = len(evaluation.datasets) == 1  # People's dates differ, so their days are numbered.
    with _drawing(9.0, 3.4) as figure:
        axes, marks = figure.subplots(), dict[str, Any]()
        for result in evaluation.results:
            rows, colour = result.fold_rows, f"C{evaluation.decoders.index(result.decoder)}"
            days = [row["date"] if alone else str(n) for n, row in enumerate(rows, 1)]
            scores, bounds = (
                [100 * row[key] for row in rows] for key in ("balanced_accuracy", "chance_bound")
            )
            (marks[result.decoder],) = axes.plot(days, scores, "o-", color=colour, clip_on=False)
            (chance,) = axes.plot(days, bounds, "_:", color=_GREY, markersize=12)
        axes.set(
            ylim=(0, 100), xlabel="day" if alone else "scored day", ylabel="balanced accuracy, %"
        )
        axes.tick_params("x", labelrotation=30 * alone)
        axes.legend(
            [*marks.values(), chance], [*map(_label, marks), "chance"], frameon=False, ncols=4,
            loc="lower center", bbox_to_anchor=(0.5, 1.0),
        )  # fmt: skip
        return Chart(figure, "Balanced accuracy on each day")


def _label(name: str) -> str:
    return "".join(filter(str.isprintable, name))[:30]


@contextmanager
def _style() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", message="Glyph")  # The browser draws the letters.
        yield


@contextmanager
def _drawing(width: float, height: float) -> Iterator[Figure]:
    with _style():
        yield Figure((width, height), layout="constrained")
