"""Renders the HTML report. Jinja escapes every value, so names and reasons cannot add markup."""

from collections.abc import Sequence
from datetime import datetime, timezone
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
from markupsafe import Markup

from eeg_mi_ros import __version__
from eeg_mi_ros.rides.report import tables, timeline
from eeg_mi_ros.rides.report.route import draw_route
from eeg_mi_ros.rides.report.timeline import Span, Timeline
from eeg_mi_ros.rides.ride import Ride
from eeg_mi_ros.rides.summary import Summary, summarise

if TYPE_CHECKING:
    from eeg_mi_ros.rides.replay.run import Replay

# The close-up of a stop shows this many seconds before it, and this many after.
_AROUND_STOP = 10.0, 2.0
_MOST_CLOSE_UPS = 100
# A bag that begins before this, in nanoseconds, is on a simulation's clock.
_YEAR_2001 = 10**18


def ride_page(ride: Ride, summary: Summary, replay: "Replay | None" = None) -> str:
    """Return the page of one ride, beside its `replay` if there is one."""
    again, times = replay.ride if replay else None, [stop.time for stop in summary.stops]
    return _render(
        "ride.html",
        ride=ride,
        summary=summary,
        replay=replay,
        replayed=again and summarise(again),
        timeline=Timeline(ride, again),
        route=draw_route(ride, times),
        marks=list(enumerate(times, 1)),
    )


def study_section(ride: Ride, summary: Summary) -> str:
    """Return what a study's page shows of one ride, so that the ride need not be kept."""
    return _render("study_ride.html", ride=ride, summary=summary, timeline=Timeline(ride))


def study_page(summaries: Sequence[Summary], sections: Sequence[str]) -> str:
    """Return the table of several rides, and each one's `study_section`."""
    rows = [tables.ride_row(summary) for summary in summaries]
    return _render("study.html", rows=rows, sections=map(Markup, sections))


def clock(seconds: float, decimals: int = 0) -> str:
    """Return a time as minutes and seconds, as in 2:05."""
    minutes, rest = divmod(round(seconds, decimals), 60)
    return f"{minutes:.0f}:{rest:0{2 + decimals + bool(decimals)}.{decimals}f}"


def _began(ride: Ride) -> str:
    if ride.start < _YEAR_2001:
        return "on a simulation's clock"
    return f"{datetime.fromtimestamp(ride.start / 1e9, timezone.utc):%Y-%m-%d %H:%M} UTC"


def _words(name: str) -> str:
    return name.replace("_", " ").replace("eeg", "EEG")


def _around(time: float) -> Span:
    return Span(max(time - _AROUND_STOP[0], 0.0), time + _AROUND_STOP[1])


def _render(name: str, **values: Any) -> str:
    return _environment().get_template(name).render(**values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"clock": clock, "words": _words}
    environment.globals |= {"version": __version__, "began": _began, "around": _around}
    environment.globals |= {"Span": Span, "size": timeline, "tables": tables}
    environment.globals |= {"most_close_ups": _MOST_CLOSE_UPS}
    return environment
