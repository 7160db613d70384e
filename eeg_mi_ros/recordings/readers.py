"""Reads any recording. A new format is one module and one line in `FORMATS`."""

import logging
import os
import re
import stat
from pathlib import Path

import numpy as np

from eeg_mi_ros.core.lazy import resolve
from eeg_mi_ros.recordings.doubled_cues import doubled_warning
from eeg_mi_ros.recordings.limits import check_file_size
from eeg_mi_ros.recordings.parsing.bids_events import apply_bids_events
from eeg_mi_ros.recordings.parsing.signals import Signals, to_recording
from eeg_mi_ros.recordings.parsing.text import encoding_of
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import Recording, RecordingError
from eeg_mi_ros.recordings.signal_check import amplitude_warning

__all__ = ["ReadOptions", "read_recording"]

# Maps a file's signature (a regex on its first bytes) to its reader, a function of (path, options)
# that returns `Signals`.
FORMATS = {
    rb"0 {7}[^\r\n]{160}[\d ]\d[.:/-][\d ]\d[.:/-]|\xffBIOSEMI": "edf.reader:read_edf",
    rb"GDF [12]\.": "edf.gdf_reader:read_gdf",
    rb"BCI2000V=|HeaderLen=": "bci2000_reader:read_bci2000",
    rb"\0\0\0\x64\0\0\0\x1f": "mne_reader:read_fif",
    rb"(\xef\xbb\xbf)?Brain ?Vision [\w -]*Header File": "mne_reader:read_brainvision",
    rb"\x89MCAP0\r\n|SQLite format 3\0|rosbag2_bagfile_information:": "bags.reader:read_bag",
    rb"\x28\xb5\x2f\xfd": "bags.reader:read_bag",
    rb"XDF:": "xdf.reader:read_xdf",
    rb"\x93NUMPY": "arrays.files:read_npy",
    rb"PK\x03\x04": "arrays.files:read_npz",
    rb"MATLAB [57]\.": "arrays.files:read_mat",
    rb"\x1f\x8b\x08": "gzip_reader:read_gzip",
}
# Signatures of files that are easily mistaken for recordings, and the error for each.
_NOT_READ = {
    rb'(\xef\xbb\xbf)?\s*\{\s*"': "is JSON, not a recording. Give the CSV or EDF beside it.",
    rb"#ROSBAG V": "is a ROS 1 bag. Convert it with rosbags-convert.",
    rb"\xd0\xcf\x11\xe0": "is a spreadsheet workbook. Save it as CSV.",
    rb"\x89HDF": "is an HDF5 file. Save its EEG as EDF, CSV or a NumPy array.",
    rb"version https://git-lfs": "is a Git LFS pointer, not the recording. Run git lfs pull.",
    rb"(?i)\s*<(!doctype|html)": "is a web page, not a recording. Download the file again.",
    rb"(\xef\xbb\xbf)?Brain ?Vision [\w -]*Marker File": "holds only markers. Give the .vhdr file.",
    rb'(\xef\xbb\xbf)?"?(latency|onset)"?[,;\t]"?duration': "holds only markers. "
    "Give the recording beside it, which takes its cues from this file.",
}
# Extensions of MNE's formats that have no signature above, and that no text table uses.
_MNE_ENDINGS = {".set", ".cnt", ".eeg", ".mff", ".ds", ".mefd", ".cdt", ".nedf", ".lay", ".ahdr"}
# A binary file with one of these extensions but no known signature is reported as damaged.
_KNOWN_ENDINGS = {
    ".csv", ".tsv", ".txt", ".gdf", ".fif", ".xdf", ".mat", ".npy", ".npz", ".mcap", ".db3",
}  # fmt: skip
_HEAD_BYTES = 4096
_DEFAULTS = ReadOptions()

_logger = logging.getLogger(__name__)


def read_recording(path: str | Path, options: ReadOptions = _DEFAULTS) -> Recording:
    """Read the EEG and the cues of a file or a ROS 2 bag.

    The format is detected from the content. Only the electrodes are read. Whatever was guessed,
    lost or left out is logged as a warning to the `eeg_mi_ros` logger.

    Parameters
    ----------
    path : str or Path
        An EDF, BDF, GDF, FIF, EEGLAB, BrainVision, BCI2000, XDF, CSV, NumPy or MATLAB file, a file
        in another format that MNE reads, or a bag's folder or storage file.
    options : ReadOptions, optional
        What the file does not state itself, such as its sample rate or unit.

    Returns
    -------
    Recording
        Its `data` is (samples, channels) in microvolts, with NaN for lost samples. Channel names
        have their standard spelling, and cue labels are as the file has them.

    Raises
    ------
    EegMiError
        If the file is missing, damaged, too large or in an unknown format, or if it needs an
        option that was not given.
    """
    recording, notes = read_with_notes(Path(path), options)
    for note in notes:
        _logger.warning("%s %s", path, note)
    return recording


def read_with_notes(path: Path, options: ReadOptions) -> tuple[Recording, list[str]]:
    """Like `read_recording`, but return the warnings instead of logging them."""
    try:
        with np.errstate(all="ignore"):  # Damaged numbers overflow, and are refused below.
            signals = read_signals(path, options)
        apply_bids_events(path, signals, options)
        recording = to_recording(signals, Path(os.path.abspath(path)).name, options)
    except RecordingError as error:
        raise RecordingError(f"{path} {error}") from error
    except FileNotFoundError as error:
        raise RecordingError(f"{path} does not exist. Check the name.") from error
    except OSError as error:
        raise RecordingError(f"{path} cannot be read: {error.strerror or error}.") from error
    except MemoryError as error:
        raise RecordingError(f"{path} does not fit in memory. Split it into runs.") from error
    amplitude = amplitude_warning(recording.data, recording.sample_rate)
    return recording, [*filter(None, [amplitude, doubled_warning(recording.cues), *signals.notes])]


def read_signals(path: Path, options: ReadOptions) -> Signals:
    """Detect the format of `path`, and call that format's reader."""
    return resolve(f"recordings.{_reader_of(path)}")(path, options)


def _reader_of(path: Path) -> str:
    status = path.stat()
    by_mne = path.suffix.lower() in _MNE_ENDINGS
    if stat.S_ISDIR(status.st_mode):
        return "mne_reader:read_other" if by_mne else "bags.reader:read_bag"
    if not stat.S_ISREG(status.st_mode):
        raise RecordingError("is a pipe or a device. Save its content to a file first.")
    if status.st_size == 0:
        raise RecordingError("is empty. Record or copy it again.")
    check_file_size(status.st_size)
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for signature, reader in FORMATS.items():
        if re.match(signature, head):
            return reader
    for signature, refusal in _NOT_READ.items():
        if re.match(signature, head):
            raise RecordingError(refusal)
    if by_mne:
        return "mne_reader:read_other"
    # No signature matched. The extension at least tells which format to report as damaged.
    is_text = encoding_of(head) is not None
    if path.suffix.lower() in (".edf", ".bdf") and not (is_text and b"\n" in head):
        return "edf.reader:read_edf"
    if is_text:
        return "tables.reader:read_table"
    if path.suffix.lower() in _KNOWN_ENDINGS:
        raise RecordingError(
            f"is damaged, or not a {path.suffix} file: it does not begin like one. Export it again."
        )
    return "mne_reader:read_other"
