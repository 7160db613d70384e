"""Arrival after a right choice: the route follower, through the real bridge in mode follow.

python -m benchmarks.journeys [TRIPS] [MAP.yaml ...]
"""

import math
import statistics
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.common import DATA, print_table
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.launching.setup_files import load_setup
from eeg_mi_ros.navigation.flat import flat_map
from eeg_mi_ros.navigation.maps import load_map
from eeg_mi_ros.navigation.planner import planner_for
from eeg_mi_ros.simulation.floors.route import random_trip
from eeg_mi_ros.simulation.journeys import Travel, travel
from eeg_mi_ros.simulation.loop import STEP
from eeg_mi_ros.simulation.vehicle.chair import Chair

TRIPS = 40
# Metres of way, and from either end to the nearest wall. The chair needs 0.66 m to turn round.
METRES, ROOM = (6.0, 25.0), 0.6
# The mounting, how many people walk about, and the share of the trips that it gets.
CHAIRS = (
    *(("diagonal", 0, 1.0), ("diagonal", 2, 0.25)),
    *(("two", 0, 0.25), ("front", 0, 0.25), ("corner", 0, 0.25)),
)


def journeys(grid: Grid, mounting: str, people: int, count: int) -> Iterator[Travel]:
    """Yield journeys between random places, each with a random heading at which the chair fits.

    A single lidar starts facing the way: it has seen nothing behind it, so it could not turn.
    """
    setup = load_setup(mounting=mounting, people=people)
    planner = planner_for(grid, setup.build.footprint)
    for seed in range(count):
        course, random = random_trip(grid, seed, METRES, room=ROOM), np.random.default_rng(seed)
        start, goal = (
            next(
                pose
                for heading in random.uniform(-math.pi, math.pi, 100)
                if planner.gap(pose := course.start._replace(x=x, y=y, heading=heading)) > 0.08
            )
            for x, y in (course.start[:2], course.goal)
        )
        start = (
            course.start
            if len(setup.build.lidars) == 1 and planner.gap(course.start) > 0.08
            else start
        )
        chair = Chair(replace(course, start=start), STEP, setup.build, people=people)
        chair.place(start, seed)
        yield travel(chair, goal, setup.in_mode("follow"))


def summary(runs: Sequence[Travel]) -> tuple[object, ...]:
    """Return the cells of a row."""
    arrived = [run for run in runs if run.arrived]
    paces, backward = [], 0
    for run in arrived:
        steps = np.diff(run.path[:, 0] + 1j * run.path[:, 1]) * np.exp(-1j * run.path[1:, 2])
        paces.append(abs(steps).sum() / run.seconds)
        backward += steps.real.clip(max=0).sum() < -0.05
    reasons = Counter(run.reason for run in runs if not run.arrived)
    return (
        f"{len(arrived)} of {len(runs)}",
        sum(run.collided for run in runs),
        f"{statistics.median(paces):.2f} m/s" if paces else "-",
        backward,
        "; ".join(f"{count} {reason}" for reason, count in reasons.items()) or "-",
    )


def main() -> None:
    count = next((int(word) for word in sys.argv[1:] if word.isdigit()), TRIPS)
    paths = [word for word in sys.argv[1:] if word.endswith(".yaml")]
    grids = [load_map(path) for path in paths or sorted((DATA / "maps").glob("*.yaml"))]
    rows = (
        (grid.name, mounting, people, *summary(list(journeys(grid, mounting, people, trips))))
        for grid in grids or [flat_map()]
        for mounting, people, share in CHAIRS
        if (trips := round(share * count))
    )
    header = ("Map", "Lidars", "People", "Arrived", "Collisions", "Pace", "Reversed", "Otherwise")
    print_table(f"Journeys of {METRES[0]:g} to {METRES[1]:g} m", header, rows)


if __name__ == "__main__":
    main()
