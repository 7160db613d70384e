"""Finds the times in a table, and from them its rate, gaps and start."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eeg_mi_ros.recordings.parsing.columns import Role, role_of, words_of
from eeg_mi_ros.recordings.parsing.sample_times import (
    UNIX_TIMES,
    WRONG_RATE,
    Timing,
    find_timing,
    in_seconds,
    steps_back,
)
from eeg_mi_ros.recordings.parsing.trials import joined_note, samples_between
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import RecordingError
from eeg_mi_ros.recordings.tables.rows import Rows
from eeg_mi_ros.recordings.tables.vendors import stated_number, stated_rate

_CLOCK = re.compile(r"(?<!\d)(?:(\d{1,4}):)?(\d{1,2}):(\d{1,2}(?:[.,]\d{1,12})?)")
# No EEG is sampled this slowly, so such times are milliseconds or sample numbers.
_SLOWEST_RATE = 5.0
_SHORTEST_TRIAL = 1.0  # Seconds.


@dataclass(frozen=True)
class TableTimes:
    """A table's timing: row i is sample `positions[i]`, at `times[i]` s on the table's clock."""

    positions: NDArray[np.int64]
    rate: float
    times: NDArray[np.float64] | None
    exact: bool
    start_time: float
    # In a table of trials: the trial of each row, and which rows come before their trial's event.
    trials: NDArray[np.int64] | None = None
    lead_in: NDArray[np.bool_] | None = None

    def onset(self, time: float) -> float:
        """Convert a `time` on the table's clock to seconds from the first sample."""
        if self.times is None:
            return time - self.start_time
        if not self.exact:
            return round(time - (self.start_time or self.times[0]), 6)
        # Over an hour, a headset's clock drifts by seconds from its nominal rate.
        row = max(int(np.searchsorted(self.times, time, "right")) - 1, 0)
        return round(float(self.positions[row] / self.rate + time - self.times[row]), 6)


def find_times(
    names: Sequence[str],
    rows: Rows,
    preamble: str,
    usual_rate: float | None,
    options: ReadOptions,
    notes: list[str],
) -> TableTimes:
    """Return the timing of `rows`.

    The sample rate is the first of these that is available: --rate, a rate stated in `preamble`,
    the device's `usual_rate` if the times agree with it, and the rate that the times imply.
    """
    stated = stated_rate(preamble)
    given = options.sample_rate or stated
    times, unit_known = _times(names, rows)
    new_trial = _trial_changes(names, rows)
    restarts = _restarts(times, new_trial)
    if times is not None and not len(restarts) and len(back := steps_back(times)):
        fault = f"goes back in time in line {rows.lines[back[0]]}"
        if given is None or len(back) > len(times) / 4:
            raise RecordingError(
                f"{fault}. Sort it by time and keep one run to a file, or give --rate."
            )
        notes.append(f"{fault}. Its rows were read in the file's order.")
        times = None
    counters = [rows.numbers[at] for at in rows.numbers if role_of(names[at]) is Role.COUNTER]
    counter, count = counters[0] if counters else None, len(rows.lines)
    lead_in = None
    if times is not None and len(restarts):  # The first trial tells the rate.
        lead_in = times < 0 if times.max() > 0 else None
        times, counter, count = times[: restarts[0]], None, int(restarts[0])
    timing = find_timing(count, times, counter, given or usual_rate)
    if times is not None and not unit_known and _is_too_slow(times, timing):
        # Times that rise in steps of 1 are taken for sample numbers, and others for milliseconds.
        times, counter = (None, times) if timing.rate == 1 else (times / 1000, counter)
        timing = find_timing(count, times, counter, given or usual_rate)
        if not given and timing.rate:
            notes.append(f"has times that were taken as milliseconds, for {timing.rate:g} Hz.")
    if times is not None and not timing.exact:
        _note_repeats(times, rows, notes)
    start = float(times[0]) if times is not None and times[0] > UNIX_TIMES else 0.0
    if not timing.exact:
        start = stated_number(preamble, "start timestamp") or start
    if usual_rate and not given and _allows(timing, usual_rate):
        given = usual_rate
    rate = _choose_rate(given, stated, timing, times is not None, notes)
    if len(restarts):
        notes.append(joined_note(len(restarts) + 1))
        trials = np.searchsorted(restarts, np.arange(len(rows.lines)), "right")
        positions = np.arange(len(trials)) + trials * samples_between(rate)
        return TableTimes(positions, rate, None, False, 0.0, trials, lead_in)
    notes += timing.losses(rate)
    # Very short epochs are not trials: OpenViBE's epoch column only numbers its buffers.
    are_trials = 0 < np.count_nonzero(new_trial) < len(new_trial) / rate / _SHORTEST_TRIAL
    numbered = np.cumsum(new_trial.astype(np.int64)) if are_trials else None
    return TableTimes(timing.positions, rate, times, timing.exact, start, numbered)


def is_trial_column(name: str) -> bool:
    """Return whether the column `name` numbers the trials."""
    return bool(re.fullmatch(r"(epoch|trial) ?(id|index|idx|no|num|number)?", words_of(name)))


