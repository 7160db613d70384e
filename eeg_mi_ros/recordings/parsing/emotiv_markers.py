"""Reads the side files (sidecars) in which EmotivPRO keeps its markers' labels."""

import csv
import json
import re
from collections import defaultdict
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

from eeg_mi_ros.recordings.parsing.cue_columns import label_kind, label_of
from eeg_mi_ros.recordings.parsing.signals import Signals
from eeg_mi_ros.recordings.parsing.text import side_text, small_table
from eeg_mi_ros.recordings.recording import Cue, RecordingError

# An export's name lists its extra streams before the extension. A side file's name may omit them.
_TAGS = r"(?:\.(?:md|pm|bp|mc|fe|eq|cq))*"
_ENDINGS = (r"_intervalMarker\.csv", r"[._ -]?(?:cortex\.marker)?\.json")
# The most marker files to try when none has the export's name.
_MOST_CANDIDATES = 50
# From this many markers on, values that are all different may be trial numbers.
_FEWEST_NUMBERED = 5


def side_file_cues(
    path: Path, signals: Signals, *, local_time: bool = False, whole_seconds: bool = False
) -> list[Cue]:
    """Return the cues that a side file of the export `path` holds, or none.

    With `local_time`, `signals.start_time` is local time that was read as if it were UTC, as in
    EDF. With `whole_seconds`, it is truncated to the second.
    """
    stem = re.escape(re.sub(f"{_TAGS}$", "", path.stem))
    try:
        siblings = sorted(path.parent.iterdir())
    except OSError:
        return []
    for ending in _ENDINGS:
        for side in siblings:
            if re.fullmatch(stem + _TAGS + ending, side.name, re.IGNORECASE) and (
                cues := _read(side, signals, local_time)
            ):
                coarse = whole_seconds and side.suffix.lower() == ".json"
                if coarse and len(cues) == len(signals.cues):  # The EDF has the exact onsets.
                    pairs = zip(signals.cues, sorted(cues, key=lambda cue: cue.onset), strict=True)
                    return [Cue(own.onset, cue.duration, cue.label) for own, cue in pairs]
                if inside := _inside(cues, signals):
                    if outside := len(cues) - len(inside):
                        signals.notes.append(
                            f"leaves out {outside} markers of {side.name} that lie outside it."
                        )
                    if coarse:
                        signals.notes.append(f"places the cues of {side.name} only to a second.")
                    return inside
                signals.notes.append(f"has no marker of {side.name} within its time span.")
    return []


def renamed_side_file_cues(path: Path, signals: Signals) -> list[Cue]:
    """Return the cues of a marker file of another name, if exactly one fits the time span."""
    found = {}
    for side in sorted(path.parent.glob("*marker.json"))[:_MOST_CANDIDATES]:
        try:
            cues = _read(side, signals, local_time=False)
        except RecordingError:
            continue
        if cues and _inside(cues, signals) == cues:
            found[side.name] = cues
    if len(found) != 1:
        return []
    name, cues = found.popitem()
    signals.notes.append(f"takes its cues from {name}, whose times match.")
    return cues


def _inside(cues: list[Cue], signals: Signals) -> list[Cue]:
    seconds = len(signals.data) / (signals.sample_rate or 1)
    return [cue for cue in cues if -1 <= cue.onset <= seconds + 1]


def _read(side: Path, signals: Signals, local_time: bool) -> list[Cue]:
    try:
        if not side.is_file():
            return []
        text = side_text(side, signals.notes)
        if side.suffix.lower() == ".csv":
            return _from_table(text)
        return _from_json(json.loads(text), signals.start_time, local_time)
    except (
        RecordingError, OSError, ValueError, LookupError, TypeError, AttributeError,
        OverflowError, RecursionError, csv.Error,
    ) as error:  # fmt: skip
        raise RecordingError(
            f"has a marker file that cannot be read, {side.name} ({str(error)[:100]}). "
            "Export it again, or move it away."
        ) from error


def _from_table(text: str) -> list[Cue]:
    markers = small_table(text, ["latency", "duration", "type"])
    labels = _labels([(marker["type"], marker.get("marker_value")) for marker in markers])
    return [
        Cue(
            float(marker["latency"].replace(",", ".")),
            float(marker["duration"].replace(",", ".").strip() or 0),
            label,
        )
        for marker, label in zip(markers, labels, strict=True)
    ]


def _labels(markers: list[tuple[Any, Any]]) -> list[str]:
    """Return a cue label for each (label, value): `label/value` if the values are classes."""
    pairs = [[label_of("" if part is None else part) for part in marker] for marker in markers]
    values = defaultdict(list)
    for label, value in pairs:
        values[label_kind(label)].append(value)
    # If there are other labels, values that never repeat are trial numbers and not classes.
    shared = {
        label
        for label, own in values.items()
        if len(set(own)) > 1
        and not (len(values) > 1 and len(set(own)) == len(own) >= _FEWEST_NUMBERED)
    }
    return [
        f"{label}/{value}" if label and value and label_kind(label) in shared else label or value
        for label, value in pairs
    ]


def _from_json(content: Any, start_time: float, local_time: bool) -> list[Cue]:
    if not isinstance(content, dict):
        return []
    cues = []
    markers = content.get("Markers") or content.get("markers") or ()
    labels = _labels([(marker.get("label"), marker.get("value")) for marker in markers])
    for marker, label in zip(markers, labels, strict=True):
        start = _seconds(marker["startDatetime"], local_time)
        end = _seconds(marker.get("endDatetime") or marker["startDatetime"], local_time)
        cues.append(Cue(round(start - start_time, 6), round(max(end - start, 0), 6), label))
    return cues


def _seconds(text: str, local_time: bool) -> float:
    # Python 3.10 reads neither "Z" nor fractions of other lengths than 3 and 6.
    text = re.sub(r"\.(\d+)", lambda digits: f".{digits[1][:6]:0<6}", text.replace("Z", "+00:00"))
    moment = datetime.fromisoformat(text)
    if local_time or moment.tzinfo is None:
        moment = moment.replace(tzinfo=timezone.utc)
    return moment.timestamp()
