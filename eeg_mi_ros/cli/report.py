"""`eeg-mi report`: what happened on recorded rides."""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eeg_mi_ros.cli.output import print_json, progress_bar
from eeg_mi_ros.core.atomic import atomic_output, check_writable
from eeg_mi_ros.core.errors import EegMiError

if TYPE_CHECKING:
    from eeg_mi_ros.rides.summary import Summary

_PAGE = "eeg-mi-report.html"
_MOST_LINES = 20

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bags", nargs="+", type=Path, metavar="BAG", help="the bags of one or more rides"
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE.html",
        help=f"the page (default: {_PAGE}, if nothing else is asked for)",
    )
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write a row for each ride")
    parser.add_argument(
        "--events", type=Path, metavar="FILE", help="write a CSV row for each stop and choice"
    )
    add_ride_options(parser)


def add_ride_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `replay` has too."""
    parser.add_argument("--namespace", metavar="NAME", help="which chair, if a bag has several")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.rides.reading import read_ride, ride_names
    from eeg_mi_ros.rides.report import page, tables
    from eeg_mi_ros.rides.ride_bag import open_ride
    from eeg_mi_ros.rides.summary import summarise

    asked = arguments.json or arguments.csv or arguments.events
    out, several = arguments.out or (None if asked else Path(_PAGE)), len(arguments.bags) > 1
    check_page(out)
    for table in filter(None, (arguments.csv, arguments.events)):
        _check_table(table)
    if arguments.csv and arguments.events and arguments.csv.resolve() == arguments.events.resolve():
        raise EegMiError("--csv and --events are two tables. Give each a file of its own.")
    summaries, pages = [], []
    for path, name in zip(arguments.bags, ride_names(arguments.bags), strict=True):
        with open_ride(path, arguments.namespace) as reader, progress_bar(path.name) as progress:
            ride = read_ride(reader, progress)
        ride.name = name
        summaries.append(summary := summarise(ride))
        log_notes(path, ride.notes)
        if out:
            pages.append((page.study_section if several else page.ride_page)(ride, summary))
    if out:
        write_text(out, page.study_page(summaries, pages) if several else pages[0])
    if arguments.csv:
        write_text(arguments.csv, tables.rides_csv(summaries))
    if arguments.events:
        write_text(arguments.events, tables.events_csv(summaries))
    if arguments.json:
        rides = [summary.as_json() for summary in summaries]
        print_json({"rides": rides} if several else rides[0])
        return
    for summary in summaries:
        print_summary(summary, events=not several)
    if out:
        print(f"Page: {out}")


def check_page(path: Path | None) -> None:
    """Check the name of an HTML report, and that it can be written, before any work is done."""
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise EegMiError(f"the page {path} must end in .html.")
    if path:
        check_writable(path, overwrite=True)


def write_text(path: Path, text: str) -> None:
    """Write a page or a table atomically."""
    with atomic_output(path, overwrite=True) as draft:
        draft.write_bytes(text.encode(errors="replace"))


def log_notes(path: Path, notes: list[str]) -> None:
    """Say what a bag lacks."""
    for note in dict.fromkeys(notes):
        _logger.warning("%s %s", path, note)


def print_summary(summary: "Summary", *, events: bool) -> None:
    """Print a line for the ride and, with `events`, one for each of its first stops and choices."""
    from eeg_mi_ros.headsets.link import printable

    made = sum(bool(choice.place) for choice in summary.choices)
    way = "" if summary.metres is None else f" and {summary.metres:.1f} m"
    stops = len(summary.stops) if summary.knows_stops else "not known"
    print(
        f"{printable(summary.bag)}: {summary.seconds:.0f} s{way}"
        f"{', on synthetic EEG' * summary.synthetic}. Stops: {stops}. Choices: {made}."
    )
    lines = [(it.time, f"stop, {it.cause}: {it.reason}".rstrip(": ")) for it in summary.stops]
    lines += [
        (it.time, f"choice of {it.place or 'nothing'} {_how(it)}: {it.outcome}")
        for it in summary.choices
    ]
    for time, line in sorted(lines)[: _MOST_LINES * events]:
        print(f"{time:8.1f} s  {printable(line)}")
    if events and len(lines) > _MOST_LINES:
        print(f"and {len(lines) - _MOST_LINES} more")


def _check_table(path: Path) -> None:
    """Refuse to overwrite any file but an earlier table, since a recording may be CSV too."""
    from eeg_mi_ros.rides.report.tables import is_table

    check_writable(path, overwrite=True)
    if path.is_file() and path.stat().st_size:
        with path.open(errors="replace") as file:
            if not is_table(file.readline(1000)):
                raise EegMiError(f"{path} exists and is not a table of rides. Choose another name.")


def _how(choice: Any) -> str:
    return f"in {choice.seconds:.0f} s" if choice.by == "rider" else "by the attendant"
