"""`eeg-mi demo --choose`: choosing a place and travelling there, on a private ROS domain."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.choosing.places import Places, load_places, places_text
from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.cli.demo.drive import PIPELINE, Page, add_dashboard, start
from eeg_mi_ros.cli.demo.worlds import World
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.headsets.paced import PacedSource
from eeg_mi_ros.headsets.synthetic import SyntheticSource
from eeg_mi_ros.nodes.pipeline import add_pipeline
from eeg_mi_ros.nodes.places.place_chooser import PlaceChooser
from eeg_mi_ros.nodes.places.route_follower import RouteFollower
from eeg_mi_ros.nodes.sim.observer import Observer
from eeg_mi_ros.recordings.recording import Cue
from eeg_mi_ros.simulation.floors.sites import Site
from eeg_mi_ros.simulation.journeys import Choice, Travel, is_at
from eeg_mi_ros.simulation.riders.subject import Subject

# Planning a route can hold up the decoder of a busy computer for seconds. Nobody sits in this
# chair, so the journey goes on afterwards.
_CHOOSING_PIPELINE = PIPELINE | {
    "mode": "follow",
    "steering": False,
    "resume_within": 20.0,
    "disarm_after": 30.0,
}
_ENDED = (MenuState.ARRIVED, MenuState.FAILED)
# An artefact can pass for a clench and close the menu. The rider then opens it again.
_MOST_OPENINGS = 3
_PLACES_IN_A_LINE = 4


class TrialSource(PacedSource):
    """A subject's held-out trials as a live source. Each `imagine` begins a new trial."""

    def __init__(self, subject: Subject, seed: int) -> None:
        self._user = user = subject.user(seed)
        super().__init__("held-out trials", user.sample_rate, user.channels, speed=1.0)
        self.synthetic = subject.synthetic
        self._cues = [subject.rest]

    def imagine(self, label: str) -> None:
        """Switch to a trial of the class `label`. Any thread may call this."""
        self._cues.append(label)

    def _take(self, first: int, count: int) -> tuple[NDArray[np.float32], list[Cue]]:
        while self._cues:
            self._user.cue(self._cues.pop(0))
        return self._user.generate(count), []


class ChoosingScript:
    """A simulated rider, who follows the prompts of the wanted place and rests between choices.

    After an arrival the rider wants the next place. `choices` has one entry for each opening of the
    menu, and `reason` says how the last one ended.
    """

    def __init__(self, subject: Subject, site: Site, wanted: str, *, seed: int) -> None:
        self.subject, self.site, self.wanted = subject, site, wanted
        self.source: TrialSource | SyntheticSource = (
            TrialSource(subject, seed) if subject.recordings else SyntheticSource(seed)
        )
        self.source.imagine(subject.rest)
        self.state, self.choices, self.reason = MenuState.CLOSED, list[Choice](), ""
        self._lines: list[str] = []
        self._tapped, self._round, self._chosen, self._since = False, 0, "", 0.0
        self._round_seconds = 0.0
        self._progress: list[list[float]] = []
        self._path: list[Pose] = []

    def take_over(self, label: str) -> None:
        """Imagine `label`. Once a tile is tapped, the dashboard decides what the rider imagines."""
        self._tapped = True
        known = label in self.subject.model.classes
        self.source.imagine(label if known else self.subject.rest)

    def on_menu(self, menu: Any, pose: Pose, collided: bool) -> None:
        """Handle a `ChooserMenu` message, given the chair's pose and whether it has collided."""
        before, self.state = self.state, MenuState(menu.state)
        if self.state is MenuState.CHOOSING and before is not self.state:
            self._round, self._chosen, self._progress, self._path = 0, "", [], []
        if self.state is MenuState.CHOOSING:
            if menu.prompts and menu.round != self._round:
                self._begin_round(menu)
            return
        if before is MenuState.CHOOSING:
            self._chosen = menu.chosen
            self.wanted = menu.chosen if self._tapped and menu.chosen else self.wanted
            self._note_progress(menu)
            self.source.imagine(self.subject.rest)
        if self.state is not before:
            self._lines.append(menu.reason or self.state.name.capitalize())
            if self.state is MenuState.TRAVELLING:
                self._since, self._path = time.monotonic(), [pose]
            elif self.state is not MenuState.ANNOUNCED:
                self.finish(pose, collided, menu.reason)

    def watch(self, pose: Pose) -> list[str]:
        """Note where the chair is, and return what has happened since the last call."""
        if self.state is MenuState.TRAVELLING:
            self._path.append(pose)
        return [self._lines.pop(0) for _ in range(len(self._lines))]

    def finish(self, pose: Pose, collided: bool, reason: str) -> None:
        """Add the current opening of the menu to `choices`, if there is one."""
        if not self._progress:
            return
        travel, place = None, self.site.places.get(self._chosen)
        if self._path:
            arrived = self.state is MenuState.ARRIVED and (place is None or is_at(pose, place))
            seconds, path = time.monotonic() - self._since, np.array([*self._path, pose])
            travel = Travel(path, seconds, arrived and not collided, collided, reason)
        progress, self._progress = np.array(self._progress), []
        choice = Choice(self.wanted, self._chosen or None, progress[-1, 0], progress, travel)
        self.choices.append(choice)
        self.reason = reason
        if choice.outcome == "arrived" and self.wanted in (names := list(self.site.places)):
            self.wanted = names[(names.index(self.wanted) + 1) % len(names)]

    def _begin_round(self, menu: Any) -> None:
        prompts = dict(zip(menu.places, menu.prompts, strict=True))
        if self.wanted not in prompts:  # It has been removed on the dashboard.
            self.wanted = menu.places[0]
        if not self._tapped:
            self.source.imagine(prompts[self.wanted])
        self._note_progress(menu)
        self._round, self._round_seconds = menu.round, menu.seconds
        levels = dict(zip(menu.places, menu.progress, strict=True))
        leaders = sorted(levels, key=lambda name: (name != self.wanted, -levels[name]))
        shown = (name for name in levels if name in leaders[:_PLACES_IN_A_LINE])
        self._lines.append(
            f"round {menu.round:>2}  "
            + "  ".join(f"{name} {levels[name]:4.0%} {prompts[name]:<5}" for name in shown)
        )

    def _note_progress(self, menu: Any) -> None:
        seconds = self._progress[-1][0] + self._round_seconds if self._progress else 0.0
        levels = dict(zip(menu.places, menu.progress, strict=False))
        self._progress.append([seconds, *(levels.get(name, 0.0) for name in self.site.places)])


