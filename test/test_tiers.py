"""The markers that keep `make quick` free of ROS, the browser and the real recordings."""

import subprocess

import pytest

from support.cli import COMMAND
from support.tiers import markers

SOURCE = """
from support.real import real_model as trained
MAKERS = {"real": lambda: trained()}
def page(browser): pass
def test_table(): MAKERS["real"]()
def test_fixtures(page, bench): pass
def test_plain(tmp_path): pass
"""


def test_markers_follow_helpers_and_fixtures(tmp_path, request):
    (path := tmp_path / "test_it.py").write_text(SOURCE)
    (tmp_path / "conftest.py").write_text(request.path.with_name("conftest.py").read_text())
    assert markers(path, "test_table") == {"data"}
    assert markers(path, "test_fixtures", ("page", "browser", "bench")) >= {"browser", "ros"}
    assert markers(path, "test_plain", ("tmp_path", "confined")) == set()


def test_ros_does_not_start_in_a_test_without_the_marker():
    pytest.importorskip("rclpy", reason="needs ROS 2")
    done = subprocess.run([*COMMAND, "node", "teleop_bridge"], capture_output=True, timeout=120)
    assert done.returncode == 2 and b"pytest.mark.ros" in done.stderr
