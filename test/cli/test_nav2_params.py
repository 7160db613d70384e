import os
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.launching.parameters.files import read_file
from support.cli import eeg_mi
from support.nav2 import JAZZY, humble

COSTMAPS = ("local_costmap", "global_costmap")
CHAIR = """
/**/teleop_bridge:
  ros__parameters:
    frame_id: seat
    footprint_front: 0.8
    footprint_back: 0.3
    footprint_width: 0.6
    max_linear_speed: 1
    max_angular_speed: 0.5
    follow_patience: .inf
    lidars: [topic=front, topic=/rear, topic=depth extra=true]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ROS_DISTRO", raising=False)
    Path("nav2.yaml").write_text(JAZZY)
    Path("chair.yaml").write_text(CHAIR)


def nodes(path):
    """Return each node's values, as ROS reads them."""
    return {section.leaf: section.values for section in read_file(path)}


def fit(*words, source="nav2.yaml", out="out.yaml"):
    report = eeg_mi("nav2-params", source, "--out", out, "--json", *words).json
    return nodes(out), report


def scans_by_layer(costmap):
    """Return the topics from which each layer, in their order, marks and clears."""
    return [
        {
            costmap[f"{layer}.{name}.topic"]
            for name in costmap.get(f"{layer}.observation_sources", "").split()
            if all(costmap.get(f"{layer}.{name}.{key}") for key in ("clearing", "inf_is_valid"))
        }
        for layer in costmap["plugins"]
    ]


def test_the_default_chair_gets_what_the_shipped_file_says_and_every_change_is_reported():
    before, (after, report) = nodes("nav2.yaml"), fit()
    for node, values in nodes(share_path("config/nav2_rider.yaml")).items():
        for name in values.keys() - {"default_nav_to_pose_bt_xml"}:
            assert repr(after[node][name]) == repr(values[name]), name
    for change in report["changes"]:
        assert before[change["node"]].pop(change["name"], None) == change["old"]
        if change["new"] is not None:
            before[change["node"]][change["name"]] = change["new"]
    assert before == after
    printed = eeg_mi("nav2-params", "nav2.yaml", "--out", "again.yaml").out
    assert "GridBased.tolerance: 0.1 (was 0.5)" in printed


def test_replaced_plugins_leave_nothing_behind_and_all_else_is_kept():
    after, _ = fit()
    assert not {"FollowPath.PathAlign.scale", "Fast.plugin"} & after["controller_server"].keys()
    assert "GridBased.use_astar" not in after["planner_server"]
    assert "robot_radius" not in after["local_costmap"]
    assert after["collision_monitor"]["Stop.enabled"] is True
    assert after["amcl"]["z_hit"] == 0.7
    kept = {"axis": "y", "code": "1e3", "tolerance": 0.001, "gain": 2, "gain.limit": 5.0}
    assert repr(after["door_opener"]) == repr(kept | {"none": ""})
    assert read_file("out.yaml")[-1].pattern == "/**/door_opener"
    assert Path("nav2.yaml").read_text() == JAZZY


def test_the_chair_gives_its_size_speeds_and_frame():
    after, report = fit("--params", "chair.yaml")
    for name in COSTMAPS:
        corners = yaml.safe_load(after[name]["footprint"])
        assert corners == [[0.8, 0.3], [0.8, -0.3], [-0.3, -0.3], [-0.3, 0.3]]
        assert after[name]["inflation_layer.inflation_radius"] > 0.86
        assert after[name]["robot_base_frame"] == "seat"
    controller, monitor = after["controller_server"], after["collision_monitor"]
    # ROS refuses a whole number where it expects a real one.
    assert repr(after["velocity_smoother"]["max_velocity"]) == "[1.0, 0.0, 0.5]"
    assert controller["FollowPath.regulated_linear_scaling_min_radius"] == 2
    assert 1e6 > monitor["stop_pub_timeout"] > controller["failure_tolerance"] > 3600
    assert monitor["base_frame_id"] == after["amcl"]["base_frame_id"] == "seat"
    assert "base_link" not in Path("out.yaml").read_text() + Path(report["tree"]).read_text()


def test_every_lidar_reaches_both_costmaps_and_the_monitor_and_none_clears_the_camera():
    words = ("--params", "chair.yaml", "--namespace", "chair")
    after, _ = fit(*words)
    for name in COSTMAPS:
        assert scans_by_layer(after[name]) == [{"/chair/front", "/rear"}, {"/chair/depth"}, set()]
    assert "cloud" in after["local_costmap"]["voxel_layer.observation_sources"].split()
    monitor = after["collision_monitor"]
    topics = {monitor[f"{name}.topic"] for name in monitor["observation_sources"]}
    assert topics == {"points", "/chair/front", "/rear", "/chair/depth"}
    assert after["amcl"]["scan_topic"] == "/chair/front"
    _, again = fit(*words, source="out.yaml", out="twice.yaml")
    assert [change["name"] for change in again["changes"]] == ["default_nav_to_pose_bt_xml"]


