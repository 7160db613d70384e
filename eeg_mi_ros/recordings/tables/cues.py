"""Finds the cues in a table's columns, or in EmotivPRO's marker file beside it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.gaps import lost_rows
from eeg_mi_ros.recordings.parsing.columns import Role, role_of, words_of
from eeg_mi_ros.recordings.parsing.cue_columns import (
    cues_from_labels,
    label_of,
    pulse_length,
    without_idle_zero,
)
from eeg_mi_ros.recordings.parsing.emotiv_markers import renamed_side_file_cues, side_file_cues
from eeg_mi_ros.recordings.parsing.signals import Signals
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import Cue, RecordingError
from eeg_mi_ros.recordings.tables.cells import NO_VALUE, number_in
from eeg_mi_ros.recordings.tables.layout import Layout
from eeg_mi_ros.recordings.tables.rows import Rows
from eeg_mi_ros.recordings.tables.times import TableTimes

# Columns that say more about another column's cues.
_DETAIL = re.compile("event date|event duration|markerindex")
# Names that suggest a cue column. Emotiv's MarkerType is not one: it only tells an instant from an
# interval.
_HINT = re.compile("marker(?!type)|event|label|class|trig")
# In columns with these names, 0 means no event. In all others, a row's value is its class, and 0
# can be a class.
_EVENT_COLUMN = re.compile(r"marker|trig|\b(event|sti|status|annotation|elements)")
# A column of text with more values than this holds free text rather than classes.
_MOST_LABELS = 50


@dataclass(frozen=True)
class CueColumns:
    """The indices into `names` of the columns that certainly, or possibly, hold cues."""

    names: Sequence[str]
    certain: list[int]
    possible: list[int]
    # Whether --cues-from names the certain ones.
    asked: bool

    @classmethod
    def find(cls, names: Sequence[str], layout: Layout, options: ReadOptions) -> "CueColumns":
        """Classify the columns by `names`, or by the header's own name where that is "other"."""
        own = [
            header if name == "other" else name
            for name, header in zip(names, layout.names or names, strict=True)
        ]
        if asked := [at for at, name in enumerate(own) if options.names_cues(name)]:
            return cls(own, asked, [], asked=True)
        words = [words_of(name) for name in own]
        hinted = {
            at
            for at, it in enumerate(words)
            if _HINT.search(it) or (it == "y" and "x" not in words)
        }
        wordy = (layout.textual - layout.clocks) | hinted
        possible = [
            at
            for at, name in enumerate(own)
            if (role_of(name) is Role.OTHER and at in wordy and not _DETAIL.fullmatch(words[at]))
            or (role_of(name) is Role.UNKNOWN and at in wordy | layout.blank)
        ]
        certain = [at for at, name in enumerate(own) if role_of(name) is Role.CUE]
        return cls(own, certain, possible, asked=False)

    def needs(self, column: int) -> bool:
        """Return whether the cues need the text of `column`."""
        is_detail = _DETAIL.fullmatch(words_of(self.names[column]))
        return bool(is_detail) or column in self.certain or column in self.possible


def split_event_rows(names: Sequence[str], rows: Rows) -> tuple[Rows, list[tuple[int, str]]]:
    """Split off Mind Monitor's event rows. Return the sample rows, and (row, label) per event."""
    texts = [texts for at, texts in rows.texts.items() if words_of(names[at]) == "elements"]
    if not texts or (is_event := (texts[0] != "") & lost_rows(rows.data)).all():
        return rows, []
    following = np.minimum(np.cumsum(~is_event), np.count_nonzero(~is_event) - 1)
    events = zip(following[is_event].tolist(), map(label_of, texts[0][is_event]), strict=True)
    return rows.only(~is_event), list(events)


