"""Simulates driving by destination: the rider chooses a place, and the follower goes there."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.choosing.menu import Menu
from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.core.geometry import Pose, wrapped
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.simulation.floors.sites import Site
from eeg_mi_ros.simulation.loop import STEP, ChoosingLoop, ClosedLoop, PlannedLoop, Signals
from eeg_mi_ros.simulation.riders.subject import EegLink, Subject
from eeg_mi_ros.simulation.vehicle.chair import Chair
from eeg_mi_ros.simulation.vehicle.setups import Setup

# The chair has arrived if it truly stands this near to the place, in metres and radians.
ARRIVAL_METRES, ARRIVAL_RADIANS = 0.35, 0.35
LONGEST_JOURNEY_SECONDS = 1800.0
# An artefact can pass for a clench and close the menu. The rider then opens it again.
_REOPENINGS, _REOPENING_SECONDS = 3, 3.0


@dataclass(frozen=True, eq=False)
class Travel:
    """One journey. `path` is (steps, 3): x, y and heading. `reason` says how it ended."""

    path: NDArray[np.float64]
    seconds: float
    arrived: bool
    collided: bool
    reason: str


@dataclass(frozen=True, eq=False)
class Choice:
    """One attempt to choose the place `wanted` from the menu, and the journey that followed.

    `progress` is (rounds, 1 + places): the seconds since the menu opened, then each place's
    progress towards being chosen.
    """

    wanted: str
    chosen: str | None
    seconds: float
    progress: NDArray[np.float64]
    travel: Travel | None

    @property
    def outcome(self) -> str:
        """One of arrived, wrong place, undecided, stopped short and collision."""
        if self.travel and self.travel.collided:
            return "collision"
        if self.chosen != self.wanted:
            return "wrong place" if self.chosen else "undecided"
        return "arrived" if self.travel and self.travel.arrived else "stopped short"


def is_at(pose: Pose, place: Pose) -> bool:
    """Say whether a chair at `pose` has arrived at `place`."""
    near = abs(pose.position - place.position) <= ARRIVAL_METRES
    return near and abs(wrapped(pose.heading - place.heading)) <= ARRIVAL_RADIANS


def travel(chair: Chair, goal: Pose, settings: Settings) -> Travel:
    """Go to `goal` through the bridge in mode `follow`, with a rider whose EEG is clean."""
    loop = PlannedLoop(chair, settings, chair.course.grid)
    loop.step(Signals.of(Intent.WAIT))
    loop.send_goal(goal)
    while loop.bridge.permit.granted and not chair.collided and loop.now < LONGEST_JOURNEY_SECONDS:
        loop.step(Signals.of(Intent.WAIT))
    return _travel(loop, chair, goal, first_step=0)


def choose_and_travel(
    subject: Subject, site: Site, setup: Setup, wanted: str, *, risk: float, seed: int
) -> Choice:
    """Open the menu once, and go from the site's start to whatever is chosen.

    The rider does what the wanted place's tile says, and rests when there is no prompt.
    """
    model, places, rider = subject.model, dict(site.places), EegLink(subject, seed)
    chair = Chair(site.floor, STEP, setup.build, people=setup.people)
    chair.place(site.floor.start, seed)
    window = model.window / model.sample_rate
    menu = Menu(list(places), risk=risk, fit=model.choice, window=window, seed=seed)
    settings = setup.in_mode("follow")
    loop = ChoosingLoop(chair, settings, site.floor.grid, menu, places, model.classes)
    progress = _choose(loop, rider, wanted, rest=subject.rest)
    chosen, journey = menu.chosen or None, None
    while menu.state is MenuState.ANNOUNCED:
        _attend(loop, rider.step())
    first_step = len(loop.path) - 1
    while menu.state is MenuState.TRAVELLING and not chair.collided:
        loop.step(rider.step())
        if len(loop.path) - first_step > LONGEST_JOURNEY_SECONDS / STEP:
            break
    if chosen:
        journey = _travel(loop, chair, places[chosen], first_step)
    return Choice(wanted, chosen, float(progress[-1, 0]), progress, journey)


def _choose(loop: ChoosingLoop, rider: EegLink, wanted: str, *, rest: str) -> NDArray[np.float64]:
    """Prompt the rider until a place is chosen or the menu ends. Return `Choice.progress`."""
    menu = loop.dispatcher.menu
    loop.step(rider.step())
    menu.open(began := loop.now)
    rows, prompted = [[0.0, *menu.progress]], 0
    for _ in range(1 + _REOPENINGS):
        while menu.state is MenuState.CHOOSING:
            if menu.prompts and menu.round != prompted:
                prompted = menu.round
                rider.user.cue(menu.prompts[menu.options.index(wanted)])
            _attend(loop, rider.step())
            if menu.round > prompted or menu.state is MenuState.ANNOUNCED:
                rows.append([loop.now - began, *menu.progress])
        rider.user.cue(rest)
        if menu.state is not MenuState.CLOSED:
            break
        for _ in range(round(_REOPENING_SECONDS / STEP)):
            _attend(loop, rider.step())
        if menu.state is MenuState.CLOSED:
            loop.dispatcher.on_rider_stop(loop.now)
        prompted = 0
    if not menu.chosen:
        rows.append([loop.now - began, *rows[-1][1:]])
        menu.cancel(loop.now)
    return np.array(rows)


def _attend(loop: ClosedLoop, signals: Signals) -> None:
    """Advance one step, and re-arm the chair after a long fault, as an attendant would."""
    loop.step(signals)
    if not loop.bridge.permit.armed:
        loop.bridge.arm(loop.now)


def _travel(loop: PlannedLoop, chair: Chair, goal: Pose, first_step: int) -> Travel:
    path, status = np.array(loop.path[first_step:]), loop.bridge.status
    if chair.collided:
        reason = "collision"
    elif status.cause is Cause.GOAL_ABORTED:
        reason = loop.planner.follower.reason
    elif not loop.planner.goals:
        reason = "cancelled before it left"
    else:
        reason = status.why_stopped or "out of time"
    arrived = status.cause is Cause.ARRIVED and is_at(chair.pose, goal) and not chair.collided
    return Travel(path, STEP * (len(path) - 1), arrived, chair.collided, reason)


def sum_up(choices: Sequence[Choice]) -> dict[str, Any]:
    """Return the counts and medians for a report. A failed choice counts as infinitely slow."""
    right = [choice for choice in choices if choice.chosen == choice.wanted]
    travels = [choice.travel for choice in right if choice.travel]
    arrivals = [travel.seconds for travel in travels if travel.arrived]
    undecided = sum(choice.chosen is None for choice in choices)
    seconds = [choice.seconds for choice in right] + [math.inf] * (len(choices) - len(right))
    return {
        "runs": len(choices),
        "completed": len(arrivals),
        "wrong": len(choices) - len(right) - undecided,
        "undecided": undecided,
        "stopped": len(right) - len(arrivals),
        "collisions": sum(choice.outcome == "collision" for choice in choices),
        "choice_seconds": statistics.median(seconds),
        "travel_seconds": statistics.median(arrivals) if arrivals else None,
        "reasons": dict(Counter(travel.reason for travel in travels if not travel.arrived)),
    }
