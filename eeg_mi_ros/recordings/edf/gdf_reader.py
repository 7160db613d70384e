"""Reads GDF versions 1 and 2.

MNE is not used: it takes most units for volts, and fails on what BioSig has written since version
2.10 (the third header, mixed sample types, a record length in floating point).
"""

import struct
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.limits import MAX_COLUMNS, check_shape
from eeg_mi_ros.recordings.parsing.columns import Role, role_of
from eeg_mi_ros.recordings.parsing.competitions import with_graz_montage
from eeg_mi_ros.recordings.parsing.cue_columns import cues_from_stimulus, label_of, merged
from eeg_mi_ros.recordings.parsing.foreign import parsing
from eeg_mi_ros.recordings.parsing.signals import (
    Signals,
    apply_names,
    at_one_rate,
    choose_electrodes,
    cut_off,
)
from eeg_mi_ros.recordings.read_options import ReadOptions, microvolts_in
from eeg_mi_ros.recordings.recording import Cue, RecordingError

_INT24, _UINT24 = 279, 535
_TYPES = {
    1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8",
    16: "<f4", 17: "<f8", _INT24: "3u1", _UINT24: "3u1",
}  # fmt: skip
# Microvolts in V, mV, µV and nV, by their codes in ISO 11073.
_UNIT_CODES = {4256: 1e6, 4274: 1e3, 4275: 1.0, 4276: 1e-3}
_DAYS_TO_1970 = 719529
# Events of this code are samples of a sparse channel.
_SPARSE_SAMPLE = 0x7FFF
_HAS_DURATIONS = 2


@dataclass(frozen=True)
class _Channel:
    label: str
    microvolts: float | None
    physical: tuple[float, float]
    digital: tuple[float, float]
    record_samples: int
    kind: int

    def values(self, stored: NDArray[Any]) -> NDArray[np.float64]:
        """Convert this channel's part of every record to physical values, shape (samples,)."""
        if self.kind in (_INT24, _UINT24):
            stored = stored @ np.array([1, 2**8, 2**16])
            stored -= (stored >= 2**23) * 2**24 * (self.kind == _INT24)
        # Halved to avoid overflow, since a range may span all floating-point numbers.
        (low, high), (first, last) = np.divide([self.physical, self.digital], 2)
        gain = (high - low) / (last - first)
        if not (np.isfinite(gain) and gain):
            return stored.ravel().astype(np.float64)
        return (stored.ravel().astype(np.float64) - (first + last)) * gain + (low + high)


def read_gdf(path: Path, options: ReadOptions) -> Signals:
    """Read a GDF file. Its cues are in the event table, or in stimulus channels."""
    notes: list[str] = []
    with parsing("GDF file"):
        content = np.memmap(path, mode="r").data
        version = float(bytes(content[4:8]))
        channels, start = _channels(content, old=version < 1.9)
        kinds = [("", _TYPES[each.kind], (each.record_samples,)) for each in channels]
        record = np.dtype(kinds)
        (claimed,) = struct.unpack_from("<q", content, 236)
        whole = max(len(content) - start, 0) // record.itemsize
        if whole < claimed:
            cut_off(f"it has {whole} of its {claimed} records, and no events", options, notes)
        elif claimed < 0:
            notes.append("was never closed by its recorder, so it has no event table.")
        records = np.frombuffer(content, record, claimed if 0 <= claimed < whole else whole, start)
        if version < 2.21:
            seconds = np.divide(*struct.unpack_from("<II", content, 244))
        else:
            (seconds,) = struct.unpack_from("<d", content, 244)
        if not 0 < seconds < np.inf:
            raise ValueError("its records have no length")

        names = apply_names(with_graz_montage(_numbered(channels)), options, notes)
        lengths = [each.record_samples for each in channels]
        chosen = at_one_rate(choose_electrodes(names, notes), names, lengths, notes)
        usual = lengths[chosen[0]]
        check_shape(len(records) * usual, len(chosen))
        data = np.empty((len(records) * usual, len(chosen)), np.float32)
        for column, at in enumerate(chosen):
            data[:, column] = channels[at].values(records[f"f{at}"])

        rate, cues = usual / seconds, []
        if 0 <= claimed <= whole:
            texts = _event_texts(bytes(content[256 * (len(channels) + 1) : start]))
            cues = _events(content[start + records.nbytes :], version, rate, texts, notes)
        for at, channel in enumerate(channels):
            if role_of(names[at]) is Role.CUE and channel.record_samples:
                codes = channel.values(records[f"f{at}"])
                held = cues_from_stimulus(codes, channel.record_samples / seconds, names[at], notes)
                cues = merged(cues, held, rate)
        units = [channels[at].microvolts for at in chosen]
        return Signals(
            data=data,
            channels=[names[at] for at in chosen],
            sample_rate=rate,
            scale=[unit or 1.0 for unit in units] if any(units) else None,
            cues=cues,
            start_time=_start_time(bytes(content[168:184]), old=version < 1.9),
            notes=notes,
        )


