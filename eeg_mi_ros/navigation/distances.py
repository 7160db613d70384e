"""Path costs to a goal, by Dijkstra's algorithm, for a disc that keeps clear of walls."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from eeg_mi_ros.core.geometry import Floats, Points
from eeg_mi_ros.navigation.clearance import Clearance

_CELL = 0.1
_NEIGHBOURS = ((0, 1), (1, 0), (1, 1), (1, -1))
# A point outside the graph is snapped to the nearest cell within this many metres.
_JOINING_REACH = 0.6


class Network:
    """A graph of the cells, about 0.1 m wide, in which a disc of `radius` fits.

    `cost_per_metre` gives the cost of travel from the metres to the nearest wall. For each cell,
    `points` holds its centre, `room` its distance to a wall and `regions` its connected component.
    """

    def __init__(
        self, clearance: Clearance, radius: float, cost_per_metre: Callable[[Floats], Floats]
    ) -> None:
        lattice = clearance.lattice()
        pool = max(round(_CELL / clearance.spacing), 1)
        lattice = np.pad(lattice, [(pool, pool + -size % pool) for size in lattice.shape])
        # Each cell takes its largest clearance, or a narrow door could fall between two cells.
        room = np.maximum.reduce(
            [lattice[row::pool, column::pool] for row in range(pool) for column in range(pool)]
        )
        self.cell = pool * clearance.spacing
        self._origin = clearance.origin - (pool + 1) / 2 * clearance.spacing * (1 + 1j)
        rows, columns = np.nonzero(room >= radius)
        self.points: Points = np.asarray(self._origin + self.cell * (columns + 1j * rows))
        self.room = room[rows, columns].astype(np.float64)
        self._nodes = np.full(room.shape, -1, np.int32)
        self._nodes[rows, columns] = np.arange(len(rows))
        cost = cost_per_metre(self.room)
        links = []
        for up, across in _NEIGHBOURS:
            others = self._nodes[rows + up, columns + across]
            ones = np.flatnonzero(others >= 0)
            weights = (cost[ones] + cost[others[ones]]) / 2 * self.cell * math.hypot(up, across)
            links.append((weights, ones, others[ones]))
        weights, ones, others = map(np.concatenate, zip(*links, strict=True))
        one_way = sparse.csr_matrix((weights, (ones, others)), (len(rows), len(rows)))
        self._graph = one_way + one_way.T
        self.regions = connected_components(self._graph, directed=False)[1]

    def nodes(self, points: Points) -> NDArray[np.int32]:
        """Return the index of each point's cell, or -1 where the disc does not fit."""
        cells = (points - self._origin) / self.cell
        rows, columns = self._nodes.shape
        row, column = cells.imag.clip(0, rows - 1), cells.real.clip(0, columns - 1)
        return self._nodes[np.rint(row).astype(np.intp), np.rint(column).astype(np.intp)]

    def join(self, point: complex) -> int:
        """Return the index of the cell nearest to `point`, or -1 if none is near."""
        if (node := int(self.nodes(np.array([point]))[0])) >= 0:
            return node
        steps = np.arange(-_JOINING_REACH, _JOINING_REACH, self.cell)
        near = self.nodes(point + steps + 1j * steps[:, None])
        near = near[near >= 0]
        return int(near[abs(self.points[near] - point).argmin()]) if len(near) else -1

    def towards(self, goal: int, limit: float = math.inf) -> tuple[Floats, NDArray[np.int32]]:
        """Return each cell's path cost to the cell `goal`, and the next cell on that path."""
        return dijkstra(self._graph, indices=goal, return_predecessors=True, limit=limit)
