import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

from benchmarks import scenarios
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.decoder import MISFIT, Decoder, IntentStream, decode
from eeg_mi_ros.decoding.model_file import save_model
from support.real import held_out_run, probabilities, real_model
from support.subjects import synthetic_model


def at_rate(run, rate):
    data = resample_poly(run.data, rate, 160, padtype="line").astype(np.float32)
    return dataclasses.replace(run, data=data, sample_rate=float(rate))


@settings(max_examples=30)
@given(
    sizes=st.lists(st.integers(0, 700), min_size=1).filter(any),
    rate=st.sampled_from([128, 160, 250]),
)
def test_any_chunking_gives_the_same_decisions(sizes, rate):
    run = at_rate(held_out_run(16), rate)
    run.data[1000:1003] = np.nan
    decoder, decisions, first = Decoder(real_model(), run.channels, rate), [], 0
    while first < len(run.data):
        for size in sizes:
            decisions += decoder.push(run.data[first : first + size])
            first += size
    assert decisions == decode(real_model(), run)
    assert sum(decision.valid for decision in decisions) > 60


@pytest.mark.parametrize("seconds", [1.0, 2.51, 17.3, 61.06, 100.0])
@pytest.mark.parametrize("rate", [160, 256])
def test_cutting_off_the_end_changes_no_earlier_decision(seconds, rate):
    run = at_rate(held_out_run(), rate)
    expected = [decision for decision in decode(real_model(), run) if decision.time <= seconds]
    assert decode(real_model(), scenarios.first_seconds(run, seconds)) == expected


def test_channels_in_another_order_and_spelling_are_adapted():
    run = held_out_run(20)
    names = ("extra", *(f"EEG.{name.lower()}" for name in run.channels[::-1]))
    data = np.hstack([np.zeros((len(run.data), 1), np.float32), run.data[:, ::-1]])
    assert Decoder(real_model(), names, 160).push(data) == decode(real_model(), run)


@pytest.mark.parametrize("rate", [128, 250, 256, 1000])
def test_another_rate_gives_nearly_the_same_probabilities(rate):
    run = held_out_run(60)
    adapted = decode(real_model(), at_rate(run, rate))
    native = decode(real_model(), run)
    assert [d.time for d in adapted] == pytest.approx([d.time for d in native], abs=1 / rate)
    assert np.abs(probabilities(adapted) - probabilities(native)).mean() < 0.015
    assert probabilities(native).std(axis=0).min() > 0.08


def test_a_headset_offset_changes_nothing():
    run = at_rate(held_out_run(20), 128)
    shifted = dataclasses.replace(run, data=run.data + 4200)
    expected = probabilities(decode(real_model(), run))
    assert probabilities(decode(real_model(), shifted)) == pytest.approx(expected, abs=1e-3)


def test_missing_channels_are_refused_by_name():
    model = synthetic_model()
    with pytest.raises(EegMiError, match="needs channels AF3, F7, which the EEG lacks"):
        Decoder(model, model.channels[2:], 128)


@pytest.mark.parametrize("rate", [0, 30, float("nan"), float("inf")])
def test_an_impossible_rate_is_refused(rate):
    with pytest.raises(EegMiError, match="cannot be decoded"):
        Decoder(synthetic_model(), synthetic_model().channels, rate)


@pytest.mark.parametrize("rate", [160, 250])
def test_a_jump_in_the_count_is_the_same_as_lost_samples(rate):
    run = at_rate(held_out_run(20), rate)
    decoder = Decoder(real_model(), run.channels, rate)
    decisions = decoder.push(run.data[:1000]) + decoder.push(run.data[1130:], 1130)
    run.data[1000:1130] = np.nan
    assert decisions == decode(real_model(), run)


@pytest.mark.parametrize("rate", [160, 250])
def test_a_gap_of_days_is_passed_at_once(rate):
    run = at_rate(held_out_run(10), rate)
    decoder = Decoder(real_model(), run.channels, rate)
    decoder.push(run.data)
    after = decoder.push(run.data, 10**9 + 7)
    assert len(after) < 200
    assert not after[0].valid
    assert after[-1].valid
    assert after[-1].time == pytest.approx(10**9 / rate + 10, abs=0.2)


def test_samples_out_of_order_or_of_another_shape_are_refused():
    run = held_out_run(1)
    decoder = Decoder(real_model(), run.channels, 160)
    decoder.push(run.data)
    with pytest.raises(EegMiError, match="sample 5 came after sample 159"):
        decoder.push(run.data, 5)
    with pytest.raises(EegMiError, match=r"must be \(samples, 14\)"):
        decoder.push(run.data.T)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e200])
def test_one_feature_that_is_no_usable_number_makes_the_decision_invalid(value):
    model = synthetic_model()
    vector, intents = np.zeros(3 * len(model.features[0].centre_)), IntentStream(model)
    assert intents.push(0.0, vector, "").valid
    vector[5] = value
    assert intents.push(0.125, vector, "")[1:3] == (False, MISFIT)


def test_running_the_default_model_needs_only_numpy(tmp_path):
    save_model(synthetic_model(), tmp_path / "m.model")
    program = (
        "import sys; from eeg_mi_ros.decoding.model_file import load_model;"
        "load_model(sys.argv[1]); print(*sys.modules)"
    )
    words = [sys.executable, "-c", program, tmp_path / "m.model"]
    modules = set(subprocess.check_output(words, text=True, timeout=120).split())
    assert "numpy" in modules
    assert not modules & {"scipy", "sklearn", "mne", "pyriemann", "rclpy"}
