"""Reads EEG and cues from a rosbag2 bag, in MCAP or SQLite."""

import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import accumulate, pairwise, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rosbags.serde import SerdeError

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.bags.files import Bag
from eeg_mi_ros.recordings.bags.messages import (
    CUE_TYPE,
    FRAME_TYPE,
    NANOSECONDS,
    stamp_of,
    typestore,
)
from eeg_mi_ros.recordings.gaps import check_lost, spans
from eeg_mi_ros.recordings.limits import MAX_RATE, MIN_RATE, check_shape
from eeg_mi_ros.recordings.parsing.foreign import parsing
from eeg_mi_ros.recordings.parsing.signals import Signals, apply_names
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import SYNTHETIC_FRAME, Cue, RecordingError

# A run of this many exact zeros is too long for EEG, and may be file damage.
_OVERWRITTEN_VALUES = 24
# It counts as damage if its zeros in partly zeroed samples are less probable than this.
_BY_CHANCE = 1e-8


class _Frame(NamedTuple):
    stamp: int
    first_sample: int
    # The rate and the channels.
    layout: tuple[float, tuple[str, ...]]
    data: NDArray[np.float32]
    synthetic: bool


def read_bag(path: Path, options: ReadOptions) -> Signals:
    """Read the EegFrame topic of a bag, under any name, and the cues that belong to it."""
    notes: list[str] = []
    with parsing("bag"), ExitStack() as stack:
        bag = Bag(path, options, notes, stack)
        topic = _frame_topic(bag, options.stream)
        frames = _frames(_messages(bag, topic, FRAME_TYPE, notes))
        markers = list(_messages(bag, _cue_topic(bag, topic), CUE_TYPE, notes))
    if not frames:
        raise RecordingError("holds no samples. Record it again.")
    placed = _place(frames, notes)
    rate, channels = placed[0][1].layout
    names = apply_names(channels, options, notes)
    data = _join(placed)
    _blank_overwritten(data, notes)
    if "-" in names:
        data, names = data[:, np.array(names) != "-"], [name for name in names if name != "-"]
    return Signals(
        data=data,
        channels=names,
        sample_rate=rate,
        scale=1.0,
        cues=_cues(markers, placed),
        start_time=placed[0][1].stamp / NANOSECONDS,
        synthetic=any(frame.synthetic for _, frame in placed),
        notes=notes,
    )


def _topics(bag: Bag, type_name: str | None = None) -> list[str]:
    return sorted({topic for topic, kind in bag.counts if type_name in (None, kind)})


def _frame_topic(bag: Bag, wanted: str | None) -> str:
    topics = _topics(bag, FRAME_TYPE)
    if not topics:
        raise RecordingError(
            f"holds no samples: it has no {FRAME_TYPE} messages "
            f"(topics: {listed(_topics(bag)) or 'none'}). Record eeg/raw."
        )
    if wanted is not None:
        name = f"/{wanted.strip('/')}"
        matches = [topic for topic in topics if topic in (name, f"{name}/eeg/raw")]
    else:
        matches = [topic for topic in topics if topic.endswith("eeg/raw")] or topics
    if len(matches) != 1:
        raise RecordingError(f"has EEG on {listed(topics)}. Choose one with --stream.")
    return matches[0]


def _cue_topic(bag: Bag, frames: str) -> str | None:
    """Return the cue topic closest in namespace to `frames`, unless it is another headset's."""

    def nearness(first: str, second: str) -> int:
        pairs = zip(first.split("/")[:-1], second.split("/")[:-1], strict=False)
        return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))

    headsets = _topics(bag, FRAME_TYPE)
    own = [
        topic
        for topic in _topics(bag, CUE_TYPE)
        if nearness(topic, frames) == max(nearness(topic, other) for other in headsets)
    ]
    return max(own, key=lambda topic: nearness(topic, frames), default=None)


def _messages(bag: Bag, topic: str | None, type_name: str, notes: list[str]) -> Iterator[Any]:
    decode, damaged = typestore().deserialize_cdr, 0
    for *_, message in bag.messages({(topic or "", type_name)}):
        try:
            yield decode(message, type_name)
        except (SerdeError, ValueError, AssertionError):
            damaged += 1
    if damaged:
        notes.append(f"is damaged: {damaged} of its messages on {topic} are left out.")


def _frames(messages: Iterator[Any]) -> list[_Frame]:
    frames, samples = [], 0
    layouts: dict[Any, Any] = {}  # Lets all frames share one copy of the channel names.
    for message in messages:
        if not len(message.data):
            continue
        layout = (message.sample_rate, tuple(message.channels))
        if not MIN_RATE <= layout[0] <= MAX_RATE:
            raise ValueError(f"a frame has a rate of {layout[0]:g} Hz")
        data = message.data.reshape(-1, len(message.channels)).copy()
        samples += len(data)
        check_shape(samples, data.shape[1])
        synthetic = message.header.frame_id == SYNTHETIC_FRAME
        layout = layouts.setdefault(layout, layout)
        frames.append(_Frame(stamp_of(message), message.first_sample, layout, data, synthetic))
    return frames


