"""Drives at a table, a step down, a ramp and a sill in a real Gazebo, stepped on its clock."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks.common import print_table
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.launching.gazebo import chair_presets
from eeg_mi_ros.launching.setup_files import load_setup
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.simulation.gazebo.chair import GazeboChair
from eeg_mi_ros.simulation.gazebo.hazards import HAZARDS, KEEP_OUT, LANES, hazards_sdf
from eeg_mi_ros.simulation.gazebo.install import Gazebo, find_gazebo
from eeg_mi_ros.simulation.gazebo.simulator import Simulator
from eeg_mi_ros.simulation.loop import STEP, ClosedLoop, Signals

APPROACHES = 10
# For each hazard: the widest angle in degrees, and the x at which the whole chair is past it.
_WAYS = {"table": (25, 0.3), "step": (45, 0.3), "ramp": (6, 3.0), "sill": (12, 0.7)}
_RUN_UP, _LONGEST_SECONDS, _HALTED_SECONDS = 1.7, 30.0, 1.5


class Approach(NamedTuple):
    """`gap` is the least metres between the footprint and the table or step, else infinite.

    `causes` are all that the bridge gave for standing, and `pushed` is the seconds for which the
    journey went on after a contact.
    """

    passed: bool
    touched: set[str]
    gap: float
    lowest: float
    highest: float
    causes: set[Cause]
    pushed: float


@contextmanager
def stepped(gazebo: Gazebo, name: str, sdf: str, **options: Any) -> Iterator[GazeboChair]:
    """Run the world of that name, and yield its chair."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "world.sdf")
        path.write_text(sdf, "utf-8")
        with Simulator(gazebo, path, paused=True) as simulator:
            yield GazeboChair(simulator, name, **options)


def chair_settings(*, camera: bool = True, **changes: Any) -> Settings:
    """Return the bridge's settings as the launch file has them, at the loop's rate."""
    settings = load_setup(chair_presets(depth=camera)).settings
    return replace(settings, command_rate=1 / STEP, **changes)


def approach(chair: GazeboChair, hazard: str, number: int, *, camera: bool = True) -> Approach:
    """Cruise at a hazard, from the right for number 0 to the left for 9, at 0.4 or 0.7 m/s.

    Steering is off before the table and the step, so that only the guard can keep the chair out.
    """
    widest, past = _WAYS[hazard]
    heading = math.radians(widest) * (1 - 2 * number / (APPROACHES - 1))
    aim = Pose(0.0, LANES[hazard] + 0.05 * (number % 3 - 1), heading)
    chair.place(aim.moved(-_RUN_UP, 0), camera=camera)
    speed, steering = (0.4, 0.7)[number % 2], hazard not in KEEP_OUT
    settings = chair_settings(camera=camera, max_linear_speed=speed, steering_assist=steering)
    loop, heights, halted = ClosedLoop(chair, settings), [0.0], round(_HALTED_SECONDS / STEP)
    causes, pushed = set[Cause](), 0.0
    while chair.pose.x < past and loop.now < _LONGEST_SECONDS and loop.bridge.permit.granted:
        loop.step(Signals.of(Intent.WAIT))
        heights.append(chair.truth.height)
        causes |= {loop.bridge.status.cause, loop.bridge.status.fault} - {Cause.NONE}
        if chair.collided:
            pushed += STEP
        elif len(loop.path) > 2 * halted and math.dist(loop.path[-halted], chair.pose) < 0.002:
            break
    gap = math.inf
    if hazard in KEEP_OUT:
        corners = np.array(
            [each.outward(np.array(settings.footprint.corners)) for each in loop.path]
        )
        outlines = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
        gap = shapely.distance(outlines, shapely.box(*KEEP_OUT[hazard])).min()
    passed, touched = chair.pose.x >= past, set(chair.truth.touched)
    return Approach(passed, touched, gap, min(heights), max(heights), causes, pushed)


def main() -> None:
    try:
        gazebo = find_gazebo()
    except EegMiError as missing:
        print(f"Not run: {missing}")
        return
    rows = []
    with stepped(gazebo, HAZARDS, hazards_sdf()) as chair:
        for hazard, camera in [*((each, True) for each in LANES), *((k, False) for k in KEEP_OUT)]:
            runs = [approach(chair, hazard, n, camera=camera) for n in range(APPROACHES)]
            gaps = [100 * run.gap for run in runs]
            short = sum(0 < run.gap < math.inf and not run.touched for run in runs)
            left = f"{min(gaps):.0f} to {max(gaps):.0f} cm" if short else ""
            passed, contacts = (sum(bool(run[k]) for run in runs) for k in (0, 1))
            jams = [run.pushed for run in runs if Cause.STUCK in run.causes]
            stuck = f"{len(jams)}, after {min(jams):.1f} to {max(jams):.1f} s" if jams else 0
            faults = sum(Cause.LIDAR_FAULT in run.causes for run in runs)
            counts = [short, passed, contacts, left, stuck, faults]
            rows.append([hazard, "yes" if camera else "no", *counts])
    header = ["hazard", "camera", "stopped short", "went on", "contacts", "gap", "stuck", "faults"]
    print_table(f"{APPROACHES} approaches each, in Gazebo {gazebo.version}", header, rows)


if __name__ == "__main__":
    main()
