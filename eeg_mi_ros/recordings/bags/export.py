"""Writes a whole recording as a bag."""

import sqlite3
from pathlib import Path

from eeg_mi_ros.recordings.bags import messages
from eeg_mi_ros.recordings.bags.store import BagStore
from eeg_mi_ros.recordings.gaps import lost_rows, spans
from eeg_mi_ros.recordings.recording import Recording

_FRAMES_A_SECOND = 16
# The seconds of a ROS time stamp are an int32.
_LATEST_STAMP = 2**31 - 1


def write_bag(recording: Recording, path: Path, storage: str) -> None:
    """Write the folder `path`, with frames on /eeg/raw and cues on /eeg/cues."""
    rate, encoder = recording.sample_rate, messages.Encoder(synthetic=recording.synthetic)
    end = max([recording.duration, *(cue.onset for cue in recording.cues)])
    fits = recording.start_time + end < _LATEST_STAMP
    origin = round(recording.start_time * 1e6) * 1000 if fits else 0

    kept = ~lost_rows(recording.data)
    # Write the first and last sample even if lost, to keep the recording's start and length.
    kept[[0, -1]] = True
    size = max(round(rate / _FRAMES_A_SECOND), 1)
    entries = []
    for cue in recording.cues:
        stamp = origin + round(cue.onset * messages.NANOSECONDS)
        message = encoder.cue(stamp, cue.label, cue.duration)
        entries.append((messages.CUE_TOPIC, messages.CUE_TYPE, stamp, message))
    entries = sorted(entries, key=lambda entry: entry[2])[::-1]
    try:
        with BagStore(path, storage) as store:
            for start, stop in spans(kept):
                for first in range(start, stop, size):
                    stamp = origin + round(first / rate * messages.NANOSECONDS)
                    while entries and entries[-1][2] <= stamp:
                        store.add(*entries.pop())
                    data = recording.data[first : min(first + size, stop)]
                    frame = encoder.frame(stamp, first, rate, recording.channels, data)
                    store.add(messages.FRAME_TOPIC, messages.FRAME_TYPE, stamp, frame)
            while entries:
                store.add(*entries.pop())
    except sqlite3.Error as error:
        raise OSError(str(error)) from error
