"""The guard and the steering with the lidars that a wheelchair can have.

python -m benchmarks.lidars [trips] [starts] [runs] [guard] [scans] [load] [--runs N] [--trips N]

Ctrl-C ends a part early, and prints what it has counted.
"""

import argparse
import math
import time
import tracemalloc
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from rosbags.highlevel import AnyReader

from benchmarks.common import DATA, print_table
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.navigation.maps import load_map
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.simulation.floors.route import random_pose, random_trip
from eeg_mi_ros.simulation.loop import STEP, ClosedLoop
from eeg_mi_ros.simulation.riders.controls import HostileLink, PerfectLink, RandomLink
from eeg_mi_ros.simulation.runs import SHARED_CONTROL, drive
from eeg_mi_ros.simulation.vehicle.builds import mounted
from eeg_mi_ros.simulation.vehicle.chair import Chair

MAPS, MOUNTINGS = ("house", "willow"), ("front", "corner", "two")
RUN_SECONDS, START_ROOM = 8.0, 0.65
# The steering was developed on lower seeds.
FIRST_SEED = 12_000
# A scan is open if it has no echo within these metres of the front edge, and of the middle line.
OPEN_AHEAD, OPEN_BEHIND, OPEN_BESIDE = 1.0, 0.15, 0.5
LOAD_BEAMS, LOAD_RATE, LOAD_SECONDS = 720, 15, 60


class _ChairWithoutOdometry(Chair):
    def place(self, pose: Pose, seed: int = 0) -> None:
        super().place(pose, seed)
        self.odometry = Pose(math.nan, math.nan, math.nan)  # The bridge ignores it.


def trips(count: int, *, any_heading: bool = False) -> None:
    """A perfect decoder between random places, 6 to 16 m apart. It starts facing the way."""

    def trip(seed: int, chair_on: Callable[[Course], Chair], grid: Grid) -> list[float]:
        course = random_trip(grid, seed)
        if any_heading:
            heading = np.random.default_rng(seed).uniform(-math.pi, math.pi)
            course = replace(course, start=course.start._replace(heading=heading))
        chair = chair_on(course)
        run = drive(chair, PerfectLink(), seed=seed)
        return [run.collided, chair.nearest, run.completed, run.rearmed]

    rows = [
        (name, len(table), *_safety(table), *table[:, 2:].sum(axis=0).astype(int))
        for name, table in _by_mounting(count, trip)
    ]
    title = "Trips from any heading" if any_heading else "Trips"
    # With no EEG, only a frozen lidar or a jam makes the attendant arm the chair again.
    header = ("Lidars", "Trips", "Collisions", "Nearest wall", "Arrived", "False alarms")
    print_table(title, header, rows)


def random_proposals(seed: int) -> Callable[..., Velocity]:
    """Return what stands in for steering: any velocity, held for a random number of commands."""
    random, held = np.random.default_rng([seed, 5]), []

    def propose(*_: object) -> Velocity:
        if not held:
            velocity = Velocity(random.uniform(-0.4, 0.9), random.uniform(-0.9, 0.9))
            held.extend([velocity] * random.choice((1, 2, 6, 16)))
        return held.pop()

    return propose


def runs(count: int, *, steered: bool = True) -> None:
    """Random and hostile intents from random places. Every fifth run has no shared control.

    Unless `steered`, random velocities take the place of all steering.
    """

    def run(seed: int, chair_on: Callable[[Course], Chair], grid: Grid) -> list[float]:
        start = random_pose(grid, seed, room=START_ROOM)
        chair = chair_on(Course(grid.name, (), start, start[:2], RUN_SECONDS, -1, grid))
        chair.place(start, seed)
        hostile = seed // 12 % 2
        link = HostileLink(chair, seed) if hostile else RandomLink(seed, tuple(Intent), (STEP, 4.0))
        loop = ClosedLoop(chair, replace(SHARED_CONTROL, steering_assist=seed % 5 > 0))
        if not steered:
            loop.bridge.pilot.steer, link = random_proposals(seed), PerfectLink()
        while loop.now < RUN_SECONDS and not chair.collided:
            loop.step(link.signals(Intent.WAIT))
        metres = np.hypot(*np.diff(np.array(loop.path)[:, :2], axis=0).T).sum()
        return [chair.collided, chair.nearest, metres]

    rows = [
        (name, len(table), *_safety(table), f"{table[:, 2].sum():.0f} m")
        for name, table in _by_mounting(count, run)
    ]
    header = ("Lidars", "Runs", "Collisions", "Nearest wall", "Driven")
    print_table(
        f"Runs of {RUN_SECONDS:g} s" + ("" if steered else ", of random velocities"), header, rows
    )


def scans() -> None:
    """Real scans in their order, with forward held. The chair's motion is not the recorded one."""
    rows = []
    for path in sorted((DATA / "lidar").glob("*.bag")):
        topics = recorded_scans(path)
        for place, ahead in (("centre", 0.0), ("front edge", Settings.footprint_front)):
            counts = [refusals(recorded, ahead) for recorded in topics]
            rows.append((path.name, place, *np.sum(counts, axis=0), sum(map(alarms, topics))))
    print_table("Real scans", ("Bag", "Lidar at", "Open scans", "Refused", "False alarms"), rows)


