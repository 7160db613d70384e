"""Judges each electrode over the last seconds, for the head map and for calibration's runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.recordings.signal_check import check_signal

# Differencing over this lag is a high-pass filter that removes blinks: its gain is 1 at 10 Hz, and
# 0.2 at 2 Hz.
_LAG_SECONDS = 1 / 64
# High-passed EEG is noisy at this many times the electrode's usual RMS, if it is also above this
# many microvolts, and above the share of the raw RMS that blinks would leave.
_NOISE_RISE, _LEAST_NOISE, _BLINK_SHARE = 4.0, 50.0, 0.5
# This many microvolts stand in for a usual RMS that is not known. It is typical of real recordings.
_TYPICAL_LEVEL = 25.0


@dataclass(frozen=True)
class ElectrodeStatus:
    """`status` is as in `ChannelCheck`, and `level` is the high-passed RMS in microvolts.

    `slow` says that it is noisy only by slow swings, which may be blinks.
    """

    channel: str
    status: str
    level: float
    slow: bool


def judge_electrodes(
    data: NDArray[np.floating[Any]],
    rate: float,
    channels: Sequence[str],
    usual_levels: Mapping[str, float] | None = None,
) -> list[ElectrodeStatus]:
    """Judge `data`, (samples, channels) of microvolts. `usual_levels` are those of good EEG."""
    lag, judged = max(round(_LAG_SECONDS * rate), 1), []
    with np.errstate(all="ignore"):
        checks = [check_signal(it, rate, channels) for it in (data, data[lag:] - data[:-lag])]
    for raw, fast in zip(*checks, strict=True):
        usual = (usual_levels or {}).get(raw.channel, _TYPICAL_LEVEL)
        loud = fast.amplitude > max(_NOISE_RISE * usual, _LEAST_NOISE, _BLINK_SHARE * raw.amplitude)
        status = "noisy" if loud and raw.status == "ok" else raw.status
        slow = status == "noisy" and fast.status == "ok" and not loud
        judged.append(ElectrodeStatus(raw.channel, status, fast.amplitude, slow))
    return judged
