"""The JSON messages on the WebSocket between a page and the server.

The server sends frames. A frame holds everything that the page shows, its own `number`, and
`taken`, which counts the commands other than `alive` that the server has received from that page. A
page sends `{"do": COMMAND, "seen": NUMBER, …}`, where NUMBER is that of its newest frame. It
acknowledges every frame with the command `alive`.
"""

import json
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

LARGEST_MESSAGE = 512
ALIVE = "alive"
# A page whose newest frame is older than this many seconds is not showing the present.
LATE_SECONDS = 1.0
_LONGEST_TEXT = 240
_LARGEST_NUMBER = 2**53
_NOTICE_SECONDS = 15.0
_SURROGATE = re.compile(r"[\ud800-\udfff]")
# Not `str.isprintable`, which also refuses joiners, and letters newer than this Python.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")

# Maps each command to its fields, and each field to its type or to its allowed strings.
Grammar = Mapping[str, Mapping[str, type | Collection[str]]]


@dataclass(frozen=True)
class Command:
    """A command from a page.

    `delay` is the round trip in seconds: from sending the page's newest frame to receiving this.
    """

    name: str
    fields: Mapping[str, Any]
    delay: float

    @property
    def late(self) -> bool:
        """Whether the page or the network has held it up."""
        return self.delay > LATE_SECONDS


class Notice:
    """A short-lived message to the user about their latest command. Any thread may set it."""

    def __init__(self) -> None:
        self._told = ("", 0.0)

    def tell(self, notice: str, now: float) -> None:
        """Replace the notice; "" clears it."""
        self._told = (text(notice), now)

    def tell_late(self, now: float) -> None:
        """Say that a command was dropped for being late."""
        self.tell("That press took too long to arrive, and was ignored. Press again.", now)

    def read(self, now: float) -> str:
        """Return the notice, or "" once it is old."""
        notice, since = self._told
        return notice if now - since < _NOTICE_SECONDS else ""


def parse_message(message: str, grammar: Grammar) -> tuple[str, int, dict[str, Any]] | None:
    """Return the command's name, its `seen` and its fields, or None if it breaks the grammar."""
    try:
        fields = json.loads(message)
    except (ValueError, RecursionError):
        return None
    if not isinstance(fields, dict):
        return None
    name, seen = fields.pop("do", None), fields.pop("seen", None)
    expected = {ALIVE: {}, **grammar}.get(name) if isinstance(name, str) else None
    if expected is None or not _fits(seen, int) or fields.keys() != expected.keys():
        return None
    return (name, seen, fields) if all(_fits(fields[k], expected[k]) for k in fields) else None


def _fits(value: Any, kind: type | Collection[str]) -> bool:
    if not isinstance(kind, type):
        return isinstance(value, str) and value in kind
    if kind is float:  # JavaScript writes 1.0 as 1, and Python reads NaN.
        return type(value) in (int, float) and abs(value) < _LARGEST_NUMBER
    if kind is str:  # Half a surrogate pair is JSON, but no text that ROS can send.
        return type(value) is str and not _SURROGATE.search(value)
    if type(value) is int:
        return kind is int and 0 <= value < _LARGEST_NUMBER
    return type(value) is kind


def number(value: float, digits: int = 3) -> float | None:
    """Return `value` rounded for a frame, or None for NaN and infinity, which JSON lacks."""
    return round(float(value), digits) if math.isfinite(value) else None


def text(value: str, longest: int = _LONGEST_TEXT) -> str:
    """Make another program's text safe for a frame: truncate it, and blank control characters."""
    return _CONTROL.sub(" ", value[:longest]) + "…" * (len(value) > longest)
