"""Reads XDF, as LabRecorder writes it, through pyxdf."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyxdf

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.channels import is_position
from eeg_mi_ros.recordings.gaps import with_gaps
from eeg_mi_ros.recordings.limits import MAX_COLUMNS
from eeg_mi_ros.recordings.parsing.columns import Role, role_of
from eeg_mi_ros.recordings.parsing.cue_columns import cues_from_stimulus
from eeg_mi_ros.recordings.parsing.foreign import parsing
from eeg_mi_ros.recordings.parsing.lsl_conventions import (
    UNICORN_COLUMNS,
    is_unicorn,
    stated_microvolts,
)
from eeg_mi_ros.recordings.parsing.sample_times import WRONG_RATE, Timing, find_timing
from eeg_mi_ros.recordings.parsing.signals import Signals, apply_names, choose_electrodes, cut_off
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import Cue, RecordingError
from eeg_mi_ros.recordings.xdf.markers import (
    is_markers,
    marker_cues,
    marker_streams,
    without_copies,
)
from eeg_mi_ros.recordings.xdf.streams import Column, Stream

_STREAM_HEADER, _SAMPLES = 2, 3
_EEG_TYPES = ("eeg", "exg")
# Channels of these types may be EEG, and so may streams, if no stream has an EEG type.
_VAGUE_TYPES = ("", "data", "signal", "signals", "misc")
# Time stamps that step back by this many seconds or more mean that the clock was reset.
_LONGEST_OVERLAP = 5.0


def read_xdf(path: Path, options: ReadOptions) -> Signals:
    """Read the EEG stream of an XDF file, with its marker streams as cues."""
    notes: list[str] = []
    with parsing("XDF file", logger="pyxdf.pyxdf"):
        with path.open("rb") as file:
            whole, samples = _survey(file, path.stat().st_size)
            if whole < path.stat().st_size:
                cut_off("its last chunk is not whole", options, notes)
            file.seek(0)
            content = file.read(whole)
        streams = _load(content, synchronise=True)
        # pyxdf passes over a chunk that it cannot parse, and says so only in its log.
        if missing := samples - sum(len(stream.stamps) for stream in streams):
            cut_off(f"{missing} samples are in damaged chunks", options, notes)
        eeg = _eeg_stream(streams, options, notes)
        # Clock synchronisation would extrapolate LSL's drift over the decades up to these Unix
        # times, and so shift them by minutes.
        if eeg.has_own_clock:
            streams = _load(content, synchronise=False)
            eeg = next(each for each in streams if each.number == eeg.number)
        del content
        return _signals(eeg, [each for each in streams if each is not eeg], options, notes)


def _load(content: bytes, *, synchronise: bool) -> list[Stream]:
    # Dejittering the time stamps would hide the gaps in them.
    loaded, _ = pyxdf.load_xdf(
        io.BytesIO(content), synchronize_clocks=synchronise, dejitter_timestamps=False
    )
    return [Stream.of(each) for each in loaded if len(each["time_stamps"])]


def _survey(file: BinaryIO, size: int) -> tuple[int, int]:
    """Return the size of the complete chunks in bytes, and the number of samples in them.

    It also checks the sizes that the chunks claim, because pyxdf would allocate them unchecked.
    """
    end, samples = 4, 0
    widths: dict[bytes, int] = {}
    while end < size:
        file.seek(end)
        length = _sized_integer(file)
        stop = file.tell() + length
        if length < 2 or stop > size:
            break
        tag, stream = int.from_bytes(file.read(2), "little"), file.read(4)
        if tag == _STREAM_HEADER:
            count = re.search(rb"<channel_count>\s*(\d+)", file.read(max(length - 6, 0)))
            widths[stream] = int(count[1]) if count else 0
            if widths[stream] > MAX_COLUMNS:
                raise RecordingError(
                    f"has a stream of {widths[stream]} channels, and the limit is {MAX_COLUMNS}. "
                    "Record it without that stream."
                )
        elif tag == _SAMPLES:
            claimed = _sized_integer(file)
            if claimed * (widths.get(stream, 0) + 1) > length:
                raise ValueError("a chunk claims more samples than it holds")
            samples += claimed
        end = stop
    return end, samples


def _sized_integer(file: BinaryIO) -> int:
    width = file.read(1)
    if width not in (b"\1", b"\4", b"\x08"):
        return 0
    return int.from_bytes(file.read(width[0]), "little")


def _eeg_stream(streams: Sequence[Stream], options: ReadOptions, notes: list[str]) -> Stream:
    numeric = [each for each in streams if not each.is_text]
    # A stream without a nominal rate still counts if its type is EEG.
    sampled = [each for each in numeric if each.rate > 0 or each.kind in _EEG_TYPES]
    if options.stream is not None:
        found = [each for each in numeric if options.stream in (each.name, str(each.number))]
    else:
        found = [each for each in sampled if each.kind in _EEG_TYPES]
        if len(found) > 1:
            found = [each for each in found if each.flows and not is_markers(each)] or found
        elif not found:
            found = [each for each in sampled if each.kind in _VAGUE_TYPES]
            notes += [f"has no EEG stream, so {each.title} was read." for each in found]
    if len(found) == 1:
        return found[0]
    if not sampled:
        raise RecordingError(
            "holds no samples: its EEG streams are empty or missing. Record again."
        )
    choices = listed(each.title for each in found or sampled)
    raise RecordingError(f"has the streams {choices}. Choose the EEG with --stream.")


def _signals(
    stream: Stream, others: Sequence[Stream], options: ReadOptions, notes: list[str]
) -> Signals:
    names = apply_names(_names(stream, options, notes), options, notes)
    chosen = choose_electrodes(names, notes)
    roles = [role_of(name) for name in names]
    values, times = stream.values, stream.stamps
    counter = values[:, roles.index(Role.COUNTER)].astype(float) if Role.COUNTER in roles else None
    # Small steps back are normal: a backlog that is sent as one chunk is stamped backwards from its
    # end, and so overlaps the chunk before.
    ordered = np.isfinite(times).all() and np.diff(times).min(initial=0) > -_LONGEST_OVERLAP
    timing = find_timing(len(times), times if ordered else None, counter, stream.rate or None)
    rate = _rate(stream, timing, options, notes)
    notes += timing.losses(rate)
    seconds = timing.positions / rate

    asked = [
        it for it in others if options.names_cues(it.name) or options.names_cues(f"{it.number}")
    ]
    markers = asked or marker_streams(others, notes)
    if not ordered:
        notes.append(
            "has time stamps that go back, as after a reset of the clock. Its samples were taken "
            "in the file's order, and no marker stream can be placed."
        )
    sent = [cue for it in markers if ordered for cue in marker_cues(it, times, seconds, notes)]
    own = [
        Cue(seconds[round(cue.onset * rate)], cue.duration, cue.label)
        for at, name in enumerate(names)
        if roles[at] is Role.CUE and not asked
        for cue in cues_from_stimulus(values[:, at], rate, name, notes)
    ]
    units = [stated_microvolts(stream.columns[at].unit) for at in chosen]
    return Signals(
        data=with_gaps(values[:, chosen], timing.positions),
        channels=[names[at] for at in chosen],
        sample_rate=rate,
        scale=[unit or 1.0 for unit in units] if any(units) else None,
        cues=without_copies(own, sent, notes) + sent,
        notes=notes,
        cues_as_asked=bool(asked),
    )


def _rate(stream: Stream, timing: Timing, options: ReadOptions, notes: list[str]) -> float:
    """Return the nominal rate, unless the stamps contradict it: some outlets state a wrong one."""
    wrong = timing.rate and abs(stream.rate - timing.rate) > WRONG_RATE * stream.rate
    if stream.rate > 0 and (timing.unplaced or not wrong):
        return stream.rate
    if not (rate := options.sample_rate or timing.rate):
        raise RecordingError("does not say its sample rate. Give it with --rate, as in --rate 128.")
    notes.append(
        f"announces {stream.rate:g} Hz, which its time stamps contradict, and is read at "
        f"{rate:g} Hz. --rate corrects it."
    )
    return rate


def _names(stream: Stream, options: ReadOptions, notes: list[str]) -> list[str]:
    unnamed = not any(column.label for column in stream.columns)
    if unnamed and len(stream.columns) == len(UNICORN_COLUMNS) and is_unicorn(stream.values):
        if options.channel_names is None:
            notes.append("names no channels, and was read as a Unicorn's 8 electrodes.")
            return [*UNICORN_COLUMNS]
        return [f"ch{at + 1}" if is_position(it) else it for at, it in enumerate(UNICORN_COLUMNS)]
    return [_name(column, at) for at, column in enumerate(stream.columns)]


def _name(column: Column, index: int) -> str:
    name, kind = column.label or f"ch{index + 1}", column.kind.lower()
    if kind in (*_EEG_TYPES, *_VAGUE_TYPES) or role_of(name) in (Role.CUE, Role.COUNTER):
        return name
    # The MkIdx of Brain Products' RDA only counts the markers of another stream.
    return kind if role_of(kind) is Role.CUE and name != "MkIdx" else f"other {name}"
