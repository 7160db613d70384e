"""The built-in test courses. Lengths are in metres, x to the east and y to the north."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eeg_mi_ros.core.geometry import Box, Point, Pose
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.navigation.errors import NavigationError

if TYPE_CHECKING:
    from eeg_mi_ros.navigation.walls import Walls


@dataclass(frozen=True)
class Course:
    """A floor plan with a start, a goal and a time limit in seconds.

    The floor is the free space of `map`, or else the union of `boxes`. Walls surround it.
    """

    name: str
    boxes: tuple[Box, ...]
    start: Pose
    goal: Point
    time_limit: float
    goal_radius: float = 0.9
    map: Grid | None = None

    @property
    def floor(self) -> Any:
        """The union of the boxes as a Shapely polygon."""
        return _floor(self.boxes)

    @property
    def grid(self) -> Grid:
        """The floor as an occupancy map."""
        return self.map or _grid(self.name, self.boxes)

    @property
    def barriers(self) -> "Walls":
        """The walls, for lidars to see and the chair to hit."""
        from eeg_mi_ros.navigation.walls import walls_of_map

        return walls_of_map(self.map) if self.map else _barriers(self.boxes)

    @property
    def bounds(self) -> Box:
        """The bounding box of the floor."""
        return self.map.cropped.bounds if self.map else self.floor.bounds

    @property
    def walls(self) -> list[tuple[Point, Point]]:
        """The two ends of each straight wall."""
        ends = zip(self.barriers.starts.tolist(), self.barriers.ends.tolist(), strict=True)
        return [((one.real, one.imag), (other.real, other.imag)) for one, other in ends]

    def reached(self, pose: Pose) -> bool:
        """Say whether a chair at `pose` has completed the course."""
        return math.dist(pose[:2], self.goal) <= self.goal_radius

    def as_map(self) -> dict[str, Any]:
        """Return what is needed to draw the course, ready for JSON."""
        return {
            "name": self.name,
            "bounds": list(self.bounds),
            "walls": [[*one_end, *other_end] for one_end, other_end in self.walls],
            "start": list(self.start),
            "goal": list(self.goal),
            "goal_radius": self.goal_radius,
        }


@lru_cache(maxsize=16)
def _floor(boxes: tuple[Box, ...]) -> Any:
    import shapely

    return shapely.union_all([shapely.box(*box) for box in boxes], grid_size=1e-3).simplify(0)


@lru_cache(maxsize=16)
def _grid(name: str, boxes: tuple[Box, ...]) -> Grid:
    from eeg_mi_ros.navigation.maps import map_of_boxes

    return map_of_boxes(name, boxes)


@lru_cache(maxsize=16)
def _barriers(boxes: tuple[Box, ...]) -> "Walls":
    import numpy as np
    from shapely.geometry.polygon import orient

    from eeg_mi_ros.navigation.walls import Walls

    floor = orient(_floor(boxes))
    rings = [[complex(*xy) for xy in ring.coords] for ring in (floor.exterior, *floor.interiors)]
    return Walls(*np.array([wall for ring in rings for wall in pairwise(ring)]).T)


def _hall(start: Point, end: Point, width: float = 1.6) -> Box:
    """Return a corridor along an axis-parallel line, extended by half its width at each end."""
    (west, east), (south, north) = (sorted(pair) for pair in zip(start, end, strict=True))
    return (west - width / 2, south - width / 2, east + width / 2, north + width / 2)


def _room_behind_door(door: Point, facing: Point, size: float = 4.6) -> tuple[Box, Box]:
    """Return a 0.9 m door in a 0.1 m wall that begins at `door`, and the square room behind it."""
    (x, y), (east, north) = door, facing
    centre = (x + east * (0.1 + size / 2), y + north * (0.1 + size / 2))
    middle = (x + east * 0.05, y + north * 0.05)
    return _hall(middle, middle, 0.9), _hall(centre, centre, size)


_EAST, _WEST, _SOUTH = (1, 0), (-1, 0), (0, -1)

_CORRIDOR = Course(
    "corridor",
    boxes=(_hall((0, 0), (4, 0)), _hall((4, 0), (4, 3.5)), _hall((4, 3.5), (8, 3.5))),
    start=Pose(0.3, 0, 0),
    goal=(7.5, 3.5),
    time_limit=120,
)
_DOORWAY = Course(
    "doorway",
    boxes=((-1, -2, 4, 2), *_room_behind_door((4, 0.5), _EAST, size=3)),
    start=Pose(0, 0, 0),
    goal=(5.8, 0.5),
    time_limit=90,
)
# Seven junctions: left and right three times, then right. Each wrong way ends in a room.
_ROOMS = Course(
    "rooms",
    boxes=(
        _hall((0, 0), (0, 3)),
        _hall((-4.5, 3), (4, 3)),
        *_room_behind_door((4.8, 3), _EAST),
        _hall((-4.5, -1), (-4.5, 7.5)),
        *_room_behind_door((-4.5, -1.8), _SOUTH),
        _hall((-9, 7.5), (-1, 7.5)),
        *_room_behind_door((-0.2, 7.5), _EAST),
        _hall((-9, 4), (-9, 12)),
        *_room_behind_door((-9, 3.2), _SOUTH),
        _hall((-13.5, 12), (-6, 12)),
        *_room_behind_door((-5.2, 12), _EAST),
        _hall((-13.5, 9), (-13.5, 16.5)),
        *_room_behind_door((-13.5, 8.2), _SOUTH),
        _hall((-16.5, 16.5), (-11.5, 16.5)),
        *_room_behind_door((-17.3, 16.5), _WEST),
        *_room_behind_door((-10.7, 16.5), _EAST, size=3),
    ),
    start=Pose(0, 0.3, math.pi / 2),
    goal=(-9, 16.5),
    time_limit=300,
)
COURSES = {course.name: course for course in (_CORRIDOR, _DOORWAY, _ROOMS)}


def find_course(name: str) -> Course:
    """Return the course of that name."""
    if name not in COURSES:
        raise NavigationError(f"there is no course {name!r}. Choose from {', '.join(COURSES)}.")
    return COURSES[name]


def find_floor(name: str) -> Course:
    """Return a course by name. The built-in flat or a map's YAML file gives one with no goal."""
    from eeg_mi_ros.navigation.flat import FLAT, FLAT_START, flat_map
    from eeg_mi_ros.navigation.maps import load_map

    if name in COURSES:
        return COURSES[name]
    if not (name == FLAT or Path(name).suffix or Path(name).exists()):
        raise NavigationError(
            f"there is no course or map {name!r}. Choose from {', '.join(COURSES)}, {FLAT}, "
            "or give a map's YAML file."
        )
    grid, start = (flat_map(), FLAT_START) if name == FLAT else (load_map(name), Pose(0, 0, 0))
    return Course(grid.name, (), start, start[:2], math.inf, goal_radius=-1, map=grid)
