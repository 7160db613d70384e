"""The installed launch files under the real `ros2 launch`. `colcon test` runs these."""

import os
import re
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.decoding.model_file import save_model
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.recordings.writers import write_recording
from support.ros import Bench, Process, wait_until
from support.subjects import synthetic_model

# isort: split
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from eeg_mi_ros.msg import ChooserMenu, TeleopState
from eeg_mi_ros.nodes.support import qos

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 launch has no wheel")
PATIENCE = 180
ROBOT = """
from launch import LaunchDescription
from launch.actions import *
from launch.substitutions import *
from launch_ros.substitutions import FindPackageShare

def generate_launch_description():
{example}
    base = ExecuteProcess(cmd=["sleep", "600"], name="base")
    left = OpaqueFunction(function=lambda c: [LogInfo(msg=f"left: {{c.launch_configurations}}")])
    return LaunchDescription([SetLaunchConfiguration("params_file", "nav2"), base, eeg, left])
"""


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_model(synthetic_model(), tmp_path / "me.model")
    with Bench() as bench:
        yield bench


def ros2(bench, *words):
    # A background job ignores Ctrl-C, and its children would inherit that.
    process = Process(["env", "--default-signal=INT", "ros2", *words], start_new_session=True)
    bench.callback(process.kill)
    bench.callback(end, process)
    return process


def launch(bench, name, *words):
    return ros2(bench, "launch", "eeg_mi_ros", name, f"namespace:={bench.namespace}", *words)


def end(process):
    """Press Ctrl-C as a terminal does, for all processes at once, and return the status."""
    with suppress(ProcessLookupError):
        os.killpg(process.popen.pid, signal.SIGINT)
    return process.popen.wait(60)


def ends_cleanly(process):
    children = psutil.Process(process.popen.pid).children(recursive=True)
    assert end(process) == 0
    assert not re.search(r"^\[ERROR\]|Traceback", process.output, re.MULTILINE)
    return not any(child.is_running() for child in children)


def wait_for_output(process, text):
    wait_until(lambda: text in process.output or process.popen.poll() is not None, text, PATIENCE)
    assert text in process.output


def arm(bench, process):
    wait_for_output(process, "DISARMED")
    states = bench.listen(TeleopState, "teleop/state", qos.LATCHED)

    def armed():
        if states and states[-1].state == TeleopState.DISARMED:
            bench.call(SetBool, "teleop/arm", data=True)
        return states and states[-1].state == TeleopState.ARMED

    wait_until(armed, "arming", PATIENCE)


def test_a_replay_is_recorded_whole_and_ends_by_itself(bench):
    run = synthetic_run(1, 2)
    write_recording(run, Path("run.edf"))
    words = ["model:=me.model", "source:=run.edf", "speed:=4", "record:=bag"]
    process = launch(bench, "replay.launch.py", *words)
    assert process.popen.wait(PATIENCE) == 0
    assert "process has died" not in process.output
    assert read_recording("bag").data == pytest.approx(run.data, abs=0.01)


def test_live_takes_files_and_arguments_under_a_namespace(bench):
    Path("a.yaml").write_text("teleop_bridge: {ros__parameters: {stamped: true}}")
    Path("b.yaml").write_text("/**: {ros__parameters: {port: 0, max_linear_speed: 0.3}}")
    words = ["params_file:=a.yaml", "params_file:=b.yaml", "max_linear_speed:=0.1"]
    words += ["model:=me.model", "source:=synthetic", "cmd_vel_topic:=base/in"]
    process = launch(bench, "live.launch.py", *words, "lidars:=[topic=front x=0.1]")
    commands = bench.listen(TwistStamped, "base/in")
    wait_for_output(process, "http://127.0.0.1")
    wait_for_output(process, "max_linear_speed=0.1,")
    assert "topic=front x=0.1" in process.output
    wait_until(lambda: bench.call(SetBool, "teleop/arm", data=True) and commands, "a command")
    assert ends_cleanly(process)


def test_a_mistake_starts_nothing_and_a_failed_node_ends_all(bench):
    early = launch(bench, "live.launch.py", "model:=me.model", "enable_swich:=joy")
    assert early.popen.wait(PATIENCE) == 1
    assert "Did you mean enable_switch?" in early.output
    assert "process started" not in early.output
    late = launch(bench, "replay.launch.py", "model:=me.model", "source:=lost.edf", "record:=bag")
    assert late.popen.wait(PATIENCE) == 1
    assert "eeg_driver failed" in late.output
    assert not Path("bag").exists()


