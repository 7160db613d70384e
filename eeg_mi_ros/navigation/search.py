"""Hybrid A*: a search through the arcs, turns and reversals that the whole footprint can make.

The method is that of Dolgov, Thrun, Montemerlo and Diebel (2008). Poses stay continuous, so a door
may lie at any angle. The best few are expanded together, which suits NumPy.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.core.geometry import Floats, Footprint, Points, Pose
from eeg_mi_ros.navigation.clearance import Clearance
from eeg_mi_ros.navigation.legs import Move

_TURN = math.radians(15)
# The motion primitives, as (metres forward, radians to the left).
_MOVES = (
    *((0.2, share * _TURN) for share in (0, 0.2, -0.2, 0.5, -0.5, 1, -1)),
    *((0.1, share * _TURN) for share in (0, 1, -1)),
    *((0.0, share * _TURN) for share in (1, -1)),
    *((-0.15, share * _TURN) for share in (0, 0.5, -0.5)),
)
# Costs are in metres of open floor. A rider minds reversing most, then stopping to turn.
_TURN_COST, SPIN_COST, _REVERSE_COST, _STOP_COST = 0.35, 0.7, 5.0, 0.5
# Pairs of (gap in metres, weight). Within that gap of a wall, travel costs the weight times the
# shortfall extra.
_BERTHS = ((0.35, 5.0), (0.12, 40.0))
# The closed set's cell size in metres and radians. It is halved at gaps below _NEAR_WALLS.
_SAME_PLACE, _SAME_HEADING, _NEAR_WALLS = 0.12, math.radians(10), 0.12
# In metres: the step at which a turn's sweep is checked; the footprint's extension for costing.
_SWEEP_STEP, _OVERHANG = 0.06, 0.08
# The heuristic's weight (weighted A*). It trades a slightly worse route for a far shorter search.
_HEURISTIC_WEIGHT = 1.8
# How many poses are expanded together, and how many in all before the search gives up.
_BATCH, _MOST_POSES = 16, 15_000
# Unless it is `patient`, a search ends after this many poses that get no nearer to the goal.
_MOST_IN_VAIN = 1500
# A refused move is not tried again within these metres and radians.
_REFUSAL_REACH, _REFUSAL_TURN = 0.2, 0.3


class Margins(NamedTuple):
    """The least gap in metres while travelling, and while turning on the spot."""

    travel: float
    spin: float


class Refusal(NamedTuple):
    """A move that the guard refused at `pose`: `travel` (1 or -1), or if 0 a spin to `side`."""

    pose: Pose
    travel: int
    side: int


class _Node(NamedTuple):
    priority: float
    cost: float
    number: int
    position: complex
    heading: float
    gap: float
    move: int
    parent: "_Node | None"


def cost_per_metre(gaps: Floats) -> Floats:
    """Return the cost of a metre with these gaps between the footprint and the walls."""
    extras = (weight * np.maximum(berth - gaps, 0) for berth, weight in _BERTHS)
    return sum(extras, np.ones(gaps.shape))


class Search:
    """A Hybrid A* search. With `backwards`, it finds how the chair can have come to a pose.

    After `run`, `furthest` is the position with the lowest estimated cost to the goal.
    """

    def __init__(
        self,
        clearance: Clearance,
        footprint: Footprint,
        margins: Margins,
        refusals: Sequence[Refusal] = (),
        *,
        backwards: bool = False,
        patient: bool = True,
    ) -> None:
        self._patient = patient
        self._clearance, self._footprint, self._refusals = clearance, footprint, refusals
        forward, turns = np.array(_MOVES).T
        self._travel, self._sides = np.sign(forward), np.sign(turns)
        self._margins = np.where(forward == 0, margins.spin, margins.travel)
        self._efforts = abs(forward) * np.where(forward < 0, _REVERSE_COST, 1)
        self._efforts += abs(turns) * np.where(forward == 0, SPIN_COST, _TURN_COST)
        self._moves = np.array(_MOVES) * (-1 if backwards else 1)
        # Each move as poses in the chair's own frame, (moves, poses). The last is its end.
        count = math.ceil(_TURN * footprint.radius / _SWEEP_STEP) + 1
        shares = np.arange(1, count + 1) / count
        self._turns = self._moves[:, 1:] * shares
        chords = self._moves[:, :1] * shares * np.sinc(self._turns / math.tau)
        self._steps = chords * np.exp(0.5j * self._turns)

    def run(
        self,
        start: Pose,
        estimate: Callable[[Points, Floats], Floats],
        done: Callable[[Pose], bool],
    ) -> list[Move] | None:
        """Return the moves to a pose that is `done`, or None. `estimate` is the heuristic."""
        gap = self._clearance.gaps(
            self._footprint, np.array([start.position]), np.array([start.heading])
        )
        queue = [_Node(0.0, 0.0, 0, start.position, start.heading, float(gap[0]), -1, None)]
        closed: set[tuple[int, int, int, bool]] = set()
        self._count, self.furthest = 0, start.position
        least, most_poses = math.inf, _MOST_POSES
        while queue and len(closed) < most_poses:
            batch = self._take(queue, closed)
            for node in batch:
                if node.parent and (to_go := node.priority - node.cost) < least:
                    least, self.furthest = to_go, node.position
                    most_poses = _MOST_POSES if self._patient else len(closed) + _MOST_IN_VAIN
                if done(Pose(node.position.real, node.position.imag, node.heading)):
                    return self._moves_to(node)
            if batch:
                for child in self._children(batch, estimate):
                    heapq.heappush(queue, child)
        return None

    def _take(self, queue: list[_Node], closed: set[tuple[int, int, int, bool]]) -> list[_Node]:
        """Pop a batch of the best unvisited nodes, and drop those whose move would collide."""
        taken: dict[tuple[int, int, int, bool], _Node] = {}
        while queue and len(taken) < _BATCH:
            node = heapq.heappop(queue)
            tight = node.gap < _NEAR_WALLS
            place = node.position * (1 + tight) / _SAME_PLACE
            heading = node.heading % math.tau * (1 + tight) / _SAME_HEADING
            key = round(place.real), round(place.imag), round(heading), tight
            if key not in closed:
                taken.setdefault(key, node)
        parents = [node.parent for node in taken.values() if node.parent]
        if parents:
            # Most nodes are never taken, so the sweep of a move is checked only now.
            moves = [node.move for node in taken.values()]
            positions, headings, gaps = _columns(parents)
            swept = self._clearance.gaps(
                self._footprint,
                positions + np.exp(1j * headings) * self._steps[moves, :-1],
                headings + self._turns[moves, :-1],
            )
            clear = _allowed(swept, gaps, self._margins[moves, None]).all(axis=1)
            taken = {key: taken[key] for key, ok in zip(taken, np.ravel(clear), strict=True) if ok}
        closed.update(taken)
        return list(taken.values())

    def _children(
        self, batch: list[_Node], estimate: Callable[[Points, Floats], Floats]
    ) -> list[_Node]:
        before, facing, gaps_before = _columns(batch)
        positions = before + np.exp(1j * facing) * self._steps[:, -1]
        headings = facing + self._turns[:, -1]
        obstacles = self._clearance.around(self._footprint, positions, headings)
        gaps = self._footprint.gaps(obstacles).min(axis=-1)
        # Cost a longer footprint, or a door post could fall between this pose and the next.
        passing = self._footprint.lengthened(_OVERHANG).gaps(obstacles).min(axis=-1)
        last = np.array([[node.move] for node in batch])
        costs = np.array([[node.cost] for node in batch]) + self._efforts * cost_per_metre(passing)
        costs += _STOP_COST * ((self._travel[last] != self._travel) & (last >= 0))
        priorities = costs + _HEURISTIC_WEIGHT * estimate(positions, headings)
        possible = _allowed(gaps, gaps_before, self._margins) & np.isfinite(priorities)
        for pose, travel, side in self._refusals:
            there = abs(before - pose.position) < _REFUSAL_REACH
            there &= np.cos(facing - pose.heading) > math.cos(_REFUSAL_TURN)
            alike = (self._travel == travel) & ((self._sides == side) | bool(travel))
            possible &= ~(there & alike)
        parents, moves = np.nonzero(possible)
        first, self._count = self._count + 1, self._count + len(moves)
        return list(
            map(
                _Node,
                priorities[possible].tolist(),
                costs[possible].tolist(),
                range(first, self._count + 1),
                positions[possible].tolist(),
                headings[possible].tolist(),
                gaps[possible].tolist(),
                moves.tolist(),
                [batch[parent] for parent in parents],
            )
        )

    def _moves_to(self, node: _Node) -> list[Move]:
        moves = []
        while node.parent:
            forward, turn = self._moves[node.move].tolist()
            moves.append((forward, turn))
            node = node.parent
        return moves[::-1]


def _columns(nodes: list[_Node]) -> tuple[Points, Floats, Floats]:
    """Return the nodes' positions, headings and gaps, each as (nodes, 1)."""
    table = np.array([(node.position, node.heading, node.gap) for node in nodes])
    return table[:, :1], table[:, 1:2].real, table[:, 2:].real


def _allowed(gaps: Floats, before: Floats, margins: Floats) -> np.ndarray:
    """Say which gaps are allowed: those that keep the margin, or are no narrower than `before`."""
    return gaps >= np.minimum(margins, before - 1e-3)
