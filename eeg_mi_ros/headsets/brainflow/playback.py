"""Plays a file that BrainFlow wrote.

BrainFlow's own player drops the markers, and aborts the process on a header or in a long pause.
"""

import time
from collections.abc import Generator, Mapping
from contextlib import closing, suppress
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.source import SourceError

_LONGEST_LINE, _TRIAL_LINES = 8191, 64
_LONGEST_PAUSE = 60.0
_MOST_ROWS = 4096


def check_file(path: str, board: str, width: int) -> None:
    """Refuse a file whose first lines lack the board's `width` columns: it would play nothing."""
    with closing(_lines(path)) as lines:
        if not any(_sample(line, width) for line in islice(lines, _TRIAL_LINES)):
            raise SourceError(
                f"the file to play lacks the {width} columns that BrainFlow writes for the board "
                f"{board}. Check ?master_board=."
            )


class Player:
    """Plays a file through a BrainFlow session's methods. `layout` is the board's description."""

    def __init__(self, path: str, layout: Mapping[str, Any]) -> None:
        self._width, self._clock = layout["num_rows"], layout["timestamp_channel"]
        self._lines = _lines(path)
        self._samples = filter(None, (_sample(line, self._width) for line in self._lines))
        self._next, self._due = next(self._samples, None), time.monotonic()

    @property
    def finished(self) -> bool:
        """Whether the last sample has been given."""
        return self._next is None

    def get_board_data(self) -> NDArray[np.float64]:
        """Return the samples that are due by the file's own times, as (rows, samples)."""
        due: list[list[float]] = []
        while self._next and self._due <= time.monotonic() and len(due) < _MOST_ROWS:
            due.append(self._next)
            self._next = next(self._samples, None)
            if self._next and (step := self._next[self._clock] - due[-1][self._clock]) > -1:
                self._due += min(step, _LONGEST_PAUSE)
        return np.array(due).reshape(-1, self._width).T

    def release_session(self) -> None:
        """Close the file."""
        self._lines.close()


def _lines(path: str) -> Generator[bytes, None, None]:
    try:
        with open(path, "rb") as file:
            while line := file.readline(_LONGEST_LINE):
                yield line
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "bad name"
        raise SourceError(f"playback cannot read the file that ?file= names: {reason}.") from None


def _sample(line: bytes, width: int) -> list[float] | None:
    """Return a line's numbers, or None if it is damaged or a header, such as pandas' 0, 1, 2, …"""
    with suppress(ValueError):
        numbers = [float(field) for field in line.replace(b",", b" ").split()]
        if len(numbers) == width and numbers != list(range(width)):
            return numbers
    return None
