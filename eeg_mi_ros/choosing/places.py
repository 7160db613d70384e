"""The places file: YAML with `frame`, `places` (each a name and [x, y, yaw]) and `actions`."""

import math
import os
import re
import shutil
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from eeg_mi_ros.choosing.actions import EXAMPLE, Action, parse_action
from eeg_mi_ros.choosing.stakes import FEWEST_OPTIONS, MOST_OPTIONS, ChoosingError
from eeg_mi_ros.core.atomic import atomic_output
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.yaml_text import Loader, reading_yaml

DEFAULT_FRAME = "map"
LONGEST_NAME = 40
_LARGEST_FILE = 64 * 1024
# No map reaches this far, in metres, even in UTM coordinates.
_FURTHEST = 1e7
_EXAMPLE = "kitchen: [1.5, 2.0, 0.0]"
# The chair counts as at a place within this distance (m) and heading (rad). Planners stop nearer.
_NEAR, _FACING = 0.4, 0.5
NOWHERE = Pose(math.nan, math.nan, math.nan)

Check = Callable[[Mapping[str, Pose]], None]


@dataclass(frozen=True)
class Places:
    """Named places in `frame`, in the order of the file. `source` names them in errors."""

    frame: str
    places: Mapping[str, Pose]
    source: str = "the places"
    actions: Mapping[str, Action] = field(default_factory=dict)
    actions_first: bool = False

    @property
    def tiles(self) -> list[str]:
        """The names of the places and the actions, in the order of the file."""
        groups = [list(self.places), list(self.actions)]
        return groups[1] + groups[0] if self.actions_first else groups[0] + groups[1]

    def at(self, pose: Pose) -> tuple[str, ...]:
        """Return the places at which a chair with this pose stands."""
        return tuple(
            name
            for name, place in self.places.items()
            if math.dist(place[:2], pose[:2]) < _NEAR
            and abs(math.remainder(place.heading - pose.heading, math.tau)) < _FACING
        )

    def require_choice(self) -> None:
        """Refuse places that are too few to choose among."""
        if len(self.places) < FEWEST_OPTIONS:
            raise ChoosingError(
                f"a choice needs at least {FEWEST_OPTIONS} places, and {self.source} has "
                f"{len(self.places)}. Add one, as in {_EXAMPLE}."
            )


def load_places(path: str | Path) -> Places:
    """Read a places file. It may hold no place yet, for an attendant to name them."""
    path = Path(path).expanduser()
    return _parse(_read(path), str(path))


def save_place(
    path: str | Path, name: str, pose: Sequence[float] | None, check: Check | None = None
) -> Places:
    """Add or move one place, or remove it if `pose` is None, and return all the places.

    `pose` is [x, y, yaw], in metres and radians. The file is read again and replaced atomically, so
    that no other place is lost. Its actions and comments are kept, though in an unusual layout the
    comments move to the top. `check` is called with the new places, and may raise to refuse them.
    """
    path = Path(path).expanduser().resolve()
    name = checked_name(name)
    with _locked(path.parent):
        text = _read(path)
        old = _parse(text, str(path))
        name = next((other for other in old.places if _same(other, name)), name)
        if any(_same(action, name) for action in old.actions):
            raise ChoosingError(f"{name} is the name of an action. Edit {path.name} to change it.")
        places = dict(old.places)
        if pose is not None:
            places[name] = Pose(*(round(value, 3) for value in _checked_pose(name, pose, "")))
        elif places.pop(name, None) is None:
            raise ChoosingError(f"there is no place {name} to remove.")
        if len(places) + len(old.actions) > MOST_OPTIONS:
            raise ChoosingError(f"the menu holds at most {MOST_OPTIONS} tiles. Remove one first.")
        if check and pose is not None:
            check(places)
        if not os.access(path, os.W_OK):
            raise ChoosingError(f"cannot write {path}: it is read-only.")
        new = replace(old, places=places)
        content = (_edited(text, name, new) or _rewritten(text, new)).encode()
        if len(content) > _LARGEST_FILE:
            raise ChoosingError(f"{path} would grow to over 64 KiB. Shorten its comments.")
        with atomic_output(path, overwrite=True) as draft:
            draft.write_bytes(content)
            shutil.copymode(path, draft)
    return new