@dataclass(frozen=True)
class Outcome:
    """`counts` holds the messages seen: frames, intents and commands."""

    counts: dict[str, int]
    choices: list[Choice]
    collided: bool


def choose(
    script: ChoosingScript,
    parameters: dict[str, Any],
    world: World,
    *,
    seconds: float,
    show: Callable[[str], None],
    page: Page | None = None,
) -> Outcome:
    """Run for `seconds`, or until Ctrl-C. `parameters` go to the place chooser.

    With a `page`, arming and opening the menu are left to the user. Without one, it ends after
    one choice and its journey.
    """
    site, model = script.site, script.subject.model
    with (
        tempfile.TemporaryDirectory() as folder,
        world(site.floor, site.places) as (graph, chair, _),
    ):
        observer = graph.add(
            Observer, on_menu=lambda menu: script.on_menu(menu, chair.pose, chair.collided)
        )
        graph.add(RouteFollower, grid=site.floor.grid)
        # A copy, so that places named on the dashboard do not change the user's file.
        places = Path(folder, "places.yaml")
        listed = Places("map", site.places)
        places.write_text(places_text(listed), encoding="utf-8")
        # Trials are replayed many times here, so online learning would overfit to them.
        graph.add(PlaceChooser, {**parameters, "places": str(places), "learn": False}, model=model)
        if page:
            add_dashboard(graph, page, script.source, imagine=script.take_over)
        add_pipeline(graph, script.source, model, _CHOOSING_PIPELINE)
        start(graph)
        deadline = time.monotonic() + seconds
        while graph.running(0.1) and time.monotonic() < deadline:
            for line in script.watch(chair.pose):
                show(line)
            if page:
                continue
            if script.state in _ENDED or len(script.choices) >= _MOST_OPENINGS or chair.collided:
                break
            observer.attend()
            if observer.state is State.ARMED and script.state is MenuState.CLOSED:
                observer.open_menu()
        named = load_places(places)
    script.finish(chair.pose, chair.collided, "The demo ended first.")
    for line in script.watch(chair.pose):
        show(line)
    if named.places != listed.places:
        show(f"The demo changes no file. Save these places to keep them:\n{places_text(named)}")
    return Outcome(observer.counts, script.choices, chair.collided)
