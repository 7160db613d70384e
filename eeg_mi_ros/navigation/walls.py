"""Walls as line segments, for lidar ray casting and for the distance to a footprint."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from eeg_mi_ros.core.geometry import Floats, Points
from eeg_mi_ros.core.grid import Grid

# Nearby walls are cached for each square tile of this side, in metres.
_TILE = 1.0
_MOST_TILES = 4096
# A wall seen edge on gives only rounding errors. The limit is on its cross product, in m².
_EDGE_ON = 1e-6
# `Walls.gap` is capped at this many metres.
WIDEST_GAP = 0.5


class Walls:
    """Line segments from `starts` to `ends` (x + iy, in metres), with the floor on their left."""

    def __init__(self, starts: Points, ends: Points) -> None:
        self.starts, self.ends = starts, ends
        self._lines = shapely.linestrings(_pairs(np.column_stack([starts, ends])))
        self._tree = shapely.STRtree(self._lines)
        self._in_sight = lru_cache(_MOST_TILES // 8)(self._find_in_sight)
        self._in_reach = lru_cache(_MOST_TILES)(self._find_in_reach)

    def cast(self, origin: complex, first: float, step: float, count: int, reach: float) -> Floats:
        """Return the range of `count` beams, `step` radians apart anticlockwise from `first`.

        A beam that meets nothing within `reach` is infinite. Each wall is tried only against the
        beams between its two ends, so the work grows with walls plus beams, not their product.
        """
        starts, spans = self._in_sight(_tile(origin), reach)
        starts = starts - origin
        moments = (starts.conj() * spans).imag
        facing = np.flatnonzero(moments > _EDGE_ON)
        starts, spans, moments = starts[facing], spans[facing], moments[facing]
        # The slack keeps a beam from slipping through the corner between two walls.
        begins = (np.angle(starts) - first - 1e-9) % math.tau
        finishes = begins + np.angle((starts + spans) * starts.conj()) + 2e-9
        wrapping = np.flatnonzero(finishes >= math.tau)
        walls = np.concatenate([np.arange(len(starts)), wrapping])
        lows = np.concatenate([np.ceil(begins / step), np.zeros(len(wrapping))]).astype(np.intp)
        highs = np.concatenate([finishes, finishes[wrapping] - math.tau]) / step
        counts = np.maximum(np.minimum(highs.astype(np.intp) + 1, count) - lows, 0)
        walls = walls.repeat(counts)
        beams = np.arange(len(walls)) + (lows - counts.cumsum() + counts).repeat(counts)
        spans = spans * complex(math.cos(first), -math.sin(first))
        slants = (_fan(step, count)[beams] * spans[walls]).imag
        ranges = np.full(count, math.inf)
        np.minimum.at(ranges, beams, moments[walls] / np.maximum(slants, 1e-12))
        ranges[ranges > reach] = math.inf
        return ranges

    def gap(self, corners: Points) -> float:
        """Return the metres from a polygon to the nearest wall, from 0 to WIDEST_GAP."""
        middle = corners.sum() / len(corners)
        near = self._in_reach(_tile(middle), math.ceil(2 * abs(corners[0] - middle) + 0.01) / 2)
        if near is None:
            return WIDEST_GAP
        return min(float(shapely.distance(shapely.polygons(_pairs(corners)), near)), WIDEST_GAP)

    def _near(self, tile: complex, reach: float) -> NDArray[np.intp]:
        middle = shapely.points(tile.real, tile.imag)
        return self._tree.query(middle, "dwithin", reach + _TILE * math.sqrt(0.5))

    def _find_in_sight(self, tile: complex, reach: float) -> tuple[Points, Points]:
        near = self._near(tile, reach)
        starts, spans = self.starts[near], self.ends[near] - self.starts[near]
        may_face = ((starts - tile).conj() * spans).imag > -_TILE * abs(spans)
        return starts[may_face], spans[may_face]

    def _find_in_reach(self, tile: complex, radius: float) -> Any:
        near = self._near(tile, radius + WIDEST_GAP)
        return shapely.multilinestrings(self._lines[near]) if len(near) else None


@lru_cache(maxsize=4)
def walls_of_map(grid: Grid) -> Walls:
    """Return the edges between the floor and all other cells, joined where they are in line."""
    grid = grid.cropped
    free = grid.free
    starts, ends = [], []
    for floor, along, across in ((free, 1, 1j), (free.T, 1j, 1)):
        for side in (1, -1):
            edges = np.diff(floor.astype(np.int8), axis=0) == side
            changes = np.diff(np.pad(edges, ((0, 0), (1, 1))).astype(np.int8), axis=1)
            (lines, firsts), (_, lasts) = np.nonzero(changes == 1), np.nonzero(changes == -1)
            one, other = (across * (lines + 1) + along * place for place in (firsts, lasts))
            floor_on_the_left = side * across == along * 1j
            starts.append(one if floor_on_the_left else other)
            ends.append(other if floor_on_the_left else one)
    origin = grid.origin.position
    return Walls(*(origin + grid.resolution * np.concatenate(each) for each in (starts, ends)))


@lru_cache(maxsize=16)
def _fan(step: float, count: int) -> Points:
    """Return the conjugate of each beam's direction, counted from the first."""
    return np.exp(-1j * step * np.arange(count))


def _tile(point: complex) -> complex:
    return complex(round(point.real / _TILE), round(point.imag / _TILE)) * _TILE


def _pairs(points: Points) -> Floats:
    return np.ascontiguousarray(points, np.complex128).view(np.float64).reshape(*points.shape, 2)
