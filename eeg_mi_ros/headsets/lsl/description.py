"""The metadata of an opened LSL stream and of its columns."""

from dataclasses import dataclass
from typing import Any

from eeg_mi_ros.headsets.link import printable

_FIRST_INTEGER_FORMAT = 4


@dataclass(frozen=True)
class Description:
    """`labels`, `units` and `types` have an entry for each column. `kind` is in lower case."""

    name: str
    labels: tuple[str, ...]
    units: tuple[str, ...]
    types: tuple[str, ...]
    integers: bool = False
    kind: str = "eeg"
    source_id: str = ""
    rate: float = 0.0


def describe(info: Any) -> Description:
    """Read pylsl's `StreamInfo`, as an inlet gives it."""
    count, details = info.channel_count(), info.desc()
    channel = details.child("channels").child("channel")
    # Neuroelectrics' NIC omits the <channels> element, and writes <name> for <label>.
    if channel.empty():
        channel = details.child("channel")
    rows: list[list[str]] = []
    while not channel.empty() and len(rows) < count:
        label = channel.child_value("label") or channel.child_value("name")
        unit = channel.child_value("unit") or details.child_value("unit")
        rows.append([printable(text) for text in (label, unit, channel.child_value("type"))])
        channel = channel.next_sibling("channel")
    labels, units, types = zip(*rows, *[("", "", "")] * (count - len(rows)), strict=True)
    return Description(
        printable(info.name()),
        labels,
        units,
        types,
        info.channel_format() >= _FIRST_INTEGER_FORMAT,
        info.type().lower(),
        info.source_id(),
        info.nominal_srate(),
    )
