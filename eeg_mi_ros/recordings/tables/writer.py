"""Writes CSV with the columns time, the channels and label."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from eeg_mi_ros.core.spreadsheet import as_text
from eeg_mi_ros.recordings.parsing.cue_columns import label_of, label_rows
from eeg_mi_ros.recordings.recording import Recording

_BLOCK_VALUES = 2**18


def write_csv(recording: Recording, path: Path) -> None:
    """Write a row for each sample, in seconds and microvolts. A lost value is an empty cell."""
    data, rate = recording.data, recording.sample_rate
    cues = [replace(cue, label=as_text(label_of(cue.label))) for cue in recording.cues]
    labels = label_rows(cues, len(data), rate)
    step = _BLOCK_VALUES // data.shape[1]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *map(as_text, recording.channels), "label"])
        for start in range(0, len(data), step):
            block = data[start : start + step]
            # As text, a float32 has the fewest digits that read back as itself.
            cells = np.where(np.isnan(block), "", block.astype(str)).tolist()
            writer.writerows(
                [round(row / rate, 9), *values, labels[row]]
                for row, values in enumerate(cells, start)
            )
