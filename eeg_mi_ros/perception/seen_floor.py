"""Remembers which floor the lidars have seen to be clear, and which they have never seen."""

import math

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.geometry import Flags, Floats, Footprint, Points, Pose
from eeg_mi_ros.perception.obstacle_map import MEMORY_RANGE
from eeg_mi_ros.perception.sweep import Sweep

_CELL = 0.04
_HALF = round(MEMORY_RANGE / _CELL)
# The grid is shifted once the chair is this many cells from its middle.
_SLACK = 12
_OFFSETS = (np.arange(2 * _HALF + 1) - _HALF) * _CELL
_CENTRES: Points = _OFFSETS[:, None] + 1j * _OFFSETS
_FENCE_SPACING = 0.015
# The evidence that a cell is clear: none, a beam with no return, or an echo from beyond it.
_NOTHING, _SILENCE, _ECHO = 0, 1, 2


class SeenFloor:
    """A rolling grid that moves with the chair but does not turn. A cell is judged at its centre.

    At first only the chair's footprint counts as seen, padded by `clearance` metres. Cells are too
    coarse for that edge, so a fence of points marks it until those points have been seen.
    """

    def __init__(self, footprint: Footprint, pose: Pose, clearance: float) -> None:
        self._footprint, self._clearance = footprint, clearance
        self._middle = pose.position
        self._cells = np.zeros(_CENTRES.shape, np.uint8)
        self._start = pose
        self._fence: Points = np.empty(0, complex)
        self._overhang = -math.inf
        self.mark_start(0j)

    def mark_start(self, lidar: complex) -> None:
        """Mark the first footprint as seen, padded by the clearance and this lidar's overhang."""
        overhang = max(float(self._footprint.gaps(np.array([lidar]))[0]), 0)
        if overhang <= self._overhang + 1e-6:
            return
        self._overhang = overhang
        cleared = self._footprint.grown(self._clearance + overhang)
        self._fence = self._start.outward(cleared.outline(_FENCE_SPACING))
        cells, centres = self._window(self._start.position, cleared.radius)
        cells[cleared.gaps(self._start.inward(centres + self._middle)) < 0] = _ECHO

    def update(
        self, sweep: Sweep, reach: Floats, by_silence: Flags, pose: Pose, radius: float
    ) -> None:
        """Mark cells within each beam's `reach` as seen, up to `radius` metres from the chair."""
        self._follow(pose.position)
        cells, centres = self._window(pose.position, radius)
        doubtful = cells < _ECHO
        points = np.concatenate([self._fence, centres[doubtful] + self._middle])
        beams, posts = sweep.beams, len(self._fence)
        ranges, places = beams.locate(pose.inward(points))
        clear = ranges < beams.between(reach, places)
        self._fence = self._fence[~clear[:posts]]
        clear, places, marks = clear[posts:], places[posts:], cells[doubtful]
        if sweep.failed.any():
            marks[beams.between(sweep.failed.astype(float), places) > 0] = _NOTHING
        marks[clear] = _ECHO
        if by_silence.any():
            marks[clear & (beams.between(by_silence.astype(float), places) > 0)] = _SILENCE
        cells[doubtful] = marks

    def frontier(self, pose: Pose, radius: float) -> Points:
        """Return the edge of what was never seen, within `radius` metres, in the chair's frame."""
        cells, centres = self._window(pose.position, radius + _CELL)
        seen = cells > _NOTHING
        beside_seen = seen[:-2, 1:-1] | seen[2:, 1:-1] | seen[1:-1, :-2] | seen[1:-1, 2:]
        edge = centres[1:-1, 1:-1][beside_seen & ~seen[1:-1, 1:-1]] + self._middle
        return pose.inward(np.concatenate([self._fence, edge]))

    def at(self, points: Points) -> Flags:
        """Say whether each point of the memory's frame has been seen."""
        offsets = (points - self._middle) / _CELL
        rows, columns = (np.rint(part).astype(int) + _HALF for part in (offsets.real, offsets.imag))
        padded = np.pad(self._cells, 1)
        last = len(padded) - 1
        return padded[(rows + 1).clip(0, last), (columns + 1).clip(0, last)] > _NOTHING

    def _window(self, position: complex, radius: float) -> tuple[NDArray[np.uint8], Points]:
        """Return the cells round a position, as a view, and their offsets from the middle."""
        offset, count = (position - self._middle) / _CELL, math.ceil(radius / _CELL)
        rows, columns = (
            slice(max(round(part) + _HALF - count, 0), max(round(part) + _HALF + count + 1, 0))
            for part in (offset.real, offset.imag)
        )
        return self._cells[rows, columns], _CENTRES[rows, columns]

    def _follow(self, position: complex) -> None:
        offset = (position - self._middle) / _CELL
        if abs(offset) < _SLACK:
            return
        rows, columns, size = round(offset.real), round(offset.imag), len(self._cells)
        shifted = np.zeros_like(self._cells)
        if max(abs(rows), abs(columns)) < size:
            source = tuple(slice(max(by, 0), size + min(by, 0)) for by in (rows, columns))
            target = tuple(slice(max(-by, 0), size + min(-by, 0)) for by in (rows, columns))
            shifted[target] = self._cells[source]
        self._cells = shifted
        self._middle += complex(rows, columns) * _CELL
        self._fence = self._fence[abs(self._fence - position) < MEMORY_RANGE]
