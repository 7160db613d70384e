"""Gazebo itself is not run: its files are checked against SDFormat and against our nodes."""

import os
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import yaml

from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.launching.parameters.selection import node_values
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.perception.mounting import listed_lidars
from eeg_mi_ros.simulation.gazebo_world import course_sdf

FOLDER = share_path("resource/gazebo")
MODEL = ElementTree.parse(FOLDER / "wheelchair" / "model.sdf")
BRIDGED = {
    entry["topic_name"]: entry
    for entry in yaml.safe_load(share_path("config/gazebo_bridge.yaml").read_text())
}


def sdf_is_valid(path):
    tool = shutil.which("ign") or shutil.which("gz") or pytest.skip("needs ign or gz")
    environment = os.environ | {"SDF_PATH": str(FOLDER)}
    check = subprocess.run(
        [tool, "sdf", "-k", path], env=environment, capture_output=True, timeout=60
    )
    return check.returncode == 0 and b"Valid." in check.stdout


@pytest.mark.parametrize("name", ["rooms.sdf", "wheelchair/model.sdf"])
def test_sdf_is_valid_and_the_check_can_tell(name, tmp_path):
    assert sdf_is_valid(FOLDER / name)
    broken = tmp_path / "broken.sdf"
    text = (FOLDER / name).read_text().replace("model://wheelchair", "model://none")
    broken.write_text(text.replace("<child>left_wheel", "<child>none"))
    assert not sdf_is_valid(broken)


def test_world_is_the_rooms_course_with_the_chair_and_goal_in_view():
    assert (FOLDER / "rooms.sdf").read_text() == course_sdf(COURSES["rooms"])
    world = ElementTree.parse(FOLDER / "rooms.sdf")
    assert world.findtext(".//camera_pose") == "0 -2.5 6 0 1 1.5708"
    assert world.findtext(".//visual[@name='goal_0_look']/pose").startswith("-9 16.5 ")


def test_the_preset_has_the_models_lidars_and_they_sit_on_its_edge():
    values, _ = node_values([share_path("config/robots/gazebo.yaml")], "teleop_bridge")
    preset = {lidar.topic: lidar.mounting[:3] for lidar in listed_lidars(values["lidars"])}
    settings, sensors = Settings(), {}
    for sensor in MODEL.iter("sensor"):
        x, y, z, _, _, yaw = map(float, sensor.findtext("pose").split())
        assert (abs(x), abs(y)) == (settings.footprint_front, settings.footprint_width / 2)
        assert z < 0.5
        sensors[sensor.findtext("topic")] = (x, y, yaw)
    assert len(sensors) == 2
    assert preset == sensors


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


def test_every_topic_of_the_model_is_bridged():
    topics = {element.text for element in MODEL.iter() if element.tag.endswith("topic")}
    assert topics | {"/clock"} == BRIDGED.keys()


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
