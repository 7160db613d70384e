"""The path that a simulated rider wants to take, and random starts and trips on a map."""

import math
from functools import lru_cache

import numpy as np

from eeg_mi_ros.core.geometry import Footprint, Point, Pose, wrapped
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.navigation.clearance import clearance_of
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.navigation.distances import Network
from eeg_mi_ros.navigation.errors import NavigationError
from eeg_mi_ros.navigation.planner import planner_for
from eeg_mi_ros.navigation.walls import walls_of_map

# The preferred distance from walls in metres, and the extra cost for each metre short of it.
_BERTH, _BERTH_WEIGHT = 0.8, 10.0
# The rider takes no opening that is narrower than twice this many metres.
_HALF_GAP = 0.42
# The metres from walls at the ends of a trip, so that the default chair can turn round there.
_TURNING_ROOM = 0.75
# For any other footprint, that distance is its turning radius plus this many metres.
SPARE_ROOM = 0.15
# A trip's time limit is this many seconds for each metre, plus a fixed allowance.
_SECONDS_A_METRE, _SPARE_SECONDS = 10.0, 60.0
_TRIES = 50
_HEADINGS, _OPEN_AHEAD = 72, 2.5


class Route:
    """Shortest paths to a course's goal from anywhere, with a penalty for being near walls."""

    def __init__(self, course: Course) -> None:
        self._network = _network(course.grid)
        self._goal = course.goal
        goal = self._network.join(complex(*course.goal))
        self._next = self._network.towards(goal)[1] if goal >= 0 else None

    def ahead(self, place: Point, metres: float) -> Point:
        """Return the point that is about `metres` further along the way from `place`."""
        cell = self._network.join(complex(*place))
        if cell < 0 or self._next is None:
            return self._goal
        for _ in range(round(metres / self._network.cell)):
            if self._next[cell] < 0:
                break
            cell = self._next[cell]
        point = self._network.points[cell]
        return float(point.real), float(point.imag)

    def length(self, place: Point) -> float:
        """Return the length in metres of the path from `place` to the goal."""
        way = [self._network.join(complex(*place))]
        while self._next is not None and way[0] >= 0 and self._next[way[-1]] >= 0:
            way.append(self._next[way[-1]])
        return float(abs(np.diff(self._network.points[way])).sum())


@lru_cache(maxsize=8)
def route_through(course: Course) -> Route:
    """Return the route of a course. It is cached."""
    return Route(course)


def random_pose(grid: Grid, seed: int, *, room: float = _TURNING_ROOM) -> Pose:
    """Return a pose in the largest connected part of the map, `room` metres from all walls."""
    random = np.random.default_rng([seed, 3])
    point = _network(grid).points[random.choice(_roomy_cells(grid, room))]
    return Pose(float(point.real), float(point.imag), random.uniform(-math.pi, math.pi))


def open_poses(
    grid: Grid, seed: int, count: int, *, room: float, reached_from: Pose | None = None
) -> list[Pose]:
    """Return random poses `room` metres from all walls, or none if the map has no such room."""
    network, random = _network(grid), np.random.default_rng([seed, 6])
    roomy = network.room >= room + network.cell / 2
    if reached_from and (cell := network.join(reached_from.position)) >= 0:
        cells = np.flatnonzero(roomy & (network.regions == network.regions[cell]))
    else:
        cells = _roomy_cells(grid, room) if roomy.any() and not reached_from else np.zeros(0, int)
    points = network.points[random.choice(cells, count)].tolist() if len(cells) else []
    walls, step = walls_of_map(grid), math.tau / _HEADINGS
    # Each faces open floor, since a lidar at the front has seen nothing else at the start.
    views = (walls.cast(point, 0.0, step, _HEADINGS, _OPEN_AHEAD) for point in points)
    rooms = (np.minimum.reduce([np.roll(view, n) for n in range(-2, 3)]) for view in views)
    return [
        Pose(
            point.real,
            point.imag,
            wrapped(step * random.choice(np.flatnonzero(room == room.max()))),
        )
        for point, room in zip(points, rooms, strict=True)
    ]


def start_on(course: Course, footprint: Footprint, wanted: Pose | None = None) -> Pose:
    """Return where a chair can start: near `wanted`, or the course's start, or else anywhere."""
    try:
        return planner_for(course.grid, footprint).settle(wanted or course.start, "the start")
    except NavigationError as error:
        if wanted:
            raise NavigationError(f"{error} ({course.name}). Move it onto open floor.") from error
    return random_pose(course.grid, 0, room=footprint.radius + SPARE_ROOM)


def random_trip(
    grid: Grid,
    seed: int,
    metres: tuple[float, float] = (6.0, 16.0),
    *,
    room: float = _TURNING_ROOM,
) -> Course:
    """Return a course between two random points, with the chair facing along the path.

    The path's length lies in the range `metres`. If the map is too small for that, it is the
    longest path that was found.
    """
    network, cells = _network(grid), _roomy_cells(grid, room)
    random = np.random.default_rng([seed, 5])
    longest: list[int] = []
    for _ in range(_TRIES):
        costs, following = network.towards(int(random.choice(cells)), limit=2 * metres[1])
        way = [int(random.choice(cells[np.isfinite(costs[cells])]))]
        while following[way[-1]] >= 0:
            way.append(following[way[-1]])
        length = abs(np.diff(network.points[way])).sum()
        if length <= metres[1] and (length >= metres[0] or len(way) > len(longest)):
            longest = way
            if length >= metres[0]:
                break
    if len(longest) < 2:
        raise NavigationError(f"the map {grid.name} has no room for a trip.")
    points = network.points[longest].tolist()
    heading = float(np.angle(points[min(10, len(points) - 1)] - points[0]))
    start = Pose(points[0].real, points[0].imag, heading)
    return trip(grid, start, (points[-1].real, points[-1].imag), abs(np.diff(points)).sum())


def trip(grid: Grid, start: Pose, goal: Point, metres: float) -> Course:
    """Return a course on a map, with a time limit that suits a path of `metres`."""
    time_limit = round(_SPARE_SECONDS + _SECONDS_A_METRE * float(metres))
    return Course(grid.name, (), start, goal, time_limit, map=grid)


@lru_cache(maxsize=4)
def _network(grid: Grid) -> Network:
    return Network(
        clearance_of(grid), _HALF_GAP, lambda room: 1 + _BERTH_WEIGHT * np.maximum(_BERTH - room, 0)
    )


@lru_cache(maxsize=8)
def _roomy_cells(grid: Grid, room: float) -> np.ndarray:
    network = _network(grid)
    # A cell's `room` is that of its best point, so its centre may have half a cell less.
    roomy = network.room >= room + network.cell / 2
    if not roomy.any():
        raise NavigationError(f"the map {grid.name} has no place where the chair can turn round.")
    return np.flatnonzero(roomy & (network.regions == np.bincount(network.regions[roomy]).argmax()))
