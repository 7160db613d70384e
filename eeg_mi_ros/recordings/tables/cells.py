"""Splits the lines of a text table into cells, and parses numbers in any locale's format."""

import csv
import math
import re
from collections.abc import Iterable

from eeg_mi_ros.core.spreadsheet import from_text
from eeg_mi_ros.recordings.recording import RecordingError

# Cells that stand for a lost value.
NO_VALUE = (
    "",
    "nan",
    "NaN",
    "NAN",
    "-nan",
    "NA",
    "N/A",
    "n/a",
    "#N/A",
    "null",
    "NULL",
    "None",
    "?",
)
# A row that begins with a spreadsheet's error, such as #DIV/0!, is a sample and no comment.
_COMMENT = re.compile(r'[" ]*(%|@|//|```|#(?!N/A|[A-Z/0]+[!?]|#+[,;\t]+[\d-]))')
_TIDY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'", "\ufeff": None})
_NUMBERS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+)(?:[{decimal}][0-9]*)?"
        rf"|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?|[+-]?(?i:inf|infinity)"
    )
    for decimal, group in (".,", ",.")
}
_LONGEST_NUMBER = 100
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def split_cells(line: str, delimiter: str) -> list[str]:
    """Return the cells of `line`, without their quotes and the spaces around them."""
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' not in line:
        cells = line.split(delimiter)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    cells = [cell.strip() if cell.isascii() else cell.translate(_TIDY).strip() for cell in cells]
    return [*map(from_text, cells)] if "'" in line else cells


def filled_width(cells: list[str]) -> int:
    """Return the number of `cells` up to the last one that is not empty."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def is_comment(line: str) -> bool:
    """Return whether `line` is a comment, quoted by a spreadsheet or not."""
    return bool(_COMMENT.match(line))


def is_number(cell: str) -> bool:
    """Return whether `cell` is a number with either decimal mark."""
    if len(cell) > _LONGEST_NUMBER:
        return False
    cell = _bare(cell)
    return bool(_NUMBERS["."].fullmatch(cell) or _NUMBERS[","].fullmatch(cell))


def number_in(cell: str, decimal: str) -> float | None:
    """Return the number in `cell`, NaN for a lost value, or None if it holds something else."""
    if cell in NO_VALUE:
        return math.nan
    cell = _bare(cell)
    return float(cell.translate(_TO_PYTHON[decimal])) if _NUMBERS[decimal].fullmatch(cell) else None


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """Return the decimal mark of a table, from some of its `cells`."""
    votes, doubtful = {".": 0, ",": 0}, None
    for cell in map(_bare, cells):
        marks = [mark for mark, form in _NUMBERS.items() if form.fullmatch(cell)]
        if len(marks) == 1:
            votes[marks[0]] += 1
        elif marks and ("," in cell or ("." in cell and delimiter == ";")):
            doubtful = cell
    if doubtful and not any(votes.values()):
        if delimiter == ";" and "," in doubtful:
            return ","
        raise RecordingError(
            f"has numbers like {doubtful}, which may have decimals or thousands. "
            "Save it with commas between the cells, decimal points and no thousands separators."
        )
    return "," if votes[","] > votes["."] else "."


def _bare(cell: str) -> str:
    """Strip the apostrophe or `="…"` with which a spreadsheet stores a number as text."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")
