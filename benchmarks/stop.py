"""The rider's stop: false stops and starts on real EEG, and modelled clenches added to it."""

import logging
import re
from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.signal import butter, sosfiltfilt

from benchmarks import scenarios
from benchmarks.common import DATA, print_table
from eeg_mi_ros.api import Cue, ReadOptions, StopDetector, decode, read_recording, train
from eeg_mi_ros.decoding.quality.clench import CLENCH, fit_clench
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.intents import MotionTable
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS

CLENCH_SECONDS, PERIOD = 1.5, 10
_ALL_64 = "PhysioNet, 64 channels"
_RISE_SECONDS = 0.1
_NORMAL_MEDIAN = 0.6745


def with_clenches(data, rate, strength, random, seconds=CLENCH_SECONDS):
    """Return `data` with a modelled clench every ten seconds, and their onsets.

    A clench is noise above 20 Hz, a third of it common to all channels. It raises the median
    channel's amplitude from 30 to 45 Hz `strength` times, and wavers by a quarter.
    """
    band = butter(4, (30, 45), "bandpass", fs=rate, output="sos")
    usual = np.median(abs(sosfiltfilt(band, data, axis=0)), axis=0) / _NORMAL_MEDIAN
    white = random.standard_normal(data.shape) + 0.7 * random.standard_normal((len(data), 1))
    muscle = sosfiltfilt(butter(2, 20, "highpass", fs=rate, output="sos"), white, axis=0)
    muscle *= usual * np.sqrt(strength**2 - 1) / sosfiltfilt(band, muscle, axis=0).std(axis=0)
    muscle *= np.exp(random.permutation(np.linspace(-0.6, 0.6, data.shape[1])))
    times = np.arange(len(data)) / rate
    onsets = np.arange(PERIOD / 2, times[-1] - seconds - 1, PERIOD)
    since = times - onsets[np.maximum(np.searchsorted(onsets, times) - 1, 0)]
    knots = np.arange(0, times[-1] + 1, 0.25)
    wavering = np.exp(0.25 * np.interp(times, knots, random.standard_normal(len(knots))))
    envelope = np.clip(since / _RISE_SECONDS, 0, 1) * (since < seconds) * wavering
    return data + muscle * envelope[:, None], onsets


def delays(heard, onsets, within=CLENCH_SECONDS + 0.5):
    """Return for each onset the seconds until it was heard, or infinity."""
    after = np.append(heard, np.inf)[np.searchsorted(heard, onsets)] - onsets
    return np.where(after <= within, after, np.inf)


def _recordings():
    """Yield each real recording's group and the recording."""
    for path in sorted((DATA / "eegmmidb").glob("*.edf")):
        run = read_recording(path)
        yield "PhysioNet, EPOC positions", scenarios.only_channels(run, EPOC_CHANNELS)
        yield _ALL_64, run
    for path in sorted((DATA / "peterson").glob("*.edf")):
        yield "Peterson", read_recording(path)
    options = ReadOptions(sample_rate=128)
    yield "A real EPOC", read_recording(DATA / "artefacts/epoc-eye-state.csv", options)
    # Its short clenches come later.
    openbci = read_recording(DATA / "artefacts/openbci-clenches.txt")
    yield "OpenBCI", scenarios.first_seconds(openbci, 80)


def _heard(run, data=None, level=None):
    detector = StopDetector(run.channels, run.sample_rate, level=level)
    return detector.push(run.data if data is None else data)


def _false_stops(recordings):
    totals = defaultdict(lambda: np.zeros(2))
    for group, run in recordings:
        found = (run.duration / 60, len(_heard(run)))
        totals[group] += found
        totals["All, each once"] += found if group != _ALL_64 else (0, 0)
    totals["All, each once"] = totals.pop("All, each once")
    rows = [[group, f"{m:.0f}", int(n), f"{n / m:.3f}"] for group, (m, n) in totals.items()]
    print_table("False stops", ["EEG", "Minutes", "Stops", "A minute"], rows)


def _modelled(pairs):
    rows, random = [], np.random.default_rng(0)
    for strength in (2, 3, 4, 8, 30):
        default, fitted, false = [], [], np.zeros(2)
        for calibration, run in pairs:
            rate = run.sample_rate
            data, onsets = with_clenches(
                calibration.data[: round(60 * rate)], rate, strength, random
            )
            cues = tuple(Cue(onset, CLENCH_SECONDS, CLENCH) for onset in onsets[:5])
            level = fit_clench(
                [replace(calibration, data=data[: round(53 * rate)], cues=cues)]
            ).level
            data, onsets = with_clenches(run.data, rate, strength, random)
            default.extend(delays(_heard(run, data), onsets))
            fitted.extend(delays(_heard(run, data, level), onsets))
            false += (run.duration / 60, len(_heard(run, level=level)))
        shares = [
            f"{100 * np.mean(np.less(d, s)):.0f} %" for d in (default, fitted) for s in (1, 2)
        ]
        rows.append([strength, *shares, f"{np.median(fitted):.2f}", f"{false[1] / false[0]:.2f}"])
    header = ["Strength", "Within 1 s", "At all", "Fitted: within 1 s", "At all", "Median s"]
    print_table(f"{len(default)} modelled clenches each", [*header, "False a minute"], rows)


def _speeds(decisions, mode, stop=np.inf):
    """Return the speed after each decision, in the open, with a rider's stop at second `stop`."""
    bridge, motions, speeds = Bridge(Settings(mode=mode, require_scan=False)), MotionTable(), []
    bridge.arm(0)
    for decision in decisions:
        now = decision.time
        if now >= stop:
            bridge.on_rider_stop(True, now)
            stop = np.inf
        if decision.valid:
            bridge.on_intent(motions.intent(decision.label), now, now)
        else:
            bridge.on_invalid_intent(decision.reason, now, now)
        speeds.append(bridge.command(now).linear)
    return np.array(speeds)


def _unasked_motion():
    rests, models = [], {}
    for path in sorted((DATA / "eegmmidb").glob("*R0[12].edf")):
        if (subject := int(path.name[1:4])) not in models:
            models[subject] = train(scenarios.subject_runs(subject)[:2])
        rests.append(decode(models[subject], scenarios.first_seconds(read_recording(path), 60)))
    rows = []
    for mode in ("cruise", "stop_and_go"):
        waits = []
        for decisions, stop in product(rests, range(5, 31, 5)):
            times = np.array([decision.time for decision in decisions])
            moving = (_speeds(decisions, mode, stop) > 0) & (times > stop)
            waits.append(times[moving].min(initial=np.inf) - stop)
        metres = np.mean([60 * _speeds(decisions, mode).mean() for decisions in rests])
        shares = [f"{100 * np.mean(np.less(waits, seconds)):.0f} %" for seconds in (5, 10, 30)]
        rows.append([mode, f"{metres:.0f}", *shares])
    header = ["Mode", "Metres a minute", "Sets off within 5 s of a stop", "10 s", "30 s"]
    print_table(f"{len(rests)} minutes of rest, eyes open or closed", header, rows)


def main() -> None:
    logging.disable(logging.WARNING)
    recordings = list(_recordings())
    _false_stops(recordings)
    people = defaultdict(list)
    for group, run in recordings:
        if group in ("PhysioNet, EPOC positions", "Peterson") and run.duration > 100:
            people[re.search(r"S\d{3}|sub-\d+", run.name)[0]].append(run)
    _modelled([(runs[0], scenarios.first_seconds(runs[1], 120)) for runs in people.values()])
    _unasked_motion()


if __name__ == "__main__":
    main()
