"""The cues in the marker streams of an XDF file."""

import bisect
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.doubled_cues import DOUBLED_WITHIN
from eeg_mi_ros.recordings.parsing.cue_columns import cues_from_stimulus
from eeg_mi_ros.recordings.parsing.lsl_conventions import is_pulse_stream, marker_label
from eeg_mi_ros.recordings.parsing.sample_times import onsets_of
from eeg_mi_ros.recordings.recording import Cue
from eeg_mi_ros.recordings.xdf.streams import Stream

_MARKER_WORDS = ("marker", "event", "trigger", "stim", "annotation")
# Seconds. A marker further from the EEG than this is stamped by another clock.
_FURTHEST = 600.0


def marker_streams(others: Sequence[Stream], notes: list[str]) -> list[Stream]:
    """Return the marker streams among `others`, and add a note about any doubtful stream."""
    found = [each for each in others if is_markers(each) and not each.name.endswith("STESync")]
    if unsure := [each.title for each in others if each not in found and not each.flows]:
        notes.append(f"has the stream {listed(unsure)}, left out. --cues-from reads it as cues.")
    return found


def marker_cues(
    stream: Stream, times: NDArray[np.float64], seconds: NDArray[np.float64], notes: list[str]
) -> list[Cue]:
    """Return the cues of a marker `stream`. `times` and `seconds` are as for `onsets_of`."""
    onsets = onsets_of(stream.stamps, times, seconds)
    cues = [Cue(onsets[row], length, label) for row, length, label in _markers(stream, notes)]
    near = [cue for cue in cues if -_FURTHEST < cue.onset < seconds[-1] + _FURTHEST]
    if cues and not near:
        notes.append(
            f"has its markers {stream.title} on another clock than the EEG, "
            f"{abs(cues[0].onset):.3g} s away, so they cannot be placed and were left out. "
            "Stamp both with LSL's local_clock()."
        )
    elif far := len(cues) - len(near):
        notes.append(f"has {far} markers in {stream.title} far from the EEG's times, left out.")
    elif cues and not any(0 <= cue.onset <= seconds[-1] for cue in cues):
        notes.append(f"has all markers of {stream.title} outside the EEG. Is it on another clock?")
    return near


def without_copies(own: list[Cue], sent: Sequence[Cue], notes: list[str]) -> list[Cue]:
    """Return the EEG stream's `own` cues, without duplicates of the marker cues `sent`."""
    onsets = defaultdict(list)
    for cue in sorted(sent, key=lambda cue: cue.onset):
        onsets[cue.label].append(cue.onset)

    def is_copy(cue: Cue) -> bool:
        first = bisect.bisect(onsets[cue.label], cue.onset - DOUBLED_WITHIN)
        return first < bisect.bisect(onsets[cue.label], cue.onset + DOUBLED_WITHIN)

    kept = [cue for cue in own if not is_copy(cue)]
    if copies := len(own) - len(kept):
        notes.append(f"has {copies} cues twice, as markers and in the EEG. Each was read once.")
    return kept


def is_markers(stream: Stream) -> bool:
    """Return whether `stream` holds markers, by type or name: the OpenBCI GUI types them as EEG."""
    words = stream.kind if stream.flows and len(stream.columns) > 1 else stream.kind + stream.name
    return stream.is_text or any(word in words.lower() for word in _MARKER_WORDS)


def _markers(stream: Stream, notes: list[str]) -> list[tuple[int, float, str]]:
    """Return the row, the duration and the label of each marker."""
    labels = [column.label for column in stream.columns]
    if stream.kind == "annotations" and all(labels) and not stream.is_text:
        # MNE-LSL has a column for each label, which holds the duration, or -1 for none.
        marked = np.argwhere(np.nan_to_num(stream.values))
        return [(row, max(float(stream.values[row, at]), 0), labels[at]) for row, at in marked]
    column = next((at for at, label in enumerate(labels) if "value" in label.lower()), 0)
    if stream.flows and not stream.is_text:  # A trigger line, whose codes are held.
        held = cues_from_stimulus(stream.values[:, column], stream.rate, stream.title, notes)
        return [(round(cue.onset * stream.rate), 0.0, cue.label) for cue in held]
    if stream.is_text and len(labels) > 1:
        notes.append(
            f"has {len(labels)} columns in {stream.title}. Only column {column + 1} was read."
        )
    texts = [marker_label(row[column]) for row in stream.values]
    idle = "0" if stream.flows or is_pulse_stream(stream.name) else ""
    return [
        (row, 0.0, text)
        for row, text in enumerate(texts)
        if text != idle and not (stream.flows and texts[row - 1 : row] == [text])
    ]
