"""`eeg-mi simulate`: a driving test before anyone sits in a chair. It needs no ROS."""

import argparse
import logging
import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eeg_mi_ros.cli.file_options import add_file_options, read_files
from eeg_mi_ros.cli.output import picture_path, print_json, progress_bar, release_notices
from eeg_mi_ros.cli.world_options import (
    NOT_A_PERSON,
    add_place_options,
    chosen_risk,
    chosen_site,
    refuse_without_choose,
)
from eeg_mi_ros.driving.intents import DrivingError, MotionTable
from eeg_mi_ros.navigation.courses import COURSES, Course
from eeg_mi_ros.simulation.vehicle.builds import MOUNTINGS

if TYPE_CHECKING:
    from eeg_mi_ros.simulation.comparison import Tally
    from eeg_mi_ros.simulation.riders.subject import Subject
    from eeg_mi_ros.simulation.vehicle.setups import Setup

_PICTURE = "eeg-mi-simulate.png"
_MOST_RUNS = 10_000
_TITLES = {
    "model": "this model",
    "perfect": "a perfect decoder",
    "random": "random intents",
    "no_shared_control": "this model, no shared control",
}

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="the model file")
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="cued recordings that the model was not trained on (default: the synthetic user)",
    )
    parser.add_argument("--course", choices=COURSES, help="the course to drive (default: rooms)")
    parser.add_argument(
        "--runs", type=int, default=10, metavar="N", help="the number of runs (default: 10)"
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="the random seed (default: 0)"
    )
    parser.add_argument(
        "--class-motions",
        default="",
        metavar="CLASS=MOTION,…",
        help="which motion each class commands, as in hands=left,feet=right",
    )
    parser.add_argument(
        "--events",
        metavar="CLASS=LABEL,…",
        help="which cue label means which class, if that differs from training",
    )
    parser.add_argument(
        "--trial-length",
        type=float,
        metavar="S",
        help="the seconds of a trial whose cue has no duration (default: 4)",
    )
    parser.add_argument(
        "--picture",
        type=Path,
        metavar="PNG",
        help=f"where to save the picture (default: {_PICTURE})",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_place_options(parser)
    chair = parser.add_argument_group("the chair")
    chair.add_argument(
        "--params",
        "--params-file",
        action="append",
        default=[],
        metavar="YAML",
        help="your ROS parameter file; of several, later ones win",
    )
    chair.add_argument(
        "--mounting",
        choices=MOUNTINGS,
        help="where the lidars are (default: as in --params, or diagonal)",
    )
    chair.add_argument(
        "--people", type=int, metavar="N", help="the number of pedestrians (default: 0)"
    )
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if not 1 <= arguments.runs <= _MOST_RUNS:
        raise DrivingError(f"--runs must be from 1 to {_MOST_RUNS}, not {arguments.runs}.")
    refuse_without_choose(arguments, "start", "risk")
    picture = picture_path(arguments.picture, _PICTURE)
    from eeg_mi_ros.launching.setup_files import load_setup

    setup = load_setup(arguments.params, mounting=arguments.mounting, people=arguments.people)
    (_choose if arguments.choose else _steer)(arguments, setup, picture)


def _steer(arguments: argparse.Namespace, setup: "Setup", picture: Path) -> None:
    courses = _courses(arguments, setup)
    subject = _load_subject(arguments)
    if (mode := _parameter(arguments, "teleop_bridge", "mode")) not in (None, "cruise"):
        _logger.info("the test is driven in mode cruise, and not in your mode %s", mode)
    common = _common_keys(arguments, subject, setup, courses[0], "cruise")
    release_notices()

    from eeg_mi_ros.simulation.comparison import compare, tally
    from eeg_mi_ros.simulation.drawing import save_picture

    with progress_bar("driving") as progress:
        runs = compare(subject, courses, setup, seed=arguments.seed, progress=progress)
    tallies = {name: tally(runs[name], runs["perfect"]) for name in runs}
    name, time_limit = courses[0].name, max(course.time_limit for course in courses)
    where = f"Trips on the map {name}" if courses[0].map else f"The {name} course"
    title = f"{where}, driven with {subject.description}"
    save_picture(picture, {_TITLES[name]: runs[name] for name in runs}, title=title)
    if not arguments.json:
        _print_table(title, tallies, time_limit)
        print(f"{setup.description}\nPicture: {picture}")
        return
    print_json(
        {
            "course": name,
            **asdict(tallies["model"]),
            "perfect": asdict(tallies["perfect"]),
            "controls": {name: asdict(tallies[name]) for name in ("random", "no_shared_control")},
            "time_limit": time_limit,
            **common,
            "picture": str(picture),
        }
    )


def _courses(arguments: argparse.Namespace, setup: "Setup") -> list[Course]:
    """Return the course of each run: a built-in one, or trips on a map."""
    from eeg_mi_ros.navigation.courses import find_floor
    from eeg_mi_ros.simulation.comparison import run_seed
    from eeg_mi_ros.simulation.floors.route import SPARE_ROOM, random_trip, start_on

    footprint = setup.build.footprint
    if arguments.places is not None:
        courses = chosen_site(arguments, footprint).trips(arguments.runs)
    elif arguments.map is not None:
        grid, room = find_floor(arguments.map).grid, footprint.radius + SPARE_ROOM
        seeds = (run_seed(arguments.seed, number) for number in range(arguments.runs))
        courses = [random_trip(grid, seed, room=room) for seed in seeds]
    else:
        courses = [COURSES[arguments.course or "rooms"]] * arguments.runs
    time_limit = max(course.time_limit for course in courses)
    return [
        replace(each, start=start_on(each, footprint, each.start), time_limit=time_limit)
        for each in courses
    ]


def _choose(arguments: argparse.Namespace, setup: "Setup", picture: Path) -> None:
    risk = chosen_risk(arguments, _parameter(arguments, "place_chooser", "risk"))
    site = chosen_site(arguments, setup.build.footprint)
    subject = _load_subject(arguments)
    common = _common_keys(arguments, subject, setup, site.floor, "follow")
    release_notices()

    from eeg_mi_ros.simulation.comparison import run_seed
    from eeg_mi_ros.simulation.drawing import save_choices
    from eeg_mi_ros.simulation.journeys import choose_and_travel, sum_up

    choices = []
    with progress_bar("choosing") as progress:
        for number in range(arguments.runs):
            progress(number, arguments.runs)
            wanted = list(site.places)[number % len(site.places)]
            seed = run_seed(arguments.seed, number)
            choices.append(choose_and_travel(subject, site, setup, wanted, risk=risk, seed=seed))
    title = (
        f"Choosing among {len(site.places)} places ({site.floor.name}), with {subject.description}"
    )
    save_choices(picture, site, setup.build.footprint, choices, title=title)
    result = sum_up(choices)
    if not arguments.json:
        _print_choices(title, result, risk)
        if subject.recordings:
            print(NOT_A_PERSON)
        print(f"{setup.description}\nPicture: {picture}")
        return
    places = {name: [round(value, 3) for value in pose] for name, pose in site.places.items()}
    where = {
        "map": site.floor.name,
        "places": places,
        "start": [round(value, 3) for value in site.floor.start],
    }
    print_json({**result, **where, "risk": risk, **common, "picture": str(picture)})


def _common_keys(
    arguments: argparse.Namespace, subject: "Subject", setup: "Setup", course: Course, mode: str
) -> dict[str, Any]:
    """Return the JSON keys that steering and choosing share, and log the bridge's warnings."""
    warnings = setup.warnings(course, mode)
    for warning in warnings:
        _logger.warning("%s", warning)
    return {
        "seed": arguments.seed,
        "synthetic": subject.synthetic,
        "above_chance": subject.model.above_chance,
        "files": [recording.name for recording in subject.recordings],
        "trials": {name: len(trials) for name, trials in subject.trials.items()},
        "mounting": setup.mounting,
        "people": setup.people,
        "warnings": warnings,
    }


def _parameter(arguments: argparse.Namespace, node: str, name: str) -> Any:
    from eeg_mi_ros.launching.parameters.selection import node_values

    return node_values(arguments.params, node)[0].get(name)


def _load_subject(arguments: argparse.Namespace) -> "Subject":
    from eeg_mi_ros.decoding.model_file import load_model
    from eeg_mi_ros.simulation.riders.subject import Subject
    from eeg_mi_ros.training.labels import parse_events

    listed = _parameter(arguments, "intent_classifier", "class_motions") or []
    motions = map(str, listed if isinstance(listed, list) else [listed])
    subject = Subject(
        load_model(arguments.model),
        read_files(arguments.files, arguments),
        motions=MotionTable([arguments.class_motions] if arguments.class_motions else motions),
        events=None if arguments.events is None else parse_events(arguments.events),
        trial_length=arguments.trial_length,
        choosing=arguments.choose,
    )
    if not (subject.model.above_chance or arguments.choose):
        _logger.warning("the model was not above chance: only a simulation lets it drive")
    return subject


def _print_choices(title: str, result: dict[str, Any], risk: float) -> None:
    rows = {
        "arrived where wanted": result["completed"],
        "stopped short": result["stopped"],
        "chose a wrong place": result["wrong"],
        "undecided": result["undecided"],
        "collisions": result["collisions"],
    }
    print(title)
    for name, count in rows.items():
        print(f"  {name:<22}{count:>5} of {result['runs']}")
    for reason, count in result["reasons"].items():
        print(f"{count} stopped short: {reason}.")
    if math.isfinite(seconds := result["choice_seconds"]):
        print(f"The median choice took {seconds:.0f} s, at a risk of {100 * risk:g} %.")
    else:
        print("At least half of the choices did not find the wanted place.")
    if result["travel_seconds"]:
        print(f"The median journey took {result['travel_seconds']:.0f} s.")


def _print_table(title: str, tallies: "dict[str, Tally]", time_limit: float) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    headings = ("completed", "collisions", "median time", "over perfect")
    table = Table("", *(Column(heading, justify="right") for heading in headings), box=None)
    for name, tally in tallies.items():
        table.add_row(
            _TITLES[name],
            f"{tally.completed} of {tally.runs}",
            str(tally.collisions),
            f"{tally.seconds:.0f} s" if tally.seconds else "-",
            f"{tally.time_ratio:.2f}" if tally.time_ratio else "-",
        )
    print(title)
    Console(width=100).print(table)
    print(f"A run ends at the goal, at a collision or after {time_limit:.0f} s.")
    if rearmed := tallies["model"].rearmed:
        print(f"The chair was armed again {rearmed} times, after long bad EEG or a false stop.")
