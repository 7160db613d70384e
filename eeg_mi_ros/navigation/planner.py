"""Plans collision-free routes on an occupancy grid for a rectangular chair."""

import cmath
import copy
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, partial

import numpy as np

from eeg_mi_ros.core.geometry import Footprint, Points, Pose, wrapped
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.navigation.clearance import clearance_of
from eeg_mi_ros.navigation.distances import Network
from eeg_mi_ros.navigation.errors import NavigationError
from eeg_mi_ros.navigation.guide import Guide
from eeg_mi_ros.navigation.legs import Leg, legs_of, spin
from eeg_mi_ros.navigation.polishing import NO_TURN, TOLERANCE, narrowest, polished
from eeg_mi_ros.navigation.search import Margins, Refusal, Search, cost_per_metre

# A goal that is too near a wall is moved by up to this many metres.
GOAL_SHIFT = 0.2
# The search ends within this many metres of its target, and smoothing closes the rest.
_NEAR_ENOUGH = 0.1
# Metres added to the safety margin at goals and in turns on the spot, for tracking errors.
_SPARE = 0.04
# The search may cut this share off the margin, since smoothing then centres the route.
_LENIENCE = 0.625
# How many paths are tried that are wide enough for a disc, but that the chair cannot take.
_MOST_DETOURS = 5
# A pose is aligned with the disc's path if its heading is within this many radians of it.
_ALIGNED = 0.35


class _DeadEnd(Exception):
    """A search could not get past the point `bottleneck`."""

    def __init__(self, bottleneck: complex) -> None:
        self.bottleneck = bottleneck