def test_a_costmap_with_no_scan_gets_one_and_a_chair_with_no_guard_keeps_the_checks_of_nav2():
    file = yaml.safe_load(JAZZY)
    file["global_costmap"]["global_costmap"]["ros__parameters"] = {"resolution": 0.05}
    Path("nav2.yaml").write_text(yaml.safe_dump(file))
    Path("chair.yaml").write_text("teleop_bridge: {ros__parameters: {require_scan: false}}")
    after, _ = fit("--params", "chair.yaml")
    assert {"/scan"} in scans_by_layer(after["global_costmap"])[:-1]
    assert after["controller_server"]["FollowPath.use_collision_detection"] is True
    assert after["collision_monitor"]["FootprintApproach.enabled"] is True


def test_the_localiser_is_tuned_only_where_its_owner_has_not_tuned_it():
    Path("nav2.yaml").write_text(JAZZY.replace("z_hit: 0.7", "alpha1: 0.4, alpha2: 0.2"))
    amcl = fit()[0]["amcl"]
    assert amcl["alpha1"] == 0.4
    assert max(amcl["alpha2"], amcl["alpha3"]) < 0.2 and amcl["max_beams"] > 60


def test_checks_of_nav2_come_back_when_the_guard_is_taken_away_later():
    fit(out="first.yaml")
    Path("chair.yaml").write_text("teleop_bridge: {ros__parameters: {require_scan: false}}")
    after, _ = fit("--params", "chair.yaml", source="first.yaml")
    assert after["collision_monitor"]["FootprintApproach.enabled"] is True


@pytest.mark.parametrize(
    ("own", "lidars", "expected"),
    [
        ("/front", "[topic=front, topic=scan]", [{"/front", "/scan"}]),
        ("/scan", "[topic=a/b, topic=a_b, topic=cloud]", [{"/a/b", "/a_b", "/cloud"}]),
        ("/scan", "[topic=front/scan, topic=rear/scan]", [{"/front/scan", "/rear/scan"}]),
        ("/depth", "[topic=front, topic=depth extra=true]", [{"/front"}, {"/depth"}]),
    ],
    ids=["a name in use", "names alike", "topics that end alike", "a camera among the lidars"],
)
def test_no_source_takes_the_place_of_another(own, lidars, expected):
    Path("nav2.yaml").write_text(JAZZY.replace("topic: /scan", f"topic: {own}"))
    Path("chair.yaml").write_text(f"teleop_bridge: {{ros__parameters: {{lidars: {lidars}}}}}")
    after, _ = fit("--params", "chair.yaml")
    for name in COSTMAPS:
        assert scans_by_layer(after[name])[:-1] == expected
    assert after["local_costmap"]["voxel_layer.cloud.topic"] == "/points"
    monitor = after["collision_monitor"]
    topics = {monitor[f"{name}.topic"] for name in monitor["observation_sources"]}
    assert topics == {"points"}.union(*expected)
    assert after["amcl"].get("scan_topic", "/scan") in expected[0]


def test_a_scan_that_leaves_its_height_and_its_clearing_unsaid_still_marks_and_clears():
    Path("nav2.yaml").write_text(JAZZY.replace(", clearing: true", ""))
    costmap = fit()[0]["global_costmap"]
    assert scans_by_layer(costmap)[0] == {"/scan"}
    assert costmap["obstacle_layer.scan.max_obstacle_height"] > 1


@pytest.mark.parametrize("written", ["", "<robot_namespace>"])
@pytest.mark.parametrize("namespace", ["", "/chair"])
def test_topics_of_the_robot_follow_it_into_its_namespace(written, namespace):
    text = JAZZY.replace("outline", "/local_costmap/published_footprint")
    text = text.replace("topic: /scan", f"topic: {written}/scan")
    Path("nav2.yaml").write_text(text.replace("navigators:", "odom_topic: /odom, navigators:"))
    after, _ = fit("--namespace", namespace)
    assert scans_by_layer(after["global_costmap"])[0] == {f"{namespace}/scan"}
    assert after["bt_navigator"]["odom_topic"] == f"{namespace}/odom"
    outline = after["collision_monitor"]["FootprintApproach.footprint_topic"]
    assert outline == f"{namespace}/local_costmap/published_footprint"
    assert after["local_costmap"]["voxel_layer.cloud.topic"] == "/points"


def test_sections_lose_the_namespace_that_the_launch_files_put_before_them():
    Path("nav2.yaml").write_text(yaml.safe_dump({"chair": yaml.safe_load(JAZZY)}))
    assert "in the namespace chair" in eeg_mi("nav2-params", "nav2.yaml", "--out", "o").refusal
    fit("--namespace", "chair")
    patterns = {section.pattern for section in read_file("out.yaml")}
    assert {"/bt_navigator", "/local_costmap/local_costmap"} < patterns


