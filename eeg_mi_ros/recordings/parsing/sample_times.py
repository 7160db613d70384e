"""Estimates the sample rate and finds lost samples, from time stamps and a packet counter.

Times are exact if each is its own sample's. They are rough if they are rounded, or are the arrival
times of bursts of samples.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.recordings.gaps import check_lost
from eeg_mi_ros.recordings.parsing.packets import Packets, shared_numbers

_USUAL_RATES = np.array(
    [100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 2000, 2048]
)
# In seconds: the shortest gap that rough times can reveal, and the furthest that jitter can make
# them step back.
_SHORTEST_VISIBLE_GAP, _JITTER = 0.1, 0.5
# Delayed samples catch up with the clock within this many seconds. The search for that looks at
# most this many rows ahead.
_CATCH_UP, _MOST_ROWS_AHEAD = 30.0, 8192
# Evenly spaced times that jump more often than once in this many seconds belong to bursts.
_LONGEST_BURST = 0.25
# Fractions of the nominal rate: how far a headset's clock may be off, and the deviation beyond
# which the nominal rate is doubted.
_CLOCK_ERROR, WRONG_RATE = 0.01, 0.1
_UNITS = {"ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3, "us": 1e-6, "ns": 1e-9}
# Unix times are larger than this many seconds. Times since the start or since boot are smaller.
UNIX_TIMES = 3e8


@dataclass(frozen=True)
class Timing:
    """Where the rows belong in time: row i is sample `positions[i]`, counting lost samples."""

    positions: NDArray[np.int64]
    # The rate that the times imply, in Hz, or None if they are missing or too coarse.
    rate: float | None = None
    # Whether each time is that of its own sample, not that of a burst or a rounded one.
    exact: bool = False
    # Seconds of samples that were lost according to the times, in gaps too short to locate.
    unplaced: float = 0.0

    def losses(self, rate: float) -> list[str]:
        """Return notes on the samples that were lost."""
        notes = []
        if gaps := int(np.count_nonzero(np.diff(self.positions) > 1)):
            lost = int(self.positions[-1]) + 1 - len(self.positions)
            notes.append(
                f"has lost {lost} samples ({lost / rate:.2f} s) in {gaps} gap{'s' * (gaps > 1)}."
            )
        if self.unplaced:
            notes.append(
                f"has lost about {self.unplaced:.1f} s of samples in pieces too short to find. "
                "Its cues stay with their samples."
            )
        return notes


def in_seconds(times: NDArray[np.float64], words: str) -> NDArray[np.float64]:
    """Convert `times` to seconds, by the unit in the column name `words` or by their magnitude."""
    unit = re.search(r"(ms|msec|milliseconds|us|ns)$", words)
    if unit and not words.endswith("stamps"):
        return times * _UNITS[unit[1]]
    for per_second in (1e9, 1e6, 1e3):
        if UNIX_TIMES < times[0] / per_second < 20 * UNIX_TIMES:
            return times / per_second
    return times


def steps_back(times: NDArray[np.float64]) -> NDArray[np.intp]:
    """Return the rows whose time lies further before the previous row's than jitter explains."""
    steps = np.diff(times)
    mostly = np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0)
    return np.flatnonzero(steps < (0 if mostly else -_JITTER)) + 1