def load() -> None:
    """The bridge's own CPU time and memory, with two dense lidars on a chair that roams."""
    build = mounted("two")
    build = replace(build, lidars=tuple(replace(each, beams=LOAD_BEAMS) for each in build.lidars))
    chair = Chair(random_trip(_map("willow"), FIRST_SEED), 1 / LOAD_RATE, build)
    bridge, link = Bridge(Settings(mode="cruise")), RandomLink(FIRST_SEED)
    bridge.arm(0.0)
    rows, now = [], 0.0
    for minute in range(1, 5):
        if minute == 2:  # Tracing slows it, so only the first minute is timed.
            tracemalloc.start()
        spent = 0.0
        for _ in range(LOAD_SECONDS * LOAD_RATE):
            now += 1 / LOAD_RATE
            sweeps = [chair.scan(index) for index in range(len(build.lidars))]
            intent, began = link.signals(Intent.WAIT).intents[0][0], time.process_time()
            for lidar, scan in zip(build.lidars, sweeps, strict=True):
                bridge.on_scan(scan, now, now, mounting=Mounting(lidar.x, lidar.y, lidar.yaw))
            bridge.on_intent(intent or Intent.WAIT, now, now)
            bridge.command(now)  # The node commands on each intent, and at `command_rate` besides.
            velocity = bridge.command(now + 0.5 / LOAD_RATE)
            spent += time.process_time() - began
            chair.step(velocity or STILL)
        if minute == 1:
            rows.append((minute, f"{100 * spent / LOAD_SECONDS:.1f} %", ""))
        else:
            ours = tracemalloc.take_snapshot().filter_traces(
                [
                    tracemalloc.Filter(True, f"*/{part}/*")
                    for part in ("driving", "safety", "perception")
                ]
            )
            rows.append((minute, "", f"{sum(trace.size for trace in ours.traces) / 1e3:.0f} kB"))
    tracemalloc.stop()
    title = f"Two lidars of {LOAD_BEAMS} beams at {LOAD_RATE} Hz, without ROS"
    print_table(title, ("Minute", "Of one core", "Memory held"), rows)


def _by_mounting(count: int, trial: Callable[..., list[float]]) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each mounting's results, and then all. Maps, mountings and odometry take turns."""
    results = defaultdict(list)
    with suppress(KeyboardInterrupt):
        for seed in range(FIRST_SEED, FIRST_SEED + count):
            mounting = MOUNTINGS[seed % 3]
            kind = Chair if seed // 6 % 2 else _ChairWithoutOdometry

            def chair_on(course: Course, kind: type = kind, mounting: str = mounting) -> Chair:
                return kind(course, STEP, mounted(mounting))

            result = trial(seed, chair_on, _map(MAPS[seed % 2]))
            results[mounting].append(result)
            if result[0]:
                print(f"collision with seed {seed}", flush=True)
    yield from ((name, np.array(table, float)) for name, table in results.items())
    yield "all", np.concatenate(list(results.values()), dtype=float)


def _safety(table: np.ndarray) -> tuple[str, str]:
    return f"{table[:, 0].sum():.0f}", f"{100 * table[:, 1].min():.1f} cm"


@cache
def _map(name: str) -> Grid:
    return load_map(DATA / "maps" / f"{name}.yaml")


def recorded_scans(path: Path) -> list[list[tuple[float, Scan]]]:
    """Return the times and scans of each topic."""
    topics = defaultdict(list)
    with AnyReader([path]) as reader:
        for connection, nanoseconds, data in reader.messages():
            got = reader.deserialize(data, connection.msgtype)
            scan = Scan(
                got.ranges, got.angle_min, got.angle_increment, got.range_min, got.range_max
            )
            topics[connection.topic].append((nanoseconds / 1e9, scan))
    return list(topics.values())


def refusals(recorded: list[tuple[float, Scan]], ahead: float) -> tuple[int, int]:
    """Return how many scans are open, and at how many of those the chair stands."""
    settings = Settings(scanner_x=ahead, steering_assist=False, unattended_time=math.inf)
    bridge, opened, refused = Bridge(settings), 0, 0
    bridge.arm(recorded[0][0])
    for now, scan in recorded:
        bridge.on_scan(scan, now, now)
        bridge.on_intent(Intent.FORWARD, now, now)
        velocity = bridge.command(now) or STILL
        ranges = np.asarray(scan.ranges, float)
        beams = np.flatnonzero((ranges >= scan.range_min) & (ranges < scan.range_max))
        echoes = ranges[beams] * np.exp(1j * (scan.angle_min + scan.angle_increment * beams))
        beyond = echoes.real + ahead - settings.footprint_front
        if not (
            (beyond > -min(OPEN_BEHIND, settings.footprint_front - ahead))
            & (beyond < OPEN_AHEAD)
            & (abs(echoes.imag) < OPEN_BESIDE)
        ).any():
            opened += 1
            refused += velocity.linear <= 0
    return opened, refused


def alarms(recorded: list[tuple[float, Scan]]) -> int:
    """Return at how many scans the lidar counts as frozen or the chair as stuck, while it turns."""
    bridge, found = Bridge(Settings(unattended_time=math.inf, start_clearance=0.3)), 0
    bridge.arm(recorded[0][0])
    for now, scan in recorded:
        bridge.on_scan(scan, now, now)
        bridge.on_intent(Intent.LEFT, now, now)
        bridge.command(now)
        found += bridge.lidars.all[0].check.frozen or bridge.status.cause is Cause.STUCK
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--trips", type=int, default=300)
    options = parser.parse_known_args()[0]
    parts = {
        "trips": lambda: trips(options.trips),
        "starts": lambda: trips(options.trips // 5, any_heading=True),
        "runs": lambda: runs(options.runs),
        "guard": lambda: runs(options.runs // 10, steered=False),
        "scans": scans,
        "load": load,
    }
    for name in [word for word in options.parts if word in parts] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
