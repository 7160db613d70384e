"""Vendor conventions that LSL streams do not declare, for both live streams and XDF files."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.recordings.parsing.cue_columns import label_of
from eeg_mi_ros.recordings.read_options import microvolts_in

UNICORN_ELECTRODES = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
UNICORN_COLUMNS = (*UNICORN_ELECTRODES, *["acc"] * 3, *["gyr"] * 3, "battery", "counter", "valid")
# MNE-LSL writes a unit as a power of ten of a volt.
_POWERS_OF_TEN = {"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3}


def stated_microvolts(unit: str) -> float | None:
    """Return the microvolts in a channel's `unit`, or None if it is no unit of voltage."""
    return microvolts_in(unit) or _POWERS_OF_TEN.get(unit)


def is_unicorn(table: NDArray[Any]) -> bool:
    """Return whether `table` (samples, 17) ends in a Unicorn's counter and valid flag."""
    counts = np.count_nonzero(np.diff(table[:, -2]) == 1) > len(table) / 2
    return bool(counts and np.isin(table[:, -1], (0, 1)).all())


def is_pulse_stream(name: str) -> bool:
    """Return whether the marker stream `name` is Brain Products', which ends each cue with a 0."""
    return name.startswith(("BrainAmpSeries", "LiveAmpSN", "actiCHamp"))


def marker_label(value: object) -> str:
    """Return a marker's label, without the number that Brain Products' RDA puts before it."""
    return label_of(re.sub(r"^mk\d+=", "", str(value)))
