"""Finds the electrodes that have a poor signal, trial by trial through a run."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.quality.clench import CLENCH
from eeg_mi_ros.recordings.channels import scalp_positions
from eeg_mi_ros.recordings.signal_check import ChannelCheck, check_signal

_WORDS = {"missing": "no samples", "implausible": "not EEG", "hum": "mains hum"}
# Differencing over this lag is a high-pass filter that removes blinks: its gain is 1 at 10 Hz, and
# 0.2 at 2 Hz.
_LAG_SECONDS = 1 / 64
# High-passed EEG is noisy at this many times the electrode's median in the run so far, if its RMS
# is also above this many microvolts, and above the share of the raw RMS that blinks would leave.
_NOISE_RISE, _LEAST_NOISE, _BLINK_SHARE = 4.0, 50.0, 0.5
# Blinks are large only in front of this line on the scalp map, which runs just before T7 and T8.
_FRONTAL = 0.1
# An electrode counts as mended after this many good trials in a row.
_MENDED_TRIALS = 2


class ElectrodeWatch:
    """Follows the electrodes through one run.

    `newly_poor` are the latest trial's faults at electrodes that were good before it.
    `always_poor` are the electrodes that were poor in the first trial, and are not mended yet.
    """

    def __init__(self) -> None:
        self.newly_poor: dict[str, str] = {}
        self.always_poor: set[str] = set()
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
            for it in _check(_high_passed(data, rate), rate, channels):
                if it.channel not in faults:
                    self._good_levels.setdefault(it.channel, []).append(it.amplitude)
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
        last, whole = (_check(part, rate, channels) for part in (data[-round(rate) :], data))
        large = [it.channel for it in whole if it.status == "noisy"]
        # A position that is not known is NaN, and so may be frontal.
        noisy = set(large) if (scalp_positions(large)[:, 1] < _FRONTAL).any() else set()
        for raw, fast in zip(whole, _check(_high_passed(data, rate), rate, channels), strict=True):
            usual = np.median(self._good_levels.get(raw.channel, np.inf))
            limit = max(_NOISE_RISE * usual, _LEAST_NOISE, _BLINK_SHARE * raw.amplitude)
            if fast.amplitude > limit or (raw.status == "noisy" and fast.status != "ok"):
                noisy.add(raw.channel)
        faults = dict.fromkeys(() if label == CLENCH else noisy, "noisy")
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


def _high_passed(data: NDArray[np.floating[Any]], rate: float) -> NDArray[np.floating[Any]]:
    lag = max(round(_LAG_SECONDS * rate), 1)
    return data[lag:] - data[:-lag]


def _check(
    data: NDArray[np.floating[Any]], rate: float, channels: Sequence[str]
) -> list[ChannelCheck]:
    with np.errstate(all="ignore"):
        return check_signal(data, rate, channels)
