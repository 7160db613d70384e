"""Wraps other libraries' parsers, which were not written with damaged files in mind."""

import logging
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eeg_mi_ros.recordings.recording import RecordingError


@contextmanager
def parsing(
    kind: str, *, logger: str | None = None, certain: bool = True
) -> Iterator[list[warnings.WarningMessage]]:
    """Turn any exception in the block into a one-line `RecordingError` about a `kind` of file.

    Yields the list of warnings that were caught. The library's `logger` is disabled meanwhile,
    because MNE's writes to standard output. Pass `certain=False` if the library knows only some
    variants of the format: the message then does not claim that the file is damaged.
    """
    library = logging.getLogger(logger or __name__)
    was_disabled, library.disabled = library.disabled, True
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    except (RecordingError, PermissionError):
        raise
    except Exception as error:
        raise RecordingError(_cause(error, kind, certain)) from error
    finally:
        library.disabled = was_disabled


@contextmanager
def named_as(path: Path, ending: str) -> Iterator[Path]:
    """Yield `path`, or a symlink to it with that `ending`, for libraries that go by extension."""
    # rosbags puts the path into a URI without escaping it.
    if path.suffix == ending and not set("?#%") & set(str(path)):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="eeg-mi-") as scratch:
        link = Path(scratch, f"recording{ending}")
        link.symlink_to(path.resolve())
        yield link


def _cause(error: Exception, kind: str, certain: bool) -> str:
    # MNE reports a missing library as a RuntimeError.
    if isinstance(error, ImportError) or re.search(r"be imported|pip install", str(error)):
        return f"needs a library that is missing ({_gist(error)}). Install it, or export as EDF."
    if isinstance(error, FileNotFoundError):
        other = Path(error.filename).name if error.filename else _gist(error)
        return f"needs another file, which is missing ({other}). Put it in the same folder."
    if isinstance(error, NotImplementedError):
        return f"is a variant of {kind} that cannot be read ({_gist(error)}). Export it as EDF."
    if certain:
        return f"is a damaged or cut off {kind} ({_gist(error)}). Copy or export it again."
    return (
        f"is a {kind} that MNE cannot read ({_gist(error)}). If it is not cut off and its own "
        "program opens it, export it as EDF there."
    )


def _gist(error: Exception) -> str:
    text = "".join(letter for letter in " ".join(str(error).split()) if letter.isprintable())
    return text[:160].rstrip(".") or type(error).__name__
