"""The four nodes as a user starts them."""

import csv
import io
import signal

import numpy as np
import pytest

from eeg_mi_ros.decoding.model_file import save_model
from eeg_mi_ros.recordings.readers import read_recording
from support.cli import eeg_mi
from support.data import physionet_paths
from support.real import SUBJECT, real_model
from support.ros import wait_until
from support.subjects import synthetic_model

from geometry_msgs.msg import Twist  # isort: skip
from rosgraph_msgs.msg import Clock  # isort: skip
from std_srvs.srv import SetBool  # isort: skip
from eeg_mi_ros.msg import EegFrame, MotorIntent  # isort: skip
from eeg_mi_ros.nodes.support import qos  # isort: skip
from eeg_mi_ros.nodes.eeg.eeg_driver import EegDriver  # isort: skip
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp  # isort: skip

NAMES = {MotorIntent.WAIT: "wait", MotorIntent.LEFT: "left", MotorIntent.RIGHT: "right"}


@pytest.fixture
def model(tmp_path):
    save_model(synthetic_model(), tmp_path / "synthetic.model")
    return tmp_path / "synthetic.model"


def test_predict_a_bag_and_four_processes_make_the_same_decisions(bench, tmp_path):
    run, model = physionet_paths(SUBJECT)[2], tmp_path / "real.model"
    save_model(real_model(), model)
    assert eeg_mi("convert", run, tmp_path / "bag").status == 0
    predicted = eeg_mi("predict", model, run).out
    assert eeg_mi("predict", model, tmp_path / "bag").out == predicted
    _, *rows = csv.reader(io.StringIO(predicted))

    patient = {"model": model, "timeout": 60, "max_delay": 60}
    nodes = [bench.start(name, **patient) for name in ("feature_extractor", "intent_classifier")]
    nodes.append(bench.start("teleop_bridge", disarm_after=120))
    recorder = bench.start("bag_recorder", bag=tmp_path / "again")
    intents, commands = bench.listen(MotorIntent, "motor_intent"), bench.listen(Twist, "cmd_vel")
    assert bench.call(SetBool, "teleop/arm", data=True).success
    for topic, readers in (("eeg/features", 1), ("motor_intent", 3), ("eeg/raw", 2)):
        name = f"{bench.namespace}/{topic}"
        wait_until(lambda t=name, n=readers: bench.probe.count_subscribers(t) == n, topic)
    driver = bench.start("eeg_driver", source=tmp_path / "bag", speed=12, wait_for_subscribers=2)
    assert driver.popen.wait(120) == 0
    wait_until(lambda: len(intents) == len(rows), "every intent")

    assert [NAMES[i.intent] if i.valid else "invalid" for i in intents] == [r[-1] for r in rows]
    assert {row[-1] for row in rows} == {"invalid", "wait", "left", "right"}
    numbers = np.array([row[:-1] for row in rows], float)
    assert np.array([i.probabilities for i in intents]) == pytest.approx(numbers[:, 1:], abs=1e-6)
    stamps = np.array([to_seconds(intent.header.stamp) for intent in intents])
    assert stamps - stamps[0] == pytest.approx(numbers[:, 0] - numbers[0, 0], abs=1e-5)
    assert {np.sign(command.angular.z) for command in commands} == {-1, 0, 1}

    for process in (*nodes, recorder):
        assert process.interrupt() == 0
        assert "Traceback" not in process.output
    assert eeg_mi("predict", model, tmp_path / "again").out == predicted
    recorded, original = read_recording(tmp_path / "again"), read_recording(run)
    assert [cue.label for cue in recorded.cues] == [cue.label for cue in original.cues]
    assert [c.onset for c in recorded.cues] == pytest.approx(
        [c.onset for c in original.cues], abs=0.004
    )


def test_ctrl_c_again_and_again_still_ends_cleanly(bench):
    process = bench.start("teleop_bridge")
    wait_until(lambda: "DISARMED" in process.output, "the bridge")

    def ended():
        process.popen.send_signal(signal.SIGINT)
        return process.popen.poll() is not None

    wait_until(ended, "the exit")
    assert process.popen.returncode == 0


def test_the_driver_stamps_with_simulated_time(bench):
    bench.add(EegDriver, source="synthetic", use_sim_time=True)
    frames, clock = bench.listen(EegFrame, "eeg/raw"), bench.publisher(Clock, "/clock", qos.RECENT)

    def stamped_near_500():
        clock.publish(Clock(clock=to_stamp(500.0)))
        return frames and 499 < to_seconds(frames[-1].header.stamp) <= 500.1

    wait_until(stamped_near_500, "a stamp on the simulated clock")


@pytest.mark.parametrize(
    ("name", "setting", "cause"),
    [
        ("eeg_driver", "speed:=1.0", "needs the parameter source"),
        ("eeg_driver", "source:=lost.edf", "lost.edf"),
        ("eeg_driver", "speed:=-1.0", "speed of eeg_driver must be a number from 0.01"),
        ("feature_extractor", "model:=lost.model", "no model file lost.model"),
        ("intent_classifier", "model:=[7]", "model of intent_classifier must be text"),
        ("intent_classifier", "model:=0.51", "no model file 0.51"),
        ("bag_recorder", "bag:=.", "exists"),
    ],
)
@pytest.mark.ros
def test_a_bad_parameter_gets_one_line(name, setting, cause):
    assert cause in eeg_mi("node", name, "--ros-args", "-p", setting).refusal


@pytest.mark.ros
def test_run_refuses_a_file_that_lacks_the_models_channels(model, tmp_path):
    rows = np.random.default_rng(0).normal(0, 20, (300, 2))
    np.savetxt(tmp_path / "two.csv", rows, delimiter=",", header="C3,C4", comments="")
    outcome = eeg_mi("run", "--model", model, "--source", tmp_path / "two.csv", "--rate", 128)
    assert "needs channels AF3" in outcome.refusal
