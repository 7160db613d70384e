"""Which electrodes had a poor signal in a trial."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.quality.clench import CLENCH
from eeg_mi_ros.recordings.signal_check import check_signal

_WORDS = {"missing": "no samples", "implausible": "not EEG", "hum": "mains hum"}
# A difference over this time keeps the size of a wave of 10 Hz, and a fifth of one of 2 Hz.
_LAG_SECONDS = 1 / 64


def poor_electrodes(
    data: NDArray[np.floating[Any]], sample_rate: float, channels: Sequence[str], label: str
) -> dict[str, str]:
    """Return the fault of each poor electrode in one trial's (samples, channels) of microvolts.

    The trial's typical second is judged, and also its last, to catch a fault that begins late.
    Noise that is as slow as blinking does not count, nor does that of a cued clench.
    """
    second = round(sample_rate)
    if len(data) < second:
        return {}
    last, whole = (_faults(part, sample_rate, channels) for part in (data[-second:], data))
    noisy = {name for name, fault in whole.items() if fault == "noisy" and label != CLENCH}
    if noisy:
        lag = max(round(_LAG_SECONDS * sample_rate), 1)
        noisy &= _faults(data[lag:] - data[:-lag], sample_rate, channels).keys()
    lasting = {name: it for part in (last, whole) for name, it in part.items() if it != "noisy"}
    faults = dict.fromkeys(noisy, "noisy") | lasting
    return {name: faults[name] for name in channels if name in faults}


def describe_faults(faults: Mapping[str, str]) -> str:
    """Return text such as "flat: F7, T7; mains hum: O1"."""
    return "; ".join(
        f"{kind}: {listed(name for name in faults if faults[name] == kind)}"
        for kind in dict.fromkeys(faults.values())
    )


def _faults(
    data: NDArray[np.floating[Any]], sample_rate: float, channels: Sequence[str]
) -> dict[str, str]:
    with np.errstate(all="ignore"):
        checks = check_signal(data, sample_rate, channels)
    return {it.channel: _WORDS.get(it.status, it.status) for it in checks if it.status != "ok"}
