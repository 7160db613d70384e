"""The plan of gazebo.launch.py."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import Any

from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.launching.arguments import Argument, Request
from eeg_mi_ros.launching.pipeline import LIVE, finish, prepare, remappings
from eeg_mi_ros.launching.plan import LaunchError, Plan, Process
from eeg_mi_ros.launching.settings import NodeSettings
from eeg_mi_ros.simulation.gazebo.install import gazebo_variables

GAZEBO = LIVE | {
    "model": Argument("", "the model file; for the synthetic user, one is made if none is given"),
    "source": Argument("", "a headset, a file or bag, or synthetic, which is the default"),
    "world": Argument("", "a course (rooms if not given), hazards, or an SDF file"),
    "places": Argument("", "a places file, or flat: choose places instead of steering"),
    "map": Argument("", "with places, the Nav2 map to build the world from; flat if not given"),
    "start": Argument("", "with places, where the chair starts: [x, y, yaw]"),
    "depth": Argument("", "whether to use the depth camera; true unless world is a file"),
    "gz_flags": Argument(
        "-r", "flags for gz sim; without a display, use '-r -s --headless-rendering'"
    ),
    "use_sim_time": Argument("", "true puts every node on /clock, not only those that need it"),
}
# Only these nodes use simulated time: /clock is published at every physics step, which is costly
# for a Python node.
CLOCKED = ("teleop_bridge", "route_follower")
_CLOCKED_IF_RECORDING = ("bag_recorder", "eeg_driver", "cortex_intents")
_LONGEST_SETUP = 300


def plan_gazebo(request: Request) -> Plan:
    """Plan gazebo.launch.py. It writes the world, and the synthetic user's model if need be."""
    if request.switch("simulated_chair"):
        raise LaunchError("simulated_chair:=true would be a second chair beside Gazebo's.")
    if not (program := shutil.which("gz")):
        raise LaunchError("Gazebo Harmonic is missing. On Jazzy: sudo apt install ros-jazzy-ros-gz")
    more = ["gazebo_chair", *["place_chooser", "route_follower"] * bool(request.text("places"))]
    # A world file may have a chair of its own, with no camera.
    is_file = os.path.isfile(os.path.expanduser(request.text("world")))
    depth = request.switch("depth") if request.text("depth") else not is_file
    more += ["depth_obstacles"] * depth
    nodes = prepare(request, more, source="synthetic", presets=chair_presets(depth=depth))
    for node in (*CLOCKED, *_CLOCKED_IF_RECORDING * ("bag_recorder" in nodes)):
        if node in nodes:
            nodes[node].implied["use_sim_time"] = True
    world = _stage(request, nodes)
    plan = finish(request, nodes)
    network = _network(nodes["gazebo_chair"].full_name.rpartition("/")[0])
    topics = Process(
        "parameter_bridge",
        package="ros_gz_bridge",
        parameters=[{"config_file": str(share_path("config/gazebo_bridge.yaml"))}],
        remappings=remappings(request),
        environment=network,
    )
    gazebo = Process(
        program,
        package=None,
        # ros_gz_sim would start it through a shell, which passes no signal on and splits paths.
        arguments=["sim", *shlex.split(request.text("gz_flags")), world],
        environment=gazebo_variables(program) | network,
        is_node=False,
    )
    plan.processes += [topics, gazebo]
    return plan


def chair_presets(*, depth: bool = True) -> list[Path]:
    """Return the parameter files of Gazebo's wheelchair."""
    names = ["gazebo", *["gazebo_depth"] * depth]
    return [share_path(f"config/robots/{name}.yaml") for name in names]


def _network(namespace: str) -> dict[str, str]:
    """Keep Gazebo's topics on this machine, and apart from those of other simulations."""
    name = re.sub(r"\W", "-", f"eeg-mi-{os.environ.get('ROS_DOMAIN_ID') or 0}{namespace}")
    usual = {"GZ_PARTITION": name, "GZ_IP": "127.0.0.1"}
    return {variable: os.environ.get(variable) or value for variable, value in usual.items()}


def _stage(request: Request, nodes: dict[str, NodeSettings]) -> str:
    """Generate the world and any model, set the nodes' parameters, and return the world's path."""
    synthetic = "eeg_driver" in nodes and nodes["eeg_driver"].values["source"] == "synthetic"
    needs_model = synthetic and not nodes["intent_classifier"].values.get("model")
    if synthetic:
        nodes["eeg_driver"].implied["steered"] = "dashboard" in nodes
    floor = "flat"
    if "route_follower" in nodes:
        nodes["route_follower"].implied["map"] = floor
        floor = nodes["route_follower"].values["map"]
    stage = _set_up(
        folder=str(request.scratch),
        world=request.text("world"),
        places=request.text("places"),
        floor=floor,
        start=nodes["gazebo_chair"].arguments.pop("start", None),
        needs_model=needs_model,
    )
    request.warnings += stage["warnings"]
    nodes["gazebo_chair"].implied["start"] = stage["start"]
    if needs_model:
        for node in ("feature_extractor", "intent_classifier"):
            nodes[node].implied["model"] = stage["model"]
    if "place_chooser" in nodes:
        nodes["place_chooser"].arguments["places"] = stage["places"]
    if "dashboard" in nodes and stage["course"]:
        nodes["dashboard"].implied["course"] = stage["course"]
    return stage["world"]


def _set_up(**order: Any) -> dict[str, Any]:
    """Run `simulation.gazebo.stage` in the nodes' Python, which has the libraries from pip."""
    command = ["python3", "-m", "eeg_mi_ros.simulation.gazebo.stage", json.dumps(order)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_LONGEST_SETUP)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise LaunchError(f"the Gazebo world could not be made: {error}") from error
    if done.returncode:
        raise LaunchError((done.stderr.strip() or "the world could not be made").splitlines()[-1])
    return json.loads(done.stdout.splitlines()[-1])
