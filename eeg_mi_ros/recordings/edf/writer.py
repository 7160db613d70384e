"""Writes EDF+ and BDF+, through edfio."""

import math
import re
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import edfio
import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.recordings.edf.header import LOST, SYNTHETIC_MARK
from eeg_mi_ros.recordings.gaps import lost_rows, spans
from eeg_mi_ros.recordings.recording import Recording, RecordingError

# The years that the header's two-digit year can represent.
_YEARS = range(1985, 2085)
# The header has eight characters for each number.
_FIELD = 8


def write_edf(recording: Recording, path: Path) -> None:
    """Write 16-bit EDF+. Lost samples repeat the last value, under an annotation that says so."""
    _write(recording, path, edfio.Edf, edfio.EdfSignal, bits=16)


def write_bdf(recording: Recording, path: Path) -> None:
    """Write 24-bit BDF+, otherwise like `write_edf`."""
    _write(recording, path, edfio.Bdf, edfio.BdfSignal, bits=24)


def _write(recording: Recording, path: Path, kind: Any, signal_kind: Any, bits: int) -> None:
    length, seconds = _record_size(recording.sample_rate)
    padding = -len(recording.data) % length
    labels = [re.sub(r"[^ -~]", "_", name)[:16] for name in recording.channels]
    start = datetime.fromtimestamp(recording.start_time, timezone.utc)
    dated = start.year in _YEARS
    try:
        signals = []
        for label, values in zip(labels, recording.data.T, strict=True):
            filled = np.pad(_forward_filled(values), (0, padding), "edge")
            signals.append(
                signal_kind(
                    filled,
                    length / seconds,
                    label=label,
                    physical_dimension="uV",
                    physical_range=_range(filled, bits),
                )
            )
        kind(
            signals,
            recording=edfio.Recording(
                startdate=start.date() if dated else None,
                equipment_code="eeg_mi_ros",
                additional=[SYNTHETIC_MARK] * recording.synthetic,
            ),
            starttime=start.time() if dated else None,
            data_record_duration=seconds,
            annotations=_annotations(recording, labels, length / seconds, padding),
        ).write(path)
    except ValueError as error:
        raise RecordingError(
            f"{recording.name} does not fit {path.suffix} ({error}). Write a bag or CSV."
        ) from error


def _record_size(rate: float) -> tuple[int, int]:
    """Return (samples, whole seconds) of the shortest data record that best matches `rate`."""
    seconds = min(range(1, 101), key=lambda each: round(abs(round(rate * each) / each - rate), 9))
    return round(rate * seconds), seconds


def _forward_filled(values: NDArray[np.float32]) -> NDArray[np.float64]:
    """Forward-fill the NaNs in `values` (samples,). Leading NaNs take the first known value."""
    known = ~np.isnan(values)
    if not known.any():
        return np.zeros(len(values))
    sources = np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))
    return values[sources].astype(np.float64)


def _range(values: NDArray[np.float64], bits: int) -> tuple[int, int]:
    low, high = math.floor(values.min()), math.ceil(values.max())
    if max(len(str(low)), len(str(high))) > _FIELD:
        raise ValueError(f"it reaches {max(-low, high):.3g} µV")
    # With a whole number of digital steps per microvolt, integer data is stored exactly.
    steps = 2**bits - 1
    if np.array_equal(values, np.rint(values)):
        spans_that_fit = (span for span in (255, 4095, steps) if steps % span == 0)
        exact = next((low + span for span in spans_that_fit if low + span >= high), high)
        high = exact if len(str(exact)) <= _FIELD else high
    return low, max(high, low + 1)


def _annotations(
    recording: Recording, labels: list[str], rate: float, padding: int
) -> list[edfio.EdfAnnotation]:
    lost = lost_rows(recording.data)
    blanks = [(span, LOST) for span in spans(np.pad(lost, (0, padding), constant_values=True))]
    for label, values in zip(labels, recording.data.T, strict=True):
        blanks += [(span, f"{LOST}@@{label}") for span in spans(np.isnan(values) & ~lost)]
    return [
        *(edfio.EdfAnnotation(a / rate, (b - a) / rate, text) for (a, b), text in blanks),
        *(
            edfio.EdfAnnotation(
                cue.onset, cue.duration or None, re.sub("[\0-\x1f]", " ", cue.label)
            )
            for cue in recording.cues
        ),
    ]
