"""The bridge node's lidars, warnings and changes at run time."""

import math
import time

import numpy as np
import pytest

from support.ros import wait_until

# isort: split
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PolygonStamped, Twist
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.parameter import Parameter
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool, String
from std_srvs.srv import SetBool

from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.stamps import to_stamp
from eeg_mi_ros.nodes.support.transforms import TransformBroadcaster, make_transform
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge

pytestmark = pytest.mark.usefixtures("no_stalls")


def wait_for_warning(lines, words):
    wait_until(lambda: lines and words in lines[-1].data, f"a warning with {words!r}")


def test_lidars_placed_by_tf_and_by_parameters_fill_one_picture(bench, capfd):
    base = bench.namespace[1:]
    node = bench.add(TeleopBridge, frame_id=base, lidars=["topic=a", "topic=b x=0.5"])
    warnings = bench.listen(String, "teleop/warnings", qos.LATCHED)
    wait_for_warning(warnings, "no scan has come")
    publishers = {topic: bench.publisher(LaserScan, topic) for topic in "ab"}
    odometry = bench.publisher(Odometry, "odom")
    static_tf = TransformBroadcaster(bench.probe, static=True)
    wait_until(lambda: node.count_publishers("/tf_static"), "the publisher of TF")

    def sense():
        odometry.publish(Odometry())
        for topic, publisher in publishers.items():
            scan = LaserScan(angle_min=-math.pi / 2, angle_increment=math.radians(1), range_max=8.0)
            scan.ranges = [math.sqrt(2) if abs(at - 135) < 2 else 7.0 for at in range(181)]
            scan.header.frame_id, scan.header.stamp = f"{base}_{topic}", to_stamp(time.time())
            publisher.publish(scan)

    bench.probe.steady_timer(0.1, sense)
    wait_until(lambda: node._bridge.lidars.all[0].frame, "a scan before its transform")
    hanging_at_the_rear = make_transform(base, f"{base}_a", -0.5, 0, math.pi, roll=math.pi)
    static_tf.send(hanging_at_the_rear)
    pictures = bench.listen(OccupancyGrid, "teleop/surroundings")

    def posts():
        info = pictures[-1].info
        cells = np.argwhere(np.reshape(pictures[-1].data, (info.height, info.width)) == 100)
        places = (cells + 0.5) * info.resolution + info.origin.position.x
        return {(round(2 * x) / 2, round(2 * y) / 2) for y, x in places}

    wait_until(lambda: pictures and posts() == {(1.5, 1.0), (-1.5, 1.0)}, "both posts")
    wait_for_warning(warnings, "(left)")
    assert "no odom" not in warnings[-1].data
    footprints = bench.listen(PolygonStamped, "teleop/footprint", qos.LATCHED)
    assert wait_until(lambda: footprints, "the footprint")[0].polygon.points[0].x == 0.5
    log = capfd.readouterr().err
    assert "set: " in log and "topic=b x=0.5" in log and "the lidars are blind" in log
    assert "is unknown" not in log


def test_lidar_that_tf_never_places_is_placed_by_the_parameters(bench, monkeypatch):
    monkeypatch.setattr("eeg_mi_ros.nodes.teleop.sensors._TF_PATIENCE", 0.2)
    node, scans = bench.add(TeleopBridge, scanner_x=0.3), bench.publisher(LaserScan, "scan")
    scan = LaserScan(angle_increment=0.1, range_max=8.0, ranges=[3.0] * 30)
    scan.header.frame_id, (lidar,) = "nowhere", node._bridge.lidars.all
    wait_until(lambda: scans.publish(scan) or lidar.sweep, "the scan to be used")
    assert lidar.sweep.beams.mounting.x == 0.3


def test_other_publisher_and_deaf_base_are_reported(bench):
    bench.add(TeleopBridge)
    reports = bench.listen(DiagnosticArray, "/diagnostics")
    warnings = bench.listen(String, "teleop/warnings", qos.LATCHED)
    bench.probe.create_publisher(Twist, "cmd_vel", qos.RECENT)
    bench.start("simulated_chair", stamped="true")
    wait_for_warning(warnings, f"also published by {bench.namespace}/probe,")
    wait_for_warning(warnings, "set stamped to true")
    found = wait_until(
        lambda: [it for report in reports for it in report.status if "set stamped" in it.message],
        "the diagnostics",
    )
    assert found[0].level == DiagnosticStatus.WARN


def test_speed_and_mode_change_only_while_disarmed(bench):
    node = bench.add(TeleopBridge)

    def change(name, value):
        return node.set_parameters([Parameter(name, value=value)])[0]

    assert change("mode", "cruise").successful
    assert node.health().values["mode"] == "cruise"
    assert not change("max_linear_speed", 9.0).successful
    bench.call(SetBool, "teleop/arm", data=True)
    assert "disarm" in change("max_linear_speed", 0.2).reason
    assert node.get_parameter("max_linear_speed").value == 0.4


def test_bridge_that_started_in_follow_never_steers(bench):
    node = bench.add(TeleopBridge, mode="follow")
    assert "cannot steer" in node.set_parameters([Parameter("mode", value="cruise")])[0].reason


def test_ordinary_publisher_of_the_emergency_stop_logs_no_complaint(bench, capfd):
    node = bench.add(TeleopBridge)
    stop = bench.publisher(Bool, "emergency_stop", qos.RECENT)

    def stopped():
        stop.publish(Bool(data=True))
        return node.health().values["state"] == "STOPPED"

    wait_until(stopped, "the stop")
    assert "incompatible" not in capfd.readouterr().err
