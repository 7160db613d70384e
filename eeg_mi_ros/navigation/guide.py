"""Leads a search towards its end, along the ways that a disc would take."""

import math

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.geometry import Floats, Footprint, Points
from eeg_mi_ros.navigation.distances import Network
from eeg_mi_ros.navigation.search import SPIN_COST

# The direction of the way is that to the cell 2³ further on. It fades over the last metres.
_LOOK_AHEAD_DOUBLINGS, _FADE = 3, 0.5
# A choke lies within these cells of where the search stuck.
_CHOKE_CELLS = range(3, 16)


class Guide:
    """With `backwards`, the chair is to have come from `end`, and so faces away from it."""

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
        """Return about what it costs from each pose to the end."""
        turning = SPIN_COST * self.misalignment(positions, headings)
        return self._costs[self._cells(positions, headings)] + turning

    def misalignment(self, positions: Points, headings: Floats) -> Floats:
        """Return the radians by which each pose is off the way."""
        way = self._network.points[self._ahead[self._cells(positions, headings)]] - positions
        angles = abs(np.angle(self._sign * way * np.exp(-1j * headings)))
        return angles * np.minimum(abs(way) / _FADE, 1)

    def choke(self, position: complex) -> complex:
        """Return the narrowest point of the way just beyond `position`."""
        way = [self._network.join(position)]
        for _ in range(_CHOKE_CELLS.stop):
            way.append(self._following[way[-1]])
        cells = np.array(way)[_CHOKE_CELLS]
        return complex(self._network.points[cells[self._network.room[cells].argmin()]])

    def _cells(self, positions: Points, headings: Floats) -> NDArray[np.int32]:
        """A chair with a long nose can have its turning point nearer to a wall than a disc can."""
        cells = self._network.nodes(positions)
        if not self._middle:
            return cells
        middles = self._network.nodes(positions + self._middle * np.exp(1j * headings))
        return np.where(cells < 0, middles, cells)
