"""What each launch file would start. test/launch runs them with the real `ros2 launch`."""

import json
import os
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path
from zipfile import ZipFile

import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.model_file import load_model
from eeg_mi_ros.launching import gazebo
from eeg_mi_ros.launching.arguments import Request
from eeg_mi_ros.launching.calibration import CALIBRATE, plan_calibration
from eeg_mi_ros.launching.parameters.selection import node_values
from eeg_mi_ros.launching.pipeline import (
    LIVE,
    PIPELINE,
    PLACES,
    plan_live,
    plan_pipeline,
    plan_places,
)
from eeg_mi_ros.simulation.gazebo.stage import set_up

FILES = {
    "pipeline": (PIPELINE, plan_pipeline),
    "live": (LIVE, plan_live),
    "places": (PLACES, plan_places),
    "gazebo": (gazebo.GAZEBO, gazebo.plan_gazebo),
    "calibrate": (CALIBRATE, plan_calibration),
}
FOUR = {"eeg_driver", "feature_extractor", "intent_classifier", "teleop_bridge"}


class Planned:
    def __init__(self, plan):
        self.warnings = plan.warnings
        self.processes = {Path(each.executable).name: each for each in plan.processes}

    def __getitem__(self, node):
        """Return the parameters that the node would end up with."""
        values = {}
        for layer in (*self.processes[node].presets, *self.processes[node].parameters):
            values |= node_values([layer], node)[0] if isinstance(layer, Path) else layer
        return values


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    path = [str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]]
    monkeypatch.setenv("PATH", os.pathsep.join(path))
    ZipFile("me.model", "w").close()
    Path("gz").touch(0o755)
    Path("home.yaml").write_text("places: {a: [4, 4.3, 0], b: [9, 4.3, 0]}")
    Path("own.yaml").write_text("teleop_bridge: {ros__parameters: {max_linear_speed: 0.1}}")

    def plan(file, *, included=False, **given):
        declared, planner = FILES[file]
        if file not in ("gazebo", "calibrate"):
            given = {"model": "me.model"} | given
        return Planned(planner(Request(declared, given, tmp_path, included)))

    return plan


@pytest.fixture
def quick_setup(monkeypatch):
    """Spare the start of a process."""
    monkeypatch.setattr(gazebo, "_set_up", lambda **order: asdict(set_up(**order)))


def test_live_starts_the_four_nodes_which_end_together_and_the_dashboard(plan):
    live = plan("live")
    assert {name for name, process in live.processes.items() if process.essential} == FOUR
    assert live.processes.keys() == {*FOUR, "dashboard"}
    assert (live["eeg_driver"]["source"], live.warnings) == ("usb", [])
    assert plan("pipeline", source="none").processes.keys() == FOUR - {"eeg_driver"}
    cortex = plan("live", intents="cortex", model="", dashboard="false", min_power="0.4")
    assert cortex.processes.keys() == {"cortex_intents", "teleop_bridge"}
    assert cortex["cortex_intents"] == {"min_power": 0.4}


def test_any_parameter_works_as_an_argument_and_beats_the_files(plan):
    given = {"max_linear_speed": "0.05", "require_above_chance": "false", "timeout": "3"}
    live = plan("live", params_file="~/own.yaml", **given, **{"feature_extractor.timeout": "2"})
    assert live["teleop_bridge"]["max_linear_speed"] == 0.05
    assert live["intent_classifier"]["require_above_chance"] is False
    assert (live["feature_extractor"]["timeout"], live["intent_classifier"]["timeout"]) == (2, 3)
    assert "max_linear_speed" not in live["eeg_driver"]


def test_defaults_do_not_override_a_file(plan):
    Path("sim.yaml").write_text("/**: {ros__parameters: {speed: 4.0, source: synthetic}}")
    live = plan("live", params_file="sim.yaml")
    assert live["eeg_driver"] == {"speed": 4.0, "source": "synthetic", "wait_for_subscribers": 1}
    assert "use_sim_time" not in live["teleop_bridge"]


def test_files_combine_and_a_conflict_is_named(plan):
    live = plan("live", params_file="twist_mux, whill,own.yaml", namespace="chair1")
    bridge = live["teleop_bridge"]
    assert (bridge["enable_switch"], bridge["max_linear_speed"]) == ("joy", 0.1)
    assert sorted(live.warnings) == [
        "max_linear_speed of teleop_bridge is 0.1 from own.yaml, not 0.25 from whill.yaml",
        "stamped of teleop_bridge is False from whill.yaml, not True from twist_mux.yaml",
    ]


