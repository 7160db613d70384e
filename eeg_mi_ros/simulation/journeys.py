"""The second way to drive, in closed loop: choose a place, and let the route follower go there."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.choosing.chooser import Chooser
from eeg_mi_ros.choosing.menu import DEFAULT_CANCEL_SECONDS
from eeg_mi_ros.core.geometry import Pose, wrapped
from eeg_mi_ros.decoding.decoder import Decoder
from eeg_mi_ros.decoding.quality.clench import StopDetector
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.navigation.follower import Journey, follower_for
from eeg_mi_ros.simulation.floors.sites import Site
from eeg_mi_ros.simulation.riders.subject import SETTLING_SECONDS, Eeg, Subject
from eeg_mi_ros.simulation.vehicle.chair import Chair
from eeg_mi_ros.simulation.vehicle.rig import STEP, Rig
from eeg_mi_ros.simulation.vehicle.setups import Setup

# The chair has arrived if it truly stands this near to the place, in metres and radians.
ARRIVAL_METRES, ARRIVAL_RADIANS = 0.35, 0.35
LONGEST_JOURNEY_SECONDS = 1800.0
_STEPS_PER_PICTURE = 4

# For each step: the intents of the rider's EEG, and whether a clench was heard in it.
Signs = Callable[[], tuple[list[Intent | None], bool]]


@dataclass(frozen=True, eq=False)
class Travel:
    """`path` is (steps, 3): x, y and heading. `reason` says how it ended."""

    path: NDArray[np.float64]
    seconds: float
    arrived: bool
    collided: bool
    reason: str


@dataclass(frozen=True, eq=False)
class Choice:
    """`progress` is (rounds, 1 + places): the seconds, and each place's progress by then."""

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


def travel(
    chair: Chair, goal: Pose, settings: Settings, signs: Signs = lambda: ([Intent.WAIT], False)
) -> Travel:
    """Go to `goal` through the bridge in mode `follow`. The follower knows the true pose."""
    rig, follower = Rig(chair, settings), follower_for(chair.course.grid, settings)
    bridge = rig.bridge
    rig.step([Intent.WAIT])
    bridge.on_goal(rig.now)
    follower.go(goal, rig.now)
    while follower.journey is Journey.UNDER_WAY and not chair.collided:
        if len(rig.path) % _STEPS_PER_PICTURE == 2:
            follower.on_surroundings(bridge.picture(), chair.pose, rig.now)
        if velocity := follower.command(chair.pose, rig.now):
            bridge.on_planned(velocity, rig.now)
        intents, clenched = signs()
        if clenched:
            bridge.on_rider_stop(True, rig.now)
        rig.step(intents)
        if not bridge.journey.on:
            follower.fail(bridge.journey.ended_by)
        elif rig.now > LONGEST_JOURNEY_SECONDS:
            follower.fail("out of time")
    arrived = follower.journey is Journey.ARRIVED and is_at(chair.pose, goal)
    reason = "collision" if chair.collided else follower.reason
    return Travel(
        np.array(rig.path), rig.now, arrived and not chair.collided, chair.collided, reason
    )


class Rider:
    """Does what the wanted place's tile says, and rests when there is no prompt."""

    def __init__(self, subject: Subject, places: list[str], *, risk: float, seed: int) -> None:
        model, self._subject = subject.model, subject
        self._eeg = Eeg(subject, seed)
        stream = self._eeg.user.channels, self._eeg.user.sample_rate
        self._chooser = Chooser(model, *stream, places, risk=risk, seed=seed)
        self._decoder = Decoder(model, *stream)
        self._stop = StopDetector(*stream, level=model.clench_level)

    def choose(self, wanted: str) -> tuple[str | None, NDArray[np.float64]]:
        """Return the place that is chosen, if any, and `Choice.progress`."""
        chooser, chosen = self._chooser, None
        self._eeg.user.cue(self._subject.rest)
        for _ in range(round(SETTLING_SECONDS / STEP)):
            chooser.push(self._eeg.step())
        chooser.start()
        rows, seconds = [[0.0, *chooser.progress.values()]], 0.0
        while prompts := chooser.prompts:
            self._eeg.user.cue(prompts[wanted])
            number = chooser.round
            while chooser.round == number and chooser.prompts:
                chosen = chooser.push(self._eeg.step())
                seconds += STEP
            rows.append([seconds, *chooser.progress.values()])
        # The decoder of the journey starts during the time to cancel.
        self._eeg.user.cue(self._subject.rest)
        for _ in range(round(DEFAULT_CANCEL_SECONDS / STEP)):
            self.signs()
        return chosen, np.array(rows)

    def signs(self) -> tuple[list[Intent | None], bool]:
        """Let a step pass at rest. Artefacts hold the chair, and may pass for a clench."""
        data = self._eeg.step()
        intents = [Intent.WAIT if each.valid else None for each in self._decoder.push(data)]
        return intents, bool(self._stop.push(data))


def choose_and_travel(
    subject: Subject, site: Site, setup: Setup, wanted: str, *, risk: float, seed: int
) -> Choice:
    """Open the menu once, and go from the site's start to whatever is chosen."""
    rider = Rider(subject, list(site.places), risk=risk, seed=seed)
    chosen, progress = rider.choose(wanted)
    journey = None
    if chosen:
        chair = Chair(site.floor, STEP, setup.build, people=setup.people)
        chair.place(site.floor.start, seed)
        journey = travel(chair, site.places[chosen], setup.in_mode("follow"), rider.signs)
    return Choice(wanted, chosen, float(progress[-1, 0]), progress, journey)


def sum_up(choices: Sequence[Choice]) -> dict[str, Any]:
    """Return the counts and medians of a report. A failed choice counts as taking for ever."""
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
