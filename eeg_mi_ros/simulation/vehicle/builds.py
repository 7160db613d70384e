"""How a simulated chair is built: its size, its lidars, and what is imperfect about them."""

import math
from dataclasses import dataclass, field, replace

from eeg_mi_ros.core.geometry import Footprint

# Where a simulated chair can have its lidars. The first is the default.
MOUNTINGS = ("diagonal", "two", "front", "corner", "centre")
# The centre's x and y, and the radius, in metres.
Disc = tuple[float, float, float]


@dataclass(frozen=True)
class Lidar:
    """A simulated lidar: its pose on the chair, and a field of `view` centred on `yaw + aim`.

    Lengths are in metres and angles in radians. `noise` is the standard deviation of a range. The
    share `failures` of the beams reads as `failed_as`. Each scan is `delay` seconds old.
    """

    frame: str = "laser"
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    view: float = math.tau
    beams: int = 360
    upside_down: bool = False
    range_min: float = 0.05
    range_max: float = 8.0
    noise: float = 0.005
    failures: float = 0.0
    failed_as: float = math.inf
    too_near_as: float = -math.inf
    delay: float = 0.0
    aim: float = 0.0
    topic: str | None = None

    @property
    def first(self) -> float:
        """The direction of the beam furthest to the right, from the chair's heading."""
        return self.yaw + self.aim - self.view / 2

    @property
    def increment(self) -> float:
        """The radians between two beams. A whole circle has no beam twice."""
        return self.view / (self.beams if self.view > math.tau - 1e-6 else self.beams - 1)


@dataclass(frozen=True)
class Build:
    """A simulated chair's hardware. `legs` are the rider's, as the lidars see them.

    The motors obey `lag` seconds late. Odometry is wrong by up to the share `drift` of each
    distance and turn, drawn at random for each run. Accelerations are in m/s² and rad/s².
    """

    lidars: tuple[Lidar, ...] = (Lidar(frame="base_link", range_min=0.1),)
    footprint: Footprint = field(default_factory=Footprint)
    legs: tuple[Disc, ...] = ()
    lag: float = 0.0
    drift: float = 0.0
    linear_acceleration: float = 1.0
    angular_acceleration: float = 2.0


IDEAL = Build()
_SHIN_RADIUS, _SHIN_OFFSET, _SHIN_SETBACK = 0.055, 0.1, 0.08
_LIDAR_SETBACK = 0.15


def mounted(mounting: str, footprint: Footprint | None = None) -> Build:
    """Return a chair with one of `MOUNTINGS`. All but `centre` have the flaws of `flawed`.

    diagonal: 270° at the front left and at the rear right corner.
    two: the same, but the front one is set back, so that the rider's shins hide some of the way.
    front: 180° at the front edge. corner: 270° at the front left corner.
    centre: an ideal 360° at the turning point, where a wheelchair has its rider.
    """
    footprint = footprint or Footprint()
    front, back, width = footprint
    if mounting == "centre":
        return Build(footprint=footprint)
    if mounting == "front":
        return flawed(Build((Lidar("laser", front, view=math.pi, beams=181),), footprint))
    corner = Lidar("laser", front, width / 2, math.pi / 4, view=1.5 * math.pi, beams=271)
    if mounting == "corner":
        return flawed(Build((corner,), footprint))
    setback = _LIDAR_SETBACK if mounting == "two" else 0.0
    ahead = replace(corner, frame="laser_front", x=front - setback)
    rear = replace(corner, frame="laser_rear", x=-back, y=-width / 2, yaw=-0.75 * math.pi)
    return flawed(Build((ahead, rear), footprint, shins(footprint)))


def shins(footprint: Footprint) -> tuple[Disc, ...]:
    """Return a rider's two shins, just behind the front edge."""
    ahead = footprint.front - _SHIN_SETBACK
    return tuple((ahead, side * _SHIN_OFFSET, _SHIN_RADIUS) for side in (1, -1))


def flawed(
    build: Build, *, failures: float = 0.02, lag: float = 0.15, drift: float = 0.02
) -> Build:
    """Return the chair with these flaws. A third of `lag` is the lidars', the rest the motors'."""
    lidars = tuple(replace(lidar, failures=failures, delay=lag / 3) for lidar in build.lidars)
    return replace(build, lidars=lidars, lag=2 * lag / 3, drift=drift)