def find_timing(
    rows: int,
    times: NDArray[np.float64] | None,
    counter: NDArray[np.float64] | None,
    announced: float | None = None,
) -> Timing:
    """Find the rate and the gaps of `rows` samples.

    `times` (rows,) is in seconds and `counter` (rows,) is a packet counter; either may be None. The
    `announced` (nominal) rate in Hz distinguishes lost samples from a slow clock, unless the times
    show that it is wrong.
    """
    counted = None if counter is None else _packets(counter)
    if times is None or rows < 2 or not times[-1] > times[0]:
        return Timing(_positions(counted[0].lost(counted[1]) if counted else np.zeros(rows - 1)))
    times = times - times[0]
    lost = _lost_by_exact_times(times, announced)
    exact, period = lost is not None, 0.0
    if lost is None:
        period = _period(times, announced)
        lost = _lost_by_rough_times(times, period)
    if counted is not None and not (exact and lost.any()):
        # The counter is exact within one of its cycles, and the times add the whole cycles.
        packets, numbers = counted
        by_counter = packets.lost(numbers, np.diff(times) / period if period else None)
        cycle = float(packets.cycle)
        lost = by_counter + cycle * np.maximum(np.rint((lost - by_counter) / cycle), 0)
        exact = exact and not lost.any()
    positions = _positions(lost)
    rate = _rate(times, positions, exact)
    if not (announced and period):
        return Timing(positions, rate, exact)
    if not rate or abs(rate / announced - 1) > WRONG_RATE:
        free = find_timing(rows, times, counter)
        # Prefer the measured rate unless lost samples can explain it. Losses only lower the rate,
        # do so unevenly, and lower it less than a wrong setting, which halves it.
        if free.rate and (not 0.6 < free.rate / announced < 1.1 or _is_steady(times, free)):
            return free
    return Timing(positions, rate, exact, _unplaced(times, positions, max(period, 1 / announced)))


