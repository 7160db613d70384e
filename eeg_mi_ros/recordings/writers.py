"""Writes a recording as a bag, EDF, BDF or CSV, and reports what the format could not keep."""

import logging
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from eeg_mi_ros.core.atomic import atomic_output, check_writable
from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.core.lazy import resolve
from eeg_mi_ros.recordings.readers import ReadOptions, read_with_notes
from eeg_mi_ros.recordings.recording import Cue, Recording, RecordingError
from eeg_mi_ros.recordings.tables.side_file import side_file_of, write_side_file

# The writer for each file extension. Any other name becomes a bag's folder.
WRITERS = {
    ".edf": "recordings.edf.writer:write_edf",
    ".bdf": "recordings.edf.writer:write_bdf",
    ".csv": "recordings.tables.writer:write_csv",
}
_NOT_WRITTEN = {
    ".fif", ".gdf", ".xdf", ".mat", ".npy", ".npz", ".set", ".vhdr", ".txt", ".tsv", ".json",
    ".xls", ".xlsx", ".gz", ".zip", ".h5", ".parquet",
}  # fmt: skip

_logger = logging.getLogger(__name__)


def check_output(path: Path, storage: str | None = None) -> None:
    """Refuse an output that `write_recording` would refuse, before the input is read."""
    ending = path.suffix.lower()
    if ending in _NOT_WRITTEN:
        raise RecordingError(
            f"cannot write {ending} files. End the name in {listed(WRITERS)}, "
            "or give it no extension for a bag."
        )
    if storage and ending in WRITERS:
        raise RecordingError(f"--storage is for bags, and {path} is not a bag. Leave it out.")
    if storage and storage not in (storages := resolve("recordings.bags.store:STORAGES")):
        raise RecordingError(f"a bag's storage is one of {listed(storages)}, not {storage!r}.")
    check_writable(path, overwrite=False)
    if ending == ".csv":
        check_writable(side_file_of(path), overwrite=False)


def write_recording(
    recording: Recording, path: str | Path, storage: str | None = None
) -> list[str]:
    """Write a recording as EDF+, BDF+, CSV or a ROS 2 bag.

    The output appears complete or not at all, and nothing is ever overwritten. It is read back and
    compared with `recording`. What a CSV's columns cannot hold goes into `NAME.csv.json` beside it.

    Parameters
    ----------
    recording : Recording
        The EEG and the cues to write.
    path : str or Path
        A name that ends in `.edf`, `.bdf` or `.csv`, or the name of a new folder for a bag.
    storage : {"sqlite3", "mcap"}, optional
        A bag's storage format. The default is "sqlite3", unless `path` ends in `.mcap`.

    Returns
    -------
    list of str
        A phrase for each way in which the copy differs, such as "loses the start time". Each is
        also logged as a warning. The list is empty if nothing was lost.

    Raises
    ------
    EegMiError
        If `path` exists, cannot be written or names a format that is only read; if `storage` is
        given for a file; or if the recording has no samples or does not fit the format.
    """
    path = Path(path)
    check_output(path, storage)
    if not np.isfinite(recording.data).any():
        raise RecordingError(f"{recording.name} holds no samples, so {path} was not written.")
    ending = path.suffix.lower()
    with ExitStack() as side_output, atomic_output(path, overwrite=False) as draft:
        if ending in WRITERS:
            resolve(WRITERS[ending])(recording, draft)
        else:
            storage = storage or ("mcap" if ending == ".mcap" else "sqlite3")
            resolve("recordings.bags.export:write_bag")(recording, draft, storage)
        losses = _losses(recording, draft)
        if losses and ending == ".csv":
            write_side_file(recording, side_file_of(draft))
            remaining = _losses(recording, draft)
            if kept := [loss for loss in losses if loss not in remaining]:
                side = side_output.enter_context(atomic_output(side_file_of(path), overwrite=False))
                side_file_of(draft).replace(side)
                _logger.info(
                    "Keep %s beside the CSV, which without it %s.", side.name, " and ".join(kept)
                )
            losses = remaining
    for loss in losses:
        _logger.warning("%s %s.", path, loss)
    return losses


def _losses(original: Recording, path: Path) -> list[str]:
    """Return how the file at `path` differs from `original`."""
    try:
        copy, _ = read_with_notes(path, ReadOptions())
    except RecordingError as error:
        cause = str(error).removeprefix(f"{path} ")
        raise RecordingError(
            f"{original.name} does not fit {path.name}, which was not written. The copy {cause}"
        ) from error
    losses = _sample_losses(original, copy)
    if abs(copy.sample_rate / original.sample_rate - 1) > 1e-12:
        losses.append(f"gives the rate {original.sample_rate!r} Hz as {copy.sample_rate!r} Hz")
    before = sorted(original.cues, key=_cue_order)
    after = sorted(copy.cues, key=_cue_order)
    if len(before) != len(after) or not all(map(_same_cue, before, after)):
        losses.append("rounds, shortens, joins or drops cues")
    if abs(copy.start_time - original.start_time) > 1e-5:
        losses.append("loses the start time")
    if copy.synthetic != original.synthetic:
        losses.append("loses the mark that the EEG is synthetic")
    return losses


def _sample_losses(original: Recording, copy: Recording) -> list[str]:
    losses = []
    if changed := [name for name in original.channels if name not in copy.channels]:
        losses.append(f"does not give back the channels {listed(changed)} under these names")
    if missing := len(original.data) - len(copy.data):
        losses.append(f"ends {missing} lost samples early")
    error = 0.0
    for column, name in enumerate(original.channels):
        if name in copy.channels:
            values = original.data[: len(copy.data), column]
            difference = abs(values - copy.data[: len(values), copy.channels.index(name)])
            error = max(error, float(np.fmax.reduce(difference, initial=0)))
    if error > 1e-9:
        losses.append(f"rounds the samples by up to {error:.2g} µV")
    return losses


def _cue_order(cue: Cue) -> tuple[float, str, float]:
    return round(cue.onset, 5), cue.label, cue.duration


def _same_cue(first: Cue, second: Cue) -> bool:
    return first.label == second.label and np.allclose(
        (first.onset, first.duration), (second.onset, second.duration), rtol=1e-7, atol=2e-6
    )
