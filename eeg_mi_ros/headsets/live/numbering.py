"""Numbers the samples of one connection, at one rate, so that losses show as gaps."""

import logging
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.link import Chunk
from eeg_mi_ros.headsets.live import counting
from eeg_mi_ros.headsets.live.clock import SampleClock

_SETTLE_SECONDS = 0.25  # Lets a first burst arrive whole before the clock is set.
# Seconds over which the rate is measured: at the start, and later if there is no counter.
_MEASURE_SECONDS = 1.0
_RECHECK_SECONDS = 2.0
_LATE = 0.25  # Samples delayed by more seconds than this are a backlog, or follow a loss.
# Late samples are held while their delay shrinks over this many seconds, up to `_LONGEST_HOLD`.
_CATCH_UP_SECONDS = 0.3
_LONGEST_HOLD = 3.0
_MEMORY = 300  # Samples: more than a counter's cycle, and several of a sender's chunks.

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Arrival:
    """A chunk, and when it came on the clock of `time.monotonic`."""

    chunk: Chunk
    time: float

    @property
    def seen(self) -> float:
        """The time of its newest sample: the sender's stamp, or else the time of arrival."""
        return self.time if self.chunk.times is None else float(self.chunk.times[-1])


@dataclass
class Numbered:
    """An arrival, with each row's sample index and step from the row before, both (samples,)."""

    arrival: Arrival
    indices: NDArray[np.int64]
    steps: NDArray[np.int64]


