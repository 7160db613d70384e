"""The tree of coordinate frames that TF describes. It refuses the links that tf2 refuses."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.core.geometry import Floats, Pose

# tf2's own tolerance for the squared norm of a quaternion.
_NORM_TOLERANCE = 0.01
# Older stamps count as a clock that began anew once no newer one has come for this long, in s.
_RESTART_SECONDS = 0.5
# A sender whose stamps have been this near to our clock shares it, in s.
_SAME_CLOCK = 0.5
# Stamps that are a day from our clock are on another time base, which may run at any speed.
_OTHER_TIME_BASE = 86_400.0
# How fast a sender's clock may fall behind ours without counting as delay, in s/s.
_DRIFT = 0.002


class Link(NamedTuple):
    """Where `child` is in `parent`: a translation (x, y, z) and a quaternion (x, y, z, w)."""

    parent: str
    child: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]

    @property
    def problem(self) -> str:
        """Why tf2 would ignore it, or ""."""
        if not (self.parent and self.child):
            return "a frame has no name"
        if self.parent == self.child:
            return "it joins a frame to itself"
        if not all(map(math.isfinite, (*self.translation, *self.rotation))):
            return "it holds what is not a number"
        if abs(sum(part * part for part in self.rotation) - 1) >= _NORM_TOLERANCE:
            return "its quaternion is not normalised"
        return ""


class Transform(NamedTuple):
    """`matrix` (4, 4) takes points from the source frame to the target frame.

    `age` is that of the stalest link between them in seconds, and 0 if all are static.
    """

    matrix: Floats
    age: float

    @property
    def pose(self) -> Pose:
        """The source frame in the target frame, seen from above."""
        matrix = self.matrix
        heading = math.atan2(matrix[1, 0], matrix[0, 0])
        return Pose(float(matrix[0, 3]), float(matrix[1, 3]), heading)


class _Timing(NamedTuple):
    """A moving link's newest stamp, when that first came, and how late it was by then.

    `skew` is how far the sender's clock is taken to be behind ours.
    """

    stamp: float
    arrival: float
    delay: float
    skew: float


class FrameTree:
    """Keeps the newest link of each frame. `now` is always on a steady clock, in seconds.

    A moving link is as old as its stamp, so sending it again does not refresh it. Unless the
    clocks are `synchronized`, the least that its stamps have lagged is put down to the sender's
    clock. A stamp in the future, as AMCL's is, counts from its arrival.
    """

    def __init__(self, *, synchronized: bool = False) -> None:
        self._synchronized = synchronized
        self._links: dict[str, Link] = {}
        self._timings: dict[str, _Timing] = {}

    def add_static(self, link: Link) -> str:
        """Take a link that never ages. Return why it is refused, or ""."""
        link = _without_slashes(link)
        if not (problem := link.problem):
            self._links[link.child] = link
            self._timings.pop(link.child, None)
        return problem

    def add_moving(self, link: Link, stamp: float, now: float, clock: float) -> str:
        """Take a link that came at `clock` on our ROS clock. Return why it is refused, or ""."""
        link = _without_slashes(link)
        if problem := link.problem:
            return problem
        last = self._timings.get(link.child)
        if last and stamp < last.stamp and now - last.arrival < _RESTART_SECONDS:
            return ""  # It was overtaken on its way, which is nobody's mistake.
        self._links[link.child] = link
        if not (last and stamp == last.stamp != 0):  # A sender that never stamps is not frozen.
            self._timings[link.child] = self._timing(stamp, now, clock - stamp, last)
        return ""

    def lookup(self, target_frame: str, source_frame: str, now: float) -> Transform | None:
        """Return the newest transform, or None while the frames are not connected."""
        source, target = self._way_up(source_frame), self._way_up(target_frame)
        common = next((frame for frame in source if frame in target), None)
        if common is None:
            return None
        up, down = source[common], target[common]
        timings = (self._timings.get(link.child) for link in (*up, *down))
        age = max((now - it.arrival + it.delay for it in timings if it), default=0.0)
        return Transform(np.linalg.inv(_chain(down)) @ _chain(up), age)

    def _timing(self, stamp: float, now: float, lag: float, last: _Timing | None) -> _Timing:
        if not stamp or abs(lag) > _OTHER_TIME_BASE:
            return _Timing(stamp, now, 0.0, math.inf)
        skew = lag = max(lag, 0.0)
        if self._synchronized:
            skew = 0.0
        elif last and (stamp > last.stamp or last.skew < _SAME_CLOCK):
            skew = min(lag, last.skew + _DRIFT * (now - last.arrival))
        return _Timing(stamp, now, lag - skew, skew)

    def _way_up(self, frame: str) -> dict[str, tuple[Link, ...]]:
        """Map `frame` and each of its ancestors, nearest first, to the links that lead there."""
        frame = frame.lstrip("/")
        ways: dict[str, tuple[Link, ...]] = {frame: ()}
        while (link := self._links.get(frame)) and link.parent not in ways:
            ways[link.parent] = (*ways[frame], link)
            frame = link.parent
        return ways


def _without_slashes(link: Link) -> Link:
    return Link(link.parent.lstrip("/"), link.child.lstrip("/"), link.translation, link.rotation)


def _chain(links: Sequence[Link]) -> Floats:
    matrix = np.eye(4)
    for link in links:
        matrix = pose_matrix(link.translation, link.rotation) @ matrix
    return matrix


def pose_matrix(translation: Sequence[float], rotation: Sequence[float]) -> Floats:
    """Return the (4, 4) matrix of a translation (x, y, z) and a quaternion (x, y, z, w)."""
    # By hand, since SciPy's rotations would add their import to every node.
    x, y, z, w = np.divide(rotation, math.hypot(*rotation))
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), translation[0]],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), translation[1]],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), translation[2]],
            [0, 0, 0, 1],
        ]
    )
