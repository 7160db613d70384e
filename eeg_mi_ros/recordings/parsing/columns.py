"""Classifies a column or signal as electrode, time, counter or cue, by its name or values."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.recordings.channels import canonical_name, is_position
from eeg_mi_ros.recordings.read_options import microvolts_in


class Role(Enum):
    """What a column holds."""

    POSITION = auto()  # an electrode with a 10-05 name, or a pair of them
    NUMBERED = auto()  # an electrode such as "Channel 3"
    TIME = auto()
    COUNTER = auto()
    CUE = auto()
    OTHER = auto()  # known not to be EEG
    UNKNOWN = auto()


# Matched against the name in lower case, with single spaces for its punctuation.
_PATTERNS = (
    (Role.TIME, r"(unix |lsl |elapsed )?(t|times?|time ?stamps?|date ?time|sec|seconds)"
                r"( ?(s|secs?|seconds|ms|msec|milliseconds|us|ns|formatted|\d+( \d+)? ?hz))?"),
    (Role.COUNTER, r"counter|(sample|packet|package) ?(index|count|counter|num|number|no|id)?"),
    (Role.CUE, r"(labels?|class|cues?|markers?|events?|triggers?|trig|stim|stimulus|sti|status|"
               r"target|condition|annotations?)( ?(\d+|id|code|name|label|value|channel))?|"
               r"marker ?value ?int|marker ?hardware|hardware ?marker|(trial|event) ?type|"
               r"trigger ?stream|device ?trigger|elements"),
    (Role.NUMBERED, r"(eeg|(eeg |exg )?(ch|chan|channel)|electrode|e)? ?\d{1,4}( \d+)?|eeg"),
    (Role.OTHER, r"|[xyz]( value)?|q\d|id|n|index|unnamed.*|(cq|eq|mot|pm|pow|mc|fe|hsi)( .*)?|"
                 r"head ?band ?on|not used|high ?bit ?flex|saturation ?flag|fw ?buffer ?size|"
                 r"(.* )?([hvlr]?eog|ecg|ekg|emg|exg|erg|gsr|eda|ppg|spo2|resp|temp|aux|acc|gyr|"
                 r"mag|misc|ref|cms|drl|gnd|sync|pulse|photic|analog|digital|other|epoch|trial|run|"
                 r"session|subject|date|duration|alpha|beta|gamma|delta|theta).*|"
                 r".*(time|rate|count|marker|event|quality|contact|cq|batter|interpol|imped|valid).*"),
)  # fmt: skip
_UNIT = re.compile(r"(.*\S)[\s_/]*[(\[\s_/]\s*(?:in )?(\w+)[)\]]?")
_RAW = re.compile("raw", re.IGNORECASE)
_EXTERNAL = re.compile(r"exg channel", re.IGNORECASE)
# BioSemi's high-density caps name their electrodes by bundle, from A1 to H32.
_BUNDLED = re.compile(r"[A-H]\d{1,2}")
_LONGEST_NAME = 100
# The fewest samples from which to guess a column's role, and the most values of a class column.
_FEWEST_TO_JUDGE, _MOST_CLASSES = 16, 12


def split_unit(name: str) -> tuple[str, float | None]:
    """Split `C3 (mV)` into `C3` and the microvolts in its unit; None where it names no unit."""
    match = _UNIT.fullmatch(name.strip()) if len(name) <= _LONGEST_NAME else None
    if match and (scale := microvolts_in(match[2])):
        return match[1].rstrip(" _/"), scale
    return name, None


def words_of(name: str) -> str:
    """Return `name` in lower case, with single spaces for its punctuation and no EEG prefix."""
    words = " ".join(re.findall(r"[^\W_]+", name[:_LONGEST_NAME].lower()))
    return re.sub(r"^eeg (?=[a-z])", "", words)


def role_of(name: str) -> Role:
    """Return what the column `name` holds."""
    if len(name) > _LONGEST_NAME:
        return Role.OTHER
    name = split_unit(name)[0]
    first, _, second = name.partition("-")
    if is_position(name) or (is_position(first) and is_position(second)):
        return Role.POSITION
    words = words_of(name)
    return next((role for role, form in _PATTERNS if re.fullmatch(form, words)), Role.UNKNOWN)


def electrode_columns(names: Sequence[str]) -> list[int]:
    """Return the indices of the electrodes among `names`.

    Unrecognised names are taken for electrodes only if no name is recognised as one.
    """
    roles = [role_of(name) for name in names]
    unknown = [index for index, role in enumerate(roles) if role is Role.UNKNOWN]
    bundled = [index for index in unknown if _BUNDLED.fullmatch(names[index].strip())]
    # RAW_C3 counts as C3, unless there is also a column C3.
    plain = {electrode_name(name) for name in names if not _RAW.match(name)}
    twins = {name for name in names if _RAW.match(name) and electrode_name(name) in plain}
    named = [
        index
        for index, role in enumerate(roles)
        if (role is Role.POSITION and names[index] not in twins)
        or (role is Role.NUMBERED and not (Role.POSITION in roles and _is_spare(names[index])))
    ]
    return sorted(named + bundled * (len(bundled) >= 8)) or unknown


def electrode_name(name: str) -> str:
    """Return the canonical name of the column `name`, without its unit."""
    return canonical_name(split_unit(name)[0])


def guess_names(columns: Sequence[NDArray[Any]]) -> list[str]:
    """Name `columns` (samples,) by their values: counter, time, marker, or else ch1, ch2, …"""
    numbers = count(1)
    return [_kind_of(column) or f"ch{next(numbers)}" for column in columns]


def is_stepwise(column: NDArray[Any]) -> bool:
    """Return whether `column` (samples,) holds a few small integers, as class codes do."""
    known = column[np.isfinite(column)]
    if len(known) < _FEWEST_TO_JUDGE or not np.array_equal(known, np.rint(known)):
        return False
    return bool(abs(known).max() < 256 and len(np.unique(known)) <= _MOST_CLASSES)


def is_unix_time(column: NDArray[Any]) -> bool:
    """Return whether `column` (samples,) is a rising Unix time, in s, ms, µs or ns."""
    ends = float(column[0]), float(column[-1])
    # The bounds are the years 2001 and 2096.
    return any(1e9 < ends[0] / unit <= ends[1] / unit < 4e9 for unit in (1, 1e3, 1e6, 1e9))


def _kind_of(column: NDArray[Any]) -> str | None:
    with np.errstate(all="ignore"):
        steps = np.diff(column.astype(np.float64))
    if len(steps) < _FEWEST_TO_JUDGE:
        return None
    if np.mean(steps == 1) > 0.9 or np.mean(steps == 2) > 0.9:
        return "counter"
    changes = np.count_nonzero(steps)
    if 0 < changes < len(steps) / 20 and np.array_equal(column, np.rint(column)):
        # A flat or saturated electrode holds its value too, but not at a small whole number.
        return "marker" if np.any(column == 0) or abs(column).max() < 256 else None
    return "time" if changes and (np.all(steps >= 0) or is_unix_time(column)) else None


def _is_spare(name: str) -> bool:
    """Return whether a numbered column beside named electrodes is a spare input or a filler."""
    return name.strip().isdigit() or bool(_EXTERNAL.match(name))
