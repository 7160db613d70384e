"""Parses the rows of a table: with pandas where a block is regular, else cell by cell."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eeg_mi_ros.core.spreadsheet import from_text
from eeg_mi_ros.recordings.limits import check_shape
from eeg_mi_ros.recordings.parsing.signals import cut_off
from eeg_mi_ros.recordings.parsing.text import line_blocks
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import RecordingError
from eeg_mi_ros.recordings.tables.cells import (
    NO_VALUE,
    filled_width,
    is_comment,
    is_number,
    number_in,
    split_cells,
)
from eeg_mi_ros.recordings.tables.layout import Layout


@dataclass(frozen=True)
class Wanted:
    """Which columns to parse, and as what."""

    electrodes: Sequence[int] = ()
    numbers: Sequence[int] = ()
    texts: Sequence[int] = ()


@dataclass(frozen=True)
class Rows:
    """The parsed columns. The first axis of every array is the row.

    `lines` holds each row's line number, and `data` is (rows, electrodes). `numbers` and `texts`
    are keyed by column index.
    """

    lines: NDArray[np.int64]
    data: NDArray[np.float32]
    numbers: dict[int, NDArray[np.float64]]
    texts: dict[int, NDArray[np.object_]]

    def only(self, kept: NDArray[np.bool_]) -> "Rows":
        """Return the rows that are `kept`."""
        return Rows(
            self.lines[kept],
            self.data[kept],
            {at: column[kept] for at, column in self.numbers.items()},
            {at: column[kept] for at, column in self.texts.items()},
        )


def read_rows(
    path: Path, layout: Layout, wanted: Wanted, options: ReadOptions, notes: list[str]
) -> Rows:
    """Parse all rows. A row that cannot be read is refused by its line number, never skipped."""
    parts: list[Rows] = []
    count, last_line = 0, b""
    for number, block in line_blocks(path, notes):
        if number < layout.first_line:
            *skipped, block = block.split(b"\n", layout.first_line - number)
            if number + len(skipped) < layout.first_line:
                continue
            number = layout.first_line
        if not block or block.isspace():
            continue
        if not block.endswith(b"\n") and _is_cut(block, last_line, layout, wanted, parts):
            cut_off(f"line {number} is not whole", options, notes)
            continue
        last_line = block[block.rfind(b"\n", 0, -1) + 1 :]
        part = _regular_block(block, number, layout, wanted)
        parts.append(part or _any_block(block, number, layout, wanted))
        count += len(parts[-1].lines)
        check_shape(count, len(wanted.electrodes or wanted.numbers))
    if not count:
        raise RecordingError("holds no samples. Record or export it again.")
    return Rows(
        np.concatenate([part.lines for part in parts]),
        np.concatenate([part.data for part in parts]),
        {at: np.concatenate([part.numbers[at] for part in parts]) for at in wanted.numbers},
        {at: np.concatenate([part.texts[at] for part in parts]) for at in wanted.texts},
    )


def _regular_block(block: bytes, number: int, layout: Layout, wanted: Wanted) -> Rows | None:
    """Parse a block with pandas, or return None if it is irregular: pandas would hide bad rows."""
    if b'"' in block or b"\0" in block or not block.endswith(b"\n"):
        return None
    if layout.delimiter == " " and (block.startswith(b" ") or b"\n " in block or b"  " in block):
        return None
    lines = _even_lines(block, layout)
    if lines is None:
        return None
    numeric = [*wanted.electrodes, *wanted.numbers]
    try:
        table = pd.read_csv(
            io.BytesIO(block),
            sep=layout.delimiter,
            decimal=layout.decimal,
            header=None,
            usecols=[*numeric, *wanted.texts],
            dtype=dict.fromkeys(wanted.texts, object),
            na_values=NO_VALUE,
            keep_default_na=False,
            quoting=csv.QUOTE_NONE,
            low_memory=False,
        )
    except (ValueError, OverflowError):
        return None
    columns = [table[at].to_numpy() for at in numeric]
    if len(table) != len(lines) or any(column.dtype.kind not in "fi" for column in columns):
        return None
    texts = {at: table[at].to_numpy(object, na_value="") for at in wanted.texts}
    if b"'" in block:
        texts = {at: np.array([*map(from_text, cells)], object) for at, cells in texts.items()}
    return _rows(number + lines, np.array(columns, np.float64).T, texts, wanted)


def _even_lines(block: bytes, layout: Layout) -> NDArray[np.intp] | None:
    """Return which lines are not empty, if those all have the table's columns; else None."""
    content = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(content == ord("\n"))
    starts = np.r_[0, ends[:-1] + 1]
    lines = np.flatnonzero(ends > starts)
    starts, ends = starts[lines], ends[lines]
    is_mark = content == ord(layout.delimiter)
    marks = int(np.count_nonzero(is_mark[starts[0] : ends[0]]))
    # Counting each line's delimiters in a uint8 is many times faster. The total reveals overflow.
    each = np.add.reduceat(is_mark.view(np.uint8), starts, dtype=np.uint8)
    spare = marks + 1 - layout.width
    even = (
        spare >= 0
        and np.all(each == marks % 256)
        and np.count_nonzero(is_mark) == marks * len(lines)
        and np.all(ends - starts > marks)
        and not np.isin(content[starts], [*b"#%/`"]).any()
        and (not spare or block.count(f"{layout.delimiter * spare}\n".encode()) == len(lines))
    )
    return lines if even else None


