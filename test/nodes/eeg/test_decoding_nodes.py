"""The feature and classifier nodes, over DDS."""

import array
import dataclasses
import time

import numpy as np
import pytest

from eeg_mi_ros.decoding.model_file import load_model, model_id, save_model
from eeg_mi_ros.headsets.synthetic import SyntheticUser
from eeg_mi_ros.training.train import train
from support.foreign import moody_package
from support.ros import Bench, wait_until
from support.subjects import synthetic_model, training_run

from diagnostic_msgs.msg import DiagnosticArray  # isort: skip
from std_msgs.msg import Bool  # isort: skip
from eeg_mi_ros.msg import EegFrame, EegQuality, FeatureVector, MotorIntent  # isort: skip
from eeg_mi_ros.nodes.support import qos  # isort: skip
from eeg_mi_ros.nodes.eeg.feature_extractor import FeatureExtractor  # isort: skip
from eeg_mi_ros.nodes.eeg.intent_classifier import IntentClassifier  # isort: skip
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp  # isort: skip

pytestmark = pytest.mark.usefixtures("no_stalls")

PATIENT = {"timeout": 60.0, "max_delay": 60.0}


class Rig:
    """Both nodes, fed by the synthetic user as fast as they answer."""

    def __init__(self, bench, model=None, classifier_model=None, profile=qos.STREAM, **parameters):
        model = model or synthetic_model()
        nodes = {IntentClassifier: classifier_model or model, FeatureExtractor: model}
        self.nodes = [
            bench.graph.add(kind, PATIENT | parameters, namespace=bench.namespace, model=own)
            for kind, own in nodes.items()
        ]
        self.intents = bench.listen(MotorIntent, "motor_intent")
        self.frames = bench.publisher(EegFrame, "eeg/raw", profile)
        self.user, self.sample = SyntheticUser(3), 0

    def frame(self, count, **fields):
        frame = EegFrame(first_sample=self.sample, sample_rate=128.0, channels=self.user.channels)
        frame.data = array.array("f", self.user.generate(count).tobytes())
        frame.header.stamp = to_stamp(1000 + self.sample / 128)
        for name, value in fields.items():
            setattr(frame, name, value)
        self.sample += count
        return frame

    def send(self, frame, answers=1):
        before = len(self.intents)
        self.frames.publish(frame)
        wait_until(lambda: len(self.intents) >= before + answers, "intents")
        return self.intents[-1]

    def play(self, seconds, label="wait"):
        self.user.imagine(label)
        return [self.send(self.frame(128), answers=8) for _ in range(seconds)][-1]

    def settle(self, labels=("left", "right")):
        for label in ("wait", labels[0], "wait", labels[1]) * 2:
            self.play(3, label)


def test_imagery_becomes_intents_stamped_with_the_newest_sample(bench):
    rig = Rig(bench)
    rig.settle()
    wanted = {"left": MotorIntent.LEFT, "wait": MotorIntent.WAIT, "right": MotorIntent.RIGHT}
    for label, value in wanted.items():
        intent = rig.play(5, label)
        assert (intent.valid, intent.intent) == (True, value)
        assert intent.labels[np.argmax(intent.probabilities)] == label
        assert intent.confidence > 0.5
    assert to_seconds(intent.header.stamp) == pytest.approx(1000 + (rig.sample - 1) / 128, abs=1e-6)


def test_features_of_another_model_are_refused(bench):
    other = dataclasses.replace(synthetic_model(), threshold=0.9)
    intent = Rig(bench, classifier_model=other).play(4)
    assert not intent.valid
    assert model_id(other) in intent.reason
    assert model_id(synthetic_model()) in intent.reason


@pytest.mark.parametrize("values", [[], [1.0] * 7, [float("nan")] * 406])
def test_features_that_do_not_fit_are_refused(bench, values):
    rig = Rig(bench)
    message = FeatureVector(model_id=model_id(synthetic_model()), valid=True, values=values)
    bench.publisher(FeatureVector, "eeg/features").publish(message)
    (intent,) = wait_until(lambda: rig.intents, "an intent")
    assert (intent.valid, intent.reason) == (False, "the features do not fit the model")


@pytest.mark.parametrize("required", [True, False])
def test_a_model_at_chance_gives_invalid_intents_unless_told_by_name(bench, required):
    score = dataclasses.replace(synthetic_model().score, balanced_accuracy=0.34)
    model = dataclasses.replace(synthetic_model(), score=score)
    intent = Rig(bench, model, **({} if required else {"require_above_chance": False})).play(4)
    assert intent.valid != required
    assert ("no better than chance" in intent.reason) == required


def test_other_classes_steer_by_the_table_and_stop_the_chair_without_it(bench):
    rig = Rig(bench, synthetic_model(("hands", "feet")), class_motions="feet=forward")
    rig.settle(("hands", "feet"))
    assert rig.play(5, "feet").intent == MotorIntent.FORWARD
    intent = rig.play(6, "hands")
    assert (intent.valid, intent.reason) == (False, "class hands has no motion: set class_motions")


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"channels": ["C3", "C4"]}, "needs channels AF3, F7"),
        ({"channels": []}, "whole samples"),
        ({"data": [1.0] * 15}, "whole samples"),
        ({"sample_rate": 0.0}, "cannot be decoded"),
        ({"sample_rate": float("nan")}, "cannot be decoded"),
        ({"first_sample": 0}, "first window"),
        ({"first_sample": 2**63}, "samples were lost"),
    ],
)
def test_a_bad_frame_gives_an_invalid_intent_and_the_nodes_go_on(bench, fields, reason):
    rig = Rig(bench)
    assert rig.play(3).valid
    intent = rig.send(rig.frame(16, **fields))
    assert not intent.valid
    assert reason in intent.reason
    assert rig.play(4).valid


