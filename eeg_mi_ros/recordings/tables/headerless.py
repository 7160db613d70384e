"""Names the columns of a table without a header, from a known layout or from their values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.recordings.parsing.columns import guess_names, is_stepwise, is_unix_time
from eeg_mi_ros.recordings.parsing.lsl_conventions import (
    UNICORN_COLUMNS,
    UNICORN_ELECTRODES,
    is_unicorn,
)
from eeg_mi_ros.recordings.parsing.packets import MUSE, shared_numbers
from eeg_mi_ros.recordings.parsing.text import file_beside, side_text

_Columns = Sequence[NDArray[np.float64]]
# BrainFlow's boards, keyed by the index of their Unix time column: (name, number of electrodes
# after the counter, rate in Hz).
_BRAINFLOW = {
    22: ("Cyton", 8, 250.0),
    30: ("Cyton with Daisy", 16, 125.0),
    13: ("Ganglion", 4, 200.0),
}
_ENOBIO_SIZES = (8, 20, 32)
# A column with larger values is an electrode even if it is flat: a saturated electrode lies far
# above any status byte or acceleration.
_LARGEST_STATUS = 1000.0
# An electrode changes at more than this share of its samples, and its median step is more than this
# share of the first electrodes' step.
_LEAST_CHANGES, _LEAST_STEP = 0.3, 0.02
# A median step of this many microvolts always suffices, since mains hum can inflate the steps of
# the first electrodes.
_STEP_OF_EEG = 2.0


@dataclass(frozen=True)
class Guess:
    """Names for the columns, in which electrodes are ch1, ch2, …, and what else is known."""

    names: list[str]
    # The vendor whose layout matched, or "" if the names were guessed from the values alone.
    maker: str = ""
    # That device's default sample rate, in Hz.
    usual_rate: float | None = None
    microvolts: float | None = None
    electrodes: Sequence[str] | None = None


def guess_layout(path: Path, columns: _Columns) -> Guess:
    """Return what the numeric `columns` (samples,) of the table at `path` hold."""
    for first in (0, 1):
        rest = columns[first:]
        if known := rest and (
            _enobio(path, rest) or _unicorn(rest) or _muse(rest) or _brainflow(rest)
        ):
            return replace(known, names=["index"] * first + known.names)
        if not np.array_equal(columns[0], np.arange(len(columns[0]))):  # An index from pandas.
            break
    return _any(columns)


def _numbered(electrodes: int) -> list[str]:
    return [f"ch{at + 1}" for at in range(electrodes)]


def _enobio(path: Path, columns: _Columns) -> Guess | None:
    """Match an Enobio's .easy: EEG in nV, optional acceleration and sensor, marker, time."""
    sizes = [size for size in _ENOBIO_SIZES if len(columns) - 2 - size in (0, 1, 3, 4)]
    if not (sizes and is_unix_time(columns[-1])):
        return None
    first = columns[0][np.isfinite(columns[0])]
    in_nanovolts = len(first) > 1 and np.median(abs(np.diff(first))) > 500 and not np.any(first % 1)
    if ".easy" not in path.name.lower() and not (in_nanovolts and columns[-1][0] > 1e11):
        return None
    size, info = sizes[0], file_beside(path, f"{path.stem}.info")
    text = side_text(info, []) if info else ""
    montage = re.findall(r"^[ \t]*Channel \d+: *(\S+)", text, re.MULTILINE)[:size]
    names = [*_numbered(size), *["other"] * (len(columns) - 2 - size), "marker", "timestamp"]
    return Guess(names, "Neuroelectrics", 500.0, 1e-3, montage if len(montage) == size else None)


def _unicorn(columns: _Columns) -> Guess | None:
    """Match the Unicorn's own columns, to which BrainFlow may add the time and a marker."""
    own = len(UNICORN_COLUMNS)
    timed = len(columns) in (own + 1, own + 2) and is_unix_time(columns[own])
    if not (timed or len(columns) == own) or not is_unicorn(np.array(columns[own - 2 : own]).T):
        return None
    names = [*_numbered(8), *UNICORN_COLUMNS[8:], "timestamp", "marker"]
    return Guess(names[: len(columns)], "the Unicorn", 250.0, electrodes=UNICORN_ELECTRODES)


def _muse(columns: _Columns) -> Guess | None:
    """Match BrainFlow's Muse: counter, four electrodes, spare input if newer, time, marker."""
    at = len(columns) - 2
    if at not in (5, 6) or not is_unix_time(columns[at]) or shared_numbers(columns[0]) != MUSE:
        return None
    names = ["counter", *_numbered(4), *["other"] * (at - 5), "timestamp", "marker"]
    return Guess(names, "BrainFlow's Muse", 256.0, electrodes=("TP9", "AF7", "AF8", "TP10"))


def _brainflow(columns: _Columns) -> Guess | None:
    """Match an OpenBCI board: counter, EEG, other readings, time, marker (since BrainFlow 4)."""
    for at, (board, size, rate) in _BRAINFLOW.items():
        if len(columns) in (at + 1, at + 2) and is_unix_time(columns[at]):
            counts = np.all((columns[0] % 1 == 0) & (columns[0] >= 0) & (columns[0] < 256))
            # A real board has an idle auxiliary column. BrainFlow's synthetic board has the Daisy's
            # width and no idle column, so none is required at that width.
            idle = min(map(_changes, columns[size + 1 : at])) < _LEAST_CHANGES or size == 16
            names = ["counter", *_numbered(size), *["other"] * (at - size - 1), "timestamp"]
            if counts and idle:
                return Guess([*names, "marker"][: len(columns)], f"BrainFlow's {board}", rate)
    return None


def _any(columns: _Columns) -> Guess:
    """Guess an unknown layout: one block of electrodes, with slower or smaller readings outside."""
    names = guess_names(columns)
    places = [at for at, name in enumerate(names) if name.startswith("ch")]
    lively = [at for at in places if _changes(columns[at]) > 0.5 and not is_stepwise(columns[at])]
    if not lively:
        return Guess(names)
    step = np.median([_step(columns[at]) for at in lively[:4]])
    like_eeg = [
        at
        for at in places
        if np.fmax.reduce(abs(columns[at])) > _LARGEST_STATUS
        or (
            _changes(columns[at]) > _LEAST_CHANGES
            and _step(columns[at]) > min(_LEAST_STEP * step, _STEP_OF_EEG)
            and not is_stepwise(columns[at])
        )
    ]
    numbers = count(1)
    for at in places:
        inside = like_eeg and like_eeg[0] <= at <= like_eeg[-1]
        names[at] = f"ch{next(numbers)}" if inside else "other"
    return Guess(names)


def _changes(column: NDArray[np.float64]) -> float:
    """Return the share of the samples at which `column` changes."""
    return np.count_nonzero(abs(np.diff(column)) > 0) / max(len(column) - 1, 1)


def _step(column: NDArray[np.float64]) -> float:
    steps = abs(np.diff(column))
    return float(np.median(steps[steps > 0]))
