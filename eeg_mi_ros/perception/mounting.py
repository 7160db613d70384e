"""Where a lidar sits on the chair: from parameters, or from a transform."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.settings import SettingError

# Sectors to ignore, each as a first and a last angle in radians, in the scan's own frame.
Mask = tuple[tuple[float, float], ...]

_KEYS = ("frame", "topic", "x", "y", "yaw", "upside_down", "mask", "extra")
_LIMITS = {"x": 2.0, "y": 2.0, "yaw": 6.3}
# Two mountings are the same within these metres and radians.
_SAME_PLACE, _SAME_YAW = 0.02, math.radians(2)


class Mounting(NamedTuple):
    """A lidar's pose on the chair: x ahead and y to the left in metres, yaw and tilt in radians.

    `age` is the seconds since TF last published the transform, for a mount that moves.
    """

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    upside_down: bool = False
    tilt: float = 0.0
    age: float = 0.0

    @classmethod
    def of_transform(cls, matrix: NDArray[np.float64], age: float = 0.0) -> "Mounting":
        """Return the mounting of a (4, 4) transform from the lidar's frame to the chair's."""
        up = float(matrix[2, 2])
        yaw = math.atan2(matrix[1, 0], matrix[0, 0])
        tilt = math.acos(min(abs(up), 1.0))
        return cls(float(matrix[0, 3]), float(matrix[1, 3]), yaw, up < 0, tilt, age)

    def resembles(self, other: "Mounting") -> bool:
        """Say whether two mountings are the same, within measurement error."""
        return (
            math.dist(self[:2], other[:2]) < _SAME_PLACE
            and abs(math.remainder(self.yaw - other.yaw, math.tau)) < _SAME_YAW
            and self.upside_down == other.upside_down
        )


class LidarEntry(NamedTuple):
    """One entry of the parameter `lidars`. With no `frame`, it accepts any frame on its topic.

    An `extra` source looks at other heights, as a depth camera does. It only adds obstacles, and no
    other source can clear them.
    """

    frame: str = ""
    topic: str = "scan"
    mounting: Mounting | None = None
    mask: Mask = ()
    extra: bool = False

    def takes(self, frame: str, topic: str | None) -> bool:
        """Say whether a scan is this lidar's. A `topic` of None is any."""
        return self.frame in ("", frame) and topic in (None, self.topic)


def listed_lidars(entries: Iterable[str]) -> list[LidarEntry]:
    """Read entries such as "frame=rear x=-0.5 yaw=3.14". Empty ones are left out."""
    lidars = [_entry(text) for text in entries if text.strip()]
    if lidars and all(lidar.extra for lidar in lidars):
        raise SettingError("lidars: at least one entry must not be extra.")
    for index, lidar in enumerate(lidars):
        for other in lidars[:index]:
            if other.takes(lidar.frame, lidar.topic) or lidar.takes(other.frame, other.topic):
                raise SettingError(
                    f"lidars: two entries take the same scans on {lidar.topic}. "
                    "Give each its own frame or topic."
                )
    return lidars


def read_mask(text: str) -> Mask:
    """Read sectors such as "-0.3:-0.1,0.1:0.3", each anticlockwise from its first angle."""
    sectors = []
    for sector in filter(str.strip, text.split(",")):
        first, _, last = sector.partition(":")
        what = f"each angle of the mask {text!r}, written FROM:TO in radians,"
        sectors.append((_number(first, _LIMITS["yaw"], what), _number(last, _LIMITS["yaw"], what)))
    return tuple(sectors)


def _entry(text: str) -> LidarEntry:
    given: dict[str, str] = {}
    for word in text.split():
        key, _, value = word.partition("=")
        if key not in _KEYS or not value or key in given:
            raise SettingError(
                f"lidars: cannot read {word!r} in {text!r}. Write KEY=VALUE, once for each of "
                f"{', '.join(_KEYS)} that you need."
            )
        given[key] = value
    x, y, yaw = (_number(given.get(k, "0"), most, f"lidars: {k}") for k, most in _LIMITS.items())
    placed = given.keys() & {*_LIMITS, "upside_down"}
    return LidarEntry(
        given.get("frame", "").lstrip("/"),
        given.get("topic", "scan"),
        Mounting(x, y, yaw, _flag(given, "upside_down")) if placed else None,
        read_mask(given.get("mask", "")),
        _flag(given, "extra"),
    )


def _flag(given: dict[str, str], key: str) -> bool:
    value = given.get(key, "false").lower()
    if value not in ("true", "false"):
        raise SettingError(f"lidars: {key} must be true or false, not {value!r}.")
    return value == "true"


def _number(text: str, most: float, what: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) <= most:
        raise SettingError(f"{what} must be from {-most:g} to {most:g}, not {text!r}.")
    return value
