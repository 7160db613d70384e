"""`eeg-mi demo`: trains, then drives the simulated chair through the four nodes."""

import argparse
import logging
import math
import sys
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eeg_mi_ros.cli.file_options import add_file_options, read_files
from eeg_mi_ros.cli.output import picture_path, print_json, progress_bar, release_notices
from eeg_mi_ros.cli.training_options import add_training_options, train_from_arguments
from eeg_mi_ros.cli.world_options import (
    NOT_A_PERSON,
    add_place_options,
    chosen_risk,
    chosen_site,
    refuse_without_choose,
)
from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.core.geometry import Footprint
from eeg_mi_ros.dashboard.browser import has_screen, open_page
from eeg_mi_ros.navigation.courses import COURSES, Course

if TYPE_CHECKING:
    from eeg_mi_ros.cli.demo.drive import Outcome, Page
    from eeg_mi_ros.cli.demo.worlds import World
    from eeg_mi_ros.decoding.model import Model
    from eeg_mi_ros.recordings.recording import Recording

_PICTURE = "eeg-mi-demo.png"
# Headless, driving stops this long after the start, which leaves time to draw within a minute.
_HEADLESS_SECONDS = 52.0
_SHORTEST_DRIVE = 8.0
_REPLAY_SECONDS = 25.0
_FASTEST_REPLAY = 6.0

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="train on all but the last, and replay the last (default: the synthetic user)",
    )
    parser.add_argument(
        "--physionet",
        type=int,
        metavar="N",
        help="download and use the real EEG of PhysioNet subject N (1 to 109)",
    )
    parser.add_argument(
        "--headless", action="store_true", help="run with no dashboard, and end automatically"
    )
    parser.add_argument("--gazebo", action="store_true", help="simulate the chair in Gazebo")
    parser.add_argument(
        "--port", type=int, help="serve the dashboard on this port, even without a screen"
    )
    parser.add_argument(
        "--course",
        choices=COURSES,
        help="the course to drive (default: rooms, or corridor if headless)",
    )
    parser.add_argument("--duration", type=float, metavar="S", help="drive for S seconds at most")
    parser.add_argument(
        "--picture",
        type=Path,
        metavar="PNG",
        help=f"where to save the picture (default: {_PICTURE})",
    )
    parser.add_argument("--record", metavar="BAG", help="record the ride to this new folder")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_place_options(parser).add_argument(
        "--wanted", metavar="PLACE", help="the place that the rider wants (default: by --seed)"
    )
    add_training_options(parser)
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> None:
    picture = _check(arguments)
    headless = arguments.headless or not (arguments.port is not None or has_screen())
    page = None if headless else (arguments.port or 0, partial(_open_page, arguments.choose))
    (_choose if arguments.choose else _steer)(arguments, picture, page)


def _world(arguments: argparse.Namespace, page: "Page | None") -> "World":
    from eeg_mi_ros.cli.demo.worlds import gazebo_world, recorded, simple_world
    from eeg_mi_ros.launching.pipeline import bag_folder
    from eeg_mi_ros.simulation.gazebo.install import find_gazebo

    world: World = simple_world
    if arguments.gazebo:
        world = partial(gazebo_world, find_gazebo(), window=page is not None and has_screen())
    bag = bag_folder(arguments.record or "")
    return partial(recorded, world, bag) if bag else world


def _steer(arguments: argparse.Namespace, picture: Path, page: "Page | None") -> None:
    started, headless = time.monotonic(), page is None
    from eeg_mi_ros.cli.demo.drive import CourseScript, ReplayScript, drive
    from eeg_mi_ros.cli.demo.terminal import live_view

    course = COURSES[arguments.course or ("corridor" if headless else "rooms")]
    world = _world(arguments, page)
    model, replay = _train(arguments)
    now = time.monotonic()
    hurried = headless and not arguments.gazebo  # Gazebo may run slower than real time.
    seconds = max(started + _HEADLESS_SECONDS - now, _SHORTEST_DRIVE) if hurried else math.inf
    seconds = arguments.duration or seconds
    script: CourseScript | ReplayScript
    if replay is None:
        script = CourseScript(course, arguments.seed)
        title = f"The synthetic user drives the {course.name} course. This is not real EEG."
    else:
        speed = replay.duration / min(_REPLAY_SECONDS, 0.85 * seconds) if headless else 1.0
        script = ReplayScript(replay, model, min(max(speed, 1), _FASTEST_REPLAY), loop=not headless)
        kind = "synthetic EEG" if replay.synthetic else "held out of training"
        title = f"Replay of {replay.name} ({kind}) at {script.speed:.1f} times real time."
    _logger.info("%s", title)
    release_notices()
    with live_view(synthetic=script.source.synthetic) as show:
        outcome = drive(model, script, course, world, seconds=seconds, show=show, page=page)
    _save_picture(picture, outcome, title, None if replay else course)
    synthetic = script.source.synthetic or model.synthetic
    _report(outcome, model, None if replay else course, picture, synthetic, as_json=arguments.json)


