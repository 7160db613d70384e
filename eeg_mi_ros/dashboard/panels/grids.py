"""Occupancy grids in forms that a browser draws cheaply."""

import io
import math

import numpy as np

from eeg_mi_ros.core.grid import FREE, OCCUPIED, Grid

# For unknown, free and occupied cells.
_PALETTE = (0, 0, 0, 255, 255, 255, 61, 73, 94)


def svg_matrix(grid: Grid) -> list[float]:
    """Return the six numbers of the SVG matrix from (column, row) to metres."""
    step = grid.resolution * grid.origin.facing
    matrix = (step.real, step.imag, -step.imag, step.real, *grid.origin[:2])
    return [round(value, 6) for value in matrix]


def thinned(grid: Grid, side: int) -> Grid:
    """Downsample to at most `side` cells along each edge. Max pooling keeps every obstacle."""
    factor, cells = math.ceil(max(grid.cells.shape) / side), grid.cells
    for axis in (0, 1) if factor > 1 else ():
        cells = np.maximum.reduceat(cells, np.arange(0, cells.shape[axis], factor), axis)
    return Grid(cells, grid.resolution * factor, grid.origin)


def png(grid: Grid) -> bytes:
    """Return a PNG whose first row is the first row of cells. Unknown ones are transparent."""
    from PIL import Image

    colours = (grid.cells >= FREE).astype(np.uint8) + (grid.cells == OCCUPIED)
    image = Image.frombytes("P", colours.shape[::-1], colours.tobytes())
    image.putpalette(_PALETTE)
    encoded = io.BytesIO()
    image.save(encoded, "PNG", transparency=0, compress_level=1)
    return encoded.getvalue()


def svg_path(grid: Grid, kind: int) -> str:
    """Return an SVG path, in cells, that covers those of `kind`."""
    rows, edges = np.nonzero(np.diff(grid.cells == kind, axis=1, prepend=False, append=False))
    runs = zip(rows[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True)
    return "".join(f"M{start} {row}H{stop}v1H{start}" for row, start, stop in runs)
