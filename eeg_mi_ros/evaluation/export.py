"""An evaluation as files for a paper: rows as CSV, and figures as SVG."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from eeg_mi_ros.core.atomic import atomic_output, check_writable
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.spreadsheet import as_text
from eeg_mi_ros.evaluation.results import Evaluation

_TABLES = ("trials.csv", "folds.csv")
_FIRST_COLUMNS = b"subject,decoder,fold,"


def check_folder(folder: Path, *, tables: bool) -> None:
    """Refuse a folder that cannot be written, or where `tables` would overwrite unrelated files."""
    if folder.exists() and not folder.is_dir():
        raise EegMiError(f"{folder} is a file. Give a folder.")
    for path in [folder / name for name in _TABLES] if folder.is_dir() else [folder]:
        check_writable(path, overwrite=True)
        if tables and path.is_file():
            with path.open("rb") as file:
                if file.read(len(_FIRST_COLUMNS)) != _FIRST_COLUMNS:
                    raise EegMiError(f"{path} is not from an evaluation. Give another folder.")


def write_tables(evaluation: Evaluation, folder: Path) -> list[Path]:
    """Write a row for each held-out trial, and one for each fold."""
    trials, folds = [], []
    for result in evaluation.results:
        for number, (fold, row) in enumerate(zip(result.folds, result.fold_rows, strict=True), 1):
            keys = {"subject": result.subject, "decoder": result.decoder, "fold": number}
            trials += [keys | trial for trial in fold.trial_rows]
            folds.append(keys | row | evaluation.provenance)
    return _write(folder, dict(zip(_TABLES, (_csv(trials), _csv(folds)), strict=True)))


def write_figures(evaluation: Evaluation, folder: Path) -> list[Path]:
    """Write the comparison, the days, and each decoder's confusion matrix and command curve."""
    from eeg_mi_ros.evaluation.report import charts

    drawn = {"accuracy": charts.decoder_chart(evaluation), "days": charts.day_chart(evaluation)}
    for number, (name, figures) in enumerate(evaluation.figures.items(), 1):
        stem = f"{number}-" + re.sub(r"[^A-Za-z0-9]+", "-", name)[:60]
        drawn[f"confusion-{stem}"] = charts.confusion_chart(figures)
        drawn[f"commands-{stem}"] = charts.command_curve(figures)
    note = "Synthetic EEG" * evaluation.synthetic
    files = {f"{name}.svg": chart.document(note) for name, chart in drawn.items() if chart}
    return _write(folder, files)


def _csv(rows: Sequence[Mapping[str, Any]]) -> str:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(_cell, row.values()) for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else ""
    if isinstance(value, Mapping):
        value = tuple(f"{key}={item}" for key, item in value.items())
    if isinstance(value, tuple):
        value = "; ".join(value)
    return as_text(value) if isinstance(value, str) else value


def _write(folder: Path, files: Mapping[str, str]) -> list[Path]:
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        with atomic_output(folder / name, overwrite=True) as draft:
            draft.write_text(text, encoding="utf-8", errors="replace")
    return [folder / name for name in files]