def _channels(content: memoryview, *, old: bool) -> tuple[list[_Channel], int]:
    """Return the channels, and the byte at which the records start."""
    (count,) = struct.unpack_from("<I" if old else "<H", content, 252)
    (size,) = struct.unpack_from("<q" if old else "<H", content, 184)
    size *= 1 if old else 256
    if not count:
        raise RecordingError("holds only events, and no samples. Give the recording itself.")
    if count > MAX_COLUMNS or not 256 * (count + 1) <= size <= len(content):
        raise ValueError("the sizes in its header do not add up")

    def field(offset: int, kind: str) -> list[Any]:
        return np.frombuffer(content, kind, count, 256 + offset * count).tolist()

    def text(offset: int, width: int) -> list[str]:
        cells = [cell.partition(b"\0")[0] for cell in field(offset, f"S{width}")]
        return [cell.replace("µ".encode(), b"\xb5").decode("latin-1").strip() for cell in cells]

    codes = [0] * count if old else field(102, "<u2")
    written = map(microvolts_in, text(96, 8 if old else 6))
    digital = "<i8" if old else "<f8"
    columns = (
        text(0, 16),
        [_UNIT_CODES.get(code, unit) for code, unit in zip(codes, written, strict=True)],
        zip(field(104, "<f8"), field(112, "<f8"), strict=True),
        zip(field(120, digital), field(128, digital), strict=True),
        field(216, "<u4"),
        field(220, "<u4"),
    )
    channels = [_Channel(*each) for each in zip(*columns, strict=True)]
    if strange := {each.kind for each in channels} - _TYPES.keys():
        raise RecordingError(
            f"has samples of GDF type {listed(strange)}, which is not read. "
            "Convert it with BioSig's save2gdf -f=EDF."
        )
    return channels, size


def _numbered(channels: list[_Channel]) -> list[str]:
    """Return the labels, numbering duplicates as MNE does: `EEG-0`, `EEG-1`, …"""
    counts = Counter(each.label for each in channels)
    numbers = {label: iter(range(count)) for label, count in counts.items() if count > 1}
    return [
        f"{each.label}-{next(numbers[each.label])}" if each.label in numbers else each.label
        for each in channels
    ]


def _event_texts(header: bytes) -> dict[int, str]:
    """Return the descriptions of event codes 1 to 255, from GDF's tag-length-value header 3."""
    at = 0
    while at + 4 <= len(header) and header[at]:
        tag, length = header[at], int.from_bytes(header[at + 1 : at + 4], "little")
        if tag == 1:
            texts = header[at + 5 : at + 4 + length].decode(errors="replace").split("\0")
            return dict(enumerate(map(label_of, texts[:255]), 1))
        at += 4 + length
    return {}


def _events(
    table: memoryview, version: float, rate: float, texts: dict[int, str], notes: list[str]
) -> list[Cue]:
    if not any(table[:8]):
        return []
    short = int.from_bytes(table[1:4], "little")
    (long,) = struct.unpack_from("<I" if version < 1.94 else "<f", table, 4)
    count, own_rate = (long, short) if version < 1.94 else (short, long)
    rate = own_rate if own_rate > 0 and abs(own_rate - rate) >= 1 else rate
    samples = np.frombuffer(table, "<u4", count, 8).tolist()
    codes = np.frombuffer(table, "<u2", count, 8 + 4 * count).tolist()
    lengths = [0] * count
    if table[0] & _HAS_DURATIONS and len(table) < 8 + 12 * count:  # As in libxdffileio's GDF 1.
        notes.append("ends inside the durations of its events, which were read as instants.")
    elif table[0] & _HAS_DURATIONS:
        lengths = np.frombuffer(table, "<u4", count, 8 + 8 * count).tolist()
    # Positions count from 1, and an instantaneous event has a length of one sample.
    return [
        Cue(max(sample - 1, 0) / rate, length / rate * (length > 1), texts.get(code) or str(code))
        for sample, code, length in zip(samples, codes, lengths, strict=True)
        if code != _SPARSE_SAMPLE
    ]


def _start_time(field: bytes, *, old: bool) -> float:
    if not old:  # Days since the year 0, with 32 bits of fraction.
        return round((int.from_bytes(field[:8], "little") / 2**32 - _DAYS_TO_1970) * 86400, 4)
    with suppress(ValueError):
        moment = datetime.strptime(field.decode().strip(" \0").ljust(16, "0"), "%Y%m%d%H%M%S%f")
        return moment.replace(tzinfo=timezone.utc).timestamp()
    return 0.0
