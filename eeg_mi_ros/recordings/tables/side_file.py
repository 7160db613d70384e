"""The side file (sidecar) `NAME.csv.json`, which holds what a CSV's columns cannot."""

import json
from dataclasses import asdict
from pathlib import Path

from eeg_mi_ros.recordings.limits import MAX_SIDE_FILE_BYTES, check_file_size
from eeg_mi_ros.recordings.parsing.cue_columns import label_kind, label_of, label_rows
from eeg_mi_ros.recordings.parsing.signals import Signals
from eeg_mi_ros.recordings.recording import Cue, Recording, RecordingError
from eeg_mi_ros.recordings.tables.cues import cell_label

_KEY, _VERSION = "eeg_mi_ros_csv", 1


def side_file_of(table: Path) -> Path:
    """Return where the side file of `table` is."""
    return table.with_name(f"{table.name}.json")


def write_side_file(recording: Recording, path: Path) -> None:
    """Write the exact rate and cues, the start time and the synthetic mark."""
    content = {
        _KEY: _VERSION,
        "sample_rate": recording.sample_rate,
        "start_time": recording.start_time,
        "synthetic": recording.synthetic,
        "events": [asdict(cue) for cue in recording.cues],
    }
    path.write_text(json.dumps(content, default=float) + "\n", "utf-8")


def apply_side_file(table: Path, signals: Signals) -> None:
    """Complete `signals` from the side file of `table`. Where the two differ, the table wins."""
    path = side_file_of(table)
    if not path.is_file() or not signals.sample_rate:
        return
    try:
        check_file_size(path.stat().st_size, MAX_SIDE_FILE_BYTES)
        content = json.loads(path.read_bytes())
        if not isinstance(content, dict) or _KEY not in content:
            return
        if content[_KEY] != _VERSION:
            raise ValueError("a newer eeg-mi wrote it")
        rate, start_time = float(content["sample_rate"]), float(content["start_time"])
        cues = [
            Cue(float(each["onset"]), float(each["duration"]), str(each["label"]))
            for each in content["events"]
        ]
        signals.synthetic = bool(content["synthetic"])
        same_rate = abs(rate / signals.sample_rate - 1) < 1e-4
        agrees = same_rate and _show_alike(cues, rate, signals)
    except (
        RecordingError,
        ValueError,
        KeyError,
        TypeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise RecordingError(
            f"has a side file that cannot be read, {path.name} ({error!s:.100}). Move it away."
        ) from error
    if agrees:
        signals.sample_rate, signals.start_time, signals.cues = rate, start_time, cues
    else:
        signals.notes.append(
            f"was changed after {path.name} was written, so its own labels are used."
        )


def _show_alike(cues: list[Cue], rate: float, signals: Signals) -> bool:
    """Return whether `cues`, written as a label column, would match the table's own labels."""
    shown = [Cue(cue.onset, cue.duration, cell_label(label_of(cue.label))) for cue in cues]
    written = label_rows(shown, len(signals.data), rate)
    read = label_rows(signals.cues, len(signals.data), signals.sample_rate or rate)
    # The reader joins labels that differ in case, and may take 0 for no cue.
    pairs = set(zip(written[written != read], read[written != read], strict=True))
    return all(pair == ("0", "") or label_kind(pair[0]) == label_kind(pair[1]) for pair in pairs)
