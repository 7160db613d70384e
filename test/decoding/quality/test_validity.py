import dataclasses

import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks import scenarios
from eeg_mi_ros.decoding.decoder import Decoder, decode
from eeg_mi_ros.decoding.quality.likeness import UNLIKE
from eeg_mi_ros.decoding.stream.windows import WindowStream
from support.real import held_out_run, probabilities, real_model

RATE = 160
FAULT = slice(10 * RATE, 11 * RATE)


def spoilt(change, seconds=20):
    run = held_out_run(seconds)
    data = run.data.copy()
    change(data)
    return decode(real_model(), dataclasses.replace(run, data=data))


def put(where, value):
    return lambda data: data.__setitem__(where, value)


def jolt(data):
    data[FAULT] += 600 * np.sin(np.arange(RATE) * 2 * np.pi * 4 / RATE)[:, None]


def rail_to_rail(data):
    data[FAULT, 3] = np.clip(data[FAULT, 3] * 500, -4000, 4000)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (put(FAULT, np.nan), "samples were lost"),
        (put((FAULT, 3), np.nan), "no numbers from FC5"),
        (put((FAULT, 3), np.inf), "no numbers from FC5"),
        (put((FAULT, 3), 0.0), "flat or saturated signal at FC5"),
        (put((FAULT, 3), 8400.0), "flat or saturated signal at FC5"),
        (rail_to_rail, "far too large a signal at FC5"),
        (jolt, "gross movement"),
    ],
)
def test_every_window_that_holds_a_fault_is_invalid_and_no_other(change, reason):
    decisions = [decision for decision in spoilt(change) if decision.time >= 2.5]
    invalid = [decision for decision in decisions if not decision.valid]
    assert [d.time for d in invalid] == [d.time for d in decisions if 10 < d.time < 13.5]
    assert {d.label for d in invalid} == {"invalid"}
    assert reason in invalid[0].reason


@pytest.mark.parametrize(("share", "valid"), [(0.001, True), (0.01, True), (0.2, False)])
def test_a_lossy_radio_is_filled_in_as_long_as_little_is_lost(share, valid):
    run = held_out_run(60)
    lost = np.random.default_rng(0).random(len(run.data)) < share
    lost[0] = lost[-1] = False
    as_nan = spoilt(put(lost, np.nan), 60)
    assert {decision.valid for decision in as_nan if decision.time > 3} == {valid}
    decoder = Decoder(real_model(), run.channels, RATE)
    as_jumps = [d for i in np.flatnonzero(~lost) for d in decoder.push(run.data[i : i + 1], i)]
    assert as_jumps == as_nan
    if valid:
        assert (
            np.abs(probabilities(as_nan) - probabilities(decode(real_model(), run))).mean() < 0.03
        )


@pytest.mark.parametrize(("lost", "valid"), [(4, True), (5, False)])
def test_a_longer_gap_is_a_fault(lost, valid):
    decisions = spoilt(put(slice(1605, 1605 + lost), np.nan))
    assert next(d for d in decisions if d.time > 1610 / RATE).valid == valid


@pytest.mark.parametrize("noise", ["white", "pink", "one for all", "open reference"])
def test_a_headset_on_the_table_is_invalid_until_it_is_put_back(noise):
    def take_off(data):
        off = np.random.default_rng(0).standard_normal((20 * RATE, data.shape[1]))
        if noise == "pink":
            off = lfilter([0.5], [1, -0.9], off, axis=0)
        elif noise == "one for all":
            off = off[:, :1] + 0.01 * off
        elif noise == "open reference":
            off = 0.5 * off + off[::-1, :1]
        hum = np.sin(2 * np.pi * 50 * np.arange(len(off)) / RATE)[:, None]
        data[10 * RATE : 30 * RATE] = 30 * off + 20 * hum

    decisions = spoilt(take_off, 45)
    assert {d.reason for d in decisions if 13 < d.time < 30} == {UNLIKE}
    assert all(d.valid for d in decisions if 3 < d.time < 10 or d.time > 35)


def test_another_reference_and_two_noisy_electrodes_are_still_the_rider():
    def rewire(data):
        data -= data.mean(axis=1, keepdims=True)
        data[:, :2] = 30 * np.random.default_rng(0).standard_normal((len(data), 2))

    assert UNLIKE not in {decision.reason for decision in spoilt(rewire)}


def test_a_blink_does_not_stop_the_chair():
    frontal = {"AF3": 1, "AF4": 1, "F7": 0.6, "F8": 0.6, "F3": 0.5, "F4": 0.5}
    pattern = [frontal.get(name, 0.2) for name in held_out_run().channels]

    def blink(data):
        for start in (6 * RATE, 10 * RATE + 7, 11 * RATE):
            data[start : start + 48] += 300 * np.outer(np.hanning(48), pattern)

    assert all(decision.valid for decision in spoilt(blink) if decision.time >= 2.5)


def test_volts_taken_for_microvolts_are_never_valid():
    assert not any(d.valid for d in decode(real_model(), scenarios.scaled(held_out_run(30), 1e-6)))


def test_a_channel_that_stays_dead_is_worked_around_and_taken_back():
    decisions = spoilt(put((slice(10 * RATE, 40 * RATE), 3), 0.0), 60)

    def between(start, end):
        return {(d.valid, d.reason) for d in decisions if start < d.time < end}

    assert between(10, 19.9) == {(False, "flat or saturated signal at FC5")}
    assert between(23, 42) == {(True, "working around dead FC5")}
    assert between(46, 60) == {(True, "")}


def test_too_many_dead_channels_are_not_worked_around():
    decisions = spoilt(put((slice(5 * RATE, None), slice(0, 3)), 0.0), 40)
    assert not any(decision.valid for decision in decisions if decision.time > 5)


def test_lost_contact_is_a_fault_and_unknown_contact_is_not():
    run = held_out_run(15)
    stream = WindowStream(real_model(), run.channels, RATE)
    outcomes = []
    for contact, samples in zip((np.nan, 0.0, 1.0), np.split(run.data, 3), strict=True):
        stream.set_contact(["Cz", "eeg.t7"], [0.0, contact])
        *_, last = stream.push(samples)
        outcomes.append((last.data is not None, last.reason))
    assert outcomes == [(True, ""), (False, "no contact at T7"), (True, "")]