def places_text(places: Places) -> str:
    """Return the content of a places file."""
    lines = [f"  {_line(name, place)}\n" for name, place in places.places.items()]
    sections = ["".join(["places:\n", *lines])]
    if places.actions:
        lines = [f"  {_dumped({name: it.written})}\n" for name, it in places.actions.items()]
        sections.insert(0 if places.actions_first else 1, "".join(["actions:\n", *lines]))
    return "".join([yaml.safe_dump({"frame": places.frame}), *sections])


def _read(path: Path) -> str:
    if not path.is_file():
        raise ChoosingError(f"there is no places file {path}. docs/guides/places.md shows one.")
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise ChoosingError(f"{path} is too large for a places file: over 64 KiB.")
        return content.decode("utf-8-sig")
    except OSError as error:
        raise ChoosingError(f"cannot read {path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise ChoosingError(f"{path} is not a places file: it is not UTF-8 text.") from error


def _parse(text: str, source: str) -> Places:
    # Parse YAML nodes, since loading would hide a repeated name and turn `no` or `101` into a
    # value.
    with reading_yaml(text, source, ChoosingError):
        return _places(yaml.compose(text, Loader), source)


def _places(root: yaml.Node | None, source: str) -> Places:
    top = dict(_entries(root, source, "frame and places"))
    if unknown := sorted(top.keys() - {"frame", "places", "actions"}):
        raise ChoosingError(
            f"{source} has the key {unknown[0]!r}. It takes frame, places and actions."
        )
    if not top.keys() & {"places", "actions"}:
        raise ChoosingError(f"{source} has no key places. Under it, write lines like {_EXAMPLE}.")
    frame = top["frame"].value if "frame" in top else DEFAULT_FRAME
    if not isinstance(frame, str) or len(frame.split()) != 1 or not frame.isprintable():
        raise ChoosingError(f"{source}: frame must be the name of a frame, such as map.")
    places = {}
    for key, node in _section(top, "places", source, _EXAMPLE):
        name = checked_name(key, f"{source}: ")
        values = [item.value for item in node.value] if isinstance(node, yaml.SequenceNode) else []
        places[name] = _checked_pose(name, values, f"{source}: ")
    actions = {}
    for key, node in _section(top, "actions", source, EXAMPLE):
        name = checked_name(key, f"{source}: ")
        if any(_same(place, name) for place in places):
            raise ChoosingError(f"{source}: the name {name!r} is that of a place and an action.")
        actions[name] = _action(node, f"{source}, line {node.start_mark.line + 1}: action {name}")
    if len(places) + len(actions) > MOST_OPTIONS:
        kinds = "places and actions" if actions else "places"
        raise ChoosingError(
            f"{source} has {len(places) + len(actions)} {kinds}, and the menu holds at most "
            f"{MOST_OPTIONS}."
        )
    first = next(key for key in top if key != "frame")
    frame = frame.lstrip("/")  # TF refuses the slash of ROS 1.
    return Places(
        frame, places, source, actions, actions_first=bool(actions) and first == "actions"
    )


def _section(
    top: Mapping[str, yaml.Node], key: str, source: str, example: str
) -> list[tuple[str, yaml.Node]]:
    return _entries(top[key], source, f"{key}, with lines like {example}") if key in top else []


def _action(node: yaml.Node, where: str) -> Action:
    pairs = node.value if isinstance(node, yaml.MappingNode) else []
    fields = {}
    for key, value in pairs:
        if not (isinstance(key, yaml.ScalarNode) and isinstance(value, yaml.ScalarNode)):
            raise ChoosingError(f"{where} must hold plain text, as in {EXAMPLE}.")
        if key.value in fields:
            raise ChoosingError(f"{where} has {key.value[:LONGEST_NAME]!r} twice.")
        fields[key.value] = "" if value.tag.endswith(":null") else value.value
    return parse_action(fields, where)


def _entries(node: yaml.Node | None, source: str, expected: str) -> list[tuple[str, yaml.Node]]:
    if isinstance(node, yaml.ScalarNode) and node.tag.endswith(":null"):
        return []
    if not isinstance(node, yaml.MappingNode) or not all(
        isinstance(key, yaml.ScalarNode) for key, _ in node.value
    ):
        raise ChoosingError(f"{source} is not a places file: it must hold {expected}.")
    seen = set()
    for key, _ in node.value:
        if (folded := _folded(key.value)) in seen:
            raise ChoosingError(
                f"{source}, line {key.start_mark.line + 1}: the name "
                f"{key.value[:LONGEST_NAME]!r} is given twice."
            )
        seen.add(folded)
    return [(key.value, value) for key, value in node.value]


def _folded(name: str) -> str:
    """Normalise case, spacing and Unicode, so that names which look alike compare as equal."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _same(one: str, other: str) -> bool:
    return _folded(one) == _folded(other)


def checked_name(name: str, where: str = "") -> str:
    """Return a tile's name without surrounding spaces. Raise ChoosingError if it is invalid."""
    name = name.strip()
    breaks_line = any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name)
    if not 0 < len(name) <= LONGEST_NAME or breaks_line:
        raise ChoosingError(
            f"{where}a name must be one line of 1 to {LONGEST_NAME} characters, "
            f"not {name[: 2 * LONGEST_NAME]!r}."
        )
    return name


