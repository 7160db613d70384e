"""Reads FIF, BrainVision, EEGLAB and the other formats that MNE supports."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from warnings import WarningMessage

import mne
import numpy as np
from numpy.typing import DTypeLike, NDArray

from eeg_mi_ros.recordings.edf.header import LOST
from eeg_mi_ros.recordings.limits import check_shape
from eeg_mi_ros.recordings.parsing.columns import Role, role_of
from eeg_mi_ros.recordings.parsing.competitions import with_graz_montage
from eeg_mi_ros.recordings.parsing.cue_columns import cues_from_stimulus, label_of, merged
from eeg_mi_ros.recordings.parsing.foreign import named_as, parsing
from eeg_mi_ros.recordings.parsing.signals import (
    Signals,
    apply_names,
    choose_electrodes,
    cut_off,
    no_eeg,
)
from eeg_mi_ros.recordings.parsing.trials import joined, joined_note
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import Cue, RecordingError

_BLOCK_VALUES = 2**21
# The annotations with which BrainVision, EEGLAB and MNE mark a pause or a splice.
_BREAKS = ("New Segment", "boundary", "EDGE boundary")


def read_fif(path: Path, options: ReadOptions) -> Signals:
    """Read a FIF file of raw data or of epochs."""
    with named_as(path, ".fif") as named:
        return _read(_open_fif, named, "FIF file", options)


def read_brainvision(path: Path, options: ReadOptions) -> Signals:
    """Read a BrainVision header, and the data and markers that it names."""
    return _read(mne.io.read_raw_brainvision, path, "BrainVision recording", options)


def read_eeglab(path: Path, options: ReadOptions, fields: dict[str, Any]) -> Signals:
    """Read an EEGLAB set. `fields` are those of its `EEG` struct, which is loaded already."""
    epoched = fields.get("trials", 1) > 1
    opener = mne.read_epochs_eeglab if epoched else mne.io.read_raw_eeglab
    signals = _read(opener, path, "set of EEGLAB", options)
    # MNE labels an epoch with all its events, even the next trial's. Prefer the one at time zero.
    labels = [*map(_event_at_zero, fields.get("epoch", ()))] if epoched else []
    if len(labels) == len(signals.cues) and all(labels) and len(set(labels)) > 1:
        signals.cues = [
            replace(cue, label=label) for cue, label in zip(signals.cues, labels, strict=True)
        ]
    return signals


def read_other(path: Path, options: ReadOptions) -> Signals:
    """Read a file that MNE knows by its extension, or BrainVision data through its header."""
    ending = path.suffix.lower()
    if ending in (".eeg", ".dat", ".seg") and path.with_suffix(".vhdr").is_file():
        return read_brainvision(path.with_suffix(".vhdr"), options)
    if ending == ".fdt":
        raise RecordingError("holds only the samples of an EEGLAB set. Give its .set file.")
    return _read(_open_by_ending, path, f"{path.suffix} file", options)


def samples_of(raw: Any, picks: Sequence[int], gain: Any, dtype: DTypeLike) -> NDArray[Any]:
    """Return the data (samples, picks) times `gain`. Blocks limit the memory of MNE's float64."""
    check_shape(raw.n_times, len(picks))
    data = np.empty((raw.n_times, len(picks)), dtype)
    step = max(_BLOCK_VALUES // len(picks), 1)
    for start in range(0, len(data), step):
        stop = min(start + step, len(data))
        data[start:stop] = raw.get_data(picks, start, stop, verbose="warning").T * gain
    return data


def apply_annotations(
    signals: Signals, raw: Any, annotations: Any, warnings: Sequence[WarningMessage]
) -> None:
    """Add the cues among `annotations` to `signals`, and set samples marked as lost to NaN."""
    rate, cues, breaks = raw.info["sfreq"], [], 0
    for onset, duration, label, channels in zip(
        annotations.onset - raw.first_time,
        annotations.duration,
        map(str, annotations.description),
        annotations.ch_names,
        strict=True,
    ):
        start, stop = max(round(onset * rate), 0), max(round((onset + duration) * rate), 0)
        breaks += label.startswith(_BREAKS) and 0 < start < len(signals.data) - 1
        if label == LOST and channels:
            lost = [index for index, name in enumerate(signals.channels) if name in channels]
            signals.data[start:stop, lost] = np.nan
        elif label == LOST and stop >= len(signals.data):
            signals.data = signals.data[:start]
        elif label == LOST:
            signals.data[start:stop] = np.nan
        elif not label.startswith("New Segment"):
            # Formats that count in samples give an instantaneous event a length of one sample.
            cues.append(Cue(onset, duration if duration * rate > 1.001 else 0.0, label))
    signals.cues = merged(cues, signals.cues, rate)
    if breaks:
        signals.notes.append(f"has pauses or splices, which are read as joined: {breaks}.")
    omitted = re.search(r"Omitted (\d+) annot", " ".join(str(each.message) for each in warnings))
    if omitted and annotations is raw.annotations:
        signals.notes.append(f"has annotations outside its samples, left out: {omitted[1]}.")


def _read(opener: Callable[..., Any], path: Path, kind: str, options: ReadOptions) -> Signals:
    notes: list[str] = []
    with parsing(kind, logger="mne", certain=False) as warnings:
        opened = opener(path, verbose="warning")
        if any("Invalid tag" in str(warning.message) for warning in warnings):
            cut_off("it ends inside its data", options, notes)
        types = opened.get_channel_types()
        eeg = [index for index, each in enumerate(types) if each in ("eeg", "misc")]
        eeg = [index for index in eeg if types[index] == "eeg"] or eeg
        if not eeg:
            raise no_eeg(opened.ch_names)
        names = with_graz_montage([opened.ch_names[index] for index in eeg])
        names = apply_names(names, options, notes)
        chosen = choose_electrodes(names, notes)
        picks = [eeg[index] for index in chosen]
        if isinstance(opened, mne.BaseEpochs):
            signals = _from_epochs(opened, picks, notes)
        else:
            signals = _from_raw(opened, picks, notes)
            apply_annotations(signals, opened, opened.annotations, warnings)
    signals.channels = [names[index] for index in chosen]
    return signals


def _from_raw(raw: Any, picks: list[int], notes: list[str]) -> Signals:
    start = raw.info["meas_date"]
    return Signals(
        data=samples_of(raw, picks, 1.0, np.float64),
        channels=[raw.ch_names[pick] for pick in picks],
        sample_rate=raw.info["sfreq"],
        scale=1e6,
        cues=_stimulus_cues(raw, notes),
        start_time=start.timestamp() + raw.first_time if start else 0.0,
        notes=notes,
    )


def _from_epochs(epochs: Any, picks: list[int], notes: list[str]) -> Signals:
    """Concatenate the epochs, with gaps. Each cue lasts from the epoch's event to its end."""
    rate, trials = epochs.info["sfreq"], epochs.get_data(picks, verbose="warning")
    data, starts = joined(list(trials.transpose(0, 2, 1)), rate, np.float64)
    length = len(epochs.times) / rate
    lead = -epochs.tmin if 0 < -epochs.tmin < length else 0.0
    labels = {code: label_of(name) for name, code in epochs.event_id.items()}
    cues = [
        Cue(start + lead, length - lead, labels[code])
        for start, code in zip(starts, epochs.events[:, 2], strict=True)
    ]
    notes.append(joined_note(len(trials)))
    return Signals(data, [epochs.ch_names[pick] for pick in picks], rate, 1e6, cues, notes=notes)


def _event_at_zero(epoch: Any) -> str:
    """Return the type of the event around which EEGLAB cut `epoch`, or "" if it does not say."""
    try:
        distances = abs(np.array(epoch["eventlatency"], float, ndmin=1))
        types = np.array(epoch["eventtype"], object, ndmin=1)
        return "/".join(map(label_of, types[distances == distances.min()]))
    except (LookupError, TypeError, ValueError):
        return ""


def _stimulus_cues(raw: Any, notes: list[str]) -> list[Cue]:
    names = [
        name
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        if kind == "stim" or role_of(name) is Role.CUE
    ]
    # Neuromag systems have a channel for each trigger line, and one for their sum. Use the sum.
    names = [name for name in names if name in ("STI 014", "STI101")][:1] or names
    cues = []
    for name in names:
        (values,) = raw.get_data([raw.ch_names.index(name)], verbose="warning")
        cues += cues_from_stimulus(values, raw.info["sfreq"], name, notes)
    return cues


def _open_by_ending(path: Path, **settings: Any) -> Any:
    try:
        return mne.io.read_raw(path, **settings)
    except ValueError as error:
        if "Unsupported file type" not in str(error):
            raise
    raise RecordingError(
        "is in no format that is known here. Export it as EDF or CSV. See docs/reference/files.md."
    )


def _open_fif(path: Path, **settings: Any) -> Any:
    try:
        return mne.io.read_raw_fif(path, **settings)
    except ValueError as error:
        if not re.search("No raw data|Could not find measurement", str(error)):
            raise
    try:
        return mne.read_epochs(path, proj=False, **settings)
    except ValueError as error:
        if "Could not find" not in str(error):
            raise
    raise RecordingError(
        "is a FIF file with neither raw data nor epochs: it holds averages or other results, or is "
        "cut off. Give the recording itself."
    )
