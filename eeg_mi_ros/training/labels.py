"""Which cue labels stand for which class."""

import logging
import re
from collections.abc import Container, Iterable, Mapping

from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.decoding.decoder import INVALID
from eeg_mi_ros.decoding.model import REST_NAMES, WAIT
from eeg_mi_ros.recordings.recording import Recording

_WORDS = {"left": "left", "right": "right"} | dict.fromkeys(REST_NAMES, WAIT)
# "Cue unknown": rest in OpenViBE's scenarios, but a withheld class in the BCI Competitions.
_UNKNOWN_CUE = "783"
_GDF_CODES = {"769": "left", "770": "right", _UNKNOWN_CUE: WAIT}
# OpenViBE's EDF writer stores the names of those codes.
_GDF_NAMES = {"ovtk_gdf_left": "left", "ovtk_gdf_right": "right"}
_GDF_LIMBS = {"771", "772"}
_PHYSIONET = {"t0": WAIT, "t1": "left", "t2": "right"}
# Calibration's other classes. In a run that also has left or right, --events must name them.
_OTHER_LIMBS = {name: name for name in ("hands", "feet", "forward", "backward")}
# A label in quotes may hold commas and plus signs.
_QUOTED = r"""(?:^|(?<=[=+]))\s*(?:"[^"]*"|'[^']*')"""
_HOW_TO_QUOTE = """Put a label that has commas in quotes, as in --events 'left="mi,0"'."""

_logger = logging.getLogger(__name__)


class TrainingError(EegMiError):
    """The recordings cannot be trained or scored on as asked."""


def label_key(label: str) -> str:
    """Return `label` normalised for comparison: case, spacing and 769 or 769.0 do not matter."""
    return re.sub(r"^(\d+)\.0*$", r"\1", " ".join(label.lower().split()))


def keys_among(labels: Iterable[str], named: Container[str]) -> dict[str, str]:
    """Map each label to its `label_key`, or to its stem if only the stem is in `named`.

    The stem of `left/2` is `left`. Emotiv writes markers as label/value where a label has several
    values. A stem that also occurs as a label is not used.
    """
    keys = {label: label_key(label) for label in labels}
    present = set(keys.values())
    stems = {label: key.rpartition("/")[0] for label, key in keys.items() if key not in named}
    return keys | {label: it for label, it in stems.items() if it in named and it not in present}


def parse_events(text: str) -> dict[str, str]:
    """Parse `left=T1,right=T2` into a mapping from label to class.

    `a=X+Y` gives one class two labels, and `a` alone means `a=a`.
    """
    events: dict[str, str] = {}
    for pair in filter(str.strip, _split(text, ",")):
        name, equals, labels = (part.strip() for part in pair.partition("="))
        name = name.lower() if name.lower() in _WORDS else name
        for label in map(label_key, map(_unquoted, _split(labels, "+")) if equals else [name]):
            if not name or not label or name.lower() == INVALID or not name.isprintable():
                raise TrainingError(
                    f"cannot read {pair.strip()!r} in --events. Write CLASS=LABEL, "
                    f"as in left=T1,right=T2,wait=T0; no class may be called {INVALID}."
                )
            if events.setdefault(label, name) != name:
                raise TrainingError(
                    f"--events gives the label {label} two classes. Keep one. {_HOW_TO_QUOTE}"
                )
    if not events:
        raise TrainingError("--events is empty. Write it as in left=T1,right=T2,wait=T0.")
    return events


def _split(text: str, mark: str) -> list[str]:
    """Split `text` at each `mark` that is not within a quoted label."""
    return re.findall(rf"((?:{_QUOTED}|[^{mark}])*)[{mark}]", text + mark)


def _unquoted(label: str) -> str:
    return label.strip()[1:-1] if re.fullmatch(_QUOTED + r"\s*", label) else label


def how_to_name(labels: Iterable[str]) -> str:
    """Return an example of --events that suits `labels`."""
    if any("," in label or "+" in label for label in labels):
        return f"Name them with --events. {_HOW_TO_QUOTE}"
    return "Name them, as in --events left=T1,right=T2,wait=T0."


def refuse_withheld_classes(runs: Iterable[Recording]) -> None:
    """Refuse a run whose only class cue is 783. Call it unless the user has named the labels."""
    known = (_WORDS | _GDF_CODES | _GDF_NAMES | _PHYSIONET).keys() | _GDF_LIMBS
    for run in runs:
        if known & {label_key(cue.label) for cue in run.cues} == {_UNKNOWN_CUE}:
            raise TrainingError(
                f"{run.name} has no class cue but 783, which marks a movement of unknown class, "
                "as in the evaluation files of BCI Competition IV. Leave the file out, or if 783 "
                "is rest there, give --events left=769,right=770,wait=783."
            )


def usual_events(labels: Iterable[str]) -> dict[str, str]:
    """Map the well-known labels among `labels` to classes: plain words, GDF and PhysioNet codes."""
    known = _WORDS | _GDF_CODES | _GDF_NAMES | _PHYSIONET
    # A word after the slash, as in rest/eyes_closed, may well be another class.
    present = {
        key if label.rpartition("/")[2].isdecimal() else label_key(label)
        for label, key in keys_among(labels, known).items()
    }
    if not {"left", "right"} & {known.get(label) for label in present}:
        known |= _OTHER_LIMBS
    if present & {"t1", "t2"}:
        _logger.info(
            "reading T0, T1, T2 as wait, left, right. That holds for PhysioNet runs 3, 4, 7, 8, "
            "11 and 12; the others mean both fists and both feet, and need --events."
        )
    if unused := sorted(present - known.keys()):
        _logger.info("leaving out cues labelled %s; --events can name them", listed(unused))
    return {label: name for label, name in known.items() if label in present}


def ordered_classes(events: Mapping[str, str]) -> tuple[str, ...]:
    """Return the classes: rest first, then left and right, then the others by name."""
    rank = dict.fromkeys(REST_NAMES, 0) | {"left": 1, "right": 2}
    return tuple(sorted(set(events.values()), key=lambda name: (rank.get(name, 3), name)))
