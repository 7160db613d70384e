"""A map with named places and a start, for a simulated chair."""

import math
import string
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path

from eeg_mi_ros.choosing.places import load_places
from eeg_mi_ros.core.geometry import Footprint, Pose
from eeg_mi_ros.navigation.courses import COURSES, Course, find_floor
from eeg_mi_ros.navigation.errors import NavigationError
from eeg_mi_ros.navigation.flat import FLAT, FLAT_PLACES
from eeg_mi_ros.navigation.planner import check_places
from eeg_mi_ros.simulation.floors.route import SPARE_ROOM, open_poses, route_through, start_on, trip

_MADE_UP_PLACES = 4
# A start is this many metres from every place, if there is room.
_APART = 1.5
_CANDIDATES = 40


@dataclass(frozen=True)
class Site:
    """A floor plan with named places. The chair starts at `floor.start`."""

    floor: Course
    places: Mapping[str, Pose]

    def trips(self, count: int) -> list[Course]:
        """Return courses for steering, from each place to each other in turn."""
        pairs = list(permutations(self.places.values(), 2))
        grid, courses = self.floor.grid, []
        for one, other in pairs[:count]:
            metres = route_through(trip(grid, one, other[:2], 0)).length(one[:2])
            courses.append(trip(grid, one, other[:2], metres))
        return [courses[number % len(courses)] for number in range(count)]


def load_site(
    map_name: str | None,
    places_path: Path | None,
    footprint: Footprint,
    *,
    start: Pose | None = None,
    seed: int = 0,
) -> Site:
    """Load a map, by default the flat. Without a places file, other maps get random places."""
    floor = find_floor(map_name or FLAT)
    grid, room = floor.grid, footprint.radius + SPARE_ROOM
    if start is not None or map_name in (None, FLAT, *COURSES):
        start = start_on(floor, footprint, start)
    if places_path is not None:
        listed = load_places(places_path)
        listed.require_choice()
        places = {name: Pose(*place) for name, place in listed.places.items()}
    elif map_name in (None, FLAT):
        places = FLAT_PLACES
    else:
        poses = open_poses(grid, seed, _CANDIDATES, room=room, reached_from=start)
        places = dict(zip(string.ascii_uppercase, _spread(poses, _MADE_UP_PLACES), strict=False))
    check_places(grid, places, footprint, start)
    if start is None:
        first = next(iter(places.values()))
        start = _start_among(
            open_poses(grid, seed + 1, _CANDIDATES, room=room, reached_from=first) or [first],
            places,
        )
    return Site(replace(floor, start=start, goal_radius=-1), places)


def _spread(poses: list[Pose], count: int) -> list[Pose]:
    """Return the first few poses that are well apart."""
    picked: list[Pose] = []
    for pose in poses:
        if len(picked) < count and all(math.dist(pose[:2], p[:2]) > 2 * _APART for p in picked):
            picked.append(pose)
    if len(picked) < 2:
        raise NavigationError("the map has too little open floor to make up places. Give --places.")
    return picked


def _start_among(poses: list[Pose], places: Mapping[str, Pose]) -> Pose:
    """Return the pose that is nearest to all the places, but not at one of them."""

    def remoteness(pose: Pose) -> tuple[bool, float]:
        metres = [math.dist(pose[:2], place[:2]) for place in places.values()]
        return min(metres) < _APART, sum(metres)

    return min(poses, key=remoteness)
