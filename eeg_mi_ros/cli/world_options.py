"""The options of `simulate` and `demo` that say where the chair is, and how it is built."""

import argparse
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.geometry import Footprint, Pose

if TYPE_CHECKING:
    from eeg_mi_ros.simulation.floors.sites import Site

NOT_A_PERSON = "Recorded trials are not a person: they cannot learn, tire or watch the menu."


def add_place_options(parser: argparse.ArgumentParser) -> Any:
    """Add the options, and return their group."""
    # Otherwise argparse takes the value of --start -1,2,0 for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("choosing a place")
    group.add_argument("--choose", action="store_true", help="choose a place instead of steering")
    group.add_argument("--map", metavar="YAML", help="a Nav2 map (default: the built-in flat)")
    group.add_argument("--places", type=Path, metavar="YAML", help="a places file for that map")
    group.add_argument(
        "--start", metavar="X,Y,YAW", help="the chair's starting pose, in metres and radians"
    )
    group.add_argument(
        "--risk",
        type=float,
        metavar="P",
        help="the highest probability of an unwanted choice, for a rider who follows no other "
        "tile's prompts (default: 0.05)",
    )
    return group


def refuse_without_choose(arguments: argparse.Namespace, *names: str) -> None:
    """Raise if one of the options `names` is given without --choose, where it would be ignored."""
    given = [name for name in names if getattr(arguments, name) is not None]
    if given and not arguments.choose:
        raise EegMiError(f"--{given[0]} needs --choose.")
    if arguments.course and (arguments.choose or arguments.map or arguments.places):
        raise EegMiError("give --course, or else --choose, --map and --places, but not both.")


def chosen_risk(arguments: argparse.Namespace, otherwise: Any = None) -> float:
    """Return the checked value of --risk, or else of `otherwise`, or else the default."""
    from eeg_mi_ros.choosing.stakes import DEFAULT_RISK, check_risk

    risk = next(each for each in (arguments.risk, otherwise, DEFAULT_RISK) if each is not None)
    if type(risk) not in (int, float):
        raise EegMiError(f"the risk must be a number, not {risk!r:.60}.")
    check_risk(risk)
    return risk


def chosen_site(arguments: argparse.Namespace, footprint: Footprint) -> "Site":
    """Return the checked map, places and start."""
    from eeg_mi_ros.simulation.floors.sites import load_site

    start = None if arguments.start is None else _pose(arguments.start)
    seed = arguments.seed % 2**32
    return load_site(arguments.map, arguments.places, footprint, start=start, seed=seed)


def _pose(text: str) -> Pose:
    try:
        pose = Pose(*map(float, text.split(",")))
    except (TypeError, ValueError):
        pose = Pose(math.nan, 0, 0)
    if not all(map(math.isfinite, pose)):
        raise EegMiError(f"--start needs x,y,yaw in metres and radians, not {text!r}.")
    return pose
