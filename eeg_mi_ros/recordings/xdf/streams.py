"""One stream of an XDF file, with the header fields that pyxdf has parsed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.recordings.parsing.sample_times import UNIX_TIMES

# In Hz. A stream is continuous if its samples come faster than the first, or faster than the second
# if its nominal rate is no more than the first.
_SLOWEST_FLOW, _FASTEST_MARKERS = 5, 25


@dataclass(frozen=True)
class Column:
    """One channel of a stream. What the header leaves out is ""."""

    label: str = ""
    kind: str = ""
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Stream:
    """One stream. `values` is (samples, channels), and `stamps` is (samples,) in seconds."""

    number: int
    name: str
    kind: str
    # The nominal rate in Hz, or 0 for an irregular stream.
    rate: float
    is_text: bool
    columns: list[Column]
    stamps: NDArray[np.float64]
    values: Any
    # Whether the stamps are Unix times, while LSL measured its offsets for another clock.
    has_own_clock: bool

    @classmethod
    def of(cls, loaded: dict[str, Any]) -> "Stream":
        """Return the stream that `pyxdf.load_xdf` has `loaded`."""
        info = loaded["info"]
        count = int(_text(info, "channel_count"))
        description = _child(info, "desc")
        # Neuroelectrics' NIC has no <channels> around its channels, and calls the label name.
        parent = _child(description, "channels") or description
        described = parent.get("channel") or [] if isinstance(parent, dict) else []
        columns = [
            Column(_text(it, "label") or _text(it, "name"), _text(it, "type"), _text(it, "unit"))
            for it in described
        ]
        return cls(
            number=info["stream_id"],
            name=_text(info, "name"),
            kind=_text(info, "type").lower(),
            rate=float(_text(info, "nominal_srate")),
            is_text=_text(info, "channel_format") == "string",
            columns=columns if len(columns) == count else [Column()] * count,
            stamps=loaded["time_stamps"],
            values=loaded["time_series"],
            has_own_clock=any(
                measured < UNIX_TIMES < loaded["time_stamps"][0]
                for measured in loaded.get("clock_times", ())[:1]
            ),
        )

    @property
    def title(self) -> str:
        """The stream's name and number, for messages."""
        return f"{self.name[:60]!r} ({self.number})"

    @property
    def flows(self) -> bool:
        """Whether samples come continuously. A nominal rate is no proof: markers may have one."""
        span = self.stamps[-1] - self.stamps[0] if len(self.stamps) else 0.0
        least = max(self.rate / 4, _SLOWEST_FLOW) if self.rate > _SLOWEST_FLOW else _FASTEST_MARKERS
        return bool(self.rate > 0 and len(self.stamps) - 1 > span * least)


def _child(node: Any, name: str) -> Any:
    return (node.get(name) or [None])[0] if isinstance(node, dict) else None


def _text(node: Any, name: str) -> str:
    return str(_child(node, name) or "").strip()
