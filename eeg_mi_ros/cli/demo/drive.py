"""Runs the four nodes and the simulated chair, on a ROS domain of their own."""

import gc
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from eeg_mi_ros.cli.demo.moments import Moment
from eeg_mi_ros.cli.demo.worlds import World
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.decoding.decoder import INVALID
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.headsets.replay import ReplaySource
from eeg_mi_ros.headsets.source import Source
from eeg_mi_ros.headsets.synthetic import SyntheticSource
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.nodes.pipeline import add_pipeline
from eeg_mi_ros.nodes.sim.observer import Observer
from eeg_mi_ros.nodes.support.runner import Graph
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.simulation.riders.driver import Driver
from eeg_mi_ros.training.labels import label_key

# All nodes share a process, and stall together on a busy computer. Catching up then costs less
# than dropping samples, and the bridge still holds the chair while the intents are late.
PIPELINE = {"max_delay": 5.0, "lease_timeout": 5.0}
# The dashboard's port, and a function that is given its address.
Page = tuple[int, Callable[[str], None]]


class CourseScript:
    """The synthetic user drives a course, led by a simulated driver or by the dashboard's keys."""

    mode = "cruise"
    speed = 1.0

    def __init__(self, course: Course, seed: int) -> None:
        self.source = SyntheticSource(seed)
        self.source.imagine("wait")
        self._driver = Driver(course)
        self._key: str | None = None

    def take_over(self, label: str) -> None:
        """Imagine `label` from now on, whatever the simulated driver wants."""
        self._key = label

    def cue(self, observer: Observer, pose: Pose, now: float) -> str:
        """Return what is being imagined now."""
        waiting = observer.state is State.ARMED and not observer.journey_on
        wish = self._driver.wish(pose, now, waiting=waiting).word
        label = self._key or (wish if observer.state is State.ARMED else "wait")
        self.source.imagine(label)
        return label


class ReplayScript:
    """A recording cannot react to the course, so the chair only turns on the spot."""

    mode = "turn"

    def __init__(self, recording: Recording, model: Model, speed: float, *, loop: bool) -> None:
        self.source: Source = ReplaySource(recording, speed=speed, loop=loop)
        self.speed = speed
        self._classes = model.events

    def cue(self, observer: Observer, pose: Pose, now: float) -> str:
        """Return the class of the newest cue."""
        return self._classes.get(label_key(observer.cue), observer.cue)


@dataclass(frozen=True)
class Outcome:
    """`counts` holds the messages seen: frames, intents and commands."""

    counts: dict[str, int]
    moments: list[Moment]
    completed: bool
    collided: bool


def start(graph: Graph) -> None:
    """Start spinning the nodes.

    The heap is frozen first: a garbage collection of all that training left would stall every node.
    """
    gc.freeze()
    graph.start()


def add_dashboard(graph: Graph, page: Page, source: Source, **options: Any) -> None:
    """Serve the dashboard of a simulated chair. `options` go to its node."""
    from eeg_mi_ros.nodes.dashboard.node import Dashboard

    port, announce = page
    clench = source.clench if isinstance(source, SyntheticSource) else None
    announce(graph.add(Dashboard, {"port": port}, clench=clench, simulated=True, **options).url)


def drive(
    model: Model,
    script: CourseScript | ReplayScript,
    course: Course,
    world: World,
    *,
    seconds: float,
    show: Callable[[Moment], None],
    page: Page | None = None,
) -> Outcome:
    """Drive for `seconds`, or until Ctrl-C or the end of a replay.

    With a `page`, arming is left to the user. Without one, the drive also ends at the goal, and
    if `seconds` is infinite at the course's time limit.
    """
    moments: list[Moment] = []
    with world(course, {}) as (graph, chair, clock):
        observer = graph.add(Observer)
        if page:
            imagine = script.take_over if isinstance(script, CourseScript) else None
            add_dashboard(graph, page, script.source, imagine=imagine, course_map=course.as_map())
        # Nobody sits in this chair, so a model that only guesses may show what it does.
        parameters = {**PIPELINE, "mode": script.mode, "require_above_chance": False}
        add_pipeline(graph, script.source, model, parameters)
        start(graph)
        started, completed, time_up = time.monotonic(), False, clock() + course.time_limit
        while graph.running(0.1 / min(script.speed, 4)) and time.monotonic() < started + seconds:
            if observer.pose is None:
                continue
            if not page:
                observer.attend()
            pose = chair.pose
            moment = Moment(
                (time.monotonic() - started) * script.speed,
                script.cue(observer, pose, clock()),
                INVALID if observer.intent is None else observer.intent.word,
                observer.state.name.lower(),
                observer.velocity,
                pose,
            )
            moments.append(moment)
            show(moment)
            completed = completed or course.reached(pose)
            late = script.mode == "cruise" and clock() > time_up and seconds == math.inf
            if not page and (completed or late or chair.collided or script.source.finished):
                break
    return Outcome(observer.counts, moments, completed, chair.collided)