@pytest.mark.parametrize(
    ("file", "given", "cause"),
    [
        ("live", {"enable_swich": "joy"}, "Did you mean enable_switch"),
        ("live", {"param_file": "own.yaml"}, "Did you mean params_file"),
        ("live", {"params_file": "own.yaml,whill.yaml"}, "no params_file whill.yaml"),
        ("live", {"params_file": "home.yaml"}, "ros__parameters"),
        ("live", {"speed": "fast"}, "speed must be a number"),
        ("live", {"max_linear_speed": "0,1"}, "max_linear_speed of teleop_bridge must be"),
        ("live", {"dashboard": "maybe"}, "dashboard must be true or false"),
        ("live", {"model": "lost.model"}, "no model file lost.model"),
        ("live", {"model": "own.yaml"}, "not a model file"),
        ("live", {"record": "."}, "exists already"),
        ("pipeline", {}, "give the source"),
        ("places", {}, "give the places file"),
        ("places", {"places": "home.yaml", "planner": "builtin"}, "needs a map"),
        ("places", {"places": "home.yaml", "mode": "cruise"}, "needs mode follow"),
        ("gazebo", {"model": "lost.model"}, "no model file lost.model"),
        ("gazebo", {"source": "usb"}, "give the model file"),
        ("gazebo", {"world": "lost.sdf"}, "there is no world"),
        ("gazebo", {"places": "home.yaml", "start": "[2, 1, 0]"}, "start in a wall"),
        ("calibrate", {"out": "x.model", "clases": "a,b"}, "no launch argument clases"),
    ],
)
def test_a_mistake_is_named_before_anything_starts(plan, quick_setup, file, given, cause):
    with pytest.raises(EegMiError, match=cause):
        plan(file, **given)


def test_an_argument_that_has_no_effect_draws_a_warning(plan):
    warnings = plan("live", colour="red", risk="0.01", emulate_tty="true").warnings
    assert [line.split()[0] for line in warnings] == ["colour", "risk:=0.01"]


def test_the_arguments_of_an_including_file_are_left_alone(plan):
    theirs = {"mode": "mapping", "port": "/dev/ttyUSB0", "models": "a", "autostart": "true"}
    live = plan("live", included=True, **theirs, max_linear_speed="0.1")
    assert (live["teleop_bridge"]["mode"], live["dashboard"]) == ("turn", {})
    assert live["teleop_bridge"]["max_linear_speed"] == 0.1
    assert [line.split()[-1] for line in live.warnings] == ["teleop_bridge.mode", "dashboard.port"]
    with pytest.raises(EegMiError, match="Did you mean enable_switch"):
        plan("live", included=True, enable_swich="joy")


def test_included_it_warns_of_what_may_be_a_slip_and_of_nothing_else(plan):
    doubtful = {"max_lin_speed": "0.1", "min_linear_speed": "0", "param_file": "own.yaml"}
    live = plan("live", included=True, **doubtful, map="nav2.yaml", use_composition="true")
    assert [line.split()[0] for line in live.warnings] == list(doubtful)
    assert plan("live", source="none").warnings == []


