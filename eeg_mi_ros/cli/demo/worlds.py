"""The demo's two worlds, the built-in 2D simulator and Gazebo, each on a private ROS domain."""

import logging
import shlex
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from eeg_mi_ros.cli.node_process import node_process
from eeg_mi_ros.core.clock import SimulationClock
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.isolation import private_domain
from eeg_mi_ros.launching.gazebo import CLOCKED, chair_presets
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.nodes.depth_obstacles import DepthObstacles
from eeg_mi_ros.nodes.sim.gazebo_chair import GazeboChair
from eeg_mi_ros.nodes.sim.gazebo_relay import GazeboRelay, Pace
from eeg_mi_ros.nodes.sim.simulated_chair import SimulatedChair
from eeg_mi_ros.nodes.support.runner import Graph
from eeg_mi_ros.simulation.gazebo.home import home_sdf
from eeg_mi_ros.simulation.gazebo.install import Gazebo
from eeg_mi_ros.simulation.gazebo.simulator import Simulator
from eeg_mi_ros.simulation.gazebo.truth import Truth
from eeg_mi_ros.simulation.gazebo.world import course_sdf
from eeg_mi_ros.simulation.vehicle.builds import MOUNTINGS
from eeg_mi_ros.simulation.vehicle.chair import Chair

# The demo prints its own progress, so the nodes log only warnings.
_QUIET = ("--ros-args", "--log-level", "warn")
# These nodes are spun apart from the EEG's. The simulation can run slower than real time, but the
# EEG cannot, so it must not queue behind their messages.
_WORLD_NODES = (*CLOCKED, "gazebo_relay", "gazebo_chair", "depth_obstacles")

_logger = logging.getLogger(__name__)


class Scene(NamedTuple):
    """A running world. `graph` has the chair's nodes, not yet spinning; `clock` gives seconds."""

    graph: Graph
    chair: Chair | Truth
    clock: Callable[[], float]


# Starts a world from a floor plan and the places on it.
World = Callable[[Course, Mapping[str, Pose]], AbstractContextManager[Scene]]


@contextmanager
def recorded(world: World, bag: str, floor: Course, places: Mapping[str, Pose]) -> Iterator[Scene]:
    """Run `world` with a recorder."""
    # The recorder must start inside the world's ROS domain, and end after the world's nodes.
    with ExitStack() as later, world(floor, places) as scene:
        recorder = later.enter_context(node_process("bag_recorder"))
        recorder.start(_QUIET, {"bag": bag}, floor=floor.grid)
        while not recorder.ready and scene.graph.running():
            recorder.check()
        yield scene
        recorder.check()
    _logger.info("look into the ride with: eeg-mi report %s", shlex.quote(bag))


@contextmanager
def simple_world(floor: Course, _places: Mapping[str, Pose]) -> Iterator[Scene]:
    """Run `simulated_chair`."""
    with private_domain(), Graph(_QUIET) as graph:
        graph.stop_on_signals()
        node = graph.add(SimulatedChair, {"mounting": MOUNTINGS[0]}, course=floor)
        yield Scene(graph, node.chair, time.monotonic)


@contextmanager
def gazebo_world(
    gazebo: Gazebo, floor: Course, places: Mapping[str, Pose], *, window: bool
) -> Iterator[Scene]:
    """Run Gazebo with our relay: in real time, or as fast as the nodes can follow."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        text = home_sdf(floor.grid, places, floor.start, folder) if places else course_sdf(floor)
        (folder / "world.sdf").write_text(text, "utf-8")
        stack.enter_context(private_domain())
        _logger.info("starting Gazebo %s", gazebo.version)
        simulator = stack.enter_context(Simulator(gazebo, folder / "world.sdf", window=window))
        truth = Truth(simulator)
        scans: dict[str, object] = {}
        simulator.subscribe("scan", "gz.msgs.LaserScan", lambda scan: scans.update(newest=scan))
        simulator.require(lambda: scans and truth.time, "scan")
        presets = [word for path in chair_presets() for word in ("--params-file", str(path))]
        clocks = [word for node in CLOCKED for word in ("-p", f"{node}:use_sim_time:=true")]
        graph = stack.enter_context(Graph([*_QUIET, *presets, *clocks], apart=_WORLD_NODES))
        graph.stop_on_signals()
        relay = graph.add(GazeboRelay, connection=simulator)
        Pace(relay, simulator, "places" if places else floor.name, truth)
        graph.add(GazeboChair, {"start": list(map(float, floor.start))})
        graph.add(DepthObstacles)
        clock = SimulationClock()  # It does not go back when the world is reset.
        yield Scene(graph, truth, lambda: clock.read(truth.time, time.monotonic()))