class Segment:
    """Numbers the samples of a stretch with one connection, one rate and one set of channels.

    Counters and exact time stamps reveal short losses. Arrival times reveal long ones.
    """

    def __init__(self, channels: tuple[str, ...], rate: float, cycle: int | None) -> None:
        self.channels = channels
        self.rate = rate
        self.clock = SampleClock(rate)
        self._cycle = cycle
        self._last_index = -1
        self._counters = np.zeros(0, np.int64)
        self._times = np.zeros(0)
        self._last_row = np.zeros((1, len(channels)), np.float32)
        self._held: list[Numbered] = []
        self._points: list[tuple[float, int]] = []
        self._received = 0
        self._verdicts: list[float] = []

    @classmethod
    def begin(cls, arrivals: list[Arrival], now: float) -> "Segment | None":
        """Return a new segment for the first `arrivals`, or None while the rate is uncertain."""
        age = now - arrivals[0].time
        claimed = arrivals[0].chunk.rate
        counters = [a.chunk.counter for a in arrivals if a.chunk.counter is not None]
        counter = np.concatenate(counters) if len(counters) == len(arrivals) else np.zeros(0, int)
        counts = counting.counter_runs(counter)
        stated = arrivals[0].chunk.cycle
        cycle = (stated or counting.counter_cycle(counter)) if counts else None
        counted = counting.RATE_OF_CYCLE[cycle] if cycle and not stated else None
        agreed = counted is not None and claimed in (None, counted)
        # A working counter wraps within a second, which reveals its cycle, if the link keeps up.
        wait = _SETTLE_SECONDS if agreed else _MEASURE_SECONDS * (2 if counts and not cycle else 1)
        if age < wait:
            return None
        totals = np.cumsum([len(a.chunk.data) for a in arrivals])
        if cycle and stated:  # Lost samples count too, or a bad link would halve the rate.
            totals = np.cumsum(np.diff(counter, prepend=counter[0]) % cycle)[totals - 1]
        measured = counting.measured_rate(
            [(a.seen, total) for a, total in zip(arrivals, totals.tolist(), strict=True)]
        )
        if measured is None and not agreed and age < 2 * _MEASURE_SECONDS:
            return None
        return cls(arrivals[0].chunk.channels, _choose_rate(claimed, counted, measured), cycle)

    def start(self, arrivals: list[Arrival]) -> list[Numbered]:
        """Number the first arrivals, and set the clock by them."""
        return self._release([self._number(arrival) for arrival in arrivals])

    def continues(self, chunk: Chunk) -> bool:
        """Whether `chunk` still has this segment's channels and rate."""
        if chunk.channels != self.channels:
            return False
        if self._cycle is None:
            return len(self._verdicts) < 2 or any(v == self.rate for v in self._verdicts[-2:])
        if chunk.counter is None:
            return False
        if chunk.cycle:
            return True
        cycle = counting.counter_cycle(np.append(self._counters, chunk.counter)) or self._cycle
        if counting.RATE_OF_CYCLE[cycle] != counting.RATE_OF_CYCLE[self._cycle]:
            # It takes a full history to be sure that the counter's cycle has become shorter.
            return cycle < self._cycle and len(self._counters) < _MEMORY
        self._cycle = max(cycle, self._cycle)
        return True

    def push(self, arrival: Arrival) -> list[Numbered]:
        """Return the parts that are ready. Late ones are held until a loss is ruled in or out."""
        newest = self._number(arrival)
        self._recheck_rate(arrival)
        lateness = self._lateness(newest)
        # After a second stall, release what is held: it says nothing about losses in this one.
        stalled_again = self._held and lateness - self._lateness(self._held[-1]) > _LATE
        ready = self.flush() if stalled_again else []
        self._held.append(newest)
        if lateness > _LATE:
            earlier = [n for n in self._held if n.arrival.time <= arrival.time - _CATCH_UP_SECONDS]
            catching_up = not earlier or self._lateness(earlier[-1]) - lateness > 0.1
            if catching_up and arrival.time - self._held[0].arrival.time < _LONGEST_HOLD:
                return ready
            self._insert_gap(min(map(self._lateness, self._held)))
        return ready + self.flush()

    def flush(self) -> list[Numbered]:
        """Return whatever is held."""
        held, self._held = self._held, []
        return self._release(held)

    def _release(self, numbered: list[Numbered]) -> list[Numbered]:
        for part in numbered:
            self.clock.observe(int(part.indices[-1]), part.arrival.seen)
        return numbered

    def _lateness(self, part: Numbered) -> float:
        return part.arrival.seen - self.clock.time_of(int(part.indices[-1]))

    def _number(self, arrival: Arrival) -> Numbered:
        chunk = arrival.chunk
        steps = np.ones(len(chunk.data), np.int64)
        if self._cycle and chunk.counter is not None:
            counters = np.append(self._counters, chunk.counter)
            known = np.diff(counters)[-len(steps) :] % self._cycle
            # The same count twice is a duplicate if the values are equal, else a whole lost cycle.
            if not known.all():
                changed = np.abs(np.diff(np.vstack([self._last_row, chunk.data]), axis=0)).sum(1)
                known[(known == 0) & (changed[-len(known) :] != 0)] = self._cycle
            self._counters, self._last_row = counters[-_MEMORY:], chunk.data[-1:]
        elif chunk.times is not None:
            times = np.append(self._times, chunk.times)
            known = counting.exact_steps(times)[-len(steps) :] if len(times) > 2 else steps[:0]
            self._times = times[-_MEMORY:]
        else:
            known = steps
        steps[len(steps) - len(known) :] = known
        indices = self._last_index + np.cumsum(steps)
        self._last_index = int(indices[-1])
        return Numbered(arrival, indices, steps)

    def _insert_gap(self, seconds: float) -> None:
        """Renumber the held samples to make room for about `seconds` of lost ones."""
        missing = round(seconds * self.rate)
        if self._cycle:
            # A counter can miss only whole cycles, unless the headset was restarted.
            cycles = round(missing / self._cycle) * self._cycle
            missing = cycles if abs(cycles - missing) < 0.15 * self.rate else missing
        steps = np.concatenate([part.steps for part in self._held])
        times = [p.arrival.chunk.times for p in self._held if p.arrival.chunk.times is not None]
        # The loss lies where the counter or the stamps jump, or else before all that is held.
        row = int(np.argmax(steps))
        if times and steps[row] == 1:
            intervals = np.diff(np.concatenate(times), prepend=times[0][0])
            row = int(np.argmax(intervals)) if intervals.max() > seconds / 2 else 0
        for part in self._held:
            part.indices[max(row, 0) :] += missing
            row -= len(part.indices)
        self._last_index += missing

    def _recheck_rate(self, arrival: Arrival) -> None:
        if self._cycle:
            return
        self._received += len(arrival.chunk.data)
        self._points.append((arrival.seen, self._received))
        if abs(arrival.seen - self._points[0][0]) >= _RECHECK_SECONDS or len(self._points) > 1000:
            verdict = counting.corrected_rate(self.rate, counting.measured_rate(self._points))
            self._verdicts = [*self._verdicts[-1:], verdict]
            self._points = []


def _choose_rate(claimed: float | None, counted: float | None, measured: float | None) -> float:
    """Choose the rate in Hz from the nominal one, the counter's cycle and the measurement."""
    if claimed is None:
        if counted is None and measured is None:
            _logger.warning("the headset's rate could not be measured, and is taken as 128 Hz")
        guess = measured or counting.EMOTIV_RATES[0]
        return counted or min(counting.EMOTIV_RATES, key=lambda rate: abs(math.log(guess / rate)))
    if counting.near(measured, claimed):
        return claimed
    rate = counted or counting.corrected_rate(claimed, measured)
    if rate != claimed:
        _logger.warning(
            "the headset runs at %g Hz, not %g Hz as set; using %g", rate, claimed, rate
        )
    elif measured is not None and counted is None:
        _logger.warning(
            "the stream claims %g Hz, but about %.0f samples a second arrive. "
            "If the claim is wrong, add ?rate=HZ to the source.",
            claimed,
            measured,
        )
    return rate
