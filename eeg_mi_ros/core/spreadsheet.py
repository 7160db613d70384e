"""Keeps names and labels from becoming formulas when a CSV file is opened in a spreadsheet."""

import re

# Text that is already behind apostrophes gets one more, so that it reads back the same.
_FORMULA = re.compile(r"'*(?![+-]?\d*\.?\d+$)[=+\-@]")


def as_text(cell: str) -> str:
    """Return `cell` behind an apostrophe, if a spreadsheet would take it for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
