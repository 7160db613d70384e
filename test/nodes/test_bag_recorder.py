"""What a bag from the recorder holds."""

from itertools import pairwise

import pytest
from rosbags.highlevel import AnyReader

from eeg_mi_ros.recordings.readers import read_recording
from support.cli import eeg_mi
from support.ros import Bench, wait_until

# isort: split
from geometry_msgs.msg import PoseStamped, TwistStamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from eeg_mi_ros.nodes.bag_recorder import BagRecorder
from eeg_mi_ros.nodes.eeg.eeg_driver import EegDriver
from eeg_mi_ros.nodes.sim.simulated_chair import SimulatedChair
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.stamps import to_stamp
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge

pytestmark = pytest.mark.usefixtures("no_stalls")


def contents(bag):
    """Return each topic's times, having decoded every message by the bag's own definitions."""
    times = {}
    with AnyReader([bag]) as reader:
        for connection, time, message in reader.messages():
            reader.deserialize(message, connection.msgtype)
            times.setdefault(connection.topic, []).append(time / 1e9)
    return times


def test_an_mcap_bag_holds_what_it_takes_to_look_into_a_collision(tmp_path):
    sent = {
        "emergency_stop": Bool(data=False),
        "rider_stop": Bool(data=True),
        "goal_pose": PoseStamped(),
        "cmd_vel_planned": TwistStamped(),
        "other/lidar": LaserScan(),
    }
    wanted = [*sent, "eeg/raw", "cmd_vel", "scan", "odom", "teleop/state", "teleop/warnings"]
    with Bench() as bench:
        recorder = bench.add(BagRecorder, bag=str(tmp_path / "bag"), storage="mcap")
        bench.add(TeleopBridge, lidars=["topic=scan x=0", "topic=other/lidar x=0"])
        bench.add(SimulatedChair)
        bench.add(EegDriver, source="synthetic")
        topics = {f"{bench.namespace}/{topic}" for topic in wanted}
        topics |= {"/diagnostics", "/tf", "/rosout"}
        publishers = [(bench.publisher(type(m), t, qos.RECENT), m) for t, m in sent.items()]

        def all_heard():
            bench.call(SetBool, "teleop/arm", data=True)
            for publisher, message in publishers:
                publisher.publish(message)
            return topics <= recorder.counts.keys()

        wait_until(all_heard, "every topic")
    assert topics <= contents(tmp_path / "bag").keys()
    assert [path.suffix for path in sorted((tmp_path / "bag").iterdir())] == [".mcap", ".yaml"]
    assert read_recording(tmp_path / "bag").duration > 0


def test_a_clock_that_starts_late_is_the_bags_only_clock(tmp_path):
    with Bench() as bench:
        recorder = bench.add(BagRecorder, bag=str(tmp_path / "bag"), use_sim_time=True)
        bench.add(EegDriver, source="synthetic", use_sim_time=True)
        wait_until(lambda: recorder.health().message == "waiting for /clock", "early messages")
        clock = bench.publisher(Clock, "/clock", qos.RECENT)

        def recorded():
            clock.publish(Clock(clock=to_stamp(500.0)))
            return recorder.counts[f"{bench.namespace}/eeg/raw"] > 3

        wait_until(recorded, "EEG")
    times = sorted(time for topic in contents(tmp_path / "bag").values() for time in topic)
    assert times[0] == pytest.approx(500)
    assert all(later - earlier < 1 for earlier, later in pairwise(times))


@pytest.mark.ros
def test_a_failed_start_leaves_no_bag(tmp_path):
    words = ["--ros-args", "-p", f"bag:={tmp_path / 'bag'}", "-p", "storrage:=mcap"]
    assert "Did you mean storage" in eeg_mi("node", "bag_recorder", *words).refusal
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("why", ["nobody records", "it cannot be packed"])
def test_a_journal_ends_and_its_bridge_goes_on(why, monkeypatch):
    if why == "nobody records":
        monkeypatch.setattr(qos.JOURNAL, "depth", 2)
    with Bench() as bench:
        bench.add(TeleopBridge)
        topic = f"{bench.namespace}/journal"
        wait_until(lambda: bench.probe.count_publishers(topic), "the journal")
        if why == "it cannot be packed":
            monkeypatch.setattr("eeg_mi_ros.rides.journal.pack", None)
        wait_until(lambda: not bench.probe.count_publishers(topic), "its end")
        assert bench.call(SetBool, "teleop/arm", data=True).success
