"""How far a point or a whole footprint is from the nearest obstacle of a map."""

import copy
import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from eeg_mi_ros.core.geometry import Floats, Footprint, Points
from eeg_mi_ros.core.grid import Grid

# Coarser maps are subdivided, so that the middle of a door lies near a point of the lattice.
_COARSEST_SPACING = 0.06
_PROBE_SPACING = 0.12
# An added obstacle is noted this far round itself, which is further than any berth that is kept.
_ADDED_REACH = 1.2


class Clearance:
    """Knows the nearest obstacle to each corner of the map's cells. Points are x + iy."""

    def __init__(self, grid: Grid) -> None:
        grid = grid.cropped
        parts = math.ceil(grid.resolution / _COARSEST_SPACING)
        self.spacing = grid.resolution / parts
        self.origin = grid.origin.position
        free = np.pad(grid.free.repeat(parts, axis=0).repeat(parts, axis=1), 1)
        # Measuring between corners is exact, where the cells' middles would be half a cell out.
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
        """Return the obstacle nearest to each point. Beyond the map, all is obstacle."""
        cells = (points - self.origin) / self.spacing
        row, column = np.rint(cells.imag).astype(np.intp), np.rint(cells.real).astype(np.intp)
        rows, columns = self._nearest.shape
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        found = self._nearest.take(row * columns + column, mode="clip")
        nearest: Points = np.where(inside, found, cells)
        return nearest * self.spacing + self.origin

    def gaps(self, footprint: Footprint, positions: Points, headings: Floats) -> Floats:
        """Return by how much the footprint could grow all round at each pose; below 0 it hits."""
        return footprint.gaps(self.around(footprint, positions, headings)).min(axis=-1)

    def around(self, footprint: Footprint, positions: Points, headings: Floats) -> Points:
        """Return the obstacles nearest to the outline, (..., probes), as ahead + i left."""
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
    """Return the clearance of a map, which is worked out once."""
    return Clearance(grid)


@lru_cache(maxsize=8)
def _probes(footprint: Footprint) -> Points:
    """Return points all round the outline, and along the middle for what is wholly inside it."""
    middle_line = np.linspace(-footprint.back, footprint.front, 4)[1:-1]
    return np.concatenate([footprint.outline(_PROBE_SPACING), middle_line])
