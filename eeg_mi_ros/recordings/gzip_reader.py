"""Reads any recording inside a gzip file, such as .fif.gz, .csv.gz or .xdfz."""

import gzip
import tempfile
from pathlib import Path

from eeg_mi_ros.recordings.limits import check_unpacked_size
from eeg_mi_ros.recordings.parsing.foreign import parsing
from eeg_mi_ros.recordings.parsing.signals import Signals
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.readers import read_signals
from eeg_mi_ros.recordings.recording import RecordingError


def read_gzip(path: Path, options: ReadOptions) -> Signals:
    """Unpack `path` into a scratch folder, and read what it holds."""
    with tempfile.TemporaryDirectory(prefix="eeg-mi-") as scratch:
        unpacked = Path(scratch, f"unpacked{Path(path.stem).suffix}")
        with parsing("gzip file"), gzip.open(path) as source, unpacked.open("wb") as target:
            if source.peek(3).startswith(b"\x1f\x8b\x08"):
                raise RecordingError("is packed twice. Unpack it first.")
            while chunk := source.read(2**20):
                target.write(chunk)
                check_unpacked_size(target.tell(), path.stat().st_size)
        return read_signals(unpacked, options)
