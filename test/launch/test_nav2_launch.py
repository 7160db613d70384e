"""nav2.launch.py under the real `ros2 launch`, with a bringup whose server prints its arguments."""

import os
import re
import shutil
import subprocess

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 launch has no wheel")
BRINGUP = """
from launch import LaunchDescription
from launch_ros.actions import Node

def generate_launch_description():
    own = [("cmd_vel_smoothed", "cmd_vel")] * {humble}
    return LaunchDescription([Node(executable="/bin/echo", remappings=own, output="screen")])
"""


@pytest.mark.parametrize("distro", ["jazzy", "humble"])
@pytest.mark.ros
def test_no_server_of_nav2_can_reach_the_base(tmp_path, distro):
    index = tmp_path / "share/ament_index/resource_index/packages"
    folder = tmp_path / "share/nav2_bringup/launch"
    for each in (index, folder):
        each.mkdir(parents=True)
    (index / "nav2_bringup").touch()
    (tmp_path / "rider.yaml").touch()
    (folder / "navigation_launch.py").write_text(BRINGUP.format(humble=distro == "humble"))
    prefixes = f"{tmp_path}{os.pathsep}{os.environ['AMENT_PREFIX_PATH']}"
    output = subprocess.check_output(
        ["ros2", "launch", "eeg_mi_ros", "nav2.launch.py", f"params_file:={tmp_path}/rider.yaml"],
        env=os.environ | {"AMENT_PREFIX_PATH": prefixes, "ROS_DISTRO": distro},
        text=True,
    )
    # Of two rules for one name, ROS follows the first.
    rules = dict(reversed(re.findall(r"-r (cmd_vel\w*):=(\w+)", output)))
    smoother = {"cmd_vel_smoothed": "cmd_vel_planned"} if distro == "humble" else {}
    assert rules == {"cmd_vel": "cmd_vel_nav", **smoother}
