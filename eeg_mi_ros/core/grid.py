"""An occupancy grid: a building's map, or what the chair remembers of its surroundings."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.geometry import Box, Flags, Points, Pose

FREE, OCCUPIED, UNKNOWN = 0, 100, -1
# Occupancy, in percent, from which a cell counts as occupied. It is Nav2's map server's default.
_LEAST_OCCUPIED = 65
# Limits of a plausible grid, in metres: the smallest and largest cell, and the furthest origin.
_FINEST, _COARSEST, _FARTHEST = 1e-3, 10.0, 1e7


@dataclass(frozen=True, eq=False)
class Grid:
    """An occupancy grid, laid out like `nav_msgs/OccupancyGrid`.

    `cells` is (rows, columns) of FREE, OCCUPIED and UNKNOWN. `origin` is the outer corner of the
    first cell. The column index grows along its heading, and the row index to its left.
    `resolution` is a cell's side, in metres.
    """

    cells: NDArray[np.int8]
    resolution: float
    origin: Pose
    name: str = "map"

    @classmethod
    def of_values(
        cls, values: object, columns: int, resolution: float, origin: Pose | None
    ) -> "Grid | None":
        """Build a grid from a message's flat data (-1, or 0 to 100). Return None if malformed."""
        levels = np.asarray(values, np.int8)
        if origin is None or not all(abs(part) < _FARTHEST for part in origin):
            return None
        if not (_FINEST <= resolution <= _COARSEST and columns and levels.size):
            return None
        if levels.size % columns:
            return None
        cells = np.where(levels < 0, np.int8(UNKNOWN), np.int8(FREE))
        cells[levels >= _LEAST_OCCUPIED] = OCCUPIED
        return cls(cells.reshape(-1, columns), resolution, origin)

    @cached_property
    def free(self) -> Flags:
        """A (rows, columns) mask of the free cells. Unknown cells are not free."""
        return self.cells == FREE

    @property
    def bounds(self) -> Box:
        """The grid's axis-aligned bounding box, in the frame that `origin` is given in."""
        rows, columns = self.cells.shape
        corners = [self._corner(row, column) for row in (0, rows) for column in (0, columns)]
        xs, ys = [corner.real for corner in corners], [corner.imag for corner in corners]
        return min(xs), min(ys), max(xs), max(ys)

    def values_at(self, points: Points) -> NDArray[np.int8]:
        """Return the value of the cell under each point, or UNKNOWN outside the grid."""
        places, (rows, columns) = self.origin.inward(points) / self.resolution, self.cells.shape
        inside = (places.real >= 0) & (places.real < columns)
        inside &= (places.imag >= 0) & (places.imag < rows)
        places = np.where(inside, places, 0)
        found = self.cells[places.imag.astype(np.intp), places.real.astype(np.intp)]
        return np.where(inside, found, np.int8(UNKNOWN))

    def is_free(self, x: float, y: float) -> bool:
        """Return whether the point (x, y) lies in a free cell."""
        return bool(self.values_at(np.array([complex(x, y)]))[0] == FREE)

    def middles(self, value: int) -> Points:
        """Return the centre of each cell that holds `value`."""
        rows, columns = np.nonzero(self.cells == value)
        return self.origin.outward(self.resolution * (columns + 0.5 + 1j * (rows + 0.5)))

    @cached_property
    def cropped(self) -> "Grid":
        """The grid cropped to its free cells, with a border of one cell that is not free."""
        return self.around(self.free, border=1)

    def around(self, wanted: Flags, *, border: int = 0) -> "Grid":
        """Crop to the cells in the mask `wanted` (rows, columns), plus a `border` of cells."""
        rows, columns = (np.flatnonzero(wanted.any(axis=axis)).tolist() for axis in (1, 0))
        if not rows:
            return self
        padded, more = np.pad(self.cells, border, constant_values=UNKNOWN), 2 * border + 1
        cells = padded[rows[0] : rows[-1] + more, columns[0] : columns[-1] + more].copy()
        corner = self._corner(rows[0] - border, columns[0] - border)
        return Grid(cells, self.resolution, Pose.at(corner, self.origin.heading), self.name)

    def _corner(self, row: int, column: int) -> complex:
        return self.origin.outward(self.resolution * complex(column, row))
