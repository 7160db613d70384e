"""The plan of pipeline.launch.py, which the live, replay, places and Gazebo files extend."""

import time
from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import count
from pathlib import Path
from zipfile import is_zipfile

from eeg_mi_ros.choosing.view import SCANNING
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.launching.arguments import Argument, Request
from eeg_mi_ros.launching.parameters.declaration import Declaration
from eeg_mi_ros.launching.parameters.names import CHAIR, PARAMETERS
from eeg_mi_ros.launching.plan import LaunchError, Plan, Process
from eeg_mi_ros.launching.settings import NodeSettings, gather_settings
from eeg_mi_ros.perception.mounting import listed_lidars

HEADSETS = "usb, cykit://HOST:PORT, cortex, lsl, lsl://NAME, brainflow://BOARD or synthetic"
PIPELINE = {
    "model": Argument("", "the model file; not needed with select_by:=scanning or intents:=cortex"),
    "source": Argument("", "a file or bag, a headset, or none if eeg/raw has a publisher"),
    "intents": Argument(
        "eeg", "eeg to decode with the model, or cortex for Emotiv's mental commands"
    ),
    "namespace": Argument("", "the namespace of all nodes and topics"),
    "namespaced_tf": Argument("false", "whether tf and tf_static are in the namespace too"),
    "cmd_vel_topic": Argument("cmd_vel", "the topic on which the bridge publishes velocities"),
    "scan_topic": Argument("scan", "the lidar topic that the bridge subscribes to"),
    "odom_topic": Argument("odom", "the odometry topic that the bridge subscribes to"),
    "params_file": Argument(
        "", "parameter files or presets from config/robots, separated by commas"
    ),
    "record": Argument("", "a new bag folder to record to, or true for one named by the time"),
    "dashboard": Argument("false", "whether to serve the dashboard"),
    "rviz": Argument("false", "whether to start RViz"),
    "simulated_chair": Argument("false", "whether to start the simulated chair as the base"),
    "speed": Argument("", "the speed of a replay; 1 if not given"),
    "loop": Argument("", "whether a replay starts again at its end; false if not given"),
    "use_sim_time": Argument("", "whether to follow /clock; false if not given"),
}
REPLAY = PIPELINE | {
    "source": Argument("", "the file or bag to replay; the launch ends when it does")
}
LIVE = PIPELINE | {
    "source": Argument("", f"{HEADSETS}; usb if not given"),
    "dashboard": Argument("true", PIPELINE["dashboard"].description),
}
PLACES = LIVE | {
    "places": Argument("", "the places file; required"),
    "select_by": Argument(
        "", "how the rider chooses: imagery (the default), or scanning by a switch or clench"
    ),
    "planner": Argument("nav2", "the planner: nav2, which you start yourself, or builtin"),
    "map": Argument("", "a Nav2 map's YAML file, or flat; the builtin planner needs it"),
}
# Nodes that only display. The others keep running if one of these exits.
_DISPLAY_NODES = ("dashboard", "rviz_markers")
# These nodes' settings are read first: they decide which other nodes start, and where the bag goes.
_DECIDING = ("intent_classifier", "eeg_driver", "bag_recorder")
# `disarm_after`, in seconds, for scanning by clench. Each clench makes a decoder's intents invalid
# for 4 s, and one choice takes up to four clenches.
_DISARM_AFTER_CLENCHES = 20.0
_RVIZ_SCANS = ("scan", "scan_2", "scan_3")


def plan_pipeline(request: Request) -> Plan:
    """Plan pipeline.launch.py or replay.launch.py."""
    return finish(request, prepare(request))


def plan_live(request: Request) -> Plan:
    """Plan live.launch.py."""
    return finish(request, prepare(request, source="usb"))


def plan_places(request: Request) -> Plan:
    """Plan places.launch.py."""
    return finish(request, prepare_places(request))


def prepare_places(request: Request) -> dict[str, NodeSettings]:
    """Return the settings of the nodes that places.launch.py starts."""
    builtin = request.choice("planner", ("nav2", "builtin")) == "builtin"
    return prepare(request, ["place_chooser", *["route_follower"] * builtin], source="usb")


