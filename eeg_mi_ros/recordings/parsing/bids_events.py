"""Reads BIDS events: the cues of `NAME_eeg.EXT` are in `NAME_events.tsv`, in seconds."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.parsing.cue_columns import label_of
from eeg_mi_ros.recordings.parsing.signals import Signals
from eeg_mi_ros.recordings.parsing.text import file_beside, side_text, small_table
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import Cue, RecordingError

_LABEL_COLUMNS = ("trial_type", "value")
_TIME_COLUMNS = ("onset", "duration", "sample")


def apply_bids_events(path: Path, signals: Signals, options: ReadOptions) -> None:
    """Take the cues from the events file beside `path`, if `signals` has none of its own.

    If --cues-from names a column of the events file, that column replaces the file's own cues.
    """
    named = re.fullmatch(r"(.+)_eeg\.[\w.]+", path.name)
    side = file_beside(path, f"{named[1]}_events.tsv") if named else None
    if side is None or signals.cues_as_asked:
        return
    try:
        rows = small_table(side_text(side, signals.notes), ["onset"])
        columns = [name for name in (rows[0] if rows else ()) if name not in _TIME_COLUMNS]
        asked = [name for name in columns if options.names_cues(name)]
        cues = [cue for row in rows if (cue := _cue(row, asked or _LABEL_COLUMNS))]
    except (RecordingError, OSError, ValueError, csv.Error) as error:
        raise RecordingError(
            f"has an events file that cannot be read, {side.name} ({error!s:.100}). "
            "Correct it, or move it away."
        ) from error
    own = {cue.label for cue in signals.cues}
    if asked or (cues and not own):
        signals.cues, signals.cues_as_asked = cues, bool(asked)
        if unread := len(rows) - len(cues):
            signals.notes.append(f"leaves out {unread} rows of {side.name} with no onset or label.")
    elif rows and not (cues and {cue.label for cue in cues} <= own):
        signals.notes.append(
            f"has other cues in {side.name}, which were not read. "
            f"--cues-from reads one of its columns: {listed(columns)}."
        )


def _cue(row: dict[str, str], columns: Sequence[str]) -> Cue | None:
    label = next(filter(None, (label_of(row.get(name, "")) for name in columns)), "")
    onset, duration = (
        label_of(cell).replace(",", ".") for cell in (row["onset"], row.get("duration", ""))
    )
    return Cue(float(onset), float(duration or 0), label) if onset and label else None
