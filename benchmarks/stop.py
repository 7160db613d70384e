"""The rider's stop: false stops and starts on real EEG, and modelled clenches added to it."""

import logging
import re
from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.signal import butter, sosfiltfilt

from benchmarks import scenarios
from benchmarks.common import DATA, SUBJECTS, print_table
from eeg_mi_ros.api import Cue, ReadOptions, StopDetector, read_recording, train
from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.decoding.live import LiveDecoder
from eeg_mi_ros.decoding.quality.clench import CLENCH, fit_clench
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.intents import Intent, IntentMapper
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS
from eeg_mi_ros.simulation.loop import STEP, Signals
from eeg_mi_ros.simulation.riders.subject import EegLink, Subject

CLENCH_SECONDS, PERIOD = 1.5, 10
_ALL_64 = "PhysioNet, 64 channels"
_RISE_SECONDS, _REST_SECONDS = 0.1, 300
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


def real_recordings():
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


def _metres_after_a_stop(signals, mode, **settings):
    """Return the metres driven in the open, and the starts. Each start is stopped after 1 s."""
    bridge = Bridge(Settings(mode=mode, require_scan=False, command_rate=1 / STEP, **settings))
    metres, starts, stop_at = 0.0, 0, 0.0
    for step, heard in enumerate(signals):
        now = step * STEP
        if not bridge.permit.armed:  # A long artefact has disarmed it.
            bridge.arm(now)
            stop_at = now
        if heard.clenched or now >= stop_at:
            bridge.on_rider_stop(True, now)
            stop_at = np.inf
        for intent, reason in heard.intents[-1:]:
            if intent is None:
                bridge.on_invalid_intent(reason, now, now)
            else:
                bridge.on_intent(intent, now, now)
        speed = abs((bridge.command(now) or STILL).linear)
        metres += speed * STEP
        if speed and stop_at == np.inf:
            starts, stop_at = starts + 1, now + 1
    return metres, starts


def _rests():
    """Yield each person's rest as signals: whole baseline runs, and held-out rest trials."""
    for subject in SUBJECTS:
        runs = [
            scenarios.only_channels(run, EPOC_CHANNELS) for run in scenarios.subject_runs(subject)
        ]
        model = train(runs[:2])
        link = EegLink(Subject(model, runs[2:]), subject)
        yield "Rest trials", [link.signals(Intent.WAIT) for _ in range(round(_REST_SECONDS / STEP))]
        for path in sorted((DATA / "eegmmidb").glob(f"S{subject:03}R0[12].edf")):
            run = scenarios.first_seconds(read_recording(path), 60)
            decoder, mapper = LiveDecoder(model), IntentMapper(model, require_above_chance=False)
            blocks = np.array_split(run.data, round(run.duration / STEP))
            decoded = (decoder.push(block, None, run.channels, run.sample_rate) for block in blocks)
            yield "Baseline runs", [Signals.decoded(each, mapper) for each in decoded]


def _unasked_motion():
    rests, rows = defaultdict(list), []
    for kind, signals in _rests():
        rests[kind].append(signals)
    ways = (("cruise", True), ("stop_and_go", True), ("cruise", False))
    for (kind, runs), (mode, gesture) in product(rests.items(), ways):
        counts = [_metres_after_a_stop(run, mode, restart_gesture=gesture) for run in runs]
        (metres, starts), minutes = np.sum(counts, axis=0), sum(map(len, runs)) * STEP / 60
        rows.append([kind, f"{minutes:.0f}", mode, gesture, int(starts), f"{metres:.2f}"])
    header = ["EEG", "Minutes", "Mode", "restart_gesture", "Stops undone", "Metres"]
    print_table("After the rider's stop, at rest", header, rows)


def main() -> None:
    logging.disable(logging.WARNING)
    recordings = list(real_recordings())
    _false_stops(recordings)
    people = defaultdict(list)
    for group, run in recordings:
        if group in ("PhysioNet, EPOC positions", "Peterson") and run.duration > 100:
            people[re.search(r"S\d{3}|sub-\d+", run.name)[0]].append(run)
    _modelled([(runs[0], scenarios.first_seconds(runs[1], 120)) for runs in people.values()])
    _unasked_motion()


if __name__ == "__main__":
    main()
