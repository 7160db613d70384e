"""Finds the electrodes that have a poor signal, trial by trial through a run."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.dashboard.panels.electrode_status import judge_electrodes
from eeg_mi_ros.decoding.quality.clench import CLENCH
from eeg_mi_ros.recordings.channels import scalp_positions

_WORDS = {"missing": "no samples", "implausible": "not EEG", "hum": "mains hum"}
# Blinks are large only in front of this line on the scalp map, which runs just before T7 and T8.
_FRONTAL = 0.1
# An electrode counts as mended after this many good trials in a row.
_MENDED_TRIALS = 2


class ElectrodeWatch:
    """Follows the electrodes through one run.

    `newly_poor` are the latest trial's faults at electrodes that were good before it.
    `always_poor` are the electrodes that were poor in the first trial, and are not mended yet.
    `usual_levels` are each electrode's median level in its good trials.
    """

    def __init__(self) -> None:
        self.newly_poor: dict[str, str] = {}
        self.always_poor: set[str] = set()
        self.usual_levels: dict[str, float] = {}
        self._recent: deque[set[str]] = deque(maxlen=_MENDED_TRIALS)
        self._good_levels: dict[str, list[float]] = {}

    def add_trial(
        self, data: NDArray[np.floating[Any]], rate: float, channels: Sequence[str], label: str
    ) -> dict[str, str]:
        """Take the next trial, and return its `faults`."""
        faults = self.faults(data, rate, channels, label)
        if not self._recent:
            self.always_poor = set(faults)
        known = self.always_poor.union(*self._recent)
        self.newly_poor = {name: fault for name, fault in faults.items() if name not in known}
        self._recent.append(set(faults))
        self.always_poor &= set().union(*self._recent)
        if label != CLENCH and len(data) >= rate:
            for it in judge_electrodes(data, rate, channels):
                if it.channel not in faults:
                    levels = self._good_levels.setdefault(it.channel, [])
                    levels.append(it.level)
                    self.usual_levels[it.channel] = float(np.median(levels))
        return faults

    def faults(
        self, data: NDArray[np.floating[Any]], rate: float, channels: Sequence[str], label: str
    ) -> dict[str, str]:
        """Return the fault of each poor electrode in `data`, (samples, channels) of microvolts.

        The typical second is judged, and also the last, to catch a fault that begins late.
        Blinks do not count as noise, nor does a cued clench.
        """
        if len(data) < round(rate):
            return {}
        last = judge_electrodes(data[-round(rate) :], rate, channels)
        whole = judge_electrodes(data, rate, channels, self.usual_levels)
        noisy = [it for it in whole if it.status == "noisy" and label != CLENCH]
        slow = [it.channel for it in noisy if it.slow]
        # A position that is not known is NaN, and so may be frontal.
        blinks = [] if (scalp_positions(slow)[:, 1] < _FRONTAL).any() else slow
        faults = {it.channel: "noisy" for it in noisy if it.channel not in blinks}
        for it in (*last, *whole):
            if it.status not in ("ok", "noisy"):
                faults[it.channel] = _WORDS.get(it.status, it.status)
        return {name: faults[name] for name in channels if name in faults}


def describe_faults(faults: Mapping[str, str]) -> str:
    """Return text such as "flat: F7, T7; mains hum: O1"."""
    return "; ".join(
        f"{kind}: {listed(name for name in faults if faults[name] == kind)}"
        for kind in dict.fromkeys(faults.values())
    )