def test_included_as_the_docs_say_it_neither_ends_the_robot_nor_leaks(bench):
    example = re.search(
        r"```python\n(.*?)```", share_path("docs/guides/robots.md").read_text(), re.DOTALL
    )
    lines = example[1].replace('"usb"', '"lost.edf"').replace("/home/me/", "").splitlines()
    Path("robot.launch.py").write_text(ROBOT.format(example="\n".join(f"    {x}" for x in lines)))
    process = ros2(bench, "launch", "./robot.launch.py")
    ended = re.compile("process has (died|finished)")
    wait_until(lambda: len(ended.findall(process.output)) == 4, "our nodes' end", PATIENCE)
    assert "lost.edf" in process.output
    assert "left: {'params_file': 'nav2'}" in process.output
    assert [child.name() for child in psutil.Process(process.popen.pid).children()] == ["sleep"]


def test_what_a_robot_sets_for_all_nodes_beats_our_defaults(bench):
    Path("robot.launch.xml").write_text(f"""<launch>
      <push_ros_namespace namespace="{bench.namespace}"/>
      <set_parameter name="intent_timeout" value="0.25"/>
      <include file="$(find-pkg-share eeg_mi_ros)/launch/pipeline.launch.py"/>
    </launch>""")
    process = ros2(bench, "launch", "./robot.launch.xml", "model:=me.model", "source:=none")
    wait_for_output(process, "DISARMED")
    assert "set: intent_timeout=0.25." in process.output


def test_calibrate_ends_cleanly(bench):
    words = ["source:=synthetic", "out:=new.model", "port:=0", "options:=--no-browser"]
    process = ros2(bench, "launch", "eeg_mi_ros", "calibrate.launch.py", *words)
    wait_for_output(process, "http://127.0.0.1")
    assert ends_cleanly(process)


@pytest.fixture
def headless(gazebo, tmp_path, monkeypatch):
    """The real Gazebo's launch argument. Our relay takes the place of ros_gz_bridge."""
    relay = f'exec {sys.executable} -m support.gazebo_bridge "$@"'
    scripts = {
        "lib/ros_gz_bridge/parameter_bridge": relay,
        "share/ament_index/resource_index/packages/ros_gz_bridge": "",
    }
    for name, script in scripts.items():
        path = tmp_path / "gz" / name
        path.parent.mkdir(parents=True)
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "gz"), os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), os.pathsep)
    return "gz_flags:=-r -s --headless-rendering"


def test_gazebo_gives_a_chair_that_the_dashboards_keys_steer(bench, headless):
    process = launch(bench, "gazebo.launch.py", "port:=0", headless)
    odometry = bench.listen(Odometry, "odom", qos.BEST_EFFORT)
    arm(bench, process)
    wait_until(lambda: odometry and odometry[-1].pose.pose.position.x > 0.3, "travel", PATIENCE)
    bench.publisher(String, "synthetic/imagine").publish(String(data="left"))
    wait_until(lambda: odometry[-1].pose.pose.orientation.z > 0.3, "a left turn", PATIENCE)
    assert ends_cleanly(process)


@pytest.mark.timeout(600)
@pytest.mark.parametrize("file", ["gazebo", "places"])
def test_a_place_is_chosen_and_reached(bench, request, file):
    Path("home.yaml").write_text("places: {near: [3.4, 4.3, 0], far: [9, 4.3, 0]}")
    words = ["model:=me.model", "places:=home.yaml", "port:=0", "risk:=0.001"]
    if file == "places":
        words += ["source:=synthetic", "steered:=true", "simulated_chair:=true"]
        words += ["planner:=builtin", "map:=flat"]
    else:
        words += [request.getfixturevalue("headless")]
    process = launch(bench, f"{file}.launch.py", *words)
    menus = bench.listen(ChooserMenu, "chooser/menu", qos.LATCHED)
    arm(bench, process)
    wishes = bench.publisher(String, "synthetic/imagine")
    bench.probe.create_subscription(
        ChooserMenu,
        "chooser/menu",
        lambda menu: wishes.publish(String(data=[*menu.prompts, "wait"][0])),
        qos.LATCHED,
    )
    assert bench.call(Trigger, "chooser/open").success
    wait_until(lambda: menus and menus[-1].state >= ChooserMenu.ARRIVED, "the journey's end", 400)
    assert (menus[-1].state, menus[-1].chosen) == (ChooserMenu.ARRIVED, "near"), menus[-1].reason
    assert ends_cleanly(process)
