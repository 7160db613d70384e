"""Finds sample steps and the sample rate of a live stream, from its counter and time stamps."""

import math

import numpy as np
from numpy.typing import NDArray

EMOTIV_RATES = (128.0, 256.0)
# The length of an Emotiv counter's cycle gives the rate. The EPOC adds a battery report.
RATE_OF_CYCLE = {128: 128.0, 129: 128.0, 256: 256.0}
LARGEST_COUNT = 2**24  # Above this, float32 cannot hold every integer, so a counter skips.
_RATE_TOLERANCE = 1.15
_MOST_POINTS = 128


def as_counter(column: NDArray[np.floating]) -> NDArray[np.int64] | None:
    """Return `column` (samples,) as an Emotiv counter, or None if it cannot be one."""
    if np.all((column >= 0) & (column <= 255) & (column == np.floor(column))):
        return column.astype(np.int64)
    return None


def counter_runs(counter: NDArray[np.integer]) -> bool:
    """Whether most steps of `counter` (samples,) are +1. With a wrong key, under 1 % are."""
    return len(counter) > 1 and bool(np.mean(np.diff(counter.astype(np.int64)) == 1) > 0.5)


def counter_cycle(counter: NDArray[np.int64]) -> int | None:
    """Return the length of the cycle of `counter` (samples,), or None if it is not known yet."""
    highest = counter.max(initial=0)
    if highest > 128:
        return 256
    if np.any((counter[:-1] >= 120) & (counter[1:] <= 8)):
        return 129 if highest == 128 else 128
    return None


def exact_steps(times: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return the sample periods before each of `times[1:]`: 1, unless a gap is certain.

    A gap is certain if the stamps were computed from a sample count. The steps are then exact
    multiples of the period, which they never are with jitter.
    """
    intervals = np.diff(times)
    with np.errstate(all="ignore"):
        periods = intervals / np.median(intervals)
        whole = np.round(periods)
        exact = (np.abs(periods - whole) < 1e-4 * whole) & (np.abs(periods - whole) < 1e-2)
    # One step may be off where the sender's clock was corrected.
    certain = exact & (whole < 1e6) & (np.sum(~exact) <= 1)
    return np.where(certain, whole, 1).astype(np.int64)


def measured_rate(points: list[tuple[float, int]]) -> float | None:
    """Return the rate in Hz from (time in s, samples so far) points, or None if too few.

    It is the median slope between distant points, as in the Theil-Sen estimator, so bursts and a
    stall do not bias it.
    """
    if len(points) < 3:
        return None
    times, counts = np.array(points[:: math.ceil(len(points) / _MOST_POINTS)]).T
    span = times[-1] - times[0]
    if not span >= 0.5:
        return None
    seconds, samples = times[:, None] - times, counts[:, None] - counts
    distant = seconds >= 0.4 * span
    rate = float(np.median(samples[distant] / seconds[distant]))
    return rate if rate > 0 else None


def near(measured: float | None, rate: float) -> bool:
    """Whether `measured` agrees with `rate`, within `_RATE_TOLERANCE`."""
    return measured is not None and 1 / _RATE_TOLERANCE < measured / rate < _RATE_TOLERANCE


def corrected_rate(claimed: float, measured: float | None) -> float:
    """Return `claimed`, or twice or half of it where that is what was measured."""
    return next((rate for rate in (claimed * 2, claimed / 2) if near(measured, rate)), claimed)