def prepare(
    request: Request, more: Sequence[str] = (), *, source: str = "", presets: Sequence[Path] = ()
) -> dict[str, NodeSettings]:
    """Return the settings of the nodes to start, with `more` nodes and a default `source`."""
    foreseen = gather_settings(replace(request, warnings=[]), [*_DECIDING, *more], presets)
    limited = bool(foreseen["bag_recorder"].values.get("limit_gb"))
    bag = bag_folder(request.text("record"), of_rides=limited)
    wanted = {
        "teleop_bridge": True,
        **dict.fromkeys(_eeg_nodes(request, foreseen), True),
        "bag_recorder": bool(bag),
        "simulated_chair": request.switch("simulated_chair"),
        "dashboard": request.switch("dashboard"),
        "rviz_markers": request.switch("rviz"),
    }
    nodes = gather_settings(request, [*filter(wanted.get, wanted), *more], presets)
    if "eeg_driver" in nodes:
        nodes["eeg_driver"].implied.update(source=source, wait_for_subscribers=2 if bag else 1)
    if "simulated_chair" in nodes:
        nodes["simulated_chair"].implied["course"] = "corridor"
    if bag:
        nodes["bag_recorder"].arguments["bag"] = bag
    return nodes


def finish(request: Request, nodes: dict[str, NodeSettings]) -> Plan:
    """Copy shared settings between the nodes, check them all, and return the plan."""
    if "place_chooser" in nodes:
        _follow_places(request, nodes)
    for taker in nodes.keys() - {"teleop_bridge"}:
        _share(nodes, "teleop_bridge", taker, [*CHAIR, "stamped", "frame_id"])
    _share(nodes, "simulated_chair", "dashboard", ["course"] * ("place_chooser" not in nodes))
    _check(nodes)
    processes = [
        Process(
            node,
            presets=settings.presets,
            parameters=settings.layers,
            remappings=remappings(request),
            # The chair must not drive on without its decoder or its recorder, so they end together.
            essential=node not in _DISPLAY_NODES,
        )
        for node, settings in nodes.items()
    ]
    if "rviz_markers" in nodes:
        processes.append(_rviz(request, nodes))
    return Plan(processes, request.text("namespace"), request.warnings)


def remappings(request: Request) -> list[tuple[str, str]]:
    """Return the remappings from our topic names to the robot's."""
    pairs = [(topic, request.text(f"{topic}_topic")) for topic in ("cmd_vel", "scan", "odom")]
    if request.switch("namespaced_tf"):
        pairs += [("/tf", "tf"), ("/tf_static", "tf_static")]
    return pairs


def bag_folder(text: str, *, of_rides: bool = False) -> str:
    """Return the bag folder for the `record` argument, or "" if nothing is to be recorded.

    The text "true" picks a name. The folder must be new, unless it is `of_rides`: that one holds a
    bag for each ride, and is reused.
    """
    if text.lower() == "false":
        return ""
    if text.lower() == "true" and of_rides:
        return str(Path("eeg-mi-rides").absolute())
    if text.lower() == "true":
        stem = time.strftime("eeg-mi-%Y%m%d-%H%M%S")
        names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        return next(name for name in names if not Path(name).exists())
    path = Path(text).expanduser()
    if text and path.exists() and not of_rides:
        raise LaunchError(f"record: {text} exists already. Choose another name, or move it away.")
    return str(path.absolute()) if text else ""


def _eeg_nodes(request: Request, foreseen: dict[str, NodeSettings]) -> list[str]:
    if request.choice("intents", ("eeg", "cortex")) == "cortex":
        return ["cortex_intents"]
    if _selects_by_scanning(foreseen) and not foreseen["intent_classifier"].values.get("model"):
        has_headset = foreseen["eeg_driver"].values.get("source", "none") not in ("", "none")
        return ["clench_switch", "eeg_driver"] if has_headset else []
    driver = ["eeg_driver"] * (request.text("source") != "none")
    return ["intent_classifier", "feature_extractor", *driver]


