"""`eeg-mi run`: what pipeline.launch.py or places.launch.py starts, on the user's ROS domain."""

import argparse
import logging
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eeg_mi_ros.cli.dashboard import add_page_options
from eeg_mi_ros.cli.node import NODES, add_ros_arguments
from eeg_mi_ros.cli.node_process import APART, NodeProcess, node_process
from eeg_mi_ros.cli.output import release_notices
from eeg_mi_ros.cli.source_options import add_source_options, source_options
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.lazy import resolve
from eeg_mi_ros.dashboard.browser import open_page

if TYPE_CHECKING:
    from eeg_mi_ros.launching.settings import NodeSettings

_NEED_PLACES = ("map", "planner", "select_by", "host", "port")

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", help="the model file; scanning and --intents cortex need none")
    parser.add_argument(
        "--intents",
        choices=("eeg", "cortex"),
        default="eeg",
        help="cortex takes Emotiv's mental commands from --source cortex (default eeg)",
    )
    parser.add_argument(
        "--record",
        metavar="BAG",
        help="also record a bag to this new folder; the value true names it by the current time",
    )
    parser.add_argument(
        "--keep-gb",
        type=float,
        metavar="GB",
        help="make --record a folder of rides, and remove the oldest to stay within this size",
    )
    parser.add_argument(
        "--simulated-chair", action="store_true", help="start the simulated chair as the base"
    )
    menu = parser.add_argument_group("the rider's menu")
    menu.add_argument("--places", metavar="FILE", help="start the menu and the dashboard")
    menu.add_argument(
        "--map",
        metavar="YAML",
        help="the built-in planner's map: a Nav2 map file, or the name flat",
    )
    menu.add_argument(
        "--planner",
        choices=("nav2", "builtin"),
        help="the planner; start Nav2 yourself (default: builtin with --map, and otherwise nav2)",
    )
    menu.add_argument(
        "--select-by",
        choices=("imagery", "scanning"),
        help="how the rider selects a tile; scanning needs a switch, or with --source a jaw "
        "clench (default imagery)",
    )
    add_page_options(parser, usual_port=8390)
    add_source_options(parser, required=False)
    add_ros_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.nodes.support.runner import Graph

    nodes, options = _plan(arguments)
    ros_arguments, apart = arguments.ros_arguments, [name for name in APART if name in nodes]
    # The bridge ends first, so the base stops before a headset or a bag is closed.
    with ExitStack() as stack:
        others = [name for name in apart if name != "teleop_bridge"]
        processes = {name: stack.enter_context(node_process(name)) for name in others}
        graph = stack.enter_context(Graph(ros_arguments, elsewhere=apart))
        processes["teleop_bridge"] = stack.enter_context(node_process("teleop_bridge"))
        graph.stop_on_signals()
        added = {
            name: graph.add(resolve(NODES[name]), nodes[name].planned, **options.get(name, {}))
            for name in NODES
            if name in nodes and name not in apart
        }
        for name, process in processes.items():
            process.start(ros_arguments, nodes[name].planned)
        # A replay must not begin without the recorder.
        while not all(process.ready for process in processes.values()):
            if not _running(graph, processes):
                return
        page = "the dashboard" if "dashboard" in added else "eeg-mi dashboard"
        _logger.info("the bridge is disarmed. Arm it from %s, or call teleop/arm.", page)
        release_notices()
        graph.start()
        if "dashboard" in added and not arguments.no_browser:
            open_page(added["dashboard"].url)
        while _running(graph, processes):
            pass


def _running(graph: Any, processes: dict[str, NodeProcess]) -> bool:
    if running := graph.running():
        for process in processes.values():
            process.check()
    return running


def _plan(arguments: argparse.Namespace) -> "tuple[dict[str, NodeSettings], dict[str, Any]]":
    """Return each node's settings, as a launch file would set them, and its model or source."""
    from eeg_mi_ros.launching import pipeline
    from eeg_mi_ros.launching.arguments import Request
    from eeg_mi_ros.launching.parameters.files import read_ros_arguments

    _check(arguments)
    declared = pipeline.PLACES if arguments.places else pipeline.PIPELINE
    sections = read_ros_arguments(arguments.ros_arguments)
    request = Request(declared, _launch_arguments(arguments), Path(), sections=sections)
    nodes = pipeline.prepare_places(request) if arguments.places else pipeline.prepare(request)
    options = _load(arguments, nodes)
    for warning in pipeline.finish(request, nodes).warnings:
        _logger.warning("%s", warning)
    return nodes, options


def _check(arguments: argparse.Namespace) -> None:
    for name in () if arguments.places else _NEED_PLACES:
        if getattr(arguments, name) is not None:
            raise EegMiError(f"--{name.replace('_', '-')} needs --places.")
    if not (arguments.source or arguments.places):
        raise EegMiError("--source is required. See eeg-mi run --help.")
    if arguments.intents == "cortex" and arguments.model:
        raise EegMiError("--intents cortex uses Emotiv's own profile. Leave --model out.")
    if arguments.planner == "builtin" and not arguments.map:
        raise EegMiError("--planner builtin needs --map, such as home.yaml or flat.")
    limit = arguments.keep_gb
    if limit is not None and not (arguments.record and limit > 0):
        raise EegMiError("--keep-gb needs a size above 0, and --record with a folder.")


def _launch_arguments(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("model", "source", "intents", "record", "simulated_chair", "places", *_NEED_PLACES)
    given = {name: getattr(arguments, name) for name in names}
    given["limit_gb"] = arguments.keep_gb
    if arguments.places:
        given["planner"] = arguments.planner or ("builtin" if arguments.map else "nav2")
    # Parameter files may have a section for each namespace.
    spaces = [word.partition("__ns:=")[2] for word in arguments.ros_arguments if "__ns:=" in word]
    given["namespace"] = spaces[-1] if spaces else None
    return {name: str(value) for name, value in given.items() if value is not None}


def _load(arguments: argparse.Namespace, nodes: "dict[str, NodeSettings]") -> dict[str, Any]:
    """Open the model and the source now, so that a mistake in either starts nothing."""
    from eeg_mi_ros.decoding.model_file import load_model
    from eeg_mi_ros.decoding.stream.blocks import pick_channels
    from eeg_mi_ros.headsets.sources import open_source

    options: dict[str, Any] = {"dashboard": {"simulated": "simulated_chair" in nodes}}
    model = None
    if "intent_classifier" in nodes:
        if not (path := nodes["intent_classifier"].values.get("model")):
            unless = ", unless you give --select-by scanning" * bool(arguments.places)
            raise EegMiError(f"--model is required{unless}. See eeg-mi run --help.")
        model = load_model(path)
        options |= {name: {"model": model} for name in ("feature_extractor", "intent_classifier")}
    if "eeg_driver" in nodes:
        name = nodes["eeg_driver"].values["source"]
        source = open_source(name, source_options(arguments))
        # A headset's channels are known once it streams.
        if model and (channels := getattr(source, "channels", None)):
            pick_channels(model.channels, channels, name)
        options["eeg_driver"] = {"source": source}
    return options
