"""Reads EDF, EDF+ and BDF, through MNE."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.edf.header import ANNOTATION_SIGNALS, SYNTHETIC_MARK, EdfHeader
from eeg_mi_ros.recordings.gaps import with_gaps
from eeg_mi_ros.recordings.mne_reader import apply_annotations, samples_of
from eeg_mi_ros.recordings.parsing.columns import Role, role_of
from eeg_mi_ros.recordings.parsing.cue_columns import cues_from_stimulus
from eeg_mi_ros.recordings.parsing.emotiv_markers import side_file_cues
from eeg_mi_ros.recordings.parsing.foreign import named_as, parsing
from eeg_mi_ros.recordings.parsing.signals import (
    Signals,
    apply_names,
    at_one_rate,
    choose_electrodes,
    cut_off,
)
from eeg_mi_ros.recordings.read_options import ReadOptions, microvolts_in
from eeg_mi_ros.recordings.recording import Cue, RecordingError

# MNE turns these units into volts, and leaves the numbers of all others as they are stored.
_STORED_PER_VOLT = {"uV": 1e6, "µV": 1e6, "\x83\xcaV": 1e6, "mV": 1e3}


def read_edf(path: Path, options: ReadOptions) -> Signals:
    """Read an EDF or BDF file. Its cues are annotations, stimulus channels or in a side file."""
    notes: list[str] = []
    with parsing("EDF file", logger="mne") as warnings:
        header = EdfHeader.read(path)
        records = _whole_records(path, header, options, notes)
        names, chosen = _electrodes(header, options, notes)
        with named_as(path, ".bdf" if header.is_bdf else ".edf") as named:
            raw, data = _read_signals(named, header, chosen, np.float32)
            rate = raw.info["sfreq"]
            onsets = header.record_onsets(path, records if header.discontinuous else 1)
            positions = np.arange(len(data))
            annotations = raw.annotations
            # MNE closes the gaps between records, and drops cues beyond the shortened end.
            if header.discontinuous:
                starts = np.rint((onsets - onsets[0]) * rate).astype(np.int64)
                positions = (starts[:, None] + np.arange(len(data) // records)).ravel()
                annotations = mne.read_annotations(named, encoding="latin-1")
            dated = raw.info["meas_date"] and not header.recording.startswith("Startdate X")
            start = raw.info["meas_date"].timestamp() + onsets[0] if dated else 0.0
            signals = Signals(
                data=with_gaps(data, positions),
                channels=raw.ch_names,
                sample_rate=rate,
                scale=_scale(header, chosen),
                cues=_stimulus_cues(named, header, positions / rate, notes),
                start_time=header.zoned_start or start,
                synthetic=header.recording.endswith(f" {SYNTHETIC_MARK}"),
                notes=notes,
            )
            apply_annotations(signals, raw, annotations, warnings)
    signals.channels = [names[index] for index in chosen]
    if "COUNTER" in map(str.upper, header.labels):
        local, whole = header.zoned_start is None, not (header.zoned_start or 0) % 1
        beside = side_file_cues(path, signals, local_time=local, whole_seconds=whole)
        signals.cues = beside or signals.cues
    return signals


def _whole_records(path: Path, header: EdfHeader, options: ReadOptions, notes: list[str]) -> int:
    records, rest = divmod(path.stat().st_size - header.size, header.record_bytes())
    if records < header.records:
        cut_off(f"it has {records} of its {header.records} records", options, notes)
    elif header.records <= 0 < records:
        notes.append("was never closed by its recorder. Its whole records were read.")
    elif records > header.records:
        notes.append(f"has {records} records, though it claims {header.records}. All were read.")
    if records == 0:
        cause = "is cut off before its first samples" if rest else "holds no samples"
        raise RecordingError(f"{cause}. Record or copy it again.")
    return records


def _electrodes(
    header: EdfHeader, options: ReadOptions, notes: list[str]
) -> tuple[dict[int, str], list[int]]:
    """Return the signals' names by their index in the header, and which are electrodes."""
    places = [at for at, label in enumerate(header.labels) if label not in ANNOTATION_SIGNALS]
    names = apply_names([header.labels[at] for at in places], options, notes)
    chosen = [places[index] for index in choose_electrodes(names, notes)]
    chosen = at_one_rate(chosen, header.labels, header.record_samples, notes)
    if header.record_seconds <= 0 or not all(header.calibrated[at] for at in chosen):
        raise RecordingError("has a header with no time or voltage scale. Export it again.")
    if twice := {header.labels[at] for at in chosen if header.labels.count(header.labels[at]) > 1}:
        raise RecordingError(f"has the channel {listed(sorted(twice))} twice. Rename one.")
    return dict(zip(places, names, strict=True)), chosen


def _read_signals(
    path: Path, header: EdfHeader, places: Sequence[int], dtype: type
) -> tuple[Any, NDArray[Any]]:
    """Return MNE's Raw for the signals at `places`, and (samples, signals) in the file's units."""
    opener = mne.io.read_raw_bdf if header.is_bdf else mne.io.read_raw_edf
    include = [header.labels[at] for at in places]
    try:
        raw = opener(path, include=include, verbose="warning")
    except Exception as error:
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        raw = opener(path, include=include, encoding="latin-1", verbose="warning")
    gains = [
        1.0 if kind == "stim" else _STORED_PER_VOLT.get(header.units[at], 1.0)
        for at, kind in zip(places, raw.get_channel_types(), strict=False)
    ]
    return raw, samples_of(raw, range(len(places)), gains, dtype)


def _scale(header: EdfHeader, chosen: Sequence[int]) -> list[float] | None:
    scales = [microvolts_in(header.units[at]) for at in chosen]
    return [scale or 1.0 for scale in scales] if any(scales) else None


def _stimulus_cues(
    path: Path, header: EdfHeader, times: NDArray[np.float64], notes: list[str]
) -> list[Cue]:
    """Return the cues in the stimulus channels; `times` are the seconds of the EEG's samples."""
    cues = []
    for at, label in enumerate(header.labels):
        if role_of(label) is not Role.CUE:
            continue
        raw, data = _read_signals(path, header, [at], np.float64)
        codes = data[:, 0]
        if header.is_bdf and label == "Status":
            codes = _biosemi_codes(np.rint(codes).astype(np.int64), notes)
        for cue in cues_from_stimulus(codes, raw.info["sfreq"], label, notes):
            row = round(cue.onset * raw.info["sfreq"]) * len(times) // len(codes)
            onset = times[row] if header.discontinuous else cue.onset
            cues.append(Cue(onset, cue.duration, cue.label))
    return cues


def _biosemi_codes(status: NDArray[np.int64], notes: list[str]) -> NDArray[np.int64]:
    """Return the trigger codes in a BioSemi Status channel (samples,).

    Only the low 16 bits are trigger inputs: the rest is device state. Unused inputs stay high.
    """
    codes = status & 0xFFFF
    always_high = int(np.bitwise_and.reduce(codes))
    if (resting := always_high & 0xFF) and np.ptp(codes) and np.any(codes == always_high):
        notes.append(f"has a Status channel that rests at {resting}, which was not read as a cue.")
    return np.where(codes == always_high, 0, codes & ~(always_high & 0xFF00))