def _selects_by_scanning(nodes: dict[str, NodeSettings]) -> bool:
    return "place_chooser" in nodes and nodes["place_chooser"].values.get("select_by") == SCANNING


def _follow_places(request: Request, nodes: dict[str, NodeSettings]) -> None:
    bridge = nodes["teleop_bridge"]
    if bridge.arguments.get("mode", "follow") != "follow":
        raise LaunchError("choosing places needs mode follow. To steer, use live.launch.py.")
    bridge.implied["mode"] = "follow"
    if (mode := bridge.values["mode"]) != "follow":
        request.warnings.append(
            f"mode {mode} of params_file gives way to follow, which places need"
        )
        bridge.arguments["mode"] = "follow"
    for decider in nodes.keys() & {"intent_classifier", "cortex_intents"}:
        nodes[decider].implied["steering"] = False
    if not nodes.keys() & {"intent_classifier", "cortex_intents", "clench_switch"}:
        bridge.implied["require_intents"] = False
    elif _selects_by_scanning(nodes) and "intent_classifier" in nodes:
        bridge.implied["disarm_after"] = _DISARM_AFTER_CLENCHES
    _share(nodes, "intent_classifier", "place_chooser", ["model"])
    _share(nodes, "route_follower", "place_chooser", ["map"])
    if not (places := nodes["place_chooser"].values.get("places")):
        raise LaunchError(
            "give the places file, as in places:=places.yaml. See docs/guides/places.md."
        )
    if not Path(places).expanduser().is_file():
        raise LaunchError(f"there is no places file {places}.")
    if "route_follower" in nodes:
        if not (floor := nodes["route_follower"].values.get("map")):
            raise LaunchError("planner:=builtin needs a map, as in map:=home.yaml or map:=flat.")
        if "simulated_chair" in nodes:
            nodes["simulated_chair"].implied["course"] = floor


def _share(nodes: dict[str, NodeSettings], giver: str, taker: str, names: Sequence[str]) -> None:
    if giver in nodes and taker in nodes:
        values = nodes[giver].values
        shared = values.keys() & names & set(PARAMETERS[taker])
        nodes[taker].implied.update({name: values[name] for name in shared})


def _check(nodes: dict[str, NodeSettings]) -> None:
    """Catch the usual mistakes before anything starts, so that each gives a one-line error."""
    for node in {"feature_extractor", "intent_classifier"} & nodes.keys():
        if not (model := nodes[node].values.get("model")):
            raise LaunchError("give the model file, as in model:=me.model.")
        if not Path(str(model)).expanduser().is_file():
            raise LaunchError(f"there is no model file {model}.")
        if not is_zipfile(Path(str(model)).expanduser()):
            raise LaunchError(f"{model} is not a model file. eeg-mi train makes one.")
    if "eeg_driver" in nodes and not nodes["eeg_driver"].values["source"]:
        raise LaunchError("give the source, as in source:=run.edf or source:=usb.")
    bridge = nodes["teleop_bridge"].values
    for setting in fields(Settings):
        if setting.name in bridge and not isinstance(setting.default, tuple):
            declared = Declaration(
                "teleop_bridge", setting.name, setting.default, **setting.metadata
            )
            declared.check(bridge[setting.name])


def _rviz(request: Request, nodes: dict[str, NodeSettings]) -> Process:
    bridge = nodes["teleop_bridge"].values
    frame = "map" if "place_chooser" in nodes else bridge.get("frame_id", "base_link")
    topics = dict.fromkeys(
        lidar.topic for lidar in listed_lidars(Settings(lidars=bridge.get("lidars", ())).lidars)
    )
    renamed = dict(remappings(request))
    scans = zip(_RVIZ_SCANS, (renamed.get(topic, topic) for topic in topics), strict=False)
    return Process(
        "rviz2",
        package="rviz2",
        arguments=["-d", str(share_path("config/chair.rviz")), "-f", frame],
        parameters=[{"use_sim_time": bridge.get("use_sim_time", False)}],
        remappings=list((renamed | dict(scans)).items()),
        essential=False,
    )
