"""Keeps names and labels from becoming formulas when a CSV file is opened in a spreadsheet."""

import re

# Matches what starts like a formula and is not a plain number. Leading apostrophes are skipped, so
# that such text gets one more and `from_text` restores it exactly.
_FORMULA = re.compile(r"'*(?![+-]?\d*\.?\d+$)[=+\-@]")


def as_text(cell: str) -> str:
    """Return `cell`, with an apostrophe in front if a spreadsheet would take it for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
