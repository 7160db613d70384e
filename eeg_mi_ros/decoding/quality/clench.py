"""The rider's stop: detects a held jaw clench by its muscle activity (EMG), with no model."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import starmap
from operator import truediv

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.decoding.stream.blocks import HIGHEST_RATE
from eeg_mi_ros.recordings.recording import Recording

CLENCH = "clench"
# The level that the median channel must reach, as a multiple of its usual muscle amplitude.
# `LEVELS` is the range within which calibration may set it.
DEFAULT_LEVEL = 2.45
LEVELS = (1.8, 4.0)
# Below this rate, the muscle band of 30 to 45 Hz was never recorded.
LOWEST_RATE = 100.0

_WINDOW_SECONDS, _STEP_SECONDS = 0.25, 1 / 16
_MUSCLE_HERTZ = (32, 36, 40, 44)
_MAINS_HERTZ = (50, 60)
# The ways for a clench to count. Each is (steps of 1/16 s, how many of them may fall short,
# multiple of the level): a clench of 0.7 s, a firmer one that builds slowly, a strong one that
# wavers, and a weak one that is held for 1.5 s.
_HOLDS = ((11, 0, 1.0), (10, 0, 1.1), (12, 2, 2.0), (24, 2, 0.85))
# A clench also counts if the loudest quarter of the electrodes, often those at the temples, exceeds
# 1.75 times the level. That takes at least three, so one or two loose electrodes cannot trigger it.
_TEMPLE_FACTOR, _TEMPLE_SHARE, _FEWEST_AT_TEMPLES = 1.75, 0.25, 3
# A clench is over once the amplitude has been under this share of the level for these steps.
_RELEASED_SHARE, _RELEASED_STEPS = 0.75, 5
# The usual amplitude is this quantile of the last 30 s: just under the median, as it has clenches.
_USUAL_QUANTILE = 0.45
_HISTORY, _FIRST_HISTORY = 120, 6
_STEPS_PER_HISTORY, _HISTORY_PER_UPDATE = 4, 4
_FLAT_MICROVOLTS, _HUGE_MICROVOLTS = 1e-3, 1e154
# The rider needs time to react to a cue, and to let go after it.
_CUE_SLACK_SECONDS = 1.0
_LONGEST_HOLD_SECONDS = 3.0
# A missed stop is worse than a false one, so the level is at most this share of the weaker
# clenches.
_HEADROOM = 0.8
_PIECE = 4096


class StopDetector:
    """Detects held jaw clenches in one stream of EEG. A clench is the rider's signal to stop.

    It needs no model. It compares the muscle activity (EMG) from 30 to 45 Hz with each channel's
    usual amplitude over the last 30 s. A clench must be held for about 0.7 s, and a weak one for
    1.5 s. Nothing is detected in the first 1.5 s, while it learns the usual amplitude.

    Parameters
    ----------
    channels : sequence of str
        The electrode of each column of the stream. All columns are used.
    sample_rate : float
        The stream's rate in Hz, from 100 to 50,000.
    level : float, optional
        How many times the usual amplitude a clench must reach. It must be above 1, and the default
        is 2.45. Pass `Model.clench_level` to use the level from the user's calibration.

    Attributes
    ----------
    clenching : bool
        Whether a detected clench is still being held.

    Raises
    ------
    EegMiError
        If there are no channels, or the rate or the level is out of range.
    """

    def __init__(
        self, channels: Sequence[str], sample_rate: float, *, level: float | None = None
    ) -> None:
        self._level = DEFAULT_LEVEL if level is None else level
        if not 1 < self._level < math.inf:
            raise DecoderError(f"the clench level must be a number above 1, not {level}.")
        self._meter = _MuscleMeter(len(channels), sample_rate)
        self._calm_steps = 0
        self.clenching = False

    def push(self, data: ArrayLike) -> list[float]:
        """Feed in the next samples, and return the times of the clenches that they complete.

        Parameters
        ----------
        data : array_like, shape (samples, channels)
            The EEG in microvolts, with NaN for lost samples. It may have any number of rows.

        Returns
        -------
        list of float
            When each clench was detected, in seconds from the stream's first sample. One clench
            gives one time, however long it is held.

        Raises
        ------
        EegMiError
            If `data` has the wrong shape.
        """
        times = []
        for time, amplitude, held in self._meter.push(data):
            calm = amplitude < _RELEASED_SHARE * self._level
            self._calm_steps = self._calm_steps + 1 if calm else 0
            if self.clenching:
                self.clenching = self._calm_steps < _RELEASED_STEPS
                if not self.clenching:
                    self._meter.forget_hold()
            elif held >= self._level:
                self.clenching = True
                times.append(time)
        return times


@dataclass(frozen=True)
class ClenchFit:
    """Of `cued` clenches, `heard` reached `level`, a median of `median_delay` s after the cue."""

    level: float
    cued: int
    heard: int
    median_delay: float | None

    @property
    def reliable(self) -> bool:
        """Whether the rider may count on a clench. If not, they need a switch."""
        return self.heard >= max(3, 0.8 * self.cued)


def fit_clench(recordings: Sequence[Recording]) -> ClenchFit | None:
    """Fit the level to the cues labelled `clench`, or return None if there are none.

    The level lies between the weaker clenches and the strongest of the other EEG.
    """
    cued = sum(len(_clench_spans(run)) for run in recordings)
    if not cued:
        return None
    audible = [run for run in recordings if run.sample_rate >= LOWEST_RATE]
    fitted = _try_level(audible, _best_level(audible), cued)
    # If even the fitted level misses too many clenches, keep the default: a lower one would only
    # add false stops.
    return fitted if fitted.reliable else _try_level(audible, DEFAULT_LEVEL, cued)


def _best_level(recordings: Sequence[Recording]) -> float:
    peaks, others = [], [1.0]
    for run in recordings:
        steps = list(_MuscleMeter(len(run.channels), run.sample_rate).push(run.data))
        times, _, held = np.reshape(steps, (-1, 3)).T
        elsewhere = np.ones(len(times), bool)
        for start, end in _clench_spans(run):
            peaks.append(held[(times > start) & (times <= end)].max(initial=0.0))
            elsewhere &= (times < start) | (times > end + _LONGEST_HOLD_SECONDS)
        others.extend(held[elsewhere])
    # Quantiles, since neither one missed cue nor one yawn should set it.
    weak, other = np.quantile(peaks or [0.0], 0.25), np.quantile(others, 0.998)
    return float(np.clip(min(math.sqrt(weak * other), _HEADROOM * weak), *LEVELS))


def _try_level(recordings: Sequence[Recording], level: float, cued: int) -> ClenchFit:
    delays = []
    for run in filter(_clench_spans, recordings):
        heard = StopDetector(run.channels, run.sample_rate, level=level).push(run.data)
        for start, end in _clench_spans(run):
            delays += [time - start for time in heard if start < time <= end][:1]
    return ClenchFit(level, cued, len(delays), float(np.median(delays)) if delays else None)


def _clench_spans(run: Recording) -> list[tuple[float, float]]:
    return [
        (cue.onset, cue.onset + max(cue.duration, _CUE_SLACK_SECONDS) + _CUE_SLACK_SECONDS)
        for cue in run.cues
        if cue.label.strip().lower() == CLENCH
    ]


class _MuscleMeter:
    """Measures the amplitude from 30 to 45 Hz, in units of each channel's usual one."""

    def __init__(self, width: int, sample_rate: float) -> None:
        if not LOWEST_RATE <= sample_rate <= HIGHEST_RATE:
            raise DecoderError(
                f"a clench cannot be heard at {sample_rate:g} Hz. The rate must be from "
                f"{LOWEST_RATE:g} to {HIGHEST_RATE:g} Hz; otherwise use a switch."
            )
        if not width:
            raise DecoderError("a clench cannot be heard with no channels.")
        self._sample_rate = sample_rate
        self._basis = _muscle_basis(sample_rate)
        self._kept: Floats = np.empty((0, width))
        self._position = self._steps = self._measured = 0
        self._history = np.empty((_HISTORY, width))
        self._usual: list[float] = []
        self._recent: deque[float] = deque(maxlen=max(steps for steps, _, _ in _HOLDS))

    def forget_hold(self) -> None:
        """Let the next hold begin from now."""
        self._recent.clear()

    def push(self, data: ArrayLike) -> Iterator[tuple[float, float, float]]:
        """Yield for each step its time, its amplitude, and the level that has been held."""
        data, width = np.asarray(data), self._kept.shape[1]
        if data.ndim != 2 or data.shape[1] != width:
            raise DecoderError(f"the samples must be (samples, {width}), not {data.shape}.")
        length = self._basis.shape[1]
        for first in range(0, len(data), _PIECE):
            piece = data[first : first + _PIECE]
            samples = _hold_over_gaps(np.concatenate((self._kept, piece), dtype=float))
            self._position += len(piece)
            self._kept = samples[-length:]
            while (end := self._next_end()) <= self._position:
                stop = len(samples) - (self._position - end)
                self._steps += 1
                amplitude = self._amplitude(samples[stop - length : stop])
                self._recent.append(amplitude)
                yield end / self._sample_rate, amplitude, self._held()

    def _next_end(self) -> int:
        return self._basis.shape[1] + round(self._steps * _STEP_SECONDS * self._sample_rate)

    def _amplitude(self, window: Floats) -> float:
        # On plain floats: this runs before each decision, and each kind of NumPy call delays that.
        measured = starmap(math.hypot, window.T.dot(self._basis.T).tolist())
        # A flat or lost channel is left out, and must not lower the usual amplitude.
        amplitudes = [a if _FLAT_MICROVOLTS < a < _HUGE_MICROVOLTS else math.nan for a in measured]
        if all(map(math.isnan, amplitudes)):
            return 0.0
        if self._steps % _STEPS_PER_HISTORY == 0:
            self._remember(amplitudes)
        return _combine_channels([r for r in map(truediv, amplitudes, self._usual) if r > 0])

    def _remember(self, amplitudes: list[float]) -> None:
        self._history[self._measured % _HISTORY] = amplitudes
        self._measured += 1
        since_first = self._measured - _FIRST_HISTORY
        if since_first >= 0 and since_first % _HISTORY_PER_UPDATE == 0:
            ranked = np.sort(self._history[: self._measured], axis=0)  # NaN comes last.
            ranks = (_USUAL_QUANTILE * np.isfinite(ranked).sum(axis=0)).astype(int)
            self._usual = ranked[ranks, np.arange(len(ranks))].tolist()

    def _held(self) -> float:
        recent = list(self._recent)
        levels = [
            sorted(recent[-steps:])[dips] / share
            for steps, dips, share in _HOLDS
            if len(recent) >= steps
        ]
        return max(levels, default=0.0)


