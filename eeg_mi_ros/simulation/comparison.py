"""The driving test: compares a model with a perfect decoder, random intents and no assistance."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.simulation.loop import STEP, RiderLink
from eeg_mi_ros.simulation.riders.controls import PerfectLink, RandomLink
from eeg_mi_ros.simulation.riders.subject import EegLink, Subject
from eeg_mi_ros.simulation.runs import Run, drive
from eeg_mi_ros.simulation.vehicle.chair import Chair
from eeg_mi_ros.simulation.vehicle.setups import Setup


@dataclass(frozen=True)
class Tally:
    """A summary of the runs of one condition.

    `seconds` is the median time of the completed runs, and `time_ratio` is that divided by the
    perfect decoder's median. Both are None if there is no such run.
    """

    runs: int
    completed: int
    collisions: int
    seconds: float | None
    time_ratio: float | None
    rearmed: int


def tally(runs: Sequence[Run], perfect: Sequence[Run]) -> Tally:
    """Sum up `runs`, against the `perfect` decoder's runs of the same course."""
    seconds, best = _median_seconds(runs), _median_seconds(perfect)
    return Tally(
        runs=len(runs),
        completed=sum(run.completed for run in runs),
        collisions=sum(run.collided for run in runs),
        seconds=seconds,
        time_ratio=seconds / best if seconds and best else None,
        rearmed=sum(run.rearmed for run in runs),
    )


def compare(
    subject: Subject,
    courses: Sequence[Course],
    setup: Setup,
    *,
    seed: int = 0,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> dict[str, list[Run]]:
    """Return a run of `model`, `perfect`, `random` and `no_shared_control` on each course."""
    shared, alone = setup.in_mode("cruise"), setup.in_mode("cruise", require_scan=False)
    conditions: dict[str, tuple[Callable[[int], RiderLink], Settings]] = {
        "model": (partial(EegLink, subject), shared),
        "perfect": (lambda seed: PerfectLink(), shared),
        "random": (RandomLink, shared),
        "no_shared_control": (partial(EegLink, subject), alone),
    }
    results: dict[str, list[Run]] = {name: [] for name in conditions}
    for number, course in enumerate(courses):
        progress(number, len(courses))
        chair = Chair(course, STEP, setup.build, people=setup.people)
        own_seed = run_seed(seed, number)
        for name, (link, settings) in conditions.items():
            results[name].append(drive(chair, link(own_seed), seed=own_seed, settings=settings))
    return results


def run_seed(seed: int, number: int) -> int:
    """Return the seed of one run. Tests with different seeds have no run in common."""
    return (seed % 2**32 << 20) + number


def _median_seconds(runs: Sequence[Run]) -> float | None:
    seconds = [run.seconds for run in runs if run.completed]
    return statistics.median(seconds) if seconds else None
