"""Gazebo's files agree with each other and with our nodes. test/simulation/gazebo runs them."""

from xml.etree import ElementTree

import pytest
import yaml

from eeg_mi_ros.core.geometry import Footprint
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.launching.gazebo import chair_presets
from eeg_mi_ros.launching.parameters.selection import node_values
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.perception.mounting import listed_lidars
from eeg_mi_ros.simulation.gazebo.model import chair_sensors
from eeg_mi_ros.simulation.gazebo.world import course_sdf

FOLDER = share_path("resource/gazebo")
MODEL = ElementTree.parse(FOLDER / "wheelchair" / "model.sdf")
BRIDGED = {
    entry["topic_name"]: entry
    for entry in yaml.safe_load(share_path("config/gazebo_bridge.yaml").read_text())
}


def test_the_shipped_world_is_the_rooms_course():
    assert (FOLDER / "rooms.sdf").read_text() == course_sdf(COURSES["rooms"])


@pytest.mark.parametrize("depth", [False, True])
def test_the_presets_place_the_sensors_where_the_model_has_them(depth):
    values, _ = node_values(chair_presets(depth=depth), "teleop_bridge")
    preset = {lidar.topic: lidar.mounting[:3] for lidar in listed_lidars(values["lidars"])}
    sensors = {each.topic: (*each.pose[:2], each.pose[5]) for each in chair_sensors("gpu_lidar")}
    if depth:
        (camera,) = chair_sensors("depth_camera")
        sensors["scan_depth"] = (*camera.pose[:2], camera.pose[5])
        values, _ = node_values(chair_presets(), "depth_obstacles")
        assert tuple(values["camera_pose"]) == camera.pose
    assert preset == sensors


def test_every_wheel_collides_inside_the_footprint():
    front, _, width = Footprint()
    wheels = MODEL.findall(".//link")[1:]
    assert len(wheels) == 6
    for wheel in wheels:
        x, y, *_ = map(float, wheel.findtext("pose").split())
        (shape,) = wheel.find("collision/geometry")
        radius = float(shape.findtext("radius"))
        breadth = float(shape.findtext("length", 2 * radius))
        assert abs(x) + radius <= front and abs(y) + breadth / 2 <= width / 2


def test_model_fits_the_bridges_defaults():
    settings, drive = Settings(), MODEL.find(".//plugin")
    size = MODEL.findtext(".//collision[@name='footprint']//size")
    length, width, _ = map(float, size.split())
    assert (settings.footprint_front, settings.footprint_back) == (length / 2, length / 2)
    assert settings.footprint_width == width
    assert -float(drive.findtext("min_linear_acceleration")) >= settings.max_linear_deceleration
    for side, sign in (("left", 1), ("right", -1)):
        child = MODEL.findtext(f".//joint[@name='{drive.findtext(side + '_joint')}']/child")
        wheel = MODEL.find(f".//link[@name='{child}']")
        y = float(wheel.findtext("pose").split()[1])
        assert 2 * sign * y == float(drive.findtext("wheel_separation"))
        assert wheel.findtext(".//radius") == drive.findtext("wheel_radius")


def test_bridged_topics_are_those_of_the_running_node():
    ros = pytest.importorskip("support.ros")
    from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge

    with ros.Graph(
        ["--ros-args", "--params-file", str(share_path("config/robots/gazebo.yaml"))]
    ) as graph:
        node = graph.add(TeleopBridge, {"use_sim_time": True}, namespace="/gazebo")
        ends = {"ROS_TO_GZ": node.publishers, "GZ_TO_ROS": node.subscriptions}
        offered = {
            (end.topic_name.removeprefix("/gazebo/"), direction): end.msg_type
            for direction in ends
            for end in ends[direction]
        }
    for topic in ("cmd_vel", "scan", "scan_rear", "odom", "/clock"):
        message = offered[topic, BRIDGED[topic]["direction"]]
        package = message.__module__.partition(".")[0]
        assert BRIDGED[topic]["ros_type_name"] == f"{package}/msg/{message.__name__}"
