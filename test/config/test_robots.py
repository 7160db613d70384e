"""The shipped robot files, read by the real bridge node."""

from pathlib import Path

import pytest
import yaml

from eeg_mi_ros.core.resources import share_path
from support.ros import Graph

# isort: split
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge

DOCS = Path(__file__).parents[2] / "docs"
FILES = sorted(share_path("config/robots").glob("*.yaml"))


def parameters(name, node):
    document = yaml.safe_load(share_path(f"config/robots/{name}.yaml").read_text())
    return document[f"/**/{node}"]["ros__parameters"]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_bridge_takes_every_parameter_of_the_file(path):
    given = parameters(path.stem, "teleop_bridge")
    with Graph(["--ros-args", "--params-file", str(path)]) as graph:
        node = graph.add(TeleopBridge, namespace="/robot_file")
        assert {name: node.get_parameter(name).value for name in given} == given
    assert path.name in (DOCS / "guides/robots.md").read_text()


@pytest.mark.parametrize(
    ("node", "switch"),
    [("twist_mux", "use_stamped"), ("collision_monitor", "enable_stamped_cmd_vel")],
)
def test_bridge_and_next_node_agree_on_the_message_type(node, switch):
    assert parameters(node, node)[switch] is parameters(node, "teleop_bridge")["stamped"]


def test_no_lock_of_twist_mux_swallows_the_bridges_zeros():
    mux = parameters("twist_mux", "twist_mux")
    highest_lock = max(lock["priority"] for lock in mux["locks"].values())
    assert highest_lock <= mux["topics"]["eeg"]["priority"]
