"""Works out from its first lines how a table of text is laid out."""

import io
import re
import statistics
from dataclasses import dataclass
from pathlib import Path

from eeg_mi_ros.recordings.limits import MAX_COLUMNS
from eeg_mi_ros.recordings.parsing.columns import Role, role_of
from eeg_mi_ros.recordings.parsing.text import line_blocks
from eeg_mi_ros.recordings.read_options import microvolts_in
from eeg_mi_ros.recordings.recording import RecordingError
from eeg_mi_ros.recordings.tables.cells import (
    NO_VALUE,
    decimal_mark,
    filled_width,
    is_comment,
    is_number,
    split_cells,
)
from eeg_mi_ros.recordings.tables.vendors import vendor_names

_DELIMITERS = ("\t", ";", ",", "|", " ")
_HEAD_ROWS, _HEAD_BYTES = 120, 2**18
NO_TABLE = (
    "holds no samples: it has no rows of numbers. "
    "Give a recording; docs/reference/files.md lists the formats."
)


@dataclass(frozen=True)
class Layout:
    """The layout of a text table. Line numbers count from 1."""

    delimiter: str
    decimal: str
    # All the text above the first sample.
    preamble: str
    first_line: int
    # A name for each column, from the header row or a vendor's preamble. None if there are none.
    names: list[str] | None
    header: list[str] | None
    width: int
    # A row may leave off the cells after this many, which are often empty.
    least_width: int
    # Columns whose first rows hold text, those of them that hold times of day, and empty columns.
    textual: frozenset[int]
    clocks: frozenset[int]
    blank: frozenset[int]


def find_layout(path: Path) -> Layout:
    """Return the layout of the table in `path`."""
    lines = _head(path)
    body = [line for line in lines.values() if not is_comment(line)][-12:]
    counts = {mark: _count_numbers(body, mark) for mark in _DELIMITERS}
    if max(counts["\t"], counts[";"]) > len(body):  # Then spaces separate thousands.
        del counts[" "]
    delimiter = max(counts, key=counts.__getitem__)
    rows = {number: split_cells(line, delimiter) for number, line in lines.items()}
    rows = {number: cells for number, cells in rows.items() if any(cells)}
    if (columns := max(map(len, rows.values()), default=0)) > MAX_COLUMNS:
        raise RecordingError(
            f"has {columns} columns, and the limit is {MAX_COLUMNS}. "
            "Save it with a row for each sample and a column for each channel."
        )
    comments = {number for number in rows if is_comment(lines[number])}
    header, first_line = _find_header(rows, comments)
    preamble = "\n".join(line for number, line in lines.items() if number < first_line)
    sample = [cells for at, cells in rows.items() if at >= first_line and at not in comments]
    if not sample:
        raise RecordingError(NO_TABLE)

    filled = [filled_width(cells) for cells in sample]
    # Without a header, a last column that is rarely filled counts only if all rows are equally
    # long.
    width = max(filled) if len(set(map(len, sample))) == 1 else statistics.mode(filled)
    names = vendor_names(preamble, sample[0][:width]) if header is None else header
    width = len(names) if names else width
    by_column = [[cells[at] for cells in sample if at < len(cells)] for at in range(width)]
    textual = frozenset(at for at, cells in enumerate(by_column) if _is_textual(cells))
    always_filled = [
        at
        for at, cells in enumerate(by_column)
        if sum(map(bool, cells)) > 0.9 * len(sample)
        and (role_of(names[at]) is not Role.CUE if names else at not in textual)
    ]
    numbers = (cell for at, cells in enumerate(by_column) if at not in textual for cell in cells)
    return Layout(
        delimiter=delimiter,
        decimal=decimal_mark(numbers, delimiter),
        preamble=preamble,
        first_line=first_line,
        names=names,
        header=header,
        width=width,
        least_width=max(always_filled, default=0) + 1,
        textual=textual,
        clocks=frozenset(at for at in textual if re.search(r"\d:\d\d", by_column[at][0])),
        blank=frozenset(at for at, cells in enumerate(by_column) if not any(cells)),
    )


