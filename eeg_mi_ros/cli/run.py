"""`eeg-mi run`: the four nodes, on the user's own ROS domain."""

import argparse
import logging
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

from eeg_mi_ros.cli.node import add_ros_arguments
from eeg_mi_ros.cli.node_process import NodeProcess, node_process
from eeg_mi_ros.cli.output import release_notices
from eeg_mi_ros.cli.source_options import add_source_options, source_options
from eeg_mi_ros.core.errors import EegMiError

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", help="the model file; required unless --intents is cortex")
    parser.add_argument(
        "--intents",
        choices=("eeg", "cortex"),
        default="eeg",
        help="cortex takes Emotiv's mental commands from --source cortex (default eeg)",
    )
    parser.add_argument(
        "--record", metavar="BAG", help="also record to this new folder; true names it by the time"
    )
    add_source_options(parser)
    add_ros_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.launching.pipeline import bag_folder
    from eeg_mi_ros.nodes.support.runner import Graph

    bag, ros_arguments = bag_folder(arguments.record or ""), arguments.ros_arguments
    add_nodes = _from_cortex(arguments) if arguments.intents == "cortex" else _from_eeg(arguments)
    # The bridge ends first, so the base stops before a headset or a bag is closed.
    with (
        node_process("bag_recorder") if bag else nullcontext() as recorder,
        Graph(ros_arguments, elsewhere=["teleop_bridge", *["bag_recorder"] * bool(bag)]) as graph,
        node_process("teleop_bridge") as bridge,
    ):
        graph.stop_on_signals()
        # A replay must not begin without the recorder.
        add_nodes(graph, parameters={"wait_for_subscribers": 2} if bag else None)
        bridge.start(ros_arguments)
        if recorder:
            recorder.start(ros_arguments, {"bag": bag})
        processes = [bridge, *filter(None, [recorder])]
        while not all(process.ready for process in processes):
            if not _running(graph, processes):
                return
        _logger.info("the bridge is disarmed. Arm it from eeg-mi dashboard, or call teleop/arm.")
        release_notices()
        graph.start()
        while _running(graph, processes):
            pass


def _running(graph: Any, processes: list[NodeProcess]) -> bool:
    if running := graph.running():
        for process in processes:
            process.check()
    return running


def _from_eeg(arguments: argparse.Namespace) -> Callable[..., None]:
    from eeg_mi_ros.decoding.model_file import load_model
    from eeg_mi_ros.decoding.stream.blocks import pick_channels
    from eeg_mi_ros.headsets.sources import open_source
    from eeg_mi_ros.nodes.pipeline import add_decoding

    if not arguments.model:
        raise EegMiError("--model is required. See eeg-mi run --help.")
    model = load_model(arguments.model)
    source = open_source(arguments.source, source_options(arguments))
    if channels := getattr(source, "channels", None):  # A headset's are known once it streams.
        pick_channels(model.channels, channels, arguments.source)
    return partial(add_decoding, source=source, model=model)


def _from_cortex(arguments: argparse.Namespace) -> Callable[..., None]:
    from eeg_mi_ros.nodes.eeg.cortex_intents import CortexIntents

    if arguments.model:
        raise EegMiError("--intents cortex uses Emotiv's own profile. Leave --model out.")
    return lambda graph, parameters: graph.add(CortexIntents, {"source": arguments.source})
