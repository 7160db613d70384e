"""The clenches here are modelled. The EEG under them, and that which must give none, is real."""

import dataclasses

import numpy as np
import pytest
from scipy.signal import resample_poly

from benchmarks.stop import delays, with_clenches
from eeg_mi_ros import api
from eeg_mi_ros.decoding.quality.clench import DEFAULT_LEVEL, fit_clench
from support.data import data_path
from support.real import held_out_run

RATE = 160


def heard(data, rate=RATE, **options):
    return api.StopDetector(["x"] * data.shape[1], rate, **options).push(data)


def clenching(strength=8, **options):
    return with_clenches(
        held_out_run(60, subject=1).data, RATE, strength, np.random.default_rng(1), **options
    )


def lossy(data):
    return np.where(np.random.default_rng(2).random((len(data), 1)) < 0.02, np.nan, data)


def humming(data):
    return data + 4e4 + 300 * np.sin(2 * np.pi * 50.05 * np.arange(len(data)) / RATE)[:, None]


def partly_dead(data):
    return data * (np.arange(data.shape[1]) % 3 == 0)


def interrupted(data):
    return np.where((abs(np.arange(len(data)) / RATE - 20) < 3)[:, None], np.nan, data)


@pytest.mark.parametrize("link", [np.asarray, lossy, humming, partly_dead, interrupted])
def test_each_held_clench_is_heard_once_within_a_second(link):
    data, onsets = clenching()
    times = heard(link(data))
    assert len(times) == len(onsets) == 6
    assert delays(times, onsets).max() < 0.95


@pytest.mark.parametrize(("reached", "count"), [(("F7", "T7", "T8", "F8"), 6), (("T7", "T8"), 0)])
def test_a_clench_at_the_temples_is_heard_and_two_loose_electrodes_are_not(reached, count):
    run = held_out_run(60, subject=1)
    assert len(heard(np.where(np.isin(run.channels, reached), clenching(15)[0], run.data))) == count


def test_a_long_clench_is_one_and_a_short_one_is_none():
    assert len(heard(clenching(seconds=3)[0])) == 6
    assert heard(clenching(30, seconds=0.3)[0]) == []


def test_neither_rate_nor_chunks_nor_unit_matter():
    data, onsets = clenching()
    detector = api.StopDetector(held_out_run().channels, RATE)
    chunks = np.split(data, np.sort(np.random.default_rng(0).integers(len(data), size=3000)))
    assert [time for chunk in chunks for time in detector.push(chunk)] == heard(data)
    assert heard(100 * data) == heard(data)
    for rate in (125, 1000):
        assert delays(heard(resample_poly(data, rate, RATE), rate), onsets).max() < 1


def test_real_blinks_glitches_and_closed_eyes_are_no_clench():
    options = api.ReadOptions(sample_rate=128)
    assert (
        heard(api.read_recording(data_path("artefacts/epoc-eye-state.csv"), options).data, 128)
        == []
    )
    assert heard(api.read_recording(data_path("eegmmidb/S015R02.edf")).data) == []


def test_real_short_clenches_played_back_to_back_are_heard():
    run = api.read_recording(data_path("artefacts/openbci-clenches.txt"))
    data = run.data.astype(float)
    assert heard(data[: 80 * 250], 250) == []
    # The tops of four bursts, joined in their differences so that the joints make no steps.
    steps = np.diff(data, axis=0)
    tops = [steps[round(250 * (top - 0.12)) :][:60] for top in (86.25, 86.77, 87.27, 87.8)]
    (time,) = heard(np.cumsum(np.vstack([steps[: 80 * 250], *tops]), axis=0), 250)
    assert 80 < time < 81


def calibration(strength):
    data, onsets = clenching(strength)
    cues = tuple(api.Cue(onset, 1.5, "clench") for onset in onsets)
    return dataclasses.replace(held_out_run(60, subject=1), data=data, cues=cues)


def test_the_level_follows_the_person_and_no_clench_is_called_unreliable():
    none, weak, strong = (fit_clench([calibration(strength)]) for strength in (1, 2.8, 20))
    assert weak.level < none.level == DEFAULT_LEVEL < strong.level
    assert [(fit.heard, fit.reliable) for fit in (none, weak, strong)] == [
        (0, False),
        (6, True),
        (6, True),
    ]
    assert 0.5 < strong.median_delay < 1
    assert fit_clench([held_out_run(20)]) is None


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (lambda: api.StopDetector(["C3"], 64), "use a switch"),
        (lambda: api.StopDetector(["C3"], 128, level=np.nan), "above 1"),
        (lambda: api.StopDetector(["C3"], 128).push(np.zeros((8, 2))), r"\(samples, 1\)"),
    ],
)
def test_bad_input_is_refused_by_its_cause(start, cause):
    with pytest.raises(api.EegMiError, match=cause):
        start()
