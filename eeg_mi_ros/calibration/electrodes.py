"""Which electrodes had a poor signal in a trial."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.quality.clench import CLENCH
from eeg_mi_ros.recordings.signal_check import check_signal

_WORDS = {"missing": "no samples", "implausible": "not EEG", "hum": "mains hum"}


def poor_electrodes(
    data: NDArray[np.floating[Any]], sample_rate: float, channels: Sequence[str], label: str
) -> dict[str, str]:
    """Return the fault of each poor electrode in one trial's (samples, channels) of microvolts.

    The trial's typical second is judged, and also its last, to catch a fault that begins late.
    A blink can make one second noisy, and a cued clench the whole trial, so neither counts.
    """
    second, faults = round(sample_rate), {}
    if len(data) < second:
        return {}
    for part, noise_counts in ((data[-second:], False), (data, label != CLENCH)):
        with np.errstate(all="ignore"):
            checks = check_signal(part, sample_rate, channels)
        for check in checks:
            if check.status != "ok" and (noise_counts or check.status != "noisy"):
                faults[check.channel] = _WORDS.get(check.status, check.status)
    return faults


def describe_faults(faults: Mapping[str, str]) -> str:
    """Return text such as "flat: F7, T7; mains hum: O1"."""
    return "; ".join(
        f"{kind}: {listed(name for name in faults if faults[name] == kind)}"
        for kind in dict.fromkeys(faults.values())
    )
