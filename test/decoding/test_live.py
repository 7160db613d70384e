import numpy as np
import pytest

from eeg_mi_ros.decoding.decoder import Decoder
from eeg_mi_ros.decoding.live import LiveDecoder
from eeg_mi_ros.headsets.synthetic import SyntheticUser
from support.subjects import synthetic_model


def play(decoder, user, label, seconds):
    user.imagine(label)
    return [decoder.push(user.generate(16), None, user.channels, 128.0) for _ in range(8 * seconds)]


def test_without_a_clench_it_decides_as_the_offline_decoder():
    model, user = synthetic_model(), SyntheticUser(3)
    data, live = user.generate(128 * 6), LiveDecoder(model)
    decoded = [live.push(piece, None, user.channels, 128.0) for piece in np.array_split(data, 37)]
    decisions = [decision for step in decoded for decision in step.decisions]
    assert decisions == Decoder(model, user.channels, 128.0).push(data)
    assert decisions[-1].valid


def test_a_clench_is_one_stop_and_no_window_that_holds_it_is_decoded():
    decoder, user = LiveDecoder(synthetic_model()), SyntheticUser(3)
    steps = play(decoder, user, "left", 10) + play(decoder, user, "clench", 3)
    steps += play(decoder, user, "left", 2)
    (stop,) = [index for index, step in enumerate(steps) if step.clenched]
    assert not any(decision.valid for step in steps[stop:] for decision in step.decisions)
    assert steps[-1].decisions[-1].reason == "the jaw is clenched"
    assert play(decoder, user, "wait", 5)[-1].decisions[-1].valid


def test_a_count_that_goes_back_starts_afresh_and_contact_is_remembered():
    decoder, user = LiveDecoder(synthetic_model()), SyntheticUser(3)
    assert play(decoder, user, "wait", 4)[-1].decisions[-1].valid
    (decision,) = decoder.push(user.generate(16), 112, user.channels, 128.0).decisions
    assert (decision.valid, decision.time) == (False, pytest.approx(1.0))
    decoder.set_contact(["T8"], [0.0])
    (decision,) = decoder.push(user.generate(16), 0, user.channels, 128.0).decisions
    assert decision.reason == "no contact at T8"
