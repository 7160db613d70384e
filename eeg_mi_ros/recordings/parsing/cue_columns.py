"""Converts a stimulus channel or a column of labels to cues, and cues to a column of labels."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.recordings.limits import MAX_CUES
from eeg_mi_ros.recordings.recording import Cue, RecordingError

# A trigger held for less than this many seconds marks an instant, and not a trial's length.
_LONGEST_PULSE = 0.25
# A channel with more than `_FEWEST_TO_DOUBT` events is not taken for cues if they come faster than
# this. The fastest BCI spellers flash a dozen times a second.
_MOST_CUES_A_SECOND, _FEWEST_TO_DOUBT = 25, 50
_UNPRINTABLE = re.compile("\x1b\\[[0-9;]*m|[\0-\x08\x0e-\x1f\ud800-\udfff]")


def label_of(value: object) -> str:
    """Return a cell or code as a label: 769, 769.0 and "769.000000" all give "769"."""
    text = unicodedata.normalize("NFC", " ".join(_UNPRINTABLE.sub("", str(value)).split()))
    try:
        number = float(text)
    except ValueError:
        return "" if text.lower() in ("n/a", "#n/a", "na", "null") else text
    if number != number:
        return ""
    return str(int(number)) if number.is_integer() and abs(number) < 2**53 else text


def label_kind(label: str) -> str:
    """Return a key under which variants of a label match, such as "Left", "left" and "left."."""
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def cues_from_stimulus(
    values: NDArray[Any], sample_rate: float, name: str, notes: list[str]
) -> list[Cue]:
    """Return a cue for each run of one code in `values` (samples,). 0 and NaN mean no event."""
    # EDF scales its integers, so a code comes back a little off.
    codes = np.rint(np.nan_to_num(np.asarray(values, np.float64), posinf=0, neginf=0))
    if np.count_nonzero(codes == -1) > len(codes) / 2:  # An actiCHamp idles at -1.
        codes[codes == -1] = 0
    return [
        Cue(start / sample_rate, pulse_length(count, sample_rate), label_of(codes[start]))
        for start, count in _runs(codes, codes != 0, sample_rate, name, notes)
    ]


def cues_from_labels(
    codes: NDArray[np.integer[Any]],
    labels: Sequence[str],
    sample_rate: float,
    positions: NDArray[np.int64],
    name: str,
    notes: list[str],
    trials: NDArray[np.int64] | None = None,
) -> list[Cue]:
    """Return a cue for each run of rows with one label.

    Row i has the label `labels[codes[i]]`, "" for none, and is sample `positions[i]`.
    A label on a single row is a cue with no duration. No cue spans two of the rows' `trials`.
    """
    keys = [label_kind(label) for label in labels]
    distinct, kinds = np.unique(np.array(keys, dtype=object), return_inverse=True)
    runs = kinds[codes] if trials is None else kinds[codes] + trials * len(distinct)
    return [
        Cue(
            positions[start] / sample_rate,
            (positions[start + count - 1] + 1 - positions[start]) / sample_rate * (count > 1),
            labels[codes[start + count // 2]],
        )
        for start, count in _runs(runs, (distinct != "")[kinds][codes], sample_rate, name, notes)
    ]


def merged(cues: Sequence[Cue], more: Sequence[Cue], sample_rate: float) -> list[Cue]:
    """Return `cues`, and those of `more` that do not repeat one of them on its sample."""
    known = {(round(cue.onset * sample_rate), cue.label) for cue in cues}
    return [*cues, *(it for it in more if (round(it.onset * sample_rate), it.label) not in known)]


def without_idle_zero(cues: list[Cue]) -> list[Cue]:
    """Drop the cues labelled 0 if they only fill the rows between instantaneous events."""
    events = [cue for cue in cues if cue.label != "0"]
    fills = any(cue.duration for cue in cues if cue.label == "0")
    return events if fills and not any(cue.duration for cue in events) else cues


def label_rows(cues: Sequence[Cue], samples: int, sample_rate: float) -> NDArray[np.object_]:
    """Return the label of each sample, "" for none. Where cues overlap, the later one wins."""
    labels = np.full(samples, "", dtype=object)
    for cue in sorted(cues, key=lambda cue: cue.onset):
        start = round(cue.onset * sample_rate)
        stop = max(round((cue.onset + cue.duration) * sample_rate), start + 1)
        labels[max(start, 0) : max(stop, 0)] = cue.label
    return labels


def pulse_length(samples: float, sample_rate: float) -> float:
    """Return the seconds for which a trigger is held, or 0 if it only marks an instant."""
    seconds = samples / sample_rate
    return seconds if samples > 1 and seconds >= _LONGEST_PULSE else 0.0


def _runs(
    codes: NDArray[Any], marked: NDArray[np.bool_], sample_rate: float, name: str, notes: list[str]
) -> list[tuple[int, int]]:
    """Return the start and the length of each run of equal `codes` that is `marked`."""
    if not len(codes):
        return []
    starts = np.flatnonzero(np.r_[True, codes[1:] != codes[:-1]])
    counts = np.diff(starts, append=len(codes))
    kept = marked[starts]
    # Trigger codes are held, or return to idle. An analog input changes at almost every sample.
    fleeting = np.count_nonzero(kept[:-2] & kept[1:-1] & (counts[:-2] + counts[1:-1] <= 4))
    restless = kept.sum() > _MOST_CUES_A_SECOND * len(codes) / sample_rate
    if kept.sum() > _FEWEST_TO_DOUBT and (restless or fleeting > kept.sum() / 2):
        notes.append(f"has {name[:40]}, which changes {kept.sum()} times, too fast to be cues.")
        return []
    if kept.sum() > MAX_CUES:
        raise RecordingError(f"has over {MAX_CUES} cues. Remove the column that holds them.")
    return list(zip(starts[kept].tolist(), counts[kept].tolist(), strict=True))
