"""Occupancy grids in forms that a browser draws cheaply. Metres and radians."""

import cmath
import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.navigation.courses import Pose

# In the order in which they win when cells are merged, so that no wall is thinned away.
UNKNOWN, FREE, OCCUPIED = range(3)
# Of 100, as in Nav2's map server.
_LEAST_OCCUPIED = 65
_PALETTE = (0, 0, 0, 255, 255, 255, 61, 73, 94)
_FINEST, _COARSEST, _FARTHEST = 1e-3, 10.0, 1e7


@dataclass(frozen=True, eq=False)
class Grid:
    """`cells` is (rows, columns). Columns run along the heading of `origin`, the first corner."""

    cells: NDArray[np.uint8]
    resolution: float
    origin: Pose

    @property
    def placement(self) -> list[float]:
        """The six numbers of the SVG matrix from (column, row) to metres."""
        step = cmath.rect(self.resolution, self.origin.heading)
        matrix = (step.real, step.imag, -step.imag, step.real, *self.origin[:2])
        return [round(value, 6) for value in matrix]

    @property
    def bounds(self) -> list[float]:
        """The west, south, east and north edge."""
        rows, columns = self.cells.shape
        corners = np.array([self._point(c, r) for c in (0, columns) for r in (0, rows)])
        edges = corners.real.min(), corners.imag.min(), corners.real.max(), corners.imag.max()
        return [round(float(edge), 2) for edge in edges]

    def cropped(self) -> "Grid":
        """Return it without the unknown margin, which is most of many a saved map."""
        rows, columns = (np.flatnonzero(self.cells.any(axis=axis)) for axis in (1, 0))
        if not len(rows):
            return self
        corner = self._point(int(columns[0]), int(rows[0]))
        cells = self.cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        return Grid(cells, self.resolution, Pose(corner.real, corner.imag, self.origin.heading))

    def at_most(self, side: int) -> "Grid":
        """Return it with cells merged, until no more than `side` lie along an edge."""
        factor = math.ceil(max(self.cells.shape) / side)
        cells = self.cells
        for axis in (0, 1) if factor > 1 else ():
            cells = np.maximum.reduceat(cells, np.arange(0, cells.shape[axis], factor), axis)
        return Grid(cells, self.resolution * factor, self.origin)

    def picture(self) -> bytes:
        """Return a PNG whose first row is the first row of cells. Unknown ones are transparent."""
        from PIL import Image

        image = Image.frombytes("P", self.cells.shape[::-1], self.cells.tobytes())
        image.putpalette(_PALETTE)
        png = io.BytesIO()
        image.save(png, "PNG", transparency=UNKNOWN, compress_level=1)
        return png.getvalue()

    def outline(self, kind: int) -> str:
        """Return an SVG path, in cells, that covers those of `kind`."""
        rows, edges = np.nonzero(np.diff(self.cells == kind, axis=1, prepend=False, append=False))
        runs = zip(rows[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True)
        return "".join(f"M{start} {row}H{stop}v1H{start}" for row, start, stop in runs)

    def _point(self, column: int, row: int) -> complex:
        step = cmath.rect(self.resolution, self.origin.heading)
        return complex(*self.origin[:2]) + step * complex(column, row)


def occupancy_grid(values: Any, columns: int, resolution: float, origin: Pose) -> Grid | None:
    """Return the grid of an `OccupancyGrid`'s data (-1, or 0 to 100), or None if it is none."""
    values = np.asarray(values, np.int8)
    sensible = _FINEST <= resolution <= _COARSEST and all(abs(it) < _FARTHEST for it in origin)
    if not (sensible and columns and values.size) or values.size % columns:
        return None
    cells = (values >= 0).astype(np.uint8) + (values >= _LEAST_OCCUPIED)
    return Grid(cells.reshape(-1, columns), resolution, origin)
