"""The HTML report: one file, with no script and nothing to fetch."""

from pathlib import Path
from typing import TYPE_CHECKING

from eeg_mi_ros.core.atomic import atomic_output, check_writable
from eeg_mi_ros.core.errors import EegMiError

if TYPE_CHECKING:
    from eeg_mi_ros.evaluation.results import Evaluation


def check_report_path(path: Path) -> None:
    """Refuse a path that cannot be written, or that could be a recording or a model."""
    check_writable(path, overwrite=True)
    if path.exists() and path.suffix.lower() not in (".html", ".htm"):
        raise EegMiError(f"{path} exists and is not a report. Give a name that ends in .html.")


def write_report(evaluation: "Evaluation", path: str | Path) -> None:
    """Write the page. An older one at `path` is replaced in one step."""
    from eeg_mi_ros.evaluation.report.page import render_page

    check_report_path(Path(path))
    page = render_page(evaluation)
    with atomic_output(Path(path), overwrite=True) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")  # File names may be any bytes.