def _trial_changes(names: Sequence[str], rows: Rows) -> NDArray[np.bool_]:
    """Return at which rows the number of the trial changes."""
    changes = np.zeros(len(rows.lines), bool)
    for at, numbers in rows.texts.items():
        if is_trial_column(names[at]):
            changes[1:] |= numbers[1:] != numbers[:-1]
    return changes


def _restarts(times: NDArray[np.float64] | None, new_trial: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the rows at which the time restarts, in a table that times each trial separately."""
    if times is None:
        return np.empty(0, np.intp)
    back = np.flatnonzero(np.diff(times) < 0) + 1
    numbered = new_trial[back].all() and len(back) == np.count_nonzero(new_trial)
    alike = len(back) > 1 and np.all(times[back] == times[0])
    return back if (numbered or alike) and len(back) < len(times) / 8 else back[:0]


def _is_too_slow(times: NDArray[np.float64], timing: Timing) -> bool:
    rate = timing.rate or (len(times) / np.ptp(times) if times[-1] > times[0] else np.inf)
    return bool(rate < _SLOWEST_RATE)


def _allows(timing: Timing, rate: float) -> bool:
    return not timing.rate or bool(timing.unplaced) or abs(timing.rate / rate - 1) < WRONG_RATE


def _choose_rate(
    given: float | None, stated: float | None, timing: Timing, timed: bool, notes: list[str]
) -> float:
    if given is None:
        if timing.rate is None:
            cause = "has times too coarse or uneven to show" if timed else "does not say"
            raise RecordingError(f"{cause} its sample rate. Give it with --rate, as in --rate 128.")
        if timing.rate < _SLOWEST_RATE:
            raise RecordingError(
                f"has a row only every {1 / timing.rate:.2g} s, too slow for raw EEG. Record every "
                "sample; in Mind Monitor, set the recording interval to Constant."
            )
        if not timing.exact:
            notes.append(f"has rough times, which suggest {timing.rate:g} Hz. --rate corrects it.")
        return timing.rate
    if timing.rate and abs(timing.rate / given - 1) > 0.05:
        notes.append(f"is read at {given:g} Hz, but its times suggest --rate {timing.rate:g}.")
    elif stated not in (None, given):
        notes.append(f"states {stated:g} Hz, but is read at {given:g} Hz as --rate asks.")
    return given


def _note_repeats(times: NDArray[np.float64], rows: Rows, notes: list[str]) -> None:
    stuck = np.flatnonzero(np.diff(times) <= 0)
    if 0 < len(stuck) < len(times) / 100:
        notes.append(
            f"has a time that does not advance in line {rows.lines[stuck[0] + 1]}. "
            "Check for rows that are doubled or out of order."
        )


def _times(names: Sequence[str], rows: Rows) -> tuple[NDArray[np.float64] | None, bool]:
    """Return the seconds in the first full column of times, and whether their unit is certain."""
    numbers = {words_of(names[at]): values for at, values in rows.numbers.items()}
    if {"time stamp s", "time stamp ms"} <= numbers.keys():
        numbers["time stamp s"] = numbers["time stamp s"] + numbers.pop("time stamp ms") / 1000
    for at, name in enumerate(names):
        if role_of(name) is not Role.TIME or (at not in rows.numbers and at not in rows.texts):
            continue
        times = _parsed(rows.texts[at]) if at in rows.texts else numbers.get(words_of(name))
        if times is not None and (known := abs(times) < 1e20).mean() > 0.5:
            if not known[-1] and known[:-1].all():
                raise RecordingError(
                    f"has no time in its last row, line {rows.lines[-1]}. "
                    "If that is a row of totals, remove it."
                )
            if not known.all():
                times = _filled(times, known)
            seconds = in_seconds(times, words_of(name) * (at in rows.numbers))
            return seconds, bool(at in rows.texts or seconds is not times or times[0] > UNIX_TIMES)
    return None, False


def _filled(times: NDArray[np.float64], known: NDArray[np.bool_]) -> NDArray[np.float64]:
    rows = np.arange(len(times))
    step = np.median(np.diff(times[known])) if known.sum() > 1 else 0.0
    return np.interp(rows, rows[known], (times - step * rows)[known]) + step * rows


def _parsed(texts: NDArray[np.object_]) -> NDArray[np.float64]:
    """Return the seconds of dates or clock readings; NaN for other text."""
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d", texts[0].strip()):
        moments = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
        if moments.notna().mean() > 0.5:
            whole = moments.tz_localize(None).to_numpy().astype("datetime64[us]")
            return (whole - np.datetime64(0, "us")) / np.timedelta64(1, "s")
    codes, readings = pd.factorize(texts)
    found = [_CLOCK.search(reading[:100]) for reading in readings]
    seconds = np.array(
        [
            int(it[1] or 0) * 3600 + int(it[2]) * 60 + float(it[3].replace(",", "."))
            if it
            else np.nan
            for it in found
        ]
    )[codes]
    # Times without hours wrap every hour. Times with hours may wrap at noon or midnight.
    known = ~np.isnan(seconds)
    turn = 43200 if any(it and it[1] for it in found) else 3600
    seconds[known] = np.unwrap(seconds[known], period=turn)
    return seconds
