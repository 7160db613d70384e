"""Which files are of the same person."""

import logging
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from eeg_mi_ros.core.errors import EegMiError, listed

ONE_PERSON = "subject"

_NUMBERED = r"sub-[a-z0-9]+|(?:subject|subj|sub|participant|patient)[-_ ]?\d+"
# After the numbered forms: S007R04 (PhysioNet) and P3_day1, then A01T and B0103T (BCI Competition).
_IN_FILE = re.compile(
    rf"(?<![a-z0-9])(?:{_NUMBERED}|user[-_ ]?\d+|[sp]\d+(?=r\d|run|[^a-z0-9]|$))"
    r"|^[ab]\d\d(?=(?:\d\d)?[te](?![a-z0-9]))",
    re.IGNORECASE,
)
_IN_FOLDER = re.compile(rf"{_NUMBERED}|[sp]\d+", re.IGNORECASE)
# As deep as BIDS: sub-01/ses-1/eeg/FILE.
_FOLDERS_SEARCHED = 3

_logger = logging.getLogger(__name__)


def named_subject(path: Path) -> str | None:
    """Return the person that the name of `path` or of a folder close above it shows, if any."""
    if found := _IN_FILE.search(path.name):
        return found.group()
    folders = Path(os.path.abspath(path)).parts[-2::-1][:_FOLDERS_SEARCHED]
    return next((name for name in folders if _IN_FOLDER.fullmatch(name)), None)


def _folder(path: Path) -> str:
    return str(Path(os.path.abspath(path)).parent)


def _prefix(path: Path) -> str:
    return re.split(r"[-_ .]", path.name)[0]


GROUPINGS: dict[str, Callable[[Path], str | None]] = {
    "name": named_subject,
    "folder": _folder,
    "prefix": _prefix,
    "file": os.path.abspath,
    "one": lambda path: ONE_PERSON,
}


def group_files(paths: Sequence[Path], by: str = "name") -> dict[str, list[Path]]:
    """Return each person's files, in the order given. `by` is one of GROUPINGS."""
    groups: dict[str, list[Path]] = {}
    spellings: dict[str, str] = {}
    unnamed = []
    for path in paths:
        if (name := GROUPINGS[by](path)) is None:
            unnamed.append(path)
        else:
            name = spellings.setdefault(name.lower(), name) if by == "name" else name
            groups.setdefault(name, []).append(path)
    if unnamed and len(groups) > 1:
        raise EegMiError(
            f"the file names show several people ({listed(groups)}), but not whose {unnamed[0]} "
            "is. Rename it, or group the files with --subjects folder, prefix, file or one."
        )
    if unnamed:
        if groups or _look_unrelated(paths):
            _logger.warning(
                "taking all %d files as one person's; if they are not, group them with "
                "--subjects folder, prefix or file",
                len(paths),
            )
        return {next(iter(groups), ONE_PERSON): list(paths)}
    if by in ("folder", "file"):
        above = os.path.commonpath([os.path.dirname(name) for name in groups])
        return {os.path.relpath(name, above): files for name, files in groups.items()}
    return groups


def _look_unrelated(paths: Sequence[Path]) -> bool:
    """Say whether the files differ in more than a run's number, as alice1 and bob1 do."""
    return len({(_folder(path), _prefix(path).rstrip("0123456789")) for path in paths}) > 1
