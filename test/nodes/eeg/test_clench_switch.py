"""A clench as a switch, with no model, over real DDS."""

import pytest

from support.ros import Bench, wait_until

# isort: split
from std_msgs.msg import Bool, Empty

from eeg_mi_ros.headsets.synthetic import SyntheticSource
from eeg_mi_ros.msg import EegFrame, MotorIntent
from eeg_mi_ros.nodes.eeg.clench_switch import ClenchSwitch
from eeg_mi_ros.nodes.eeg.eeg_driver import EegDriver

pytestmark = pytest.mark.usefixtures("no_stalls")


def test_a_clench_is_a_press_and_intents_are_valid_only_while_one_could_be_heard():
    with Bench() as bench:
        stops, clenches = bench.listen(Bool, "rider_stop"), bench.listen(Empty, "eeg/clench")
        intents, user = bench.listen(MotorIntent, "motor_intent"), SyntheticSource(0)
        bench.add(ClenchSwitch)
        wait_until(lambda: intents and "nothing comes" in intents[-1].reason, "silence")
        frames, flat = bench.publisher(EegFrame, "eeg/raw"), [7.0] * 128
        flat = EegFrame(sample_rate=128.0, channels=["C3", "C4"], data=flat)
        wait_until(lambda: frames.publish(flat) or "flat" in intents[-1].reason, "flat EEG")
        assert not any(intent.valid for intent in intents)
        bench.graph.add(EegDriver, namespace=bench.namespace, source=user)
        wait_until(lambda: intents[-1].valid, "the detector to be ready")
        user.clench()
        wait_until(lambda: stops and clenches, "the clench")
        assert {intent.intent for intent in intents} == {MotorIntent.WAIT}