def table_cues(
    path: Path, found: CueColumns, rows: Rows, times: TableTimes, signals: Signals
) -> list[Cue]:
    """Return the cues of the table at `path`, whose samples are in `signals`."""
    names = found.names
    columns = {words_of(names[at]): texts for at, texts in rows.texts.items()}
    if {"event id", "event date"} <= columns.keys() and not found.asked:
        return _openvibe_cues(columns, rows, times)
    cues = [
        cue
        for at in found.certain
        if at in rows.texts
        for cue in _column_cues(rows.texts[at], names[at], times, signals.notes)
    ]
    if found.asked:
        return cues
    cues += _possible_cues(found, rows, times, signals.notes, needed=not cues)
    if not any(name.startswith("EEG.") for name in names):
        return cues
    marked = any(map(label_of, pd.unique(columns.get("markerindex", np.array([], object)))))
    beside = side_file_cues(path, signals) or (marked and renamed_side_file_cues(path, signals))
    if not beside:
        if marked and not cues:
            signals.notes.append(
                "has markers whose labels are in another file. "
                "Put the export's .json or _intervalMarker.csv beside it."
            )
        return cues
    if times.exact and times.start_time:
        beside = [replace(cue, onset=times.onset(times.start_time + cue.onset)) for cue in beside]
    # The columns repeat the side file's markers as numbers, at their starts and ends.
    edges = [edge for cue in beside for edge in (cue.onset, cue.onset + cue.duration)]
    taken = {round(edge * times.rate, 0) + shift for edge in edges for shift in range(-2, 3)}
    return beside + [cue for cue in cues if round(cue.onset * times.rate) not in taken]


def cell_label(cell: str) -> str:
    """Return the label that a cell stands for, or "" for none."""
    number = number_in(cell.strip(), ",") if "," in cell else None
    if len(cell) > 1 and cell[0] == cell[-1] == "'":  # ARFF's quotes.
        cell = cell[1:-1]
    return "" if cell in NO_VALUE else label_of(cell if number is None else number)


def _possible_cues(
    found: CueColumns, rows: Rows, times: TableTimes, notes: list[str], *, needed: bool
) -> list[Cue]:
    """Return the cues of the only candidate column, if `needed`. Otherwise note the candidates."""
    counts = {at: len(pd.unique(rows.texts[at])) for at in found.possible if at in rows.texts}
    # A column with a single value names the person, or the class of the whole file.
    filled = [
        at for at, count in counts.items() if count > 1 or cell_label(rows.texts[at][0]).strip("0")
    ]
    varied = [at for at in filled if 1 < counts[at] <= _MOST_LABELS]
    if needed and len(varied) == 1:
        name = found.names[varied[0]]
        notes.append(f"takes its cues from the column {name[:40]}, whose name is not known.")
        return _column_cues(rows.texts[varied[0]], name, times, notes)
    if unused := filled if needed else varied:
        notes.append(
            f"may have cues in {listed(found.names[at][:40] for at in unused)}, left out. "
            "--cues-from reads a column as cues."
        )
    return []


def _column_cues(
    texts: NDArray[np.object_], name: str, times: TableTimes, notes: list[str]
) -> list[Cue]:
    of_events = _EVENT_COLUMN.search(words_of(name))
    if times.lead_in is not None and not of_events:
        texts = np.where(times.lead_in, "", texts)
    codes, cells = pd.factorize(texts)
    labels = [cell_label(cell) for cell in cells]
    if of_events:
        labels = ["" if label == "0" else label for label in labels]
    cues = cues_from_labels(codes, labels, times.rate, times.positions, name, notes, times.trials)
    if not of_events:
        return without_idle_zero(cues)
    return [
        replace(cue, duration=pulse_length(round(cue.duration * times.rate), times.rate))
        for cue in cues
    ]


def _openvibe_cues(
    columns: dict[str, NDArray[np.object_]], rows: Rows, times: TableTimes
) -> list[Cue]:
    """Return OpenViBE's events. One cell may list several, with colons, each with its own time."""
    cues = []
    for row in np.flatnonzero(columns["event id"] != ""):
        codes = columns["event id"][row].strip().split(":")
        if codes == [""]:
            continue
        lengths = columns["event duration"][row] if "event duration" in columns else ""
        try:
            dates, durations = (
                [float(part.replace(",", ".")) for part in cell.split(":")]
                for cell in (columns["event date"][row], lengths or ":".join("0" * len(codes)))
            )
            cues += [
                Cue(times.onset(date), duration, label_of(code))
                for code, date, duration in zip(codes, dates, durations, strict=True)
            ]
        except ValueError as error:
            raise RecordingError(
                f"has events in line {rows.lines[row]} whose codes, dates and durations do not "
                "match. A spreadsheet may have taken them for times: use the original export."
            ) from error
    return cues
