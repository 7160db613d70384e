"""Chooses the EEG stream and its marker streams among the LSL streams on the network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.headsets.link import LinkDown, printable
from eeg_mi_ros.headsets.source import SourceError

_STRING_FORMAT = 3
# What OpenViBE, the Unicorn, OpenBCI's example and mne-lsl's player call their EEG.
_LIKELY_TYPES = ("signal", "data", "exg", "")
_MARKER_TYPES = ("markers", "marker", "events", "annotations")
_SYNC_PULSES = "-STESync"  # A LiveAmp's sync pulses, which have a marker type.


@dataclass(frozen=True)
class Listing:
    """A stream's metadata before it is opened. `kind` is its type, in lower case."""

    name: str
    kind: str
    source_id: str
    host: str
    columns: int
    rate: float
    text: bool = False

    @classmethod
    def of(cls, stream: Any) -> "Listing":
        """Read pylsl's `StreamInfo`."""
        return cls(
            stream.name(),
            stream.type().lower(),
            stream.source_id(),
            stream.hostname(),
            stream.channel_count(),
            stream.nominal_srate(),
            stream.channel_format() == _STRING_FORMAT,
        )

    @property
    def sender(self) -> tuple[str, str]:
        """What the streams of one device have in common."""
        return self.source_id, self.host

    @property
    def irregular(self) -> bool:
        """Whether it has the shape of a marker stream, whatever its type."""
        return self.text or (self.columns == 1 and not self.rate)

    @property
    def likely(self) -> bool:
        """Whether it may be chosen as the EEG stream when the user names none."""
        sampled = self.kind in _LIKELY_TYPES and self.rate > 0
        return not self.irregular and (self.kind == "eeg" or sampled)

    def __str__(self) -> str:
        return printable(
            f"{self.name} ({self.kind or 'no type'}, {self.columns} at {self.rate:g} Hz)"
        )


def choose(streams: Sequence[Listing], wanted: str) -> Listing:
    """Return the EEG stream with the name or source id `wanted`, or the likeliest if that is ""."""
    named = [s for s in streams if (wanted in (s.name, s.source_id) if wanted else s.likely)]
    if not named:
        what = f"LSL stream {printable(wanted)}" if wanted else "LSL stream of EEG"
        if not streams:
            raise LinkDown(f"there is no {what}, nor any other. Start the program that sends it.")
        raise LinkDown(
            f"there is no {what} (found: {listed(streams)}). Start it, or name one of those with "
            "lsl://NAME."
        )
    best = [stream for stream in named if _rank(stream) == max(map(_rank, named))]
    if len(best) > 1:
        found = listed(printable(f"{stream.name} ({stream.source_id})") for stream in best)
        raise SourceError(
            f"several LSL streams fit: {found}. Choose one with lsl://NAME or lsl://SOURCE_ID."
        )
    return best[0]


def successor(streams: Sequence[Listing], gone: Listing, wanted: str) -> Listing:
    """Return the restarted stream that replaces `gone`. Any other may be another person's."""
    alike = [s for s in streams if (s.name, s.kind, s.host) == (gone.name, gone.kind, gone.host)]
    matches = [stream for stream in alike if stream.source_id == gone.source_id]
    # OpenViBE makes up a new source id at each start, so accept a new one, unless the user chose
    # the stream by its source id.
    if not matches and wanted in ("", gone.name):
        matches = [s for s in alike if (s.columns, s.rate) == (gone.columns, gone.rate)]
    name = printable(gone.name)
    if len(matches) > 1:  # The old outlet may linger, so this is transient.
        raise LinkDown(f"several LSL streams are now called {name}. Stop all but one.")
    if matches:
        return matches[0]
    if any((stream.name, stream.kind) == (gone.name, gone.kind) for stream in streams):
        raise replaced(gone)
    raise LinkDown(f"the LSL stream {name} has gone. Start its program again.")


def replaced(gone: Listing) -> LinkDown:
    """Return the fault for a stream that has only its name in common with `gone`."""
    return LinkDown(
        f"the LSL stream {printable(gone.name)} now has another source id, host, rate or channels, "
        "and may be another person's. Restart this program to take it."
    )


def gives_markers(stream: Listing, eeg: Listing, visible: Sequence[Listing]) -> bool:
    """Whether `stream`, one of `visible`, holds cues for `eeg`."""
    if stream.kind == "eeg":  # The OpenBCI GUI gives its markers this type.
        beside = stream.columns == 1 < eeg.columns and stream.sender == eeg.sender
        return stream.irregular or beside
    if stream.kind not in _MARKER_TYPES or stream.name.endswith(_SYNC_PULSES):
        return False
    # A sender's own markers are named after its EEG, and belong to no other.
    owners = [s.name for s in visible if s.likely and stream.name.startswith(f"{s.name}-")]
    return not owners or max(owners, key=len) == eeg.name


def _rank(stream: Listing) -> tuple[bool, ...]:
    """Return a sort key that is highest for the stream that is most likely to be the EEG.

    Name and type are not enough: muse-lsl gives all its streams one name, and the OpenBCI GUI gives
    even its markers the type EEG.
    """
    typed = stream.kind == "eeg"
    return not stream.irregular, typed, stream.likely, stream.rate > 0, stream.columns > 1
