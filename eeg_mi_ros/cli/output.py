"""What commands print. Results go to standard output, and all else to standard error."""

import json
import logging
import math
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from eeg_mi_ros.core.atomic import check_writable
from eeg_mi_ros.core.errors import EegMiError

# Warnings from reading a file often explain a later error, so they are added to its message.
_READER = "eeg_mi_ros.recordings.readers"
_MOST_EXPLANATIONS = 3


class _Notices(logging.Handler):
    """Prints the package's log. Until `release_notices`, lines are held back, without repeats."""

    def __init__(self) -> None:
        super().__init__()
        self.held: dict[str, logging.LogRecord] | None = None

    def emit(self, record: logging.LogRecord) -> None:
        line = f"eeg-mi: {record.getMessage()}"
        if self.held is None:
            print(line, file=sys.stderr)
        else:
            self.held[line] = record


_notices = _Notices()


@contextmanager
def held_notices() -> Iterator[None]:
    """Hold log lines back until the block succeeds, so that an error is the only line printed."""
    logger = logging.getLogger("eeg_mi_ros")
    logger.setLevel(logging.INFO)
    logger.addHandler(_notices)
    _notices.held = {}
    try:
        yield
        release_notices()
    except EegMiError as error:
        if explanation := _explanation(error):
            raise EegMiError(f"{error} Note that {explanation}") from error
        raise
    finally:
        logger.removeHandler(_notices)


def _explanation(error: EegMiError) -> str:
    """Return the held notices about files that were read, those that `error` names first."""
    notes = [it.getMessage() for it in (_notices.held or {}).values() if it.name == _READER]
    if not notes:
        return ""
    from eeg_mi_ros.recordings.recording import RecordingError

    if isinstance(error, RecordingError):  # It is about another file, and names its own cause.
        return ""
    notes.sort(key=lambda note: Path(note.split()[0]).name not in str(error))
    return " ".join(notes[:_MOST_EXPLANATIONS])


def release_notices() -> None:
    """Print the held log lines, and later ones at once. Call it when the input has been checked."""
    _notices.acquire()  # Another thread may be logging.
    held, _notices.held = _notices.held, None
    _notices.release()
    for line in held or ():
        print(line, file=sys.stderr)


def print_json(result: Mapping[str, Any]) -> None:
    """Print one strict JSON object: NaN and infinity become null."""
    print(json.dumps(_plain(result), allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (done, total) that moves a bar, shown only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(title), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def picture_path(given: Path | None, default_name: str) -> Path:
    """Return where a command's picture goes: by default here, or else in a temporary folder."""
    path = given or Path("." if os.access(".", os.W_OK) else tempfile.mkdtemp(), default_name)
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise EegMiError(f"the picture {path} must end in .png, .svg or .pdf.")
    check_writable(path, overwrite=True)
    return path.resolve()
