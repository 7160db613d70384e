import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from std_msgs.msg import String

from eeg_mi_ros.headsets.synthetic import SyntheticSource
from eeg_mi_ros.nodes.eeg.eeg_driver import EegDriver
from eeg_mi_ros.nodes.support.base import ParameterError
from support.headset import closed_port
from support.ros import Bench, wait_until


def test_another_node_tells_the_synthetic_user_what_to_do(monkeypatch):
    source, wishes = SyntheticSource(), []
    monkeypatch.setattr(source, "obey", wishes.append)
    with Bench() as bench:
        bench.graph.add(EegDriver, {"steered": True}, source=source, namespace=bench.namespace)
        publisher = bench.publisher(String, "synthetic/imagine")
        for wish in ("left", "clench"):
            publisher.publish(String(data=wish))
        wait_until(lambda: len(wishes) == 2, "both wishes")
    assert wishes == ["left", "clench"]


def test_a_headset_cannot_be_steered():
    with (
        closed_port() as port,
        Bench() as bench,
        pytest.raises(ParameterError, match="needs the source synthetic"),
    ):
        bench.add(EegDriver, source=f"cykit://127.0.0.1:{port}", steered=True)