def _checked_pose(name: str, values: Sequence[float | str], where: str) -> Pose:
    try:
        place = Pose(*map(float, values))
    except (TypeError, ValueError):
        place = NOWHERE
    if not all(abs(value) < _FURTHEST for value in place):
        raise ChoosingError(
            f"{where}the place {name} must be [x, y, yaw]: three numbers, in metres and radians."
        )
    return place


def _line(name: str, place: Pose) -> str:
    return _dumped({name: [float(value) for value in place]})


def _dumped(content: object) -> str:
    return yaml.safe_dump(content, allow_unicode=True, default_flow_style=None, width=999).strip()


def _edited(text: str, name: str, wanted: Places) -> str | None:
    """Return `text` with only this place's line changed, or None if that does not give `wanted`."""
    top = dict(_entries(yaml.compose(text, Loader), "", ""))
    if "places" not in top:
        text = text.rstrip("\n") + "\nplaces:\n"
        with suppress(ChoosingError):  # No line can follow a mapping in braces.
            _parse(text, "")
            return _edited(text, name, wanted)
        return None
    entries = top["places"].value if isinstance(top["places"], yaml.MappingNode) else []
    line = _line(name, wanted.places[name]) if name in wanted.places else ""
    found = [(key, value) for key, value in entries if _same(key.value, name)]
    if found:
        key, value = found[0]
        edited = text[: key.start_mark.index] + line + text[value.end_mark.index :]
    else:
        lines = text.splitlines()
        last, indent = (
            (entries[-1][1].end_mark.line, entries[-1][0].start_mark.column)
            if entries
            else (top["places"].end_mark.line, 2)
        )
        edited = "\n".join([*lines[: last + 1], " " * indent + line, *lines[last + 1 :], ""])
    try:
        whole = _parse(edited, wanted.source) == wanted and _comments(edited) == _comments(text)
        return edited if whole else None
    except ChoosingError:
        return None


def _rewritten(text: str, wanted: Places) -> str:
    """Return a file in the usual layout, below the comments that `text` had."""
    return "".join(f"{comment}\n" for comment in _comments(text)) + places_text(wanted)


def _comments(text: str) -> list[str]:
    """Return the comments of a YAML text, which are what lies between its tokens."""
    gaps, end = [], 0
    token: Any  # The stubs allow a token with no marks, but the scanner makes none.
    for token in yaml.scan(text, Loader):
        gaps.append(text[end : token.start_mark.index])
        if getattr(token, "style", None) in ("|", ">"):  # Its first line can have a comment.
            gaps.append(text[token.start_mark.index :].partition("\n")[0])
        end = max(end, token.end_mark.index)
    return [comment.strip() for comment in re.findall("#.*", "\n".join(gaps))]


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Hold an exclusive lock while saving. It is on the folder, since the file is replaced."""
    import fcntl

    try:
        handle = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise ChoosingError(f"cannot write in {folder}: {error.strerror}.") from error
    try:
        fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)
