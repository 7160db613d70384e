"""The LSL streams beside the EEG: markers, and EmotivPRO's contact quality."""

import logging
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from eeg_mi_ros.headsets.link import Health, LinkDown, graded, printable
from eeg_mi_ros.headsets.lsl.choice import Listing, gives_markers
from eeg_mi_ros.headsets.lsl.cues import MarkerStream
from eeg_mi_ros.headsets.lsl.inlet import Inlet, load_pylsl
from eeg_mi_ros.headsets.source import Marker
from eeg_mi_ros.recordings.channels import canonical_name
from eeg_mi_ros.recordings.limits import MAX_CHANNELS

_QUALITY_TYPE = "contact-quality"
_MOST_STREAMS = 32
# Warn if the marker stream that the user named has not appeared within this many seconds.
_MISSED_SECONDS = 3.0
_FOLLOW_SECONDS = 0.1
FORGET_SECONDS = 3.0  # After this, a resolver no longer lists a silent outlet.
FOREIGN_CLOCK = 30.0  # Stamps more seconds than this from now are not on LSL's clock.

_logger = logging.getLogger(__name__)


class Extras:
    """Subscribes to marker and quality streams as they appear and disappear.

    `markers` names the only marker stream to use, or is "none". With None, all that fit are used.
    """

    def __init__(self, pylsl: Any, resolver: Any, eeg: Listing | None, markers: str | None) -> None:
        self._pylsl = pylsl
        self._resolver = resolver
        self._next_follow = 0.0
        named = markers not in (None, "none")
        self._missed_from = time.monotonic() + _MISSED_SECONDS if named else math.inf
        self._eeg = eeg
        self._markers = markers
        # None marks a stream that has gone, which the resolver may still list.
        self._inlets: dict[str, Inlet | None] = {}
        self._readers: dict[str, MarkerStream] = {}

    def _follow(self) -> None:
        """Subscribe to the streams that are new and wanted."""
        streams = self._resolver.results()
        visible = {stream.uid(): Listing.of(stream) for stream in streams}
        self._inlets = {uid: i for uid, i in self._inlets.items() if i or uid in visible}
        for stream in streams:
            uid = stream.uid()
            listing = visible[uid]
            if uid in self._inlets or len(self._inlets) >= _MOST_STREAMS:
                continue
            if not 0 < listing.columns <= MAX_CHANNELS or listing == self._eeg:
                continue
            if listing.kind == _QUALITY_TYPE:
                if self._eeg and listing.sender == self._eeg.sender:
                    self._inlets[uid] = Inlet(self._pylsl, stream)
            elif self._gives_markers(listing, list(visible.values())):
                _logger.info("taking cues from the LSL stream %s", printable(listing.name))
                self._missed_from = math.inf
                self._inlets[uid] = Inlet(self._pylsl, stream)

    def subscribe(self) -> None:
        """Continue to open the wanted streams, without reading. That takes most of a second."""
        self._follow()
        for inlet in filter(None, self._inlets.values()):
            with suppress(LinkDown):  # `poll` deals with it.
                inlet.ready()

    def poll(self, shift: float = 0.0) -> list[tuple[str, Health | Marker]]:
        """Return the new markers and quality readings, as (stream uid, reading).

        `shift` is the offset in seconds from the EEG's stamps to our clock. It is also tried on
        markers that are not on our clock, since their sender may share the EEG's.
        """
        now = time.monotonic()
        if now >= self._next_follow:
            self._next_follow = now + _FOLLOW_SECONDS
            self._follow()
        if now >= self._missed_from:
            self._missed_from = math.inf
            _logger.warning("there is no LSL stream %s to give cues yet", printable(self._markers))
        readings: list[tuple[str, Health | Marker]] = []
        for uid, inlet in self._inlets.items():
            if inlet is None:
                continue
            try:
                rows, times = inlet.pull()
            except LinkDown:
                self._inlets[uid] = None
                self._readers.pop(uid, None)
                continue
            if rows and inlet.description.kind == _QUALITY_TYPE:
                readings.append((uid, _health(inlet.description.labels, rows[-1])))
            elif rows:
                reader = self._readers.setdefault(uid, MarkerStream(inlet.description))
                for row, stamp in zip(rows, times.tolist(), strict=True):
                    onsets = (t for t in (stamp, stamp + shift) if abs(t - now) <= FOREIGN_CLOCK)
                    readings += [(uid, cue) for cue in reader.markers(row, next(onsets, now))]
        return readings

    def _gives_markers(self, stream: Listing, visible: Sequence[Listing]) -> bool:
        if self._markers is not None or self._eeg is None:
            return stream.name == self._markers
        return gives_markers(stream, self._eeg, visible)


class MarkerFeed:
    """Cues from the LSL stream `name`, for a headset that is not read over LSL."""

    def __init__(self, name: str) -> None:
        self._pylsl = load_pylsl()
        self._name = name
        self._extras: Extras | None = None

    def poll(self) -> list[Health | Marker]:
        """Return the cues that have come. The first call begins to look for the stream."""
        if self._extras is None:
            resolver = self._pylsl.ContinuousResolver(forget_after=FORGET_SECONDS)
            self._extras = Extras(self._pylsl, resolver, None, self._name)
        return [reading for _, reading in self._extras.poll()]


def _health(labels: tuple[str, ...], row: list[Any]) -> Health:
    values = dict(zip(map(canonical_name, labels), row, strict=True))
    battery = graded(values.get("BatteryPercent"), 100)
    return Health({name: graded(value, 4) for name, value in values.items()}, battery)