class Planner:
    """A Hybrid A* planner with path smoothing.

    `margin` is the bridge's `safety_margin`, in metres. Routes that keep 0.8 of it on each side of
    the chair are preferred.
    """

    def __init__(
        self, grid: Grid, footprint: Footprint | None = None, margin: float = 0.05
    ) -> None:
        self.grid, self.footprint = grid, footprint or Footprint()
        self.margins = Margins(travel=0.8 * margin, spin=margin + _SPARE)
        self.clearance = clearance_of(grid)

    def with_obstacles(self, points: Points) -> "Planner":
        """Return a planner that also avoids these points, x + iy."""
        other = copy.copy(self)
        other.clearance = self.clearance.with_obstacles(points)
        vars(other).pop("network", None)
        return other

    @cached_property
    def network(self) -> Network:
        """The graph of where the chair's centre could be, ignoring its heading."""
        front, back, width = self.footprint
        half = min(front + back, width) / 2
        # The middle of a door may be half a step from the nearest point of the distance field.
        radius = half + max(self.margins.travel - self.clearance.spacing / 2, 0.01)
        return Network(self.clearance, radius, lambda room: cost_per_metre(room - half))

    def gap(self, pose: Pose) -> float:
        """Return the metres from the footprint to the nearest obstacle; negative in collision."""
        return self._least_gap([Leg(0, np.array([pose.position]), np.array([pose.heading]))])

    def region(self, pose: Pose) -> int:
        """Return the number of the connected region of floor that `pose` is in, or -1 for none."""
        node = self.network.join(self._middle(pose))
        return int(self.network.regions[node]) if node >= 0 else -1

    def settle(self, goal: Pose, name: str = "the goal") -> Pose:
        """Return `goal`, moved away from walls by up to GOAL_SHIFT. Raise if it cannot fit."""
        west, south, east, north = self.grid.bounds
        if not (west <= goal.x < east and south <= goal.y < north):
            raise NavigationError(f"{name} is outside the map")
        if not self.grid.is_free(goal.x, goal.y):
            raise NavigationError(f"{name} is inside a wall, or where the map is unknown")
        steps = np.linspace(-GOAL_SHIFT, GOAL_SHIFT, 17)
        shifts = (steps + 1j * steps[:, None]).ravel()
        shifts = shifts[abs(shifts) <= GOAL_SHIFT + 1e-9]
        headings = np.full(len(shifts), goal.heading)
        gaps = self.clearance.gaps(self.footprint, goal.position + shifts, headings)
        if gaps.max() < self.margins.travel:
            raise NavigationError(f"{name} is too near a wall for the chair to stand there")
        good = shifts[gaps >= min(gaps.max(), self.margins.spin + _SPARE) - 1e-6]
        position = goal.position + complex(good[abs(good).argmin()])
        return Pose(position.real, position.imag, goal.heading)

    def plan(self, start: Pose, goal: Pose, refusals: Sequence[Refusal] = ()) -> list[Leg]:
        """Return the legs from `start` to `goal`, or raise an error that says why not."""
        place, goal = goal, self.settle(goal)
        if not self.grid.is_free(start.x, start.y) or self.region(start) < 0:
            raise NavigationError("by the map, the chair is inside a wall: check where it stands")
        if self.region(start) != self.region(goal):
            raise NavigationError("no way to the goal is wide enough for the chair")
        planner, legs = self, None
        squeezes: list[tuple[float, list[Leg]]] = []
        for _ in range(_MOST_DETOURS):
            try:
                legs = planner._route(start, goal, refusals, squeezes, patient=False)
                break
            except _DeadEnd as dead_end:
                planner = planner.with_obstacles(np.array([dead_end.bottleneck]))
                if not 0 <= planner.region(start) == planner.region(goal):
                    break
        if legs is None and not refusals and not squeezes:
            # The route may have to lead away from the goal first, to where there is room to turn.
            with suppress(_DeadEnd):
                legs = self._route(start, goal, refusals, squeezes, patient=True)
        if legs is None and squeezes:
            # A door at an angle to the grid loses a cell of its width, so let the guard decide.
            legs = max(squeezes, key=lambda squeeze: squeeze[0])[1]
        if legs is None:
            raise NavigationError("the way to the goal is too tight for the chair")
        # The last few centimetres are not worth reversing for.
        while legs and legs[-1].travel < 0 and _as_good(legs[-1].pose(0), place):
            legs.pop()
        return legs

    def _route(
        self,
        start: Pose,
        goal: Pose,
        refusals: Sequence[Refusal],
        squeezes: list[tuple[float, list[Leg]]],
        *,
        patient: bool,
    ) -> list[Leg]:
        """Return a route. A narrow but usable one is also added to `squeezes`, with its gap."""
        for lenience in (_LENIENCE, 0.0):
            # The patient search is the last resort: it drops _SPARE and relies on the guard.
            margins = Margins(
                max(self.margins.travel * (1 - lenience), TOLERANCE),
                self.margins.spin - _SPARE * patient,
            )
            search = partial(
                Search, self.clearance, self.footprint, margins, refusals, patient=patient
            )
            legs = polished(
                self._search(start, goal, search), self.clearance, self.footprint, self.margins.spin
            )
            gap = narrowest(legs, self.clearance, self.footprint)[1]
            if gap >= self.margins.travel - TOLERANCE:
                break
            if gap >= self.margins.travel / 2:
                squeezes.append((gap, legs))
        return legs

    def _search(self, start: Pose, goal: Pose, new_search: Callable[..., Search]) -> list[Leg]:
        """Search from `start`, and first back from `goal` if the chair cannot turn round there."""
        approach: list[Leg] = []
        if not self._can_turn_round(goal):
            back = self._guide(start, backwards=True)

            def in_the_open(pose: Pose) -> bool:
                if abs(pose.position - start.position) < _NEAR_ENOUGH:
                    return self._final_turn(start, pose.heading) is not None
                astray = back.misalignment(np.array(pose.position), np.array(pose.heading))
                return bool(astray < _ALIGNED) and self._can_turn_round(pose)

            search = new_search(backwards=True)
            if (moves := search.run(goal, back.estimate, in_the_open)) is None:
                raise _DeadEnd(back.bottleneck(search.furthest))
            approach = [leg.reversed() for leg in legs_of(goal, moves)[::-1]]
        target = approach[0].pose(0) if approach else goal

        def arrived(pose: Pose) -> bool:
            near = abs(pose.position - target.position) < _NEAR_ENOUGH
            return near and self._final_turn(pose, target.heading) is not None

        search, guide = new_search(), self._guide(target)
        if (moves := search.run(start, guide.estimate, arrived)) is None:
            raise _DeadEnd(guide.bottleneck(search.furthest))
        legs = legs_of(start, moves)
        turn = self._final_turn(legs[-1].pose(-1) if legs else start, target.heading) or 0.0
        last = Pose(target.x, target.y, target.heading - turn)
        return [*legs, spin(last, turn), *approach]

    def _guide(self, target: Pose, *, backwards: bool = False) -> Guide:
        # Where the chair can turn round, it may reach the target with any heading.
        end = target.position if self._can_turn_round(target) else self._middle(target)
        return Guide(self.network, self.footprint, end, backwards=backwards)

    def _final_turn(self, pose: Pose, heading: float) -> float | None:
        """Return the turn on the spot that ends at `heading`, the long way round if it must."""
        short = wrapped(heading - pose.heading)
        if abs(short) < 2 * NO_TURN:
            return short
        needed = min(self.margins.spin, self.gap(pose) - 1e-3)
        turns = (short, short - math.copysign(math.tau, short))
        return next((turn for turn in turns if self._least_gap([spin(pose, turn)]) >= needed), None)

    def _can_turn_round(self, pose: Pose) -> bool:
        room = abs(self.clearance.nearest(np.array(pose.position)) - pose.position)
        return bool(room >= self.footprint.radius + 1.5 * self.margins.spin)

    def _least_gap(self, legs: Sequence[Leg]) -> float:
        return narrowest(legs, self.clearance, self.footprint)[0]

    def _middle(self, pose: Pose) -> complex:
        return pose.position + cmath.rect(self.footprint.middle, pose.heading)


_cached_planner = lru_cache(maxsize=4)(Planner)


def planner_for(grid: Grid, footprint: Footprint, margin: float = 0.05) -> Planner:
    """Return the planner for a chair on a map. It is cached."""
    return _cached_planner(grid, footprint, margin)


def check_places(
    grid: Grid,
    places: Mapping[str, Sequence[float]],
    footprint: Footprint | None = None,
    start: Pose | None = None,
    margin: float = 0.05,
) -> None:
    """Raise if a place, [x, y, yaw], is in a wall or is cut off from `start` or the others."""
    planner = planner_for(grid, footprint or Footprint(), margin)
    regions = {}
    for name, place in places.items():
        try:
            regions[name] = planner.region(planner.settle(Pose(*place), f"the place {name!r}"))
        except NavigationError as error:
            raise NavigationError(f"{error} ({grid.name}). Move it onto open floor.") from error
    numbers = list(regions.values())
    usual = planner.region(start) if start else max(numbers, key=numbers.count, default=0)
    for name, region in regions.items():
        if region != usual or region < 0:
            raise NavigationError(
                f"the place {name!r} is out of reach: on the map {grid.name}, no way from "
                f"{'the start' if start else 'the other places'} is wide enough for a chair of "
                f"{planner.footprint.width:g} m. Move or remove it."
            )


def _as_good(pose: Pose, place: Pose) -> bool:
    near = abs(pose.position - place.position) <= GOAL_SHIFT + TOLERANCE
    return near and abs(wrapped(pose.heading - place.heading)) <= 3 * NO_TURN