def _any_block(block: bytes, first: int, layout: Layout, wanted: Wanted) -> Rows:
    numeric = [*wanted.electrodes, *wanted.numbers]
    lines, values, texts = [], [], []
    for number, line in enumerate(block.decode().split("\n"), first):
        cells = split_cells(line, layout.delimiter)
        width = filled_width(cells)
        if not width or is_comment(line) or cells[:width] == layout.header:
            continue
        if "\0" in line:
            raise RecordingError(f"is damaged in line {number}: it has zero bytes. Copy it again.")
        if line.count('"') % 2:
            raise RecordingError(
                f"has a quote that is not closed in line {number}, as from a line break inside a "
                "cell. Put that cell on one line."
            )
        if width > layout.width or len(cells) < layout.least_width:
            raise RecordingError(_uneven(number, max(width, min(len(cells), layout.width)), layout))
        cells += [""] * (layout.width - len(cells))
        row = [number_in(cells[at], layout.decimal) for at in numeric]
        for place, at in enumerate(wanted.electrodes if layout.decimal == "," else ()):
            # Refuse 4.003.076.923, which a spreadsheet with decimal commas makes of 4003.076923.
            row[place] = None if cells[at].count(".") > 1 else row[place]
        if None in row:
            at = numeric[row.index(None)]
            raise RecordingError(_no_number(number, at, cells[at], layout))
        lines.append(number)
        values.append(row)
        texts.append(["" if cells[at] in NO_VALUE else cells[at] for at in wanted.texts])
    words = np.array(texts, object).reshape(len(lines), len(wanted.texts))
    return _rows(
        np.array(lines, np.int64),
        np.array(values, np.float64).reshape(len(lines), len(numeric)),
        dict(zip(wanted.texts, words.T, strict=True)),
        wanted,
    )


def _rows(
    lines: NDArray[Any], values: NDArray[np.float64], texts: dict[int, Any], wanted: Wanted
) -> Rows:
    count = len(wanted.electrodes)
    with np.errstate(over="ignore"):
        data = np.ascontiguousarray(values[:, :count], np.float32)
    numbers = {at: values[:, place].copy() for place, at in enumerate(wanted.numbers, count)}
    return Rows(lines, data, numbers, texts)


def _is_cut(line: bytes, before: bytes, layout: Layout, wanted: Wanted, parts: list[Rows]) -> bool:
    """Return whether a last `line` without a line ending is truncated, or only lacks the ending."""
    cells = split_cells(line.decode(), layout.delimiter)
    previous = split_cells(before.decode(), layout.delimiter)
    if not any(cells) or is_comment(line.decode()):
        return False
    even = len(previous) >= layout.width
    if b"\0" in line or len(cells) < (layout.width if even else layout.least_width):
        return True
    last, cell = len(cells) - 1, cells[-1]
    if last in wanted.texts and last < len(previous):
        return cell != previous[last] and previous[last].startswith(cell) and cell.isalpha()
    if last not in wanted.electrodes or not parts or not len(parts[-1].data):
        return False
    # Lost decimals do no harm, but lost digits before the mark do.
    value = number_in(cell, layout.decimal)
    recent = parts[-1].data[-100:, wanted.electrodes.index(last)].astype(np.float64)
    if value is None or not cell:
        return True
    if layout.decimal in cell or not np.isfinite(recent).all():
        return False
    return bool(abs(value) < abs(recent).min() / 2 and np.ptp(recent) < abs(recent).min())


def _uneven(number: int, cells: int, layout: Layout) -> str:
    fix = "Correct or remove that line."
    if layout.delimiter == "," and cells > 1.3 * layout.width:
        fix = "If its commas also mark decimals, save it with decimal points or with semicolons."
    return f"has {layout.width} columns, but {cells} in line {number}. {fix}"


def _no_number(number: int, column: int, cell: str, layout: Layout) -> str:
    name = layout.names[column] if layout.names else column + 1
    cause = "is not a number. Correct it, or empty the cell."
    if is_number(cell):
        cause = (
            f"does not fit the decimal mark '{layout.decimal}' of its other numbers. "
            "A spreadsheet may have changed it: use the original export."
        )
    return f"has {cell[:30]!r} in line {number}, column {name}, which {cause}"
