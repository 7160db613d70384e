"""TF over real DDS, against rosbags' definition of the message."""

import math

import pytest
from rosbags.typesys import Stores, get_typestore

from support.ros import Bench, Probe, wait_until

from tf2_msgs.msg import TFMessage  # isort: skip
from eeg_mi_ros.nodes.support.compat import HUMBLE  # isort: skip
from eeg_mi_ros.nodes.support.stamps import to_stamp  # isort: skip
from eeg_mi_ros.nodes.support.transforms import (  # isort: skip
    TransformBroadcaster,
    TransformListener,
    make_transform,
)

pytestmark = pytest.mark.usefixtures("no_stalls")


def test_a_late_listener_joins_static_and_moving_links():
    with Bench() as bench:
        fixed = TransformBroadcaster(bench.probe, static=True)
        fixed.send(make_transform("base", "/laser", 0.5, 0.0, math.pi / 2, z=0.2, roll=math.pi))
        fixed.send(make_transform("base", "seat", -0.5))
        moving, listener = TransformBroadcaster(bench.probe), TransformListener(bench.probe)
        mount = wait_until(lambda: listener.lookup("seat", "laser"), "the static links")
        assert mount.age == 0
        assert mount.matrix @ (1, 1, 0, 1) == pytest.approx([2, 1, 0.2, 1])
        assert listener.lookup("odom", "laser") is None

        def place():
            moving.send(make_transform("odom", "base", 3, 4, math.pi / 2), stamp=to_stamp(10))
            return listener.lookup("odom", "seat")

        assert wait_until(place, "the moving link").age > 0
        moving.send(make_transform("odom", "base", 9, 9), stamp=to_stamp(9.9))  # Overtaken.
        moving.send(make_transform("odom", "base", math.nan), stamp=to_stamp(11))
        moving.send(make_transform("odom", "odom"), make_transform("base", "base"))
        moving.send(make_transform("a", "b"), make_transform("b", "a"))  # It must not hang.
        wait_until(lambda: listener.lookup("a", "b"), "the last links")
        assert listener.lookup("odom", "seat").pose == pytest.approx((3, 3.5, math.pi / 2))


def test_a_listener_knows_whether_static_links_can_still_come():
    with Bench() as bench:
        own_topic = ["--ros-args", "-r", "/tf_static:=tf_static"]
        node = bench.graph.add(Probe, namespace=f"{bench.namespace}/robot", cli_args=own_topic)
        listener = TransformListener(node)
        assert not listener.has_static_publisher()
        TransformBroadcaster(node, static=True)
        wait_until(listener.has_static_publisher, "the publisher")


@pytest.mark.skipif(HUMBLE, reason="Humble has no type hashes")
def test_the_tf_message_has_the_hash_of_the_real_one():
    with Bench() as bench:
        bench.probe.create_publisher(TFMessage, "hashed", 1)
        topic = f"{bench.namespace}/hashed"
        found = wait_until(lambda: bench.probe.get_publishers_info_by_topic(topic), "the topic")
    real = get_typestore(Stores.ROS2_JAZZY).hash_rihs01("tf2_msgs/msg/TFMessage")
    assert (found[0].topic_type, str(found[0].topic_type_hash)) == ("tf2_msgs/msg/TFMessage", real)
