"""Converts between seconds and ROS time stamps."""

from typing import Any

from builtin_interfaces.msg import Time

_NANOSECONDS = 1_000_000_000


def to_stamp(seconds: float) -> Any:
    """Return the `builtin_interfaces/Time` of a time in seconds."""
    whole, rest = divmod(max(0, round(seconds * _NANOSECONDS)), _NANOSECONDS)
    return Time(sec=whole, nanosec=rest)


def to_seconds(stamp: Any) -> float:
    """Return the seconds of a `builtin_interfaces/Time`."""
    return stamp.sec + stamp.nanosec / _NANOSECONDS


def to_nanoseconds(stamp: Any) -> int:
    """Return a stamp in whole nanoseconds, which is exact enough to identify a message."""
    return stamp.sec * _NANOSECONDS + stamp.nanosec