def _place(frames: list[_Frame], notes: list[str]) -> list[tuple[int, _Frame]]:
    """Return (first row in the recording, frame) for each frame, without duplicates.

    If the rate or the channels change, only the combination with the most seconds is kept.
    """
    kinds = {it: (it[0], *sorted(it[1])) for it in {frame.layout for frame in frames}}
    seconds: Counter[Any] = Counter()
    for frame in frames:
        seconds[kinds[frame.layout]] += len(frame.data) / frame.layout[0]  # type: ignore[assignment]
    ((main, kept),) = seconds.most_common(1)
    if len(seconds) > 1:
        notes.append(
            f"changes its rate or channels. The {kept:.1f} s at {main[0]:g} Hz were read, "
            f"and {seconds.total() - kept:.1f} s left out."
        )
    placed: list[tuple[int, _Frame]] = []
    interrupted = False
    if any(later.first_sample <= frame.first_sample for frame, later in pairwise(frames)):
        # They were received out of order or twice, or the driver was started again.
        frames = sorted(frames, key=lambda frame: (frame.stamp, frame.first_sample))
    for frame in frames:
        if kinds[frame.layout] != main:
            interrupted = True
            continue
        row = 0
        if placed:
            row, last = placed[-1]
            if (frame.stamp, frame.first_sample) == (last.stamp, last.first_sample):
                continue
            step = frame.first_sample - last.first_sample
            if interrupted or step < len(last.data):  # The sample count restarted.
                by_clock = round((frame.stamp - last.stamp) * main[0] / NANOSECONDS)
                step = max(by_clock, len(last.data) + (step != 0))
            row += step
        placed.append((row, frame))
        interrupted = False
    return placed


def _join(placed: list[tuple[int, _Frame]]) -> NDArray[np.float32]:
    channels = placed[0][1].layout[1]
    samples = placed[-1][0] + len(placed[-1][1].data)
    check_lost(samples - sum(len(frame.data) for _, frame in placed), len(channels))
    data = np.full((samples, len(channels)), np.nan, np.float32)
    for row, frame in placed:
        names = frame.layout[1]
        order = slice(None) if names == channels else [names.index(name) for name in channels]
        data[row : row + len(frame.data)] = frame.data[:, order]
    return data


def _blank_overwritten(data: NDArray[np.float32], notes: list[str]) -> None:
    """Set samples that file damage has overwritten with zeros to NaN, in place.

    Damage begins or ends in the middle of a sample. Zero padding fills whole samples, and is kept.
    """
    live = np.flatnonzero((data[:: len(data) // 1000 + 1] != 0).mean(axis=0) > 0.5)
    if not len(live) or np.count_nonzero(data == 0) < _OVERWRITTEN_VALUES:
        return
    zeros, damaged = (data == 0)[:, live].ravel(), 0
    runs = [(start, stop) for start, stop in spans(zeros) if stop - start >= _OVERWRITTEN_VALUES]
    # Integer data is often 0 by chance, even right beside padding, so estimate how often.
    usual = (zeros.sum() - sum(stop - start for start, stop in runs)) / len(zeros)
    for start, stop in runs:
        # Channels that are also 0 in the next or the previous sample are flat, and not overwritten.
        beside = (zeros[max(start + by, 0) : max(stop + by, 0)] for by in (-len(live), len(live)))
        flat = any(len(values) and values.all() for values in beside)
        if not flat and usual ** (-start % len(live) + stop % len(live)) < _BY_CHANCE:
            # The values at either end may have lost only some of their bytes.
            rows = data[max(start - 1, 0) // len(live) : stop // len(live) + 1]
            rows[:], damaged = np.nan, damaged + len(rows)
    if damaged:
        notes.append(f"is damaged: {damaged} samples are overwritten by zeros, and count as lost.")


def _cues(markers: Sequence[Any], placed: list[tuple[int, _Frame]]) -> list[Cue]:
    """Return the cues, each timed from the frame before it, since sample clock and stamps drift."""
    stamps = list(accumulate((frame.stamp for _, frame in placed), max))
    cues = []
    for marker in markers:
        row, frame = placed[max(bisect.bisect_right(stamps, stamp_of(marker)) - 1, 0)]
        onset = row / frame.layout[0] + (stamp_of(marker) - frame.stamp) / NANOSECONDS
        # The shortest decimal of that float32: 4.1 and not 4.099999904.
        cues.append(Cue(round(onset, 9), float(str(np.float32(marker.duration))), marker.label))
    return cues
