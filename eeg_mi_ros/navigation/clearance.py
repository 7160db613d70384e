"""How far a point or a whole footprint is from the nearest obstacle of a map."""

import copy
import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from eeg_mi_ros.core.geometry import Floats, Footprint, Points
from eeg_mi_ros.core.grid import Grid

# In metres. Coarser maps are subdivided, so that a cell corner lies near the middle of each door.
_COARSEST_SPACING = 0.06
# The metres between the points of the footprint's outline that are checked for collision.
_PROBE_SPACING = 0.12
# An added obstacle updates the field this many metres around it, more than any gap that is kept.
_ADDED_REACH = 1.2


class Clearance:
    """A distance field: the nearest obstacle to each cell corner of a map. Points are x + iy."""

    def __init__(self, grid: Grid) -> None:
        grid = grid.cropped
        parts = math.ceil(grid.resolution / _COARSEST_SPACING)
        self.spacing = grid.resolution / parts
        self.origin = grid.origin.position
        free = np.pad(grid.free.repeat(parts, axis=0).repeat(parts, axis=1), 1)
        # Distances between cell corners are exact. Between cell centres they are half a cell out.
        open_corners = free[:-1, :-1] & free[1:, :-1] & free[:-1, 1:] & free[1:, 1:]
        rows, columns = ndimage.distance_transform_edt(
            open_corners, return_distances=False, return_indices=True
        )
        self._nearest = np.empty(rows.shape, np.complex64)
        self._nearest.real, self._nearest.imag = columns, rows

    def lattice(self) -> NDArray[np.float32]:
        """Return the metres to the nearest obstacle from each corner, (rows, columns)."""
        rows, columns = (np.arange(size, dtype=np.float32) for size in self._nearest.shape)
        across, up = self._nearest.real - columns, self._nearest.imag - rows[:, None]
        return np.hypot(across, up) * np.float32(self.spacing)

    def nearest(self, points: Points) -> Points:
        """Return the obstacle nearest to each point. A point off the map is itself an obstacle."""
        cells = (points - self.origin) / self.spacing
        row, column = np.rint(cells.imag).astype(np.intp), np.rint(cells.real).astype(np.intp)
        rows, columns = self._nearest.shape
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        found = self._nearest.take(row * columns + column, mode="clip")
        nearest: Points = np.where(inside, found, cells)
        return nearest * self.spacing + self.origin

    def gaps(self, footprint: Footprint, positions: Points, headings: Floats) -> Floats:
        """Return the metres from the footprint to obstacles at each pose; negative in collision."""
        return footprint.gaps(self.around(footprint, positions, headings)).min(axis=-1)

    def around(self, footprint: Footprint, positions: Points, headings: Floats) -> Points:
        """Return the obstacle nearest to each probe point, (..., probes), in the chair's frame."""
        facing, positions = np.exp(1j * headings)[..., None], positions[..., None]
        return (self.nearest(positions + facing * _probes(footprint)) - positions) * facing.conj()

    def with_obstacles(self, points: Points) -> "Clearance":
        """Return a copy that also knows of these obstacles."""
        other = copy.copy(self)
        other._nearest = self._nearest.copy()
        reach = round(_ADDED_REACH / self.spacing)
        for cell in np.unique(np.round((points - self.origin) / self.spacing)):
            south, west = max(int(cell.imag) - reach, 0), max(int(cell.real) - reach, 0)
            north, east = max(int(cell.imag) + reach, 0), max(int(cell.real) + reach, 0)
            known = other._nearest[south:north, west:east]
            rows, columns = np.indices(known.shape)
            corners = west + columns + 1j * (south + rows)
            known[abs(corners - cell) < abs(corners - known)] = cell
        return other


@lru_cache(maxsize=4)
def clearance_of(grid: Grid) -> Clearance:
    """Return the distance field of a map. It is cached."""
    return Clearance(grid)


@lru_cache(maxsize=8)
def _probes(footprint: Footprint) -> Points:
    """Return the points to check: the outline, and the centre line for obstacles inside it."""
    middle_line = np.linspace(-footprint.back, footprint.front, 4)[1:-1]
    return np.concatenate([footprint.outline(_PROBE_SPACING), middle_line])