def test_humble_is_told_of_the_libraries_that_the_tree_needs():
    file = yaml.safe_load(humble())
    own = ["mine", "nav2_follow_path_action_bt_node"]
    file["bt_navigator"]["ros__parameters"]["plugin_lib_names"] = own
    Path("nav2.yaml").write_text(yaml.safe_dump(file))
    libraries = fit()[0]["bt_navigator"]["plugin_lib_names"]
    assert libraries[:2] == own and len(libraries) == len(set(libraries))
    assert "nav2_truncate_path_local_action_bt_node" in libraries


@pytest.mark.parametrize(
    ("text", "distro", "words"),
    [
        (JAZZY, "humble", "written for Nav2 on jazzy"),
        (humble(), "jazzy", "written for Nav2 on humble"),
        (JAZZY.replace("navigators", "error_code_name_prefixes"), "jazzy", "newer than Jazzy"),
    ],
    ids=["jazzy", "humble", "kilted"],
)
def test_a_file_of_another_distribution_than_the_one_given_is_refused(text, distro, words):
    Path("nav2.yaml").write_text(text)
    assert words in eeg_mi("nav2-params", "nav2.yaml", "--out", "o", "--distro", distro).refusal


@pytest.mark.parametrize("distro", ["jazzy", "humble"])
def test_each_distribution_gets_its_own_names_and_a_tree_that_never_spins_or_reverses(distro):
    jazzy = distro == "jazzy"
    Path("nav2.yaml").write_text(JAZZY if jazzy else humble())
    after, report = fit("--params", "whill")
    assert report["distro"] == distro
    assert ("progress_checker_plugins" in after["controller_server"]) == jazzy
    assert ("progress_checker_plugin" in after["controller_server"]) != jazzy
    assert ("::" in after["planner_server"]["GridBased.plugin"]) == jazzy
    path = Path(after["bt_navigator"]["default_nav_to_pose_bt_xml"])
    assert path.is_absolute()
    tree = list(ElementTree.parse(path).iter())
    assert any("error_code_id" in node.attrib for node in tree) == jazzy
    _first_plan, pause, _replanning = next(node for node in tree if node.tag == "Sequence")
    assert 200 <= int(pause.get("delay_msec")) <= 500
    assert not {"Spin", "BackUp", "DriveOnHeading"} & {node.tag for node in tree}
    for node, key in (("planner_server", "planner"), ("controller_server", "controller")):
        used = {each.get(f"{key}_id") for each in tree} - {None}
        assert used == set(after[node][f"{key}_plugins"])


def test_jazzy_retries_a_late_pose_for_less_than_the_bridges_patience_and_humble_needs_no_retry():
    tree = ElementTree.parse(fit()[1]["tree"])
    retry = tree.find(".//PipelineSequence/RecoveryNode")
    follow, pause = retry
    blocked = pause.find("Inverter/WouldAControllerRecoveryHelp")
    assert (follow.tag, follow.get("error_code_id")) == ("FollowPath", blocked.get("error_code"))
    seconds = int(retry.get("number_of_retries")) * int(pause[-1].get("delay_msec")) / 1000
    assert 3 < seconds < Settings().follow_patience
    Path("nav2.yaml").write_text(humble())
    text = Path(fit(out="humble.yaml")[1]["tree"]).read_text()
    assert ElementTree.fromstring(text).find(".//PipelineSequence")[-1].tag == "FollowPath"
    assert "error_code" not in text


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("nav2.yaml", CHAIR, "not a Nav2 parameter file"),
        ("nav2.yaml", "", "not a Nav2 parameter file"),
        ("nav2.yaml", "image: home.pgm", "ros__parameters"),
        ("nav2.yaml", "a: [", "not valid YAML"),
        ("nav2.yaml", JAZZY.replace("planner_server", "planner"), "no section for planner_server"),
        ("nav2.yaml", JAZZY.replace("collision_monitor", "m"), "no section for collision_monitor"),
        ("nav2.yaml", JAZZY + "/b/bt_navigator: {ros__parameters: {a: 1}}", "several sections"),
        ("nav2.yaml", JAZZY.replace("[GridBased]", "7"), "planner_plugins must list names"),
        ("nav2.yaml", JAZZY.replace("navigators", "error_code_name_prefixes"), "newer than Jazzy"),
        ("chair.yaml", JAZZY, "nothing in chair.yaml is for teleop_bridge"),
        ("chair.yaml", CHAIR.replace("0.6", "wide"), "footprint_width"),
        ("chair.yaml", CHAIR.replace("speed: 1", "speed: 0"), "max_linear_speed is 0"),
        ("out.yaml", "mine", "out.yaml exists already"),
        ("out_tree.xml", "mine", "out_tree.xml exists already"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_input_gets_one_line_and_nothing_is_written(name, text, words):
    Path(name).write_text(text)
    before = {name: Path(name).read_text() for name in os.listdir()}
    outcome = eeg_mi("nav2-params", "nav2.yaml", "--params", "chair.yaml", "--out", "out.yaml")
    assert words in outcome.refusal
    assert {name: Path(name).read_text() for name in os.listdir()} == before
