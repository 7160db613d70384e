"""`eeg-mi run` and the process of its bridge."""

import os
import signal

import psutil
import pytest

from eeg_mi_ros.decoding.model_file import save_model
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.recordings.writers import write_recording
from eeg_mi_ros.rides.reading import read_ride
from eeg_mi_ros.rides.ride_bag import open_ride
from support.cli import eeg_mi
from support.cortex_server import CortexServer
from support.outage import RESTLESS
from support.ros import wait_until
from support.subjects import synthetic_model

# isort: split
from geometry_msgs.msg import Twist
from std_srvs.srv import SetBool

from eeg_mi_ros.msg import EegFrame, FeatureVector, MotorIntent, TeleopState
from eeg_mi_ros.nodes.support import qos

# The chair is in motion whenever Ctrl-C comes, though the commands change and the machine is busy.
NEVER_STANDING = RESTLESS | {
    "gesture_time": 0.1,
    "intent_timeout": 5,
    "timeout": 60,
    "max_delay": 60,
}


@pytest.fixture
def run(bench, tmp_path):
    save_model(synthetic_model(), tmp_path / "m.model")
    words = "run", "--source", "synthetic", "--model", tmp_path / "m.model", "--speed", 4
    return lambda *more, **options: bench.command(*words, *more, **options)


def bridge_of(process):
    wait_until(lambda: "the bridge is disarmed" in process.output, "the start")
    children = psutil.Process(process.popen.pid).children()
    (bridge,) = [child for child in children if "teleop_bridge" in child.cmdline()]
    return bridge


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_it_starts_disarmed_takes_ros_arguments_records_and_ends_with_a_zero(bench, run, tmp_path):
    (tmp_path / "p.yaml").write_text("teleop_bridge: {ros__parameters: {max_angular_speed: 0.125}}")
    ros = "--ros-args", "-r", "cmd_vel:=base", "--params-file", tmp_path / "p.yaml", "--"
    process = run("--record", tmp_path / "bag", *ros, **NEVER_STANDING, max_gap=0.02, port=1234)
    topics = {"eeg/raw": EegFrame, "eeg/features": FeatureVector, "motor_intent": MotorIntent}
    inboxes = [bench.listen(kind, topic) for topic, kind in topics.items()]
    commands, bridge = bench.listen(Twist, "base"), bridge_of(process)
    wait_until(lambda: any(intent.intent for intent in inboxes[2]), "a command to be decoded")
    assert not any(command.angular.z for command in commands)
    bench.call(SetBool, "teleop/arm", data=True)
    wait_until(lambda: commands and abs(commands[-1].angular.z) == 0.125, "a turn")
    assert process.interrupt() == 0
    assert has_ended(bridge)
    wait_until(lambda: commands[-1] == Twist(), "the last zero")
    assert {message.header.frame_id for inbox in inboxes for message in inbox} == {"synthetic"}
    (warning,) = [line for line in process.output.splitlines() if "is ignored" in line]
    assert "-p port" in warning
    assert read_recording(tmp_path / "bag").duration > 1
    again = eeg_mi("replay", tmp_path / "bag", "--json").json
    assert again["same"] and again["stops"][-1]["cause"] == "shut_down"


def test_a_replay_far_too_fast_for_the_computer_waits_and_all_of_it_is_recorded(bench, tmp_path):
    save_model(synthetic_model(), tmp_path / "m.model")
    write_recording(played := synthetic_run(5, 8), tmp_path / "run.edf")
    words = "--source", tmp_path / "run.edf", "--model", tmp_path / "m.model", "--speed", 5000
    process = bench.command("run", *words, "--record", tmp_path / "bag", max_delay=60)
    assert process.popen.wait(120) == 0
    assert read_recording(tmp_path / "bag").duration == pytest.approx(played.duration, abs=1)
    with open_ride(tmp_path / "bag") as reader:
        intents = [row for row in read_ride(reader).intents if "nothing comes" not in row.reason]
    assert len(intents) == pytest.approx(8 * played.duration, abs=8)


def test_the_bridge_stops_the_chair_when_the_rest_hangs_and_ends_when_that_is_killed(bench, run):
    process = run(prefix=["setsid"], disarm_after=60)
    commands, bridge = bench.listen(Twist, "cmd_vel"), bridge_of(process)
    states = bench.listen(TeleopState, "teleop/state", qos.LATCHED)
    bench.call(SetBool, "teleop/arm", data=True)
    wait_until(lambda: commands and commands[-1].angular.z, "a turn")
    # No thread of a stopped process runs, just as none does while another holds the GIL.
    os.killpg(process.popen.pid, signal.SIGSTOP)
    wait_until(lambda: states and states[-1].state == TeleopState.HOLDING, "the watchdog")
    wait_until(lambda: commands[-1] == Twist(), "a zero")
    os.killpg(process.popen.pid, signal.SIGCONT)
    wait_until(lambda: commands[-1].angular.z, "another turn")
    os.killpg(process.popen.pid, signal.SIGKILL)
    wait_until(lambda: has_ended(bridge), "the bridge to end")
    wait_until(
        lambda: "shut down" in states[-1].reason and commands[-1] == Twist(), "the last zero"
    )
    assert "Traceback" not in process.output


def test_the_bridges_death_ends_the_rest_with_one_line(bench, tmp_path):
    with CortexServer(tmp_path) as cortex:
        process = bench.command("run", "--intents", "cortex", "--source", cortex.spec)
        bridge_of(process).kill()
        assert process.popen.wait(30) == 2
    assert process.output.splitlines()[-1].startswith("eeg-mi: the bridge was killed by signal 9")


def test_a_parameter_that_the_bridge_refuses_gets_one_line(run):
    process = run(max_linear_speed=-1.0)
    assert process.popen.wait(60) == 2
    (line,) = process.output.splitlines()
    assert line.startswith("eeg-mi: parameter max_linear_speed of teleop_bridge must be")