def _head(path: Path) -> dict[int, str]:
    """Return the first lines that are not blank, by their number."""
    lines: dict[int, str] = {}
    size = rows = 0
    for first, block in line_blocks(path, []):
        if not block.strip(b" \t;,\n"):
            continue
        for number, content in enumerate(io.BytesIO(block), first):
            line = content.decode().rstrip("\n")
            if line.strip(" \t;,"):
                lines[number] = line
                size += len(line)
                rows += not is_comment(line)
            if rows >= _HEAD_ROWS or (size > _HEAD_BYTES and len(lines) > 2):
                return lines
    return lines


def _count_numbers(lines: list[str], delimiter: str) -> int:
    return sum(sum(map(is_number, split_cells(line, delimiter)[:64])) for line in lines)


def _find_header(rows: dict[int, list[str]], comments: set[int]) -> tuple[list[str] | None, int]:
    """Return the column names (None without a header row), and the first line of the samples."""
    numbers = {at: sum(map(is_number, cells)) for at, cells in rows.items() if at not in comments}
    most = max(numbers.values(), default=0)
    if not most:
        raise RecordingError(NO_TABLE)
    first = next(at for at, count in numbers.items() if count > most / 2)
    if _names_by_number(rows[first], next((rows[at] for at in numbers if at > first), [])):
        return rows[first][: filled_width(rows[first])], first + 1
    if _counts_columns(rows[first]):
        return None, first + 1
    above = {at: [cells[0].lstrip("#%/ "), *cells[1:]] for at, cells in rows.items() if at < first}
    above = {at: cells for at, cells in above.items() if not cells[0].startswith("@")}
    wide = [at for at, cells in above.items() if sum(map(bool, cells)) > numbers[first] / 2]
    scores = {at: sum(map(_is_column_name, above[at])) for at in wide}
    wide = [at for at in wide if scores[at] or (at not in comments and _all_words(above[at]))]
    if not wide or any("labels:" in cell for cells in above.values() for cell in cells):
        # A damaged first sample must not pass for a title.
        damaged = [at for at in above if numbers.get(at) and len(above[at]) == len(rows[first])]
        return None, min((at for at in damaged if filled_width(above[at]) > 2), default=first)
    line = max(wide, key=lambda at: (scores[at], at))
    names = above[line][: filled_width(above[line])]
    for at in (at for at in above if at > line):
        if numbers.get(at):
            return names, at
        for column, unit in enumerate(above[at][: len(names)]):
            if microvolts_in(unit.strip("()[]")):
                names[column] += f" ({unit.strip('()[]')})"
    return names, first


def _names_by_number(cells: list[str], below: list[str]) -> bool:
    """Return whether `cells` are a header such as time, 1, 2, 3, label."""
    words = [at for at, cell in enumerate(cells) if cell and not cell.isdecimal()]
    if not words or not all(_is_column_name(cells[at]) for at in words):
        return False
    over_numbers = any(at < len(below) and is_number(below[at]) for at in words)
    return over_numbers or _counts_columns([cell for cell in cells if cell.isdecimal()])


def _counts_columns(cells: list[str]) -> bool:
    """Return whether `cells` are 0, 1, 2, …, which pandas writes for columns with no names."""
    cells = [cell for cell in cells if cell]
    counts = ([str(start + at) for at in range(len(cells))] for start in (0, 1))
    return len(cells) > 2 and cells in counts


def _is_column_name(cell: str) -> bool:
    return not is_number(cell) and role_of(cell) not in (Role.OTHER, Role.UNKNOWN)


def _all_words(cells: list[str]) -> bool:
    return not any(is_number(cell) or re.search("[:=]", cell) for cell in cells)


def _is_textual(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell not in NO_VALUE]
    # Accounting notation, (5) or 5-, counts as numeric here, so that it is later refused as a bad
    # number instead of being read as a label.
    return sum(is_number(cell.strip("()").rstrip("-")) for cell in filled) < len(filled) / 2
