"""Detects the layout of CyKit's rows of numbers from their content, and decodes them."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.emotiv import reports as emotiv
from eeg_mi_ros.headsets.link import Chunk, LinkDown, Reading
from eeg_mi_ros.headsets.live.counting import as_counter, counter_runs
from eeg_mi_ros.headsets.source import SourceError

Row = list[float]  # Empty for a line that could not be read.
TRIAL_ROWS = 16
_MOST_UNREADABLE = 16
_MOST_MOTION = 256
_ELECTRODES = len(emotiv.WIRE_CHANNELS)
_ELECTRODE_BYTES = 2 * _ELECTRODES
_MOTION_WIDTHS = (30, 32)  # Without and with the battery.
_HIGHEST = {14: 16383.0, 16: 8403.0}  # Counts for 14 bits, and microvolts for 16.
# Halfway between the resting levels of microvolts (4201) and 14-bit counts (8192).
_COUNTS_LEVEL = 6200.0
_LOWEST_LEVEL = 256.0  # A lower DC level means raw bytes rather than microvolts.


@dataclass(frozen=True)
class Layout:
    """The layout of a row: `width` fields, with samples of `bits` bits.

    `eeg` is the first electrode's column: 0, or 1 after a counter, or 2 after a counter and a
    report type.
    """

    width: int
    eeg: int
    bits: int

    @property
    def raw(self) -> bool:
        """Whether the fields are a report's bytes, as with format-1."""
        return self.width >= _ELECTRODE_BYTES

    def valid(self, table: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Return which rows of `table` (rows, width) hold only values that CyKit could send."""
        is_byte = (table >= 0) & (table <= 255) & (table == np.floor(table))
        if not self.raw:
            electrodes = slice(self.eeg, self.eeg + _ELECTRODES)
            is_byte[:, electrodes] = np.abs(table[:, electrodes]) <= _HIGHEST[self.bits]
        if self.eeg == 2:
            is_byte[:, 1] = table[:, 1] == emotiv.EEG_REPORT
        return is_byte.all(axis=1)

    def microvolts(self, table: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return (rows, 14) in wire order. CyKit scales only the decoded rows of 16 bits."""
        scale = emotiv.MICROVOLTS_PER_COUNT[self.bits]
        if not self.raw:
            return table[:, self.eeg : self.eeg + _ELECTRODES] * (scale if self.bits == 14 else 1)
        if self.bits == 14:
            return self._fields(table)[:, :_ELECTRODES].astype(np.float64) * scale
        return _words(table[:, self.eeg : self.eeg + _ELECTRODE_BYTES]) * scale

    def contact(self, table: NDArray[np.float64]) -> NDArray[np.int64] | None:
        """Return (rows,) contact readings, if the rows have them. Those of 16 bits come last."""
        if self.bits == 14:
            return self._fields(table)[:, _ELECTRODES] if self.raw else None
        spare = self.width - self.eeg - (_ELECTRODE_BYTES if self.raw else _ELECTRODES)
        return _words(table[:, -2:])[:, 0].astype(np.int64) if spare else None

    def _fields(self, table: NDArray[np.float64]) -> NDArray[np.int64]:
        reports = np.pad(table, ((0, 0), (emotiv.REPORT_BYTES - self.width, 0)))
        return emotiv.unpack_14_bit(reports.astype(np.uint8))


def _words(pairs: NDArray[np.float64]) -> NDArray[np.float64]:
    return pairs[:, ::2] + 256 * pairs[:, 1::2]


# The candidate (eeg, bits) for each row width. The one with the stricter check comes first.
_SHAPES = {
    18: ((2, 16),),
    16: ((2, 16), (0, 16)),
    15: ((1, 14),),
    14: ((0, 16),),
    32: ((2, 16), (1, 14)),
    30: ((2, 16), (0, 16)),
    31: ((0, 14),),
    28: ((0, 16),),
}
WIDTHS = tuple(_SHAPES)


def identify(table: NDArray[np.float64], bits: int | None) -> Layout | None:
    """Return the layout under which `table` (rows, width) is EEG, or None if there is none.

    `bits` is the headset's resolution, if known. Only bare rows of whole numbers need it.
    """
    width = table.shape[1]
    for eeg, usual_bits in _SHAPES.get(width, ()):
        layout = Layout(width, eeg, usual_bits)
        if width == _ELECTRODES:
            counts = np.all(table == np.floor(table)) and np.median(table) > _COUNTS_LEVEL
            layout = Layout(width, eeg, bits or (14 if counts else 16))
        rows = table[layout.valid(table)]
        if len(rows) < 0.75 * len(table):
            continue
        microvolts = layout.microvolts(rows)
        if emotiv.noise_like(microvolts).mean() > 0.5:
            continue
        if (
            counter_runs(rows[:, 0].astype(np.int64))
            if eeg
            else np.median(microvolts) > _LOWEST_LEVEL
        ):
            return layout
    return None


def wrong_key() -> SourceError:
    """Return the error for rows that are well formed but are not EEG."""
    return SourceError(
        "CyKit sends noise, so its model number does not fit the headset. Start it with 6 for an "
        "EPOC+, 2 or 1 for an EPOC, or 7 and format-1 for an EPOC+ in 14-bit mode. "
        f"An EPOC X {emotiv.NEEDS_EMOTIV}"
    )


def not_cykit(what: str) -> LinkDown:
    """Return the fault for a stream that is not CyKit's at all."""
    return LinkDown(
        f"the server sends {what}, not CyKit's EEG. Check the port, and start CyKit as in "
        "docs/guides/headsets.md."
    )


def _is_motion(row: Row) -> bool:
    return len(row) in _MOTION_WIDTHS and row[1] == emotiv.MOTION_REPORT


class RowDecoder:
    """Decodes CyKit's rows. It buffers the first ones until their layout is identified."""

    def __init__(self, rate: float | None) -> None:
        self._rate = rate
        self._waiting: list[Row] = []
        self._chosen: tuple[Layout, emotiv.EmotivDecoder] | None = None

    def push(self, rows: list[Row], bits: int | None) -> list[Reading]:
        """Decode `rows`; see `identify` for `bits`."""
        self._waiting += rows
        self._chosen = self._chosen or self._choose(bits)
        if self._chosen is None:
            return []
        layout, decoder = self._chosen
        rows, self._waiting = self._waiting, []
        if layout.eeg == 2:
            rows = [row for row in rows if not _is_motion(row)]
        if not rows:
            return []
        blank = [math.nan] * layout.width
        table = np.array([row if len(row) == layout.width else blank for row in rows])
        readings = _decode(table, layout, decoder)
        if decoder.unreadable >= _MOST_UNREADABLE and not any(map(_has_samples, readings)):
            raise not_cykit("rows that cannot be read")
        return readings

    def _choose(self, bits: int | None) -> tuple[Layout, emotiv.EmotivDecoder] | None:
        rows = [row for row in self._waiting if not _is_motion(row)][: 4 * TRIAL_ROWS]
        if len(rows) < TRIAL_ROWS:
            if len(self._waiting) > _MOST_MOTION:
                raise SourceError("CyKit sends motion only. Start it without gyromode.")
            return None
        width, count = Counter(map(len, rows)).most_common(1)[0]
        if not width or count < 0.75 * len(rows):
            raise not_cykit("rows of changing length" if width else "lines that are not numbers")
        if width not in WIDTHS:
            raise SourceError(
                f"the server sends rows of {width} numbers, which fits no EPOC layout. "
                "Check the port, and start CyKit as in docs/guides/headsets.md."
            )
        layout = identify(np.array([row for row in rows if len(row) == width]), bits)
        if layout is None:
            raise wrong_key()
        return layout, emotiv.EmotivDecoder(layout.bits, self._rate)


def _has_samples(reading: Reading) -> bool:
    return isinstance(reading, Chunk) and not np.isnan(reading.data).all()


def _decode(
    table: NDArray[np.float64], layout: Layout, decoder: emotiv.EmotivDecoder
) -> list[Reading]:
    valid = layout.valid(table)
    if not layout.eeg:
        # With no counter, only a row of NaN can show the loss.
        microvolts = np.full((len(table), _ELECTRODES), math.nan)
        microvolts[valid] = layout.microvolts(table[valid])
        return decoder.samples(microvolts, None, None)
    decoder.unreadable += int(np.sum(~valid))
    table = table[valid]
    return decoder.samples(layout.microvolts(table), as_counter(table[:, 0]), layout.contact(table))