def test_record_true_names_a_fresh_bag_by_the_time(plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(3):
        Path(plan("live", record="true")["bag_recorder"]["bag"]).mkdir()
    recorder = plan("live", record="true", storage="mcap")["bag_recorder"]
    assert (recorder["bag"][:9], recorder["storage"]) == ("eeg-mi-20", "mcap")
    assert "bag_recorder" not in plan("live", record="false").processes


def test_rviz_is_shown_every_lidar(plan):
    live = plan("live", rviz="true", params_file="gazebo", scan_topic="/front")
    rviz = live.processes["rviz2"]
    assert {("scan", "/front"), ("scan_2", "scan_rear")} <= set(rviz.remappings)
    assert not rviz.essential and "rviz_markers" in live.processes


def test_places_follow_a_planner_that_knows_the_chair(plan):
    given = {"places": "home.yaml", "params_file": "whill"}
    assert "route_follower" not in plan("places", **given).processes
    places = plan("places", **given, planner="builtin", map="flat")
    assert (places["teleop_bridge"]["mode"], len(places.warnings)) == ("follow", 1)
    assert places["intent_classifier"]["steering"] is False
    cortex = plan("places", **given, intents="cortex", model="")
    assert cortex["cortex_intents"]["steering"] is False
    assert places["route_follower"]["max_linear_speed"] == 0.25
    assert places["route_follower"]["footprint_front"] == 0.95
    assert {"model": "me.model", "map": "flat"}.items() <= places["place_chooser"].items()


@pytest.mark.parametrize(
    ("given", "eeg_nodes"),
    [
        ({"model": ""}, set()),
        ({"model": "", "source": "lsl"}, {"eeg_driver", "clench_switch"}),
        ({}, FOUR - {"teleop_bridge"}),
    ],
)
def test_scanning_starts_only_the_eeg_nodes_it_needs_and_only_a_switch_drives_with_none(
    plan, given, eeg_nodes
):
    planned = plan("places", places="home.yaml", select_by="scanning", **given)
    assert planned.processes.keys() == {"teleop_bridge", "place_chooser", "dashboard", *eeg_nodes}
    assert planned["teleop_bridge"].get("require_intents", True) is bool(eeg_nodes)


def test_gazebo_needs_no_argument_and_only_the_bridge_takes_its_clock(plan):
    planned = plan("gazebo")
    assert load_model(planned["intent_classifier"]["model"]).synthetic
    assert (planned["eeg_driver"]["steered"], planned["dashboard"]["course"]) == (True, "rooms")
    assert planned["gazebo_chair"]["start"] == pytest.approx([0, 0.3, 1.5708], abs=1e-4)
    ours = [name for name, each in planned.processes.items() if each.package == "eeg_mi_ros"]
    assert [name for name in ours if planned[name].get("use_sim_time")] == ["teleop_bridge"]


def test_gazebo_gets_a_path_with_a_space_whole_and_builds_a_world_for_places(plan, quick_setup):
    Path("my world.sdf").write_text("<sdf/>")
    own = plan("gazebo", model="me.model", world="my world.sdf", gz_flags="-r -s")
    assert own.processes["gz"].arguments == ["sim", "-r", "-s", str(Path("my world.sdf").resolve())]
    places = plan("gazebo", model="me.model", places="flat", record="bag")
    assert Path(places.processes["gz"].arguments[-1]).read_text().count("place_") == 4
    assert places["teleop_bridge"]["mode"] == "follow"
    assert (places.warnings, places["route_follower"]["map"]) == ([], "flat")
    for node in ("route_follower", "eeg_driver", "bag_recorder"):
        assert places[node]["use_sim_time"]


def test_each_gazebo_has_a_partition_and_only_our_chair_is_taken_to_have_a_camera(
    plan, quick_setup, monkeypatch
):
    monkeypatch.delenv("GZ_PARTITION", raising=False)
    partitions = set()
    for domain, namespace in (("1", ""), ("2", ""), ("2", "chair")):
        monkeypatch.setenv("ROS_DOMAIN_ID", domain)
        ours = plan("gazebo", model="me.model", world="hazards", namespace=namespace)
        gz, bridge = (ours.processes[name].environment for name in ("gz", "parameter_bridge"))
        assert gz["GZ_PARTITION"] == bridge["GZ_PARTITION"]
        partitions.add(gz["GZ_PARTITION"])
    assert len(partitions) == 3
    assert "depth_obstacles" in ours.processes and len(ours["teleop_bridge"]["lidars"]) == 3
    Path("own.sdf").write_text("<sdf/>")
    own = plan("gazebo", model="me.model", world="own.sdf")
    assert "depth_obstacles" not in own.processes and len(own["teleop_bridge"]["lidars"]) == 2


def test_calibrate_passes_its_options_on(plan):
    command = plan("calibrate", out="me 2.model", options="--arrows 16").processes["eeg-mi"]
    assert command.arguments == ["calibrate", "--out=me 2.model", "--source=usb", "--arrows", "16"]


def test_planning_needs_no_library_that_comes_from_pip():
    code = (
        "import json, sys; before = set(sys.modules)\n"
        "import eeg_mi_ros.launching.gazebo, eeg_mi_ros.launching.calibration\n"
        "new = {name.split('.')[0] for name in set(sys.modules) - before}\n"
        "print(json.dumps(sorted(new - sys.stdlib_module_names)))"
    )
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code], timeout=60))
    packages = {name for name in loaded if not name.startswith(("_", "cython"))}
    assert packages <= {"eeg_mi_ros", "numpy", "yaml"}
