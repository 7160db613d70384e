"""`eeg-mi node`: one ROS node, as `ros2 run` starts it."""

import argparse
from contextlib import suppress

from eeg_mi_ros.cli.output import release_notices
from eeg_mi_ros.core.lazy import resolve

NODES = {
    "eeg_driver": "nodes.eeg.eeg_driver:EegDriver",
    "feature_extractor": "nodes.eeg.feature_extractor:FeatureExtractor",
    "intent_classifier": "nodes.eeg.intent_classifier:IntentClassifier",
    "teleop_bridge": "nodes.teleop.teleop_bridge:TeleopBridge",
    "depth_obstacles": "nodes.depth_obstacles:DepthObstacles",
    "cortex_intents": "nodes.eeg.cortex_intents:CortexIntents",
    "clench_switch": "nodes.eeg.clench_switch:ClenchSwitch",
    "place_chooser": "nodes.places.place_chooser:PlaceChooser",
    "route_follower": "nodes.places.route_follower:RouteFollower",
    "simulated_chair": "nodes.sim.simulated_chair:SimulatedChair",
    "gazebo_chair": "nodes.sim.gazebo_chair:GazeboChair",
    "rviz_markers": "nodes.teleop.rviz_markers:RvizMarkers",
    "bag_recorder": "nodes.bag_recorder:BagRecorder",
    "dashboard": "nodes.dashboard:Dashboard",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=NODES, metavar="NAME", help=", ".join(NODES))
    add_ros_arguments(parser)


def add_ros_arguments(parser: argparse.ArgumentParser) -> None:
    """Accept `--ros-args …` at the end of a command."""
    parser.add_argument(
        "--ros-args",
        action="store_true",
        help="all that follows goes to ROS: -p NAME:=VALUE, -r FROM:=TO, --params-file FILE",
    )


def run(arguments: argparse.Namespace) -> None:
    # Ctrl-C while the node is still loading is a clean exit too.
    with suppress(KeyboardInterrupt):
        from eeg_mi_ros.nodes.support.runner import Graph

        with Graph(arguments.ros_arguments) as graph:
            graph.stop_on_signals()
            graph.add(resolve(NODES[arguments.name]))
            release_notices()
            graph.run()
