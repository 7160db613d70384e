"""A minimal TF buffer: the newest transform of each frame, validated as tf2 validates it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.core.geometry import Floats, Pose

# tf2's own tolerance for the squared norm of a quaternion.
_NORM_TOLERANCE = 0.01
# A transform with an older stamp is dropped as out of order, unless no newer one has arrived for
# this many seconds. Then the sender's clock is taken to have restarted.
_RESTART_SECONDS = 0.5
# A sender whose stamps have lagged our clock by less than this many seconds shares our clock.
_SAME_CLOCK = 0.5
# Stamps that are more than a day from our clock use another time base, such as simulated time,
# which may run at any speed.
_OTHER_TIME_BASE = 86_400.0
# How fast a sender's clock may fall behind ours without counting as delay, in s/s.
_DRIFT = 0.002


class FrameLink(NamedTuple):
    """The pose of `child` in `parent`: a translation (x, y, z) in m, a quaternion (x, y, z, w)."""

    parent: str
    child: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]

    @property
    def problem(self) -> str:
        """The reason why tf2 would ignore this link, or "" if it is valid."""
        if not (self.parent and self.child):
            return "a frame has no name"
        if self.parent == self.child:
            return "it joins a frame to itself"
        if not all(map(math.isfinite, (*self.translation, *self.rotation))):
            return "it holds NaN or infinity"
        if abs(sum(part * part for part in self.rotation) - 1) >= _NORM_TOLERANCE:
            return "its quaternion is not normalised"
        return ""


class Transform(NamedTuple):
    """The result of a lookup: `matrix` (4, 4) maps points from the source to the target frame.

    `age` is the age in seconds of the oldest link between the two frames, or 0 if all are static.
    """

    matrix: Floats
    age: float

    @property
    def pose(self) -> Pose:
        """The 2D pose of the source frame in the target frame."""
        matrix = self.matrix
        heading = math.atan2(matrix[1, 0], matrix[0, 0])
        return Pose(float(matrix[0, 3]), float(matrix[1, 3]), heading)


class _Timing(NamedTuple):
    """The timing of a moving link's newest message, in seconds.

    `arrival` is when `stamp` was first received, and `delay` is how old the message was by then.
    `skew` is the estimate of how far the sender's clock is behind ours.
    """

    stamp: float
    arrival: float
    delay: float
    skew: float


class FrameTree:
    """Keeps the newest link from each frame to its parent. `now` is a steady clock, in seconds.

    A moving link ages from its stamp, so publishing the same stamp again does not refresh it.
    Unless the clocks are `synchronized`, the smallest lag seen in a link's stamps is taken as clock
    offset, and only the rest as delay. A link stamped in the future, as AMCL's are, ages from its
    arrival.
    """

    def __init__(self, *, synchronized: bool = False) -> None:
        self._synchronized = synchronized
        self._links: dict[str, FrameLink] = {}
        self._timings: dict[str, _Timing] = {}

    def add_static(self, link: FrameLink) -> str:
        """Add a static link, which never ages. Return why it is refused, or ""."""
        link = _without_slashes(link)
        if not (problem := link.problem):
            self._links[link.child] = link
            self._timings.pop(link.child, None)
        return problem

    def add_moving(self, link: FrameLink, stamp: float, now: float, clock: float) -> str:
        """Add a dynamic link. Return why it is refused, or "".

        `stamp` is its time stamp, and `clock` is our ROS time when it arrived, both in seconds.
        """
        link = _without_slashes(link)
        if problem := link.problem:
            return problem
        last = self._timings.get(link.child)
        if last and stamp < last.stamp and now - last.arrival < _RESTART_SECONDS:
            return ""  # It only arrived out of order, which is not worth reporting.
        self._links[link.child] = link
        # A repeated stamp does not refresh the link, unless the sender leaves every stamp at 0.
        if not (last and stamp == last.stamp != 0):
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

    def _way_up(self, frame: str) -> dict[str, tuple[FrameLink, ...]]:
        """Map `frame` and each of its ancestors, nearest first, to the links that lead there."""
        frame = frame.lstrip("/")
        ways: dict[str, tuple[FrameLink, ...]] = {frame: ()}
        while (link := self._links.get(frame)) and link.parent not in ways:
            ways[link.parent] = (*ways[frame], link)
            frame = link.parent
        return ways


def _without_slashes(link: FrameLink) -> FrameLink:
    return FrameLink(
        link.parent.lstrip("/"), link.child.lstrip("/"), link.translation, link.rotation
    )


def _chain(links: Sequence[FrameLink]) -> Floats:
    matrix = np.eye(4)
    for link in links:
        matrix = pose_matrix(link.translation, link.rotation) @ matrix
    return matrix


def pose_matrix(translation: Sequence[float], rotation: Sequence[float]) -> Floats:
    """Return the (4, 4) matrix of a translation (x, y, z) and a quaternion (x, y, z, w)."""
    # Written out, because SciPy's Rotation would make every node import SciPy.
    x, y, z, w = np.divide(rotation, math.hypot(*rotation))
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), translation[0]],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), translation[1]],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), translation[2]],
            [0, 0, 0, 1],
        ]
    )
