"""The heuristic of the Hybrid A* search: the cost of the path that a disc would take."""

import math

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.geometry import Floats, Footprint, Points
from eeg_mi_ros.navigation.distances import Network
from eeg_mi_ros.navigation.search import SPIN_COST

# The path's direction is towards the cell 2³ steps ahead. Its weight fades over the last 0.5 m.
_LOOK_AHEAD_DOUBLINGS, _FADE = 3, 0.5
# The bottleneck is looked for this many cells beyond the point at which a search got stuck.
_BOTTLENECK_CELLS = range(3, 16)


class Guide:
    """Estimates the cost of reaching `end`, or with `backwards` of having come from it."""

    def __init__(
        self, network: Network, footprint: Footprint, end: complex, *, backwards: bool = False
    ) -> None:
        self._network, self._middle, self._sign = network, footprint.middle, -1 if backwards else 1
        costs, following = network.towards(network.join(end))
        # The last entry is for -1, which is off the network.
        self._costs = np.append(costs, math.inf)
        self._following = self._ahead = np.where(following < 0, np.arange(len(costs)), following)
        for _ in range(_LOOK_AHEAD_DOUBLINGS):
            self._ahead = self._ahead[self._ahead]

    def estimate(self, positions: Points, headings: Floats) -> Floats:
        """Return the estimated cost from each pose to the end, in metres of open floor."""
        turning = SPIN_COST * self.misalignment(positions, headings)
        return self._costs[self._cells(positions, headings)] + turning

    def misalignment(self, positions: Points, headings: Floats) -> Floats:
        """Return the radians between each heading and the direction of the disc's path."""
        way = self._network.points[self._ahead[self._cells(positions, headings)]] - positions
        angles = abs(np.angle(self._sign * way * np.exp(-1j * headings)))
        return angles * np.minimum(abs(way) / _FADE, 1)

    def bottleneck(self, position: complex) -> complex:
        """Return the narrowest point of the path just beyond `position`."""
        way = [self._network.join(position)]
        for _ in range(_BOTTLENECK_CELLS.stop):
            way.append(self._following[way[-1]])
        cells = np.array(way)[_BOTTLENECK_CELLS]
        return complex(self._network.points[cells[self._network.room[cells].argmin()]])

    def _cells(self, positions: Points, headings: Floats) -> NDArray[np.int32]:
        """Return the graph cell of each pose's turning point, or else of the footprint's centre.

        An off-centre turning point can be nearer to a wall than the centre of the disc can.
        """
        cells = self._network.nodes(positions)
        if not self._middle:
            return cells
        middles = self._network.nodes(positions + self._middle * np.exp(1j * headings))
        return np.where(cells < 0, middles, cells)
