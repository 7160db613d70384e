"""An evaluation as files for a paper: rows as CSV, and figures as SVG."""

import csv
import hashlib
import io
import logging
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from eeg_mi_ros.core.atomic import atomic_output, check_writable
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.spreadsheet import as_text
from eeg_mi_ros.evaluation.results import Evaluation

TABLES = ("trials.csv", "folds.csv")
_HEADER = re.compile(rb"subject,decoder,fold,[^\n]*,(time_to_command|seed)\r?\n")

_logger = logging.getLogger(__name__)


def figure_names(decoders: Sequence[str], *, by_day: bool) -> list[str]:
    """Return each file name that the figures of these decoders could have."""
    names = ["accuracy.svg", *["days.svg"] * by_day]
    for place, decoder in enumerate(decoders, 1):
        for number in range(1, place + 1):  # A decoder moves up if an earlier one fails.
            names += _decoder_figure_names(number, decoder)
    return names


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder that cannot be written, or where one of `names` is the user's own file."""
    if folder.exists() and not folder.is_dir():
        raise EegMiError(f"{folder} is a file. Give a folder.")
    for path in [folder / name for name in names] if folder.is_dir() else [folder]:
        check_writable(path, overwrite=True)
        if path.is_file() and not _is_ours(path):
            raise EegMiError(
                f"{path} is not from an evaluation, or has been edited. Move it away, or give "
                "another folder."
            )


def write_files(evaluation: Evaluation, *, tables: Path | None, figures: Path | None) -> list[Path]:
    """Write the tables and the figures to their folders, and return the paths.

    Our figures of an earlier evaluation are removed from `figures`, so that none passes as new.
    Tables are never removed, since we cannot tell whether the user has edited one.
    """
    written = []
    for folder, export in ((tables, _tables), (figures, _figures)):
        if folder is None:
            continue
        files = export(evaluation)
        check_folder(folder, files)
        folder.mkdir(exist_ok=True)
        for name, content in files.items():
            with atomic_output(folder / name, overwrite=True) as draft:
                draft.write_bytes(content)
            written.append(folder / name)
    for path in sorted(figures.glob("*.svg")) if figures else ():
        if path not in written and _is_ours(path):
            path.unlink()
            _logger.info("removed %s, which was from an earlier evaluation", path)
    return written


def _is_ours(path: Path) -> bool:
    """Say whether this is a table with our header, or a figure that is just as we wrote it."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    if path.name in TABLES:
        return bool(_HEADER.match(path.read_bytes()))
    content = path.read_bytes()
    return content == _marked(path.name, content.rpartition(b"<!--")[0])


def _marked(name: str, svg: bytes) -> bytes:
    """Append a checksum of the name and content. A figure that is edited or renamed fails it."""
    checksum = hashlib.sha256(os.fsencode(name) + svg).hexdigest()[:16]
    return svg + f"<!-- Written by eeg-mi evaluate, checksum {checksum} -->\n".encode()


def _tables(evaluation: Evaluation) -> dict[str, bytes]:
    """Return a CSV file with a row for each held-out trial, and one with a row for each fold."""
    trials, folds = [], []
    for result in evaluation.results:
        for number, (fold, row) in enumerate(zip(result.folds, result.fold_rows, strict=True), 1):
            keys = {"subject": result.subject, "decoder": result.decoder, "fold": number}
            trials += [keys | trial for trial in fold.trial_rows]
            folds.append(keys | row | evaluation.provenance)
    return dict(zip(TABLES, (_csv(trials), _csv(folds)), strict=True))


def _figures(evaluation: Evaluation) -> dict[str, bytes]:
    """Draw the comparison, the days, and each decoder's confusion matrix and command curve."""
    from eeg_mi_ros.evaluation.report import charts

    drawn = {
        "accuracy.svg": charts.decoder_chart(evaluation),
        "days.svg": charts.day_chart(evaluation),
    }
    for number, (name, figures) in enumerate(evaluation.figures.items(), 1):
        confusion, commands = _decoder_figure_names(number, name)
        drawn[confusion] = charts.confusion_chart(figures)
        drawn[commands] = charts.command_curve(figures)
    note = "Synthetic EEG" * evaluation.synthetic
    return {
        name: _marked(name, chart.document(note).encode(errors="replace"))
        for name, chart in drawn.items()
        if chart
    }


def _decoder_figure_names(number: int, decoder: str) -> tuple[str, str]:
    stem = f"{number}-" + re.sub(r"[^A-Za-z0-9]+", "-", decoder)[:60]
    return f"confusion-{stem}.svg", f"commands-{stem}.svg"


def _csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(_cell, row.values()) for row in rows)
    return text.getvalue().encode(errors="replace")


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else ""
    if isinstance(value, Mapping):
        value = tuple(f"{key}={item}" for key, item in value.items())
    if isinstance(value, tuple):
        value = "; ".join(value)
    return as_text(value) if isinstance(value, str) else value