@pytest.mark.parametrize(("lost", "valid"), [(2, True), (4, False)])
def test_only_a_gap_up_to_max_gap_is_filled(bench, lost, valid):
    rig = Rig(bench, max_gap=0.02)
    rig.play(3)
    rig.frame(lost)
    assert rig.send(rig.frame(16)).valid == valid


def test_a_clench_gives_one_riders_stop_and_no_command(bench):
    rig = Rig(bench)
    stops = bench.listen(Bool, "rider_stop")
    wait_until(lambda: bench.probe.count_publishers("rider_stop"), "the publisher")
    rig.play(10, "left")
    assert not stops
    rig.play(1, "clench")
    wait_until(lambda: stops, "the stop")
    heard = len(rig.intents)
    rig.play(2, "clench")
    rig.play(2, "left")
    assert not any(intent.valid for intent in rig.intents[heard:])
    assert rig.play(5).valid
    assert [stop.data for stop in stops] == [True]


def test_wrong_channels_are_refused_once_a_step(bench):
    rig = Rig(bench)
    for _ in range(32):
        rig.frames.publish(rig.frame(4, channels=[f"X{index}" for index in range(14)]))
    wait_until(lambda: len(rig.intents) >= 8, "refusals")
    rig.send(rig.frame(16))
    wait_until(lambda: "gathering" in rig.intents[-1].reason, "the good frame")
    assert len(rig.intents) == 9


def test_lost_contact_gives_invalid_intents(bench):
    rig = Rig(bench)
    assert rig.play(3).valid
    quality = EegQuality(channels=["T7", "T8"], contact=[1.0, 0.0])
    bench.publisher(EegQuality, "eeg/quality").publish(quality)
    wait_until(lambda: rig.send(rig.frame(16)).reason == "no contact at T8", "the reason")


def test_silence_gives_invalid_intents_and_a_diagnosis(bench):
    diagnoses = bench.listen(DiagnosticArray, "/diagnostics")
    rig = Rig(bench, timeout=0.5)
    rig.play(3)
    reason = "nothing comes on eeg/raw"
    wait_until(lambda: (rig.intents[-1].valid, rig.intents[-1].reason) == (False, reason), reason)
    name = f"{bench.namespace[1:]}/feature_extractor: status"
    wait_until(
        lambda: any((d.status[0].name, d.status[0].message) == (name, reason) for d in diagnoses),
        "the diagnosis",
    )


def test_a_best_effort_driver_is_heard(bench):
    rig = Rig(bench, profile=qos.BEST_EFFORT)

    def heard():
        rig.frames.publish(rig.frame(16))
        return any(intent.valid for intent in rig.intents)

    wait_until(heard, "a valid intent")


def test_under_overload_old_samples_are_dropped_and_reported(bench, tmp_path):
    save_model(synthetic_model(), tmp_path / "m.model")
    rig = Rig(bench, max_delay=0.1)
    extractor, delays = rig.nodes[1], []
    take = extractor.take

    def slow_take(frame):
        delays.append(time.monotonic() - start - frame.first_sample / 128)
        time.sleep(0.1)
        take(frame)

    extractor.take, start = slow_take, time.monotonic()
    for number in range(100):
        time.sleep(max(0, start + number / 32 - time.monotonic()))
        rig.frames.publish(rig.frame(4))
    wait_until(lambda: len(delays) + extractor.input.backlog.dropped == 100, "the queue to empty")
    assert extractor.health().values["dropped_messages"] > 50
    assert any("cannot keep up" in intent.reason for intent in rig.intents)
    assert not any(intent.valid for intent in rig.intents)


def test_an_estimator_that_fails_or_is_missing_gives_invalid_intents(bench, tmp_path):
    with moody_package(tmp_path) as mood:
        save_model(train([training_run()], decoder="moody"), tmp_path / "me.model")
        rig = Rig(bench, load_model(tmp_path / "me.model"))
        rig.play(2)
        for how, reason in {"raises": "KeyError", "NaN": "NaN", "slow": "too slow"}.items():
            mood[0] = "fine"
            wait_until(lambda: rig.send(rig.frame(16)).valid, "a valid intent")
            mood[0] = how
            intent = rig.send(rig.frame(16))
            assert not intent.valid and reason in intent.reason
    with Bench() as robot:
        robot.add(IntentClassifier, model=str(tmp_path / "me.model"), **PATIENT)
        robot.add(FeatureExtractor, model=str(tmp_path / "me.model"), **PATIENT)
        intents = robot.listen(MotorIntent, "motor_intent")
        robot.publisher(EegFrame, "eeg/raw").publish(rig.frame(384))
        wait_until(lambda: len(intents) == 24, "intents")
    assert not any(intent.valid for intent in intents)
    assert "the package moody is not installed" in intents[-1].reason
