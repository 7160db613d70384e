"""`eeg-mi replay`: runs a recorded ride again, with no ROS."""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from eeg_mi_ros.cli.output import print_json, progress_bar
from eeg_mi_ros.cli.report import add_ride_options, check_page, log_notes, print_summary, write_text
from eeg_mi_ros.core.atomic import check_writable
from eeg_mi_ros.core.errors import EegMiError

if TYPE_CHECKING:
    from eeg_mi_ros.rides.replay.run import Replay

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="the recorded ride")
    parser.add_argument("--model", help="use this model in place of the ride's")
    parser.add_argument(
        "--params",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a ROS parameter file, whose values replace the ride's",
    )
    parser.add_argument("--out", type=Path, metavar="BAG", help="write the replay as a new bag")
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE.html",
        help="write a page that compares the replay with the ride",
    )
    parser.add_argument(
        "--check",
        action="store_true",
        help="exit with status 1 if the replay differs from the ride",
    )
    add_ride_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from eeg_mi_ros.decoding.model_file import load_model
    from eeg_mi_ros.rides.reading import read_ride
    from eeg_mi_ros.rides.replay.changes import Changes
    from eeg_mi_ros.rides.replay.output import write_replay
    from eeg_mi_ros.rides.replay.run import replay
    from eeg_mi_ros.rides.report.page import ride_page
    from eeg_mi_ros.rides.ride_bag import open_ride
    from eeg_mi_ros.rides.summary import summarise

    check_page(arguments.report)
    if arguments.out:
        check_writable(arguments.out, overwrite=False)
    changes = Changes.of(load_model(arguments.model) if arguments.model else None, arguments.params)
    with open_ride(arguments.bag, arguments.namespace) as reader:
        with progress_bar("reading") as progress:
            ride = read_ride(reader, progress)
        with progress_bar("replaying") as progress:
            again = replay(reader, ride, changes, progress)
        if arguments.out:
            write_replay(arguments.out, reader, again)
    if arguments.params and not changes.applied:
        _logger.warning("--params changes nothing in the nodes that are replayed")
    log_notes(arguments.bag, ride.notes)
    if arguments.report:
        write_text(arguments.report, ride_page(ride, summarise(ride), again))
    first, summary = again.difference, summarise(again.ride)
    if arguments.json:
        verdict = {
            "same": first is None,
            "first_difference": first and round(first.time, 3),
            "difference": first and first._asdict(),
            "commands_differ_from": again.parted and round(again.parted, 3),
            "unchecked_from": again.unchecked and round(again.unchecked, 3),
            "replayed": again.parts,
        }
        print_json(verdict | summary.as_json())
    else:
        _print_verdict(again)
        print_summary(summary, events=True)
    if arguments.check and first is None and again.unchecked is not None:
        raise EegMiError(
            f"{arguments.bag} cannot be checked whole: its journal lacks what happened at "
            f"{again.unchecked:.1f} s. Without --check it is replayed as far as it goes."
        )
    return int(arguments.check and first is not None)


def _print_verdict(again: "Replay") -> None:
    changed = ", ".join(again.changes.described) or "nothing"
    print(f"Run again: {', '.join(again.parts)}. Changed: {changed}.")
    if (first := again.difference) is None:
        extent = "" if again.unchecked is None else ", as far as its journal goes"
        print(f"The replay is the same as the ride{extent}.")
        return
    print(
        f"The replay first differs from the ride at {first.time:.1f} s. The {first.what} differs: "
        f"{first.recorded} on the ride, and {first.replayed} in the replay."
    )
    if again.parted is not None:
        print(f"The commands differ from {again.parted:.1f} s.")
    print("The inputs are still the recorded ones, so the rest is not what would have happened.")