def _choose(arguments: argparse.Namespace, picture: Path, page: "Page | None") -> None:
    footprint = Footprint()
    risk, site = chosen_risk(arguments), chosen_site(arguments, footprint)
    wanted = arguments.wanted or list(site.places)[arguments.seed % len(site.places)]
    if wanted not in site.places:
        raise EegMiError(
            f"there is no place {wanted}. Choose from {listed(site.places, limit=12)}."
        )
    from eeg_mi_ros.cli.demo.choosing import ChoosingScript, choose
    from eeg_mi_ros.simulation.drawing import save_choices
    from eeg_mi_ros.simulation.riders.subject import Subject

    world = _world(arguments, page)
    model, replay = _train(arguments)
    held_out = [replay] if replay else []
    subject = Subject(model, held_out, trial_length=arguments.trial_length, choosing=True)
    seed = arguments.seed % 2**31
    script = ChoosingScript(subject, site, wanted, seed=seed)
    title = f"Choosing a place through ROS 2, with {subject.description}"
    _logger.info("%s The rider wants %s.", title, wanted)
    release_notices()
    outcome = choose(
        script,
        {"risk": risk, "seed": seed, "map": arguments.map or site.floor.name},
        world,
        seconds=arguments.duration or math.inf,
        show=partial(print, file=sys.stderr),
        page=page,
    )
    save_choices(picture, site, footprint, outcome.choices, title=title)
    last = outcome.choices[-1] if outcome.choices else None
    travel = last.travel if last else None
    result = {
        **_common_keys(outcome.counts, model, subject.synthetic or model.synthetic, picture),
        "course": site.floor.name,
        "completed": last is not None and last.outcome == "arrived",
        "collided": outcome.collided,
        "wanted": last.wanted if last else wanted,
        "chosen": last and last.chosen,
        "arrived": travel is not None and travel.arrived,
        "choice_seconds": last.seconds if last and last.chosen else None,
        "reason": script.reason or None,
    }
    if arguments.json:
        print_json(result)
        return
    chosen = (
        "{chosen} was chosen in {choice_seconds:.0f} s of EEG"
        if result["chosen"]
        else "nothing was chosen"
    )
    print(f"The rider wanted {{wanted}}, and {chosen}.".format(**result), result["reason"] or "")
    if subject.recordings:
        print(NOT_A_PERSON)
    _print_ending(result)


def _check(arguments: argparse.Namespace) -> Path:
    """Refuse bad options before any work, and return where the picture goes."""
    if arguments.files and arguments.physionet is not None:
        raise EegMiError("give files or --physionet, not both.")
    if arguments.duration is not None and not arguments.duration > 0:
        raise EegMiError("--duration must be above 0 seconds.")
    refuse_without_choose(arguments, "map", "places", "start", "risk", "wanted")
    return picture_path(arguments.picture, _PICTURE)


def _train(arguments: argparse.Namespace) -> "tuple[Model, Recording | None]":
    from eeg_mi_ros.cli.demo import material
    from eeg_mi_ros.decoding.stream.blocks import pick_channels

    paths, replay = arguments.files, None
    if arguments.physionet is not None:
        paths = material.download_physionet(arguments.physionet)
    if paths:
        runs, replay = material.hold_back_last(read_files(paths, arguments))
    else:
        runs = material.synthetic_training_runs(arguments.seed)
    with progress_bar("training") as progress:
        model = train_from_arguments(runs, arguments, progress)
    if replay:
        pick_channels(model.channels, replay.channels, replay.name)
        if model.was_trained_on(replay):
            raise EegMiError(f"{replay.name} is among the training files. Give another run last.")
    assert model.score is not None
    _logger.info(
        "trained %s on %s: %.0f %% balanced accuracy on held-out trials; chance reaches %.0f %%",
        model.decoder,
        "synthetic EEG, which says nothing of people" if model.synthetic else "real EEG",
        100 * model.score.balanced_accuracy,
        100 * model.score.chance_bound,
    )
    if not (model.above_chance or arguments.choose):
        _logger.warning("that is not above chance: only a simulation lets this model drive")
    return model, replay


def _open_page(choosing: bool, url: str) -> None:
    then = ", and then Choose a place" * choosing
    _logger.info("press Arm on the dashboard%s. Ctrl-C here ends the demo.", then)
    open_page(url)


def _save_picture(path: Path, outcome: "Outcome", title: str, course: Course | None) -> None:
    import numpy as np

    from eeg_mi_ros.cli.demo.picture import save_picture
    from eeg_mi_ros.simulation.runs import Run

    driven = None
    if course and outcome.moments:
        poses = np.array([moment.pose for moment in outcome.moments])
        driven = Run(course, poses, outcome.moments[-1].time, outcome.completed, outcome.collided)
    save_picture(path, outcome.moments, title, driven)


def _report(
    outcome: "Outcome",
    model: "Model",
    course: Course | None,
    picture: Path,
    synthetic: bool,
    *,
    as_json: bool,
) -> None:
    result: dict[str, Any] = {
        **_common_keys(outcome.counts, model, synthetic, picture),
        "course": course and course.name,
        "completed": course and outcome.completed,
        "collided": outcome.collided,
    }
    if as_json:
        print_json(result)
        return
    if course:
        ending = "reached the goal" if outcome.completed else "had not reached the goal yet"
        print(f"The chair {'hit a wall' if outcome.collided else ending}.")
    _print_ending(result)


def _common_keys(
    counts: dict[str, int], model: "Model", synthetic: bool, picture: Path
) -> dict[str, Any]:
    return {
        **counts,
        "synthetic": synthetic,
        "balanced_accuracy": model.score and model.score.balanced_accuracy,
        "above_chance": model.above_chance,
        "picture": str(picture),
    }


def _print_ending(result: dict[str, Any]) -> None:
    counts = "{frames} EEG frames, {intents} intents and {commands} commands".format(**result)
    print(f"{counts} went through ROS 2{', from synthetic EEG' * result['synthetic']}.")
    print(f"Picture: {result['picture']}")
