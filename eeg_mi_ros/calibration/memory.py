"""What calibration remembers from one sitting to the next, in a JSON file beside the runs."""

import json
import logging
from datetime import datetime
from pathlib import Path
from typing import Any

from eeg_mi_ros.calibration.folders import free_path, make_folder
from eeg_mi_ros.calibration.protocol import STYLES, TASKS
from eeg_mi_ros.core.atomic import atomic_output
from eeg_mi_ros.core.errors import EegMiError, listed

_OUTCOMES = ("works", "worse", "unsure")
_TIME_FORMAT = "%Y-%m-%d %H:%M"
# The file's schema. "*" is any key, a tuple lists the allowed words, and `float` is from 0 to 1.
_RUN = {
    "used": bool,
    "part_of": str,
    "cut_short_by": str,
    "files": str,
    "started": datetime,
    "trials": {"*": int},
    "poor": {"*": str},
    "spoilt": int,
}
_SCORE = {"time": datetime, "model": str, "accuracy": float, "trials": int}
_SHAPE = {
    "classes": tuple(TASKS),
    "cues": STYLES,
    "runs": {"*": _RUN},
    "checks": {"*": [_SCORE | {"low": float, "high": float, "outcome": _OUTCOMES, "summary": str}]},
    "models": {"*": [_SCORE | {"lost": str, "faulty": str}]},
    "by_model": {"*": {"options": str, "failed_check": bool}},
}
_KINDS = {
    bool: "true or false",
    str: "text",
    int: "a count",
    float: "a number from 0 to 1",
    datetime: "a time such as 2025-03-01 09:30",
}

_logger = logging.getLogger(__name__)


def local_time(unix_time: float) -> str:
    """Return a time as in 2025-03-01 09:30. The first ten characters are the date."""
    return datetime.fromtimestamp(unix_time).strftime(_TIME_FORMAT)


class Memory:
    """The file at `path`, and a hidden spare copy that stands in if the file is damaged.

    A fault never ends the sitting: `problem` describes it. Edits by hand and unknown keys are kept.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.problem = path, ""
        self._spare = path.with_name(f".{path.name}")
        self._content: dict[str, Any] = {}
        self._known: bytes | None = None
        self._load()
        if not path.exists() and self._spare.exists():
            self._restore("it is missing")

    def get(self, *keys: str, default: Any = None) -> Any:
        """Return the value under these nested `keys`."""
        value = self._content
        for key in keys:
            if key not in value:
                return default
            value = value[key]
        return value

    def update(self, *keys: str, **fields: Any) -> None:
        """Set these `fields` of the object under these nested `keys`."""
        self._load()
        target = self._content
        for key in keys:
            target = target.setdefault(key, {})
        target.update(fields)
        self._save()

    def append(self, section: str, task: str, entry: dict[str, Any]) -> None:
        """Add `entry` to the "checks" or the "models" of a task's folder."""
        self._load()
        self._content.setdefault(section, {}).setdefault(task, []).append(entry)
        self._save()

    def _load(self) -> None:
        try:
            if self.path.exists() and (written := self.path.read_bytes()) != self._known:
                self._content, self._known = _parse(written), written
        except (OSError, ValueError, RecursionError) as error:
            self._restore(str(getattr(error, "strerror", None) or error))

    def _restore(self, cause: str) -> None:
        try:
            self._content = _parse(self._spare.read_bytes())
            remedy = "What calibration last saved is used instead."
        except (OSError, ValueError, RecursionError):
            remedy = "The runs and the model are whole, but check the classes and the ticks."
        try:
            if self.path.exists():
                aside = self.path.rename(free_path(self.path.parent, "damaged-memory", ".json"))
                remedy = f"It is kept as {aside.name}. {remedy}"
        except OSError as error:
            self._tell(
                f"the file {self.path} cannot be read ({cause}) or moved ({error.strerror})."
            )
            return
        self._tell(f"the file {self.path} cannot be read ({cause}). {remedy}")
        self._save()

    def _save(self) -> None:
        written = json.dumps(self._content, indent=1).encode() + b"\n"
        try:
            make_folder(self.path.parent)
            for path in (self.path, self._spare):
                with atomic_output(path, overwrite=True) as draft:
                    draft.write_bytes(written)
                self._known = written
        except EegMiError as error:
            self._tell(f"{error} The next sitting will not remember this one's choices.")

    def _tell(self, problem: str) -> None:
        self.problem = problem
        _logger.warning("%s", problem)


def _parse(written: bytes) -> dict[str, Any]:
    content: dict[str, Any] = json.loads(written)
    _require(content, _SHAPE, ())
    return content


def _require(value: Any, shape: Any, keys: tuple[str, ...]) -> None:
    """Raise ValueError unless `value` has this shape. Keys are optional, except in lists."""
    where = " > ".join(keys) or "its content"
    if isinstance(shape, dict | list) and type(value) is not type(shape):
        raise ValueError(f"{where} must be {'a list' if isinstance(shape, list) else 'an object'}")
    if isinstance(shape, dict):
        for key, inner in value.items():
            if inner_shape := shape.get(key, shape.get("*")):
                _require(inner, inner_shape, (*keys, key))
    elif isinstance(shape, list):
        for number, entry in enumerate(value, 1):
            _require(entry, shape[0], (*keys, f"entry {number}"))
            if lacking := sorted(shape[0].keys() - entry.keys()):
                raise ValueError(f"{where} > entry {number} lacks {listed(lacking)}")
    elif not _fits(value, shape):
        raise ValueError(f"{where} must be {_KINDS.get(shape) or 'one of ' + listed(shape)}")


def _fits(value: Any, kind: Any) -> bool:
    if kind is datetime:
        try:
            return bool(datetime.strptime(value, _TIME_FORMAT).strftime(_TIME_FORMAT) == value)
        except (TypeError, ValueError):
            return False
    if kind is float:
        return type(value) in (int, float) and 0 <= value <= 1
    if isinstance(kind, tuple):
        return value in kind
    return type(value) is kind and (kind is not int or value >= 0)
