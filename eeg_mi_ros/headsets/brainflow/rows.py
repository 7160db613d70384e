"""Decodes BrainFlow's data table: the electrodes' rows, the packet counter and the markers."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.headsets.link import LARGEST_MICROVOLTS, Chunk, Health, Reading, graded
from eeg_mi_ros.headsets.live.counting import LARGEST_COUNT
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.recordings.channels import canonical_name, is_position
from eeg_mi_ros.recordings.parsing.packets import GANGLION, MUSE, Packets

# Each board's packet counter, as read in BrainFlow's source code. Other boards' counters are
# ignored, since a misread counter would show losses that never happened.
_PACKETS = {
    **dict.fromkeys(("synthetic", "cyton", "cyton-wifi", "unicorn"), Packets()),
    "cyton-daisy": Packets(stride=2),
    **dict.fromkeys(("ganglion", "ganglion-native"), GANGLION),
    **{f"muse-{kind}{link}": MUSE for kind in ("2", "s", "2016") for link in ("", "-bled")},
}
# Boards whose electrodes the user places, so BrainFlow's names for them may be wrong.
_FREELY_WIRED = ("cyton", "ntl", "pieeg")

_logger = logging.getLogger(__name__)


class RowDecoder:
    """Turns a board's data tables into readings.

    `layout` is BrainFlow's description of `board`. The user's channel `names` override its own.
    """

    def __init__(
        self, board: str, layout: Mapping[str, Any], rate: float, names: tuple[str, ...] | None
    ) -> None:
        rows = layout.get("eeg_channels", [])
        if not rows:
            raise SourceError(f"BrainFlow's board {board} gives no EEG. Choose another.")
        if names is not None and len(names) != len(rows):
            raise SourceError(
                f"the board {board} has {len(rows)} electrodes, but {len(names)} names were "
                "given. Give one for each, and - for those to leave out."
            )
        names = names or _usual_names(board, layout)
        self._rows = [row for row, name in zip(rows, names, strict=True) if name != "-"]
        self.channels = tuple(canonical_name(name) for name in names if name != "-")
        if not (self.channels and all(self.channels)) or len(set(self.channels)) < len(self._rows):
            raise SourceError("brainflow's setting channels must give each electrode its own name.")
        self.board = board
        self.layout = layout
        self.rate = rate
        self._packets = _PACKETS.get(board)
        self._validity = layout["other_channels"][0] if board == "unicorn" else None
        self.restart()

    def restart(self) -> None:
        """Reset the state for a new connection."""
        self._last: NDArray[np.float64] | None = None  # The newest packet's number and time.
        self._count = 0
        self._validated = False

    def decode(self, table: NDArray[np.float64]) -> list[Reading]:
        """Decode BrainFlow's `table` (rows, samples), whose EEG rows are in microvolts."""
        microvolts = table[self._rows].T
        microvolts[~(np.abs(microvolts) < LARGEST_MICROVOLTS)] = np.nan
        if self._validity is not None:
            valid = table[self._validity] != 0
            self._validated |= bool(valid.any())  # A file may leave the row empty.
            microvolts[~valid & self._validated] = np.nan
        codes = table[self.layout["marker_channel"]]
        marked = np.flatnonzero(np.isfinite(codes) & (codes != 0)).tolist()
        counter, cycle = self._counter(table)
        chunk = Chunk(
            self.channels,
            microvolts.astype(np.float32),
            self.rate,
            counter,
            cycle=cycle,
            cues=tuple((row, f"{codes[row]:.10g}") for row in marked),
        )
        if "battery_channel" not in self.layout:
            return [chunk]
        return [Health({}, graded(float(table[self.layout["battery_channel"], -1]), 100)), chunk]

    def _counter(self, table: NDArray[np.float64]) -> tuple[NDArray[np.int64] | None, int | None]:
        """Return a sample counter (samples,) derived from the packet numbers, and its cycle."""
        packets = self._packets
        rows = table[[self.layout["package_num_channel"], self.layout["timestamp_channel"]]]
        if packets is None or not np.all(np.abs(rows[0]) < LARGEST_COUNT):
            return None, None
        numbers, times = np.c_[rows[:, :1] if self._last is None else self._last, rows]
        lost = packets.lost(numbers.astype(np.int64), np.diff(times) * self.rate)
        counter = (self._count + np.cumsum(1 + lost)) % packets.cycle
        self._last, self._count = rows[:, -1:], int(counter[-1])
        return counter, packets.cycle


def _usual_names(board: str, layout: Mapping[str, Any]) -> tuple[str, ...]:
    count = len(layout["eeg_channels"])
    names = tuple(layout.get("eeg_names", "").split(","))
    named = len(names) == count and all(names)
    if not named:
        names = tuple(f"Ch{n + 1}" for n in range(count))
    elif any(map(is_position, names)):  # The rest are spare inputs.
        names = tuple(name if is_position(name) else "-" for name in names)
    if not named or board.startswith(_FREELY_WIRED):
        _logger.warning(
            "the board %s does not know where its electrodes are, so they are taken as %s. "
            "Say how it is wired with ?channels=A,B,… in the source.",
            board,
            listed(names, limit=16),
        )
    return names
