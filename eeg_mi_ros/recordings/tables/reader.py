"""Reads CSV and other text tables that have a row for each sample."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS
from eeg_mi_ros.recordings.gaps import with_gaps
from eeg_mi_ros.recordings.limits import check_shape
from eeg_mi_ros.recordings.parsing.columns import (
    Role,
    electrode_columns,
    electrode_name,
    guess_names,
    is_stepwise,
    role_of,
    split_unit,
    words_of,
)
from eeg_mi_ros.recordings.parsing.signals import Signals, apply_names, choose_electrodes, no_eeg
from eeg_mi_ros.recordings.read_options import EPOC_COUNT, ReadOptions
from eeg_mi_ros.recordings.recording import Cue, RecordingError
from eeg_mi_ros.recordings.tables.cues import CueColumns, split_event_rows, table_cues
from eeg_mi_ros.recordings.tables.headerless import Guess, guess_layout
from eeg_mi_ros.recordings.tables.layout import NO_TABLE, Layout, find_layout
from eeg_mi_ros.recordings.tables.rows import Wanted, read_rows
from eeg_mi_ros.recordings.tables.side_file import apply_side_file
from eeg_mi_ros.recordings.tables.times import find_times, is_trial_column
from eeg_mi_ros.recordings.tables.vendors import stated_number

# The range of medians that indicates raw counts: the EPOC's DC level is near 8192 in 14-bit counts,
# and near 4200 in microvolts.
_COUNT_LEVELS = (6500, 10000)
_STACKED = re.compile(r"(ch|channel|electrode|sensor)( ?(name|position))?")


def read_table(path: Path, options: ReadOptions) -> Signals:
    """Read a table in any of the layouts of docs/reference/files.md."""
    notes: list[str] = []
    layout = find_layout(path)
    if layout.names is None:
        guess = _guess(path, layout, options, notes)
    else:
        guess = Guess(_header_names(path, layout.names, layout, options, notes))
    names = apply_names(guess.names, options, notes)
    electrodes = choose_electrodes(names, notes)
    # CyKit and emokit write the EPOC's channels in orders of their own.
    from_dongle = "labels:" in layout.preamble or names[electrodes[0]].lower().endswith(" value")
    by_name = {electrode_name(names[at]): at for at in electrodes}
    is_epoc = len(electrodes) == len(EPOC_CHANNELS) and by_name.keys() == set(EPOC_CHANNELS)
    if from_dongle and is_epoc:
        electrodes = [by_name[name] for name in EPOC_CHANNELS]

    cue_columns = CueColumns.find(names, layout, options)
    wanted = _wanted(names, electrodes, layout, cue_columns)
    rows, event_rows = split_event_rows(names, read_rows(path, layout, wanted, options, notes))
    times = find_times(names, rows, layout.preamble, guess.usual_rate, options, notes)
    claimed = stated_number(layout.preamble, "samples")
    if claimed and len(rows.lines) < claimed - 1:
        notes.append(
            f"has {len(rows.lines)} of the {claimed:.0f} samples it claims. Is it cut off?"
        )
    units = [split_unit(names[at])[1] or split_unit(guess.names[at])[1] for at in electrodes]
    signals = Signals(
        data=with_gaps(rows.data, times.positions),
        channels=[names[at] for at in electrodes],
        sample_rate=times.rate,
        scale=[unit or 1.0 for unit in units] if any(units) else guess.microvolts,
        start_time=times.start_time,
        notes=notes,
    )
    if is_epoc and not any(units) and options.unit is None and _are_counts(rows.data):
        if from_dongle:
            signals.scale = EPOC_COUNT
        else:
            notes.append(
                "looks like the EPOC's raw counts, not microvolts. If so, add --unit epoc."
            )
    signals.cues = table_cues(path, cue_columns, rows, times, signals)
    signals.cues_as_asked = cue_columns.asked
    if not cue_columns.asked:
        signals.cues += [Cue(times.positions[row] / times.rate, 0, it) for row, it in event_rows]
    apply_side_file(path, signals)
    return signals


def _header_names(
    path: Path, header: list[str], layout: Layout, options: ReadOptions, notes: list[str]
) -> list[str]:
    """Return `header`, with "other" for columns that hold text or classes and are not EEG."""
    wordy = layout.textual | layout.blank
    names = [
        "other" if options.names_cues(it) or (at in wordy and role_of(it) is Role.UNKNOWN) else it
        for at, it in enumerate(header)
    ]
    electrodes = electrode_columns(names)
    if options.channel_names or any(role_of(names[at]) is not Role.UNKNOWN for at in electrodes):
        return names
    if stacked := [header[at] for at in layout.textual if _STACKED.fullmatch(words_of(header[at]))]:
        raise RecordingError(
            f"has its channels one below the other, named in the column {stacked[0]}. "
            "Save it with a row for each sample and a column for each channel."
        )
    check_shape(0, len(electrodes))
    numbers = read_rows(path, layout, Wanted(numbers=electrodes), options, []).numbers
    classes = [at for at in electrodes if is_stepwise(numbers[at])]
    if classes == electrodes:
        raise no_eeg(header)
    if classes:
        notes.append(
            f"has {listed(header[at][:24] for at in classes)}, left out since it holds a few whole "
            "numbers and no EEG. --cues-from reads a column as cues."
        )
    return ["other" if at in classes else name for at, name in enumerate(names)]


def _guess(path: Path, layout: Layout, options: ReadOptions, notes: list[str]) -> Guess:
    numeric = [at for at in range(layout.width) if at not in layout.textual | layout.blank]
    if len(numeric) * 2 < layout.width:
        raise RecordingError(NO_TABLE)
    check_shape(0, len(numeric))
    rows = read_rows(path, layout, Wanted(numbers=numeric), options, [])
    guess = guess_layout(path, [*rows.numbers.values()])
    found = dict(zip(numeric, guess.names, strict=True))
    # The user may have named every column except the times, counters and markers.
    if options.channel_names:
        plain = guess_names([*rows.numbers.values()])
        if (
            len(electrode_columns(guess.names))
            < len(options.channel_names)
            == len(electrode_columns(plain))
        ):
            found = dict(zip(numeric, plain, strict=True))
    names = [
        found.get(at, "time" if at in layout.clocks else "label") for at in range(layout.width)
    ]
    electrodes = electrode_columns(names)
    if options.channel_names is None and electrodes:
        by = f"the layout of {guess.maker}" if guess.maker else "their values"
        notes.append(
            f"has no header. Going by {by}, {len(electrodes)} columns from {electrodes[0] + 1} to "
            f"{electrodes[-1] + 1} were taken for electrodes. --channel-names can name each column."
        )
        for at, name in zip(electrodes, guess.electrodes or (), strict=False):
            names[at] = name
    return replace(guess, names=names)


def _wanted(
    names: Sequence[str], electrodes: list[int], layout: Layout, cue_columns: CueColumns
) -> Wanted:
    numbers, texts = [], []
    for at, name in enumerate(names):
        role = role_of(name)
        if at in electrodes:
            continue
        if role in (Role.TIME, Role.COUNTER) and at not in layout.textual:
            numbers.append(at)
        elif role in (Role.TIME, Role.CUE) or cue_columns.needs(at) or is_trial_column(name):
            texts.append(at)
    return Wanted(electrodes, numbers, texts)


def _are_counts(data: NDArray[np.float32]) -> bool:
    some = data[:: len(data) // 1000 + 1]
    some = some[np.isfinite(some)]
    whole = len(some) and np.array_equal(some, np.rint(some))
    return bool(whole and _COUNT_LEVELS[0] < np.median(some) < _COUNT_LEVELS[1])
