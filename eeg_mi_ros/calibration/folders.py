"""The folder beside the model: `me.model` has `me-runs/left-right/run-01` and so on."""

import os
import re
from pathlib import Path

from eeg_mi_ros.calibration.protocol import CalibrationError


def runs_folder(model: Path) -> Path:
    """Return where the runs of `model` are kept."""
    folder = model.with_name(f"{model.name.removesuffix('.model')}-runs")
    if os.path.lexists(folder) and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise CalibrationError(
            f"the runs go in {folder}, which is no folder that can be written. "
            "Move it away, or choose another --out."
        )
    return folder


def make_folder(folder: Path) -> None:
    """Make `folder`, unless it exists."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CalibrationError(f"cannot make {folder}: {error.strerror}.") from error


def serial_number(path: Path) -> int:
    """Return the 7 of `run-07`, or 0 if the name has no number."""
    found = re.search(r"-(\d+)", path.name)
    return int(found[1]) if found else 0


def free_path(folder: Path, stem: str, suffix: str = "") -> Path:
    """Return `stem-01`, or the number after the highest that is taken. The folder is made."""
    make_folder(folder)
    highest = max(map(serial_number, folder.glob(f"{stem}-*")), default=0)
    return folder / f"{stem}-{highest + 1:02}{suffix}"
