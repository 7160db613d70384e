"""Finding and ending Gazebo, with small scripts in its place."""

import signal
import subprocess
import sys

import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.simulation.gazebo.install import INSTALL, Gazebo
from eeg_mi_ros.simulation.gazebo.simulator import KEEPER, Simulator
from support.cli import eeg_mi


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


@pytest.mark.parametrize(
    ("gz", "cause"),
    [
        (None, "no gz on PATH"),
        ("echo Invalid arguments; exit 255", "Gazebo Classic"),
        (r"printf '\377\376'", "has no `gz sim`"),
        ("echo 7.9.0", "7.9.0 is older than Harmonic"),
        ("echo 8.10.0", "bindings gz.transport13 or gz.transport14"),
    ],
)
def test_the_demo_says_what_to_install(gz, cause, tmp_path, monkeypatch):
    pytest.importorskip("rclpy")
    monkeypatch.setenv("PATH", str(tmp_path))
    if gz:
        script(tmp_path / "gz", gz)
    line = eeg_mi("demo", "--gazebo", "--headless", "--picture", tmp_path / "demo.png").refusal
    assert cause in line and INSTALL in line


def test_a_gazebo_that_ends_is_quoted(tmp_path):
    program = script(tmp_path / "gz", "echo '[Err] Unable to create EGL display' >&2; exit 1")
    gazebo = Gazebo(program, "10.1.0", ["cat"])
    said = "has ended. It said: .*EGL display.*libegl-mesa0"
    with pytest.raises(EegMiError, match=said), Simulator(gazebo, tmp_path) as simulator:
        simulator.require(lambda: False, "clock")


def test_a_gazebo_that_ignores_ctrl_c_is_killed_with_its_children():
    stubborn = ["sh", "-c", "trap '' INT; sleep 600 & echo started; wait"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, KEEPER, *stubborn], **pipes) as keeper:
        assert keeper.stdout.readline() == b"started\n"
        keeper.communicate(timeout=60)  # The output ends only once sleep has.
    assert keeper.returncode == 256 - signal.SIGKILL