def onsets_of(
    stamps: NDArray[np.float64], times: NDArray[np.float64], seconds: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Convert marker time `stamps` to seconds from the first sample.

    Sample i has the time stamp `times[i]`, and lies `seconds[i]` into the recording. Each marker is
    timed from the end of the burst before it. A line fitted through the times would be worse,
    because every undetected loss would shift the cues.
    """
    times = np.minimum.accumulate(times[::-1])[::-1]  # No sample is later than the next.
    ends = np.r_[_burst_ends(times), len(times) - 1]
    rows = ends[np.maximum(np.searchsorted(times[ends], stamps, "right") - 1, 0)]
    return np.round(seconds[rows] + stamps - times[rows], 6)


def _positions(lost: NDArray[Any]) -> NDArray[np.int64]:
    check_lost(lost.sum(), 1)
    return np.r_[0, np.cumsum(lost.astype(np.int64) + 1)]


def _packets(counter: NDArray[np.float64]) -> tuple[Packets, NDArray[np.float64]] | None:
    """Return the counter's scheme and its cleaned values, or None if it does not count packets."""
    if len(counter) < 8 or not np.all((counter >= 0) & (counter < 2**53)):
        return None
    if shared := shared_numbers(counter):
        return shared, counter
    # The first EPOC counts 0 to 127, and then sends one sample with its battery level.
    high = counter >= 128
    if counter.max() < 256 and np.any(high[1:-1] & (counter[:-2] == 127) & (counter[2:] == 0)):
        counter = np.minimum(counter, 128) if high.mean() < 0.1 else counter
    steps = np.diff(counter)
    stride = 2 if np.mean(steps == 2) > 0.8 else 1  # OpenBCI's Daisy joins two packets.
    if np.mean(steps == stride) < 0.8:
        return None
    if np.all(steps >= 0):
        if counter[-1] > 200 and steps[-1] > 90 and counter[-2] == 127:
            counter = np.minimum(counter, 128)  # It ends on the battery level.
        return Packets(2**53, stride), counter
    wrap = round(counter.max() - counter.min() + stride)
    # A counter with a range of over 16 bits has restarted rather than wrapped.
    return (Packets(wrap, stride), counter) if wrap <= 2**16 else None


def _lost_by_exact_times(
    times: NDArray[np.float64], announced: float | None
) -> NDArray[np.float64] | None:
    """Return the samples lost at each step (rows - 1,), or None if the times are not exact."""
    steps = np.diff(times)
    usual = np.quantile(steps, 0.5, method="lower")
    if not usual > 0:
        return None
    ratios = steps / usual
    single = ratios < 1.35
    if ratios.min() < 0.65 or np.any(~single & (ratios < 1.65)):
        return None
    lost = np.where(single, 0, np.rint(steps / steps[single].mean()) - 1)
    # A sender that stamps a burst in a loop spaces it evenly too.
    jumps = np.count_nonzero(lost)
    in_bursts = jumps > 1 and usual * len(steps) / jumps < _LONGEST_BURST
    as_announced = announced is not None and abs(usual * announced - 1) < WRONG_RATE
    return None if in_bursts and lost.sum() > len(steps) / 4 and not as_announced else lost


def _burst_ends(times: NDArray[np.float64]) -> NDArray[np.intp]:
    """Return the last row of each burst, whose time lags least. With even times, every step."""
    steps = np.diff(times)
    return np.flatnonzero(steps > np.clip(steps, 0, 1).sum() / len(times) / 2)


def _periods(times: NDArray[np.float64], samples: NDArray[Any]) -> NDArray[np.float64]:
    """Return the mean sample period, in s, over a sliding window of an eighth of `times`.

    `samples` holds the sample index of each time.
    """
    span = len(times) // 8 + 1
    return (times[span:] - times[:-span]) / (samples[span:] - samples[:-span])


def _period(times: NDArray[np.float64], announced: float | None) -> float:
    """Estimate the sample period in seconds, not counting losses. Return 0 if it is unknown."""
    ends = _burst_ends(times)
    if len(ends) < 3:
        return 0.0
    took, sent = np.diff(times[ends]), np.diff(ends)
    usual = sent * np.median(took / sent)
    flowing = np.r_[0, np.cumsum(np.where(took > usual + _JITTER, usual, took))]
    # The first estimate is robust to short losses, and the second to many pauses.
    period = min(np.quantile(_periods(times[ends], ends), 0.1), np.median(_periods(flowing, ends)))
    if announced:
        period = np.clip(period * announced, 1 - _CLOCK_ERROR, 1 + _CLOCK_ERROR) / announced
    return max(float(period), 0.0)


def _lost_by_rough_times(times: NDArray[np.float64], period: float) -> NDArray[np.float64]:
    steps = np.diff(times)
    lost = np.zeros(len(steps))
    if not period:
        return lost
    usual = np.median(steps[_burst_ends(times)])
    least = max(_SHORTEST_VISIBLE_GAP, usual / 2)
    # After a stall the samples catch up with the clock. After a loss they never do.
    lag = times - period * np.arange(len(times))
    ahead = int(min(_CATCH_UP / period, _MOST_ROWS_AHEAD)) + 1
    resumed = 0
    for row in np.flatnonzero(steps > usual + least) + 1:
        before = lag[max(row - ahead // 16 - 1, resumed) : row].min()
        kept = min(lag[row : row + ahead].min() - before, steps[row - 1])
        if kept > least:
            lost[row - 1], resumed = np.rint(kept / period), int(row)
    return lost


def _is_steady(times: NDArray[np.float64], timing: Timing) -> bool:
    """Return whether the sample period stays nearly constant throughout the recording."""
    ends = _burst_ends(times)
    fast, slow = np.quantile(_periods(times[ends], timing.positions[ends]), [0.1, 0.9])
    return bool(slow < fast * (1.1 if timing.rate in _USUAL_RATES else 1.01))


def _unplaced(times: NDArray[np.float64], positions: NDArray[np.int64], period: float) -> float:
    """Return how many seconds the samples fall behind the clock, or 0 if jitter can explain it."""
    lag = (times - period * positions)[_burst_ends(times)]
    edge = min(len(lag) // 20 + 1, 32)
    behind = float(lag[-edge:].min() - lag[:edge].min())
    return behind if behind > _JITTER / 2 + 10 * np.median(abs(np.diff(lag))) else 0.0


def _rate(times: NDArray[np.float64], positions: NDArray[np.int64], exact: bool) -> float | None:
    """Return the roundest rate that the times allow."""
    centred = positions - positions.mean()
    period = centred @ times / (centred @ centred)
    if not period > 1e-12:
        return None
    scatter = np.ptp(times - period * centred)
    rate = float(1 / period)
    tolerance = max(scatter / times[-1], 1e-9 if exact else 1e-3)
    if len(times) < 16:  # A line fits a few rounded times too well.
        tolerance = max(tolerance, 1e-4)
    if tolerance > 0.05:
        return None
    usual = float(_USUAL_RATES[np.argmin(abs(_USUAL_RATES - rate))])
    candidates = [usual, *(round(rate, decimals) for decimals in range(10))]
    return next((each for each in candidates if abs(each - rate) <= tolerance * rate), rate)
