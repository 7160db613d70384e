"""The warnings on `teleop/warnings`: what the lidars' mounting or a parameter leaves unguarded."""

import math
from collections.abc import Iterator

import numpy as np

from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.perception.lidars import Lidar, Lidars
from eeg_mi_ros.perception.localisation import Localisation
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.perception.sweep import Sweep

_SIDES = {"front": 0, "left": 90, "rear": 180, "right": -90}
_LEVEL = math.radians(3)
_COARSEST = math.radians(2.5)
_LOST_TRACK_SECONDS = 30.0
_CHAIR_FRAMES = ("", "base_link", "base_footprint")


def weaknesses(lidars: Lidars, localisation: Localisation, settings: Settings) -> Iterator[str]:
    """Yield one warning for each way in which the chair is not fully guarded."""
    if not settings.require_scan:
        yield "require_scan is false: the chair drives with no scan, and into unseen space"
    elif not lidars.heard:
        result = "turns are unguarded" if settings.mode == "turn" else "the chair cannot move"
        yield f"no scan has come, so {result}: check the lidar and its topic"
    if settings.mode == "follow" and not settings.require_intents:
        yield "require_intents is false: no EEG is watched, so the rider can stop only by a switch"
    yield from lidars.unusable
    motion = lidars.memory.motion
    if motion.time - lidars.memory.lost_at < _LOST_TRACK_SECONDS:
        yield "odometry jumped or the chair was moved, so all floor out of view is unseen again"
    sweeps = [lidar.sweep for lidar in lidars.all if lidar.sweep and not lidar.entry.extra]
    if localisation.misfits(sweeps, motion.pose):
        yield "the scans do not fit the map: the chair may not be where it is thought to be"
    if settings.start_clearance > settings.safety_margin:
        yield (
            f"start_clearance: {settings.start_clearance:g} m round the chair's start "
            "counts as clear without being seen"
        )
    if sectors := lidars.memory.coverage.blind_sectors():
        named = " and ".join(_named(*sector) for sector in sectors)
        yield (
            f"the lidars are blind {named}, anticlockwise from ahead: the chair goes there only "
            "by memory, and misses whoever steps in"
        )
        if not lidars.memory.motion.measured:
            yield "no odom: the memory of blind sectors is unsure if anything else moves the chair"
    for lidar in lidars.all:
        if lidar.sweep:
            name = f"the lidar {lidar.name or lidar.frame}".strip()
            yield from (
                f"{name} {line}" for line in _of_place(lidar, lidar.sweep, settings.scanner)
            )
            yield from (f"{name} {line}" for line in _of_beams(lidar.sweep, settings))


def _named(first: int, last: int) -> str:
    sides = [side for side, at in _SIDES.items() if (at - first) % 360 <= (last - first) % 360]
    nearest = min(_SIDES, key=lambda side: abs(math.remainder(_SIDES[side] - first, 360)))
    return f"from {first}° to {last}° ({', '.join(sides or [nearest])})"


def _of_place(lidar: Lidar, sweep: Sweep, parameters: Mounting) -> Iterator[str]:
    mounting = sweep.beams.mounting
    if mounting.tilt > _LEVEL:
        yield f"is tilted by {math.degrees(mounting.tilt):.0f}°, and is taken for level"
    if lidar.by_transform:
        if not lidar.name and parameters != Mounting() and not parameters.resembles(mounting):
            yield "is placed by TF, which disagrees with the scanner parameters"
    elif not lidar.entry.mounting and parameters == Mounting() and lidar.frame not in _CHAIR_FRAMES:
        yield "has no TF and no scanner parameters: it is taken to face ahead at the turning point"


def _of_beams(sweep: Sweep, settings: Settings) -> Iterator[str]:
    beams = sweep.beams
    nearest = settings.footprint.gaps(beams.origin + beams.range_min * beams.directions).max()
    if nearest > settings.safety_margin + 1e-3:
        yield (
            f"measures nothing within its range_min, up to {nearest:.2f} m from the chair: "
            "that is past safety_margin"
        )
    if beams.range_max + abs(beams.origin) < settings.stopping_reach(settings.reaction_time):
        yield f"reaches only {beams.range_max:g} m, too little to stop in at full speed"
    if abs(beams.step) > _COARSEST:
        yield f"has {math.degrees(abs(beams.step)):.0f}° between its beams, and can miss a cane"
    if np.any(sweep.failed):
        yield "misses surfaces that are there: it may be partly covered"
