"""Loads the variables of NumPy and MATLAB files. Pickled objects in them are never loaded."""

import pickle
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from eeg_mi_ros.core.lazy import resolve
from eeg_mi_ros.recordings.arrays.reader import read_variables
from eeg_mi_ros.recordings.limits import check_unpacked_size
from eeg_mi_ros.recordings.parsing.foreign import parsing
from eeg_mi_ros.recordings.parsing.signals import Signals
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import RecordingError

_LOAD_MAT = """
import pickle, sys, scipy.io
pickle.dump(scipy.io.loadmat(sys.argv[1], appendmat=False, simplify_cells=True), sys.stdout.buffer)
"""
_LONGEST_LOAD = 600  # Seconds: enough for the largest file on a slow single-board computer.
_PICKLED = "holds Python objects, which could run code. Save plain arrays with numpy.savez."


def read_npy(path: Path, options: ReadOptions) -> Signals:
    """Read a .npy file: a plain array, or a structured array with a field for each column."""
    with parsing("NumPy file"):
        try:
            # Memory-mapping rejects a shape that the file is too short for, before any allocation.
            array = np.array(np.load(path, mmap_mode="r", allow_pickle=False))
        except ValueError as error:
            if "Python objects" in str(error):
                raise RecordingError(_PICKLED) from error
            raise
        if array.dtype.names:
            columns = np.stack([array[name].astype(float) for name in array.dtype.names], axis=-1)
            return read_variables(
                {"data": columns, "channels": np.array(array.dtype.names)}, options
            )
        return read_variables({"data": array}, options)


def read_npz(path: Path, options: ReadOptions) -> Signals:
    """Read a .npz archive of named arrays."""
    variables, pickled = {}, []
    with parsing("zip file"), zipfile.ZipFile(path) as archive:
        members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
        if not members:
            workbook = {"[Content_Types].xml", "mimetype"} & set(archive.namelist())
            raise RecordingError(
                "is a spreadsheet workbook. Save it as CSV."
                if workbook
                else "is a zip archive. Unpack it, and give the recording in it."
            )
        check_unpacked_size(sum(each.file_size for each in members), path.stat().st_size)
        for member in members:
            name = member.filename.removesuffix(".npy")
            try:
                with archive.open(member) as file:
                    variables[name] = np.lib.format.read_array(file, allow_pickle=False)
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
                pickled.append(name)
        if pickled:
            raise RecordingError(f"has {pickled[0]}, which {_PICKLED}")
        return read_variables(variables, options)


def read_mat(path: Path, options: ReadOptions) -> Signals:
    """Read a MATLAB file up to version 7."""
    with path.open("rb") as file, parsing("MATLAB file"):
        if file.read(10) == b"MATLAB 7.3":
            raise RecordingError(
                "is in MATLAB's format 7.3, which is not read. Save it again with save(…, '-v7')."
            )
        loaded = _load_mat(path)
        for fields in (loaded.get("EEG"), loaded):
            if isinstance(fields, dict) and "nbchan" in fields:
                return resolve("recordings.mne_reader:read_eeglab")(path, options, fields)
        return read_variables(dict(_flattened("", loaded)), options)


def _load_mat(path: Path) -> Any:
    """Run `loadmat` in a subprocess, because some damaged files make SciPy crash Python."""
    command = [sys.executable, "-W", "ignore", "-c", _LOAD_MAT, str(path.absolute())]
    # Run it in the root folder: `python -c` would import modules from the working directory.
    folder = path.absolute().anchor
    try:
        child = subprocess.run(
            command, capture_output=True, cwd=folder, check=False, timeout=_LONGEST_LOAD
        )
    except subprocess.TimeoutExpired as error:
        raise ValueError(f"SciPy has not parsed it in {_LONGEST_LOAD} s") from error
    if child.returncode:
        complaint = child.stderr.decode(errors="replace").splitlines()[-1:]
        raise ValueError(*complaint or ["SciPy cannot parse it"])
    return pickle.loads(child.stdout)


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the arrays in structs and cells, under names such as `nfo.fs` and `data.4.X`."""
    if hasattr(value, "_fieldnames"):
        value = {field: getattr(value, field) for field in value._fieldnames}
    if isinstance(value, dict):
        for field, item in value.items():
            if not field.startswith("__"):
                yield from _flattened(f"{name}.{field}".lstrip("."), item)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        items = value if isinstance(value, list) else value.ravel().tolist()
        if all(isinstance(item, str) for item in items):
            yield name, np.array(items, str)
        else:
            for number, item in enumerate(items, 1):
                yield from _flattened(f"{name}.{number}", item)
    else:
        yield name, np.asarray(value)
