"""Atomic output: a file or folder appears complete, or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eeg_mi_ros.core.errors import EegMiError


def check_writable(path: Path, *, overwrite: bool) -> None:
    """Raise `EegMiError` if `path` cannot be written. Call this before any long work for it."""
    if not overwrite and os.path.lexists(path):
        raise EegMiError(f"{path} exists already. Choose another name, or move it away.")
    if path.is_dir():
        raise EegMiError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not path.is_file():
        raise EegMiError(f"{path} exists and is a device or a pipe. Give the name of a file.")
    if not path.parent.is_dir():
        raise EegMiError(f"cannot write {path}: there is no folder {path.parent}. Create it first.")
    if not os.access(path.parent, os.W_OK):
        raise EegMiError(f"cannot write {path}: no permission for {path.parent}.")


@contextmanager
def atomic_output(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """Yield a temporary path to write to, and rename it to `path` if the block raises nothing."""
    check_writable(path, overwrite=overwrite)
    try:
        with tempfile.TemporaryDirectory(prefix=".eeg-mi-", dir=path.parent) as scratch:
            draft = Path(scratch) / path.name
            yield draft
            for written in draft.rglob("*") if draft.is_dir() else [draft]:
                _flush(written)
            check_writable(path, overwrite=overwrite)
            draft.replace(path)
    except OSError as error:
        raise EegMiError(f"cannot write {path}: {error.strerror or error}.") from error


def _flush(path: Path) -> None:
    if path.is_file():
        with path.open("rb+") as file:
            os.fsync(file.fileno())
