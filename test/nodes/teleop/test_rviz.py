"""RViz itself is not run: its file is checked against what the running nodes publish."""

import math
from xml.etree import ElementTree

import pytest
import yaml

from eeg_mi_ros.core.resources import share_path
from support.ros import Bench, wait_until

# isort: split
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from eeg_mi_ros.msg import ChooserMenu, MotorIntent
from eeg_mi_ros.nodes.places.place_chooser import PlaceChooser
from eeg_mi_ros.nodes.places.route_follower import RouteFollower
from eeg_mi_ros.nodes.sim.gazebo_chair import GazeboChair
from eeg_mi_ros.nodes.sim.simulated_chair import SimulatedChair
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.transforms import TransformListener
from eeg_mi_ros.nodes.teleop.rviz_markers import RvizMarkers
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge

pytestmark = pytest.mark.usefixtures("no_stalls")

SHOWS = {
    "Map": "OccupancyGrid",
    "RobotModel": "String",
    "Pose": "PoseStamped",
}


def test_every_display_has_a_publisher_that_suits_it():
    with Bench() as bench:
        kinds = (TeleopBridge, SimulatedChair, RouteFollower, RvizMarkers)
        nodes = [bench.add(kind) for kind in kinds]
        nodes.append(bench.add(PlaceChooser, places=str(share_path("config/places.yaml"))))
        offered = {
            publisher.topic_name.removeprefix(f"{bench.namespace}/"): publisher
            for node in nodes
            for publisher in node.publishers
        }
    document = yaml.safe_load(share_path("config/chair.rviz").read_text())
    _grid, *displays = document["Visualization Manager"]["Displays"]
    assert len(displays) == 9
    for display in displays:
        topic = display.get("Topic") or display["Description Topic"]
        publisher = offered[topic["Value"].rstrip("_23")]
        kind = display["Class"].removeprefix("rviz_default_plugins/")
        assert publisher.msg_type.__name__ == SHOWS.get(kind, kind)
        if topic.get("Durability Policy") == "Transient Local":
            assert publisher.qos_profile.durability == qos.LATCHED.durability


def test_markers_show_the_footprint_the_intent_the_state_and_the_chosen_place():
    menu = ChooserMenu(places=["desk", "bed"], x=[1.0, 3.0], y=[2.0, 4.0], yaw=[0.0, 0.0])
    menu.header.frame_id, menu.chosen = "map", "bed"
    with Bench() as bench:
        bench.add(RvizMarkers)
        bench.add(TeleopBridge)
        arrays = bench.listen(MarkerArray, "teleop/markers")
        intents = bench.publisher(MotorIntent, "motor_intent")
        menus = bench.publisher(ChooserMenu, "chooser/menu")

        def drawn(intent, wanted):
            intents.publish(intent)
            menus.publish(menu)
            markers = {(m.ns, m.id): m for array in arrays[-1:] for m in array.markers[1:]}
            ready = len(markers) == wanted and markers["state", 0].text.startswith("DISARMED")
            return ready and markers

        left = MotorIntent(intent=MotorIntent.LEFT, valid=True)
        markers = wait_until(lambda: drawn(left, 7), "all markers")
        wait_until(lambda: drawn(MotorIntent(intent=MotorIntent.LEFT), 6), "no arrow if invalid")
    assert markers["intent", 0].pose.orientation.z == pytest.approx(math.sin(math.pi / 4))
    assert {abs(point.x) for point in markers["footprint", 0].points} == {0.5}
    bed, desk = markers["names", 1], markers["names", 0]
    assert (bed.text, bed.header.frame_id, bed.pose.position.y) == ("bed", "map", 4.0)
    assert bed.color != desk.color


def test_gazebos_chair_gets_its_frames_and_a_description():
    with Bench() as bench:
        bench.add(GazeboChair, start=[1.0, 2.0, 0.5])
        frames = TransformListener(bench.probe)
        descriptions = bench.listen(String, "robot_description", qos.LATCHED)
        start = wait_until(lambda: descriptions and frames.lookup("map", "odom"), "the frames")
        assert start.pose == pytest.approx((1, 2, 0.5))
        rear = wait_until(lambda: frames.lookup("base_link", "laser_rear"), "the lidar's frame")
        assert rear.pose == pytest.approx((-0.5, -0.35, -2.3562))
    robot = ElementTree.fromstring(descriptions[0].data)
    assert [link.get("name") for link in robot] == ["base_link"]
    assert robot.find(".//box").get("size").startswith("1 ")
