"""Signal quality check: finds the faults that a user can fix in each channel, and gives advice."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed

ADVICE = {
    "missing": "No samples arrive. Check the battery, the range and the cable.",
    "flat": "The signal does not move. Seat the electrode on the skin, and wet it.",
    "implausible": "This cannot be EEG in microvolts. Check the unit, or the headset's settings.",
    "hum": "Mains hum drowns the EEG. Wet the electrode and the references, "
    "and move away from chargers and power cables.",
    "noisy": "Too large for EEG. Wet the electrode, move hair aside, and relax jaw and neck.",
}
# Limits of a channel's RMS from 1 to 45 Hz, in µV. Scalp EEG has 5 to 50, and blinks double that on
# the forehead.
_FLAT, _NOISY = 0.3, 150.0
# If the median channel is outside this range, the data is probably not in microvolts.
_TOO_SMALL, _TOO_LARGE = 0.3, 2000.0
# Mains hum is a fault above this RMS in µV, if it also exceeds the EEG's. Good recordings have up
# to half as much.
_LEAST_HUM = 75.0
_BAND = (1.0, 45.0)
_MAINS = (50.0, 60.0)
# A long recording is judged from this many evenly spaced windows of one second.
_MOST_WINDOWS = 120
# A glitch is a one-sample spike. It differs from both neighbours by over `_GLITCH` µV, and by over
# `_GLITCH_RATIO` times both the neighbours' difference and the channel's median step.
_GLITCH, _GLITCH_RATIO = 500.0, 10.0


@dataclass(frozen=True)
class ChannelCheck:
    """The result for one channel. `status` is "ok" or a key of `ADVICE`.

    `amplitude` is the RMS from 1 to 45 Hz and `hum` the RMS at 50 or 60 Hz, each the median over
    windows of one second. These and `mean` are in microvolts, and NaN if unknown.
    """

    channel: str
    status: str
    mean: float
    amplitude: float
    hum: float

    @property
    def advice(self) -> str:
        """What to do about the status, or "" if all is well."""
        return ADVICE.get(self.status, "")


def check_signal(
    data: NDArray[np.floating[Any]], sample_rate: float, channels: Sequence[str]
) -> list[ChannelCheck]:
    """Check `data` (samples, channels) in microvolts: a whole recording, or the last seconds."""
    amplitudes, hums = _levels(data, sample_rate, _MOST_WINDOWS)
    wrong_scale = _is_wrong_scale(_typical(amplitudes))
    checks = []
    for column, (name, amplitude, hum) in enumerate(zip(channels, amplitudes, hums, strict=True)):
        values = data[:, column][np.isfinite(data[:, column])]
        if not len(values):
            status = "missing"
        elif wrong_scale and amplitude > 0:
            status = "implausible"
        elif amplitude < _FLAT and hum <= _LEAST_HUM:
            status = "flat"
        elif hum > max(_LEAST_HUM, amplitude):
            status = "hum"
        else:
            status = "noisy" if amplitude > _NOISY else "ok"
        mean = float(values.mean(dtype=np.float64)) if len(values) else np.nan
        checks.append(ChannelCheck(name, status, mean, float(amplitude), float(hum)))
    return checks


def find_glitches(data: NDArray[np.floating[Any]]) -> NDArray[np.intp]:
    """Return the sample indices of one-sample spikes in `data` (samples, channels), in µV."""
    found = np.zeros(len(data), bool)
    for values in data.T:
        with np.errstate(over="ignore", invalid="ignore"):
            steps = np.diff(values)
            leaps = np.minimum(abs(steps[:-1]), abs(steps[1:]))
            usual = np.median(
                abs(steps[np.isfinite(steps)][:: len(steps) // 4096 + 1]).tolist() or 0
            )
            least = max(_GLITCH, _GLITCH_RATIO * float(usual))
            found[1:-1] |= (leaps > least) & (leaps > _GLITCH_RATIO * abs(steps[:-1] + steps[1:]))
    return np.flatnonzero(found)


def summarise(checks: Sequence[ChannelCheck]) -> list[str]:
    """Return a line for each kind of fault, with its channels and its advice."""
    faults = {
        status: [check.channel for check in checks if check.status == status] for status in ADVICE
    }
    return [f"{listed(names)}: {ADVICE[status]}" for status, names in faults.items() if names]


def amplitude_warning(data: NDArray[np.floating[Any]], sample_rate: float) -> str | None:
    """Return a warning if `data` (samples, channels) cannot be EEG in microvolts, or None.

    It looks at no more than nine windows of one second, so it is quick on any recording.
    """
    amplitude = _typical(_levels(data, sample_rate, 9)[0])
    if amplitude == 0:
        return "is flat: its amplitude is 0 µV, which cannot be EEG. Check the electrodes."
    if not _is_wrong_scale(amplitude):
        return None
    hint = "Give the unit of its numbers with --unit"
    if amplitude < _TOO_SMALL:
        hint += f", as in --unit {'V' if amplitude < 1e-3 else 'mV'}"
    return f"has an amplitude of {amplitude:.2g} µV, which cannot be EEG (5 to 50 µV). {hint}."


def _typical(amplitudes: NDArray[np.float64]) -> float:
    """Return the median of the nonzero amplitudes: 0 if there are none, NaN if all are unknown."""
    moving = amplitudes[amplitudes > 0]
    if len(moving):
        return float(np.median(moving))
    return np.nan if np.isnan(amplitudes).all() else 0.0


def _is_wrong_scale(amplitude: float) -> bool:
    return 0 < amplitude < _TOO_SMALL or amplitude > _TOO_LARGE


def _levels(
    data: NDArray[np.floating[Any]], sample_rate: float, most_windows: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return each channel's median RMS in the EEG band and at the mains, over 1 s windows."""
    length = min(max(round(sample_rate), 8), len(data))
    levels = np.full((2, data.shape[1]), np.nan)
    if length < 4:
        return levels[0], levels[1]
    count = min(len(data) // length, most_windows)
    starts = np.linspace(0, len(data) - length, count).astype(int)
    frequencies = np.fft.rfftfreq(length, 1 / sample_rate)
    band = (frequencies >= min(_BAND[0], frequencies[1])) & (frequencies <= _BAND[1])
    bands = np.array([band, *(abs(frequencies - mains) <= 2 for mains in _MAINS)], float).T
    taper = np.hanning(length)
    for column in range(data.shape[1]):
        windows = data[starts[:, None] + np.arange(length), column].astype(np.float64)
        windows = _with_gaps_filled(windows)
        if len(windows):
            windows -= windows.mean(axis=1, keepdims=True)
            power = abs(np.fft.rfft(windows * taper)) ** 2 * 2 / (length * taper @ taper)
            amplitude, *hums = np.sqrt(np.median(power @ bands, axis=0))
            levels[:, column] = amplitude, max(hums)
    return levels[0], levels[1]


def _with_gaps_filled(windows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Drop `windows` (windows, samples) that are half lost, and fill other gaps with the mean."""
    windows = windows[np.isfinite(windows).mean(axis=1) > 0.5]
    known = np.isfinite(windows)
    return np.where(known, windows, np.mean(windows, axis=1, keepdims=True, where=known))
