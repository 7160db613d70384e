"""The real nodes' parameters."""

import pytest
import yaml

from eeg_mi_ros.cli.node import NODES
from eeg_mi_ros.core.lazy import resolve
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.decoding.model_file import save_model
from eeg_mi_ros.launching.parameters.names import PARAMETERS, ROS_OWN
from support.cli import eeg_mi
from support.headset import closed_port
from support.ros import Graph
from support.subjects import synthetic_model

# isort: split
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge


@pytest.fixture
def nowhere():
    with closed_port() as port:
        yield port


@pytest.mark.parametrize("name", NODES)
def test_parameters_are_listed_and_described(name, tmp_path, monkeypatch, nowhere):
    monkeypatch.setenv("EMOTIV_CLIENT_ID", "made-up")
    monkeypatch.setenv("EMOTIV_CLIENT_SECRET", "made-up")
    save_model(synthetic_model(), tmp_path / "model")
    given = {
        "source": f"cortex://127.0.0.1:{nowhere}" if name == "cortex_intents" else "synthetic",
        "model": str(tmp_path / "model"),
        "bag": str(tmp_path / "bag"),
        "places": str(share_path("config/places.yaml")),
        "port": 0,
    }
    launched_with = yaml.safe_load(share_path("config/nodes.yaml").read_text())
    with Graph() as graph:
        node = graph.add(resolve(NODES[name]), given, namespace="/described")
        declared = node.get_parameters_by_prefix("").keys() - set(ROS_OWN)
        assert declared == set(PARAMETERS[name]), "eeg_mi_ros/parameters/names.py must list them"
        assert [key for key in declared if not node.describe_parameter(key).description] == []
        listed = launched_with.get(f"/**/{name}", {}).get("ros__parameters", {})
        assert {key: node.get_parameter(key).value for key in listed} == listed


def test_a_usual_file_applies_under_a_namespace(tmp_path, capfd):
    (tmp_path / "own.yaml").write_text(
        "teleop_bridge: {ros__parameters: "
        "{max_linear_speed: 0.1, enable_switch: joy, use_sim_time: true, colour: red}}"
    )
    words = ["--params-file", str(tmp_path / "own.yaml"), "-r", "__ns:=/chair1", "-p", "loop:=true"]
    with Graph(["--ros-args", *words]) as graph:
        node = graph.add(TeleopBridge)
        graph.start()
        assert node.get_parameter("max_linear_speed").value == 0.1
        assert "/chair1/joy" in [subscription.topic_name for subscription in node.subscriptions]
        assert node.get_clock().ros_time_is_active
    log = capfd.readouterr().err
    assert "colour is ignored" in log
    assert "-p loop is ignored" in log


@pytest.mark.ros
def test_a_misspelt_parameter_starts_nothing():
    refusal = eeg_mi("node", "teleop_bridge", "--ros-args", "-p", "enable_swich:=joy").refusal
    assert refusal.endswith("has no parameter enable_swich. Did you mean enable_switch?")