def _combine_channels(ratios: list[float]) -> float:
    """Combine the channels' amplitude ratios: the median, or the loudest quarter's, scaled down."""
    ratios, count = sorted(ratios), len(ratios)
    median = (ratios[count // 2] + ratios[(count - 1) // 2]) / 2 if ratios else 0.0
    loudest = max(math.ceil(_TEMPLE_SHARE * count), _FEWEST_AT_TEMPLES)
    return max(median, ratios[-loudest] / _TEMPLE_FACTOR) if count >= loudest else median


def _muscle_basis(sample_rate: float) -> Floats:
    """Return (waves, samples) that pick out the muscle band, and reject drift and mains hum.

    Unlike an IIR filter they do not ring, so a glitch has no effect once it leaves the window.
    """
    length = round(_WINDOW_SECONDS * sample_rate)
    times = (np.arange(length) - (length - 1) / 2) / sample_rate

    def waves(frequencies: Sequence[float]) -> Floats:
        phases = 2 * np.pi * np.outer(frequencies, times)
        return np.vstack((np.cos(phases), np.sin(phases)))

    muscle = waves(_MUSCLE_HERTZ) * np.hanning(length + 2)[1:-1] / length
    hum = waves([hertz for hertz in _MAINS_HERTZ if hertz < sample_rate / 2])
    # Hum that swells or is a little off its frequency is, to first order, hum times time.
    ignored = np.vstack((np.ones(length), times, times**2, hum, hum * times))
    return muscle - muscle @ np.linalg.pinv(ignored) @ ignored


def _hold_over_gaps(samples: Floats) -> Floats:
    """Repeat each channel's last number, so that a lossy radio does not hide a clench."""
    known = np.isfinite(samples)
    if known.all():
        return samples
    rows = np.maximum.accumulate(np.where(known, np.arange(len(samples))[:, None], 0), axis=0)
    return np.take_along_axis(np.where(known, samples, math.nan), rows, axis=0)
