"""Prepares the files for gazebo.launch.py, which runs this module with JSON in and out."""

import json
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from eeg_mi_ros.choosing.places import DEFAULT_FRAME, Places, load_places, places_text
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.navigation.courses import COURSES, find_floor
from eeg_mi_ros.navigation.flat import FLAT, FLAT_PLACES
from eeg_mi_ros.navigation.planner import Planner, check_places
from eeg_mi_ros.navigation.walls import walls_of_map
from eeg_mi_ros.simulation.gazebo.hazards import HAZARDS, HAZARDS_START, hazards_sdf
from eeg_mi_ros.simulation.gazebo.home import home_sdf
from eeg_mi_ros.simulation.gazebo.world import course_sdf

# Each wall is a box to Gazebo, and a map made by SLAM can have tens of thousands.
_MANY_WALLS = 2000


@dataclass
class Stage:
    """The files and start pose for a launch. `course` is set if the dashboard can draw it."""

    world: str
    start: list[float]
    course: str = ""
    places: str = ""
    model: str = ""
    warnings: list[str] = field(default_factory=list)


def set_up(
    folder: str, world: str, places: str, floor: str, start: Any, needs_model: bool
) -> Stage:
    """Return the stage for these launch arguments. New files go into `folder`."""
    if places:
        stage = _stage_places(Path(folder), world, places, floor, start)
    elif start is not None:
        raise EegMiError("start needs places. A course or a world says where the chair starts.")
    else:
        stage = _stage_course(Path(folder), world or "rooms")
    if needs_model:
        stage.model = _train_synthetic(Path(folder) / "synthetic.model")
    return stage


def _stage_course(folder: Path, world: str) -> Stage:
    if world == HAZARDS:
        (folder / "world.sdf").write_text(hazards_sdf(), "utf-8")
        return Stage(str(folder / "world.sdf"), list(HAZARDS_START))
    if world not in COURSES:
        path = Path(world).expanduser().resolve()
        is_ours = path == share_path("resource/gazebo/rooms.sdf").resolve()
        return Stage(str(path), list(_start_in(path)), course="rooms" * is_ours)
    (folder / "world.sdf").write_text(course_sdf(COURSES[world]), "utf-8")
    return Stage(str(folder / "world.sdf"), list(COURSES[world].start), course=world)


def _stage_places(folder: Path, world: str, places: str, floor: str, start: Any) -> Stage:
    path = Path(places).expanduser().absolute()
    if places == FLAT:
        path = folder / "places.yaml"
        named = dict(FLAT_PLACES)
        path.write_text(places_text(Places(DEFAULT_FRAME, named)), "utf-8")
    poses = load_places(path).places
    grid = find_floor(floor).grid
    if world and start is not None:
        raise EegMiError("start cannot move the chair of a world file. Give one or the other.")
    world_path = Path(world).expanduser().absolute() if world else folder / "world.sdf"
    pose = _start_in(world_path) if world else _start_on(floor, start, list(poses.values()))
    if Planner(grid).gap(pose) <= 0:
        raise EegMiError(
            f"the chair would start in a wall of {grid.name}. Set start:='[x, y, yaw]'."
        )
    check_places(grid, poses, start=pose)
    stage = Stage(str(world_path), list(pose), places=str(path))
    if not world:
        world_path.write_text(home_sdf(grid, poses, pose, folder), "utf-8")
        if (walls := len(walls_of_map(grid).starts)) > _MANY_WALLS:
            stage.warnings.append(f"the map makes {walls} walls, so Gazebo may be slow")
    return stage


def _start_on(floor: str, start: Any, places: list[Pose]) -> Pose:
    if start is not None:
        if (
            not isinstance(start, list)
            or [type(value) in (int, float) for value in start] != [True] * 3
        ):
            raise EegMiError(f"start must be [x, y, yaw], not {start!r}.")
        return Pose(*map(float, start))
    if floor in (*COURSES, FLAT):
        return find_floor(floor).start
    if not places:
        raise EegMiError("say where the chair starts on this map, as in start:='[1, 2, 0]'.")
    return Pose(*places[0])


def _start_in(world: Path) -> Pose:
    """Return where a world file puts the chair."""
    if not world.is_file():
        names = ", ".join([*COURSES, HAZARDS])
        raise EegMiError(f"there is no world {world}. Give a file, or one of {names}.")
    try:
        for include in ElementTree.parse(world).iter("include"):
            if include.findtext("uri", "").strip() == "model://wheelchair":
                x, y, _, _, _, yaw = map(float, (include.findtext("pose") or "0 " * 6).split())
                return Pose(x, y, yaw)
    except (ElementTree.ParseError, ValueError) as error:
        raise EegMiError(f"the world {world} cannot be read: {error}.") from error
    return Pose(0.0, 0.0, 0.0)  # The world has a chair of its own.


def _train_synthetic(path: Path) -> str:
    from eeg_mi_ros.decoding.model_file import save_model
    from eeg_mi_ros.headsets.synthetic import synthetic_run
    from eeg_mi_ros.training.train import train

    save_model(train([synthetic_run(seed, trials=16) for seed in range(2)]), path)
    return str(path)


if __name__ == "__main__":
    try:
        print(json.dumps(asdict(set_up(**json.loads(sys.argv[1])))))
    except EegMiError as refusal:
        sys.exit(str(refusal))
