"""One run of a course in closed loop, as fast as it can be computed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.safety.permit import Phase
from eeg_mi_ros.simulation.loop import STEP, ClosedLoop, RiderLink
from eeg_mi_ros.simulation.riders.driver import Driver
from eeg_mi_ros.simulation.vehicle.chair import Chair

SHARED_CONTROL = Settings(mode="cruise", command_rate=1 / STEP)
# With these settings the bridge is given no scans.
NO_SHARED_CONTROL = Settings(mode="cruise", command_rate=1 / STEP, require_scan=False)
# Each start is moved at random by up to this much in x and y (metres) and heading (radians).
_START_SCATTER = (0.1, 0.1, 0.1)


@dataclass(frozen=True, eq=False)
class Run:
    """The result of one run. `path` is (steps, 3): x, y and heading.

    `rearmed` counts how often the chair had to be armed again, after a long fault or a false stop.
    """

    course: Course
    path: NDArray[np.float64]
    seconds: float
    completed: bool
    collided: bool
    rearmed: int = 0


def drive(
    chair: Chair,
    link: RiderLink,
    *,
    seed: int,
    settings: Settings = SHARED_CONTROL,
    start: Pose | None = None,
    time_limit: float | None = None,
) -> Run:
    """Drive until the goal, a collision or the time limit. `chair` must step by `STEP`."""
    course = chair.course
    scatter = np.random.default_rng(seed).uniform(-1, 1, 3) * _START_SCATTER
    chair.place(start or Pose(*(scatter + course.start).tolist()), seed)
    if chair.collided and start is None:  # The start has no room for scatter.
        chair.place(course.start, seed)
    driver, loop = Driver(course, assisted=settings.require_scan), ClosedLoop(chair, settings)
    rearmed = 0
    while loop.now < (time_limit or course.time_limit):
        wish = driver.wish(chair.pose, loop.now, waiting=not loop.bridge.permit.granted)
        loop.step(link.signals(wish))
        if chair.collided or course.reached(chair.pose):
            break
        if loop.bridge.permit.phase in (Phase.DISARMED, Phase.STOPPED):  # As an attendant would.
            loop.bridge.disarm(loop.now)
            loop.bridge.arm(loop.now)
            rearmed += 1
    completed = course.reached(chair.pose) and not chair.collided
    return Run(course, np.array(loop.path), loop.now, completed, chair.collided, rearmed)
