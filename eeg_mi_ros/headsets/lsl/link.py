"""The source `lsl` or `lsl://NAME`: any EEG stream of the Lab Streaming Layer."""

import dataclasses
import threading
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.link import MAX_RATE, MIN_RATE, LinkDown, Reading, given_names, printable
from eeg_mi_ros.headsets.lsl import choice
from eeg_mi_ros.headsets.lsl.choice import Listing
from eeg_mi_ros.headsets.lsl.columns import ColumnDecoder
from eeg_mi_ros.headsets.lsl.cues import Copies
from eeg_mi_ros.headsets.lsl.extras import FOREIGN_CLOCK, FORGET_SECONDS, Extras
from eeg_mi_ros.headsets.lsl.inlet import Inlet, load_pylsl
from eeg_mi_ros.headsets.source import Marker, SourceError
from eeg_mi_ros.headsets.spec import Spec
from eeg_mi_ros.recordings.limits import MAX_CHANNELS
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import RecordingError

_SEARCH_SECONDS = 0.8  # Long enough for every outlet to answer.
_OPEN_SECONDS = 5.0


@dataclasses.dataclass(frozen=True)
class LslSettings:
    """The user's settings for an LSL source. `scale` is in microvolts per step."""

    stream: str = ""
    markers: str | None = None
    rate: float | None = None
    names: tuple[str, ...] | None = None
    scale: float | None = None


class LslLink:
    """A `Link` to an LSL stream. It reconnects only to that one: another may be someone else's."""

    advice = "Switch the headset on, and see that the program that sends it is running."
    patience = 5.0

    def __init__(self, pylsl: Any, settings: LslSettings) -> None:
        self.name = f"the LSL stream {printable(settings.stream)}" if settings.stream else "LSL"
        self._pylsl = pylsl
        self._settings = settings
        self._taken: Listing | None = None
        self._labels: tuple[str, ...] = ()
        self._copies = Copies()
        self._resolver: Any = None
        self._parts: tuple[Inlet, ColumnDecoder, Extras] | None = None
        self._shift = 0.0

    def connect(self, stop: threading.Event) -> None:
        # A new resolver, because the old one may still list the outlet that has just gone.
        self._resolver = self._pylsl.ContinuousResolver(forget_after=FORGET_SECONDS)
        listing, stream = self._find(stop)
        rate = self._check(listing)
        inlet = Inlet(self._pylsl, stream)
        extras = Extras(self._pylsl, self._resolver, listing, self._settings.markers)
        extras.subscribe()  # Before the EEG's inlet, so that no early cue is missed.
        deadline = time.monotonic() + _OPEN_SECONDS
        while not inlet.ready(0.1):
            extras.subscribe()
            if stop.is_set() or time.monotonic() > deadline:
                raise LinkDown(
                    f"the LSL stream {inlet.name} is listed but does not answer. Open TCP and UDP "
                    "ports 16571 to 16604 in the sender's firewall."
                )
        settings = self._settings
        decoder = ColumnDecoder(inlet.description, rate, settings.names, settings.scale)
        taken = self._taken or listing
        if taken.source_id != listing.source_id and inlet.description.labels != self._labels:
            raise choice.replaced(taken)
        self.name = f"the LSL stream {inlet.name}"
        self._taken, self._labels = listing, inlet.description.labels
        self._parts = (inlet, decoder, extras)
        self._shift = 0.0  # A sender that stamps from zero may have restarted.

    def poll(self) -> list[Reading]:
        assert self._parts is not None
        inlet, decoder, extras = self._parts
        rows, times = inlet.pull()
        readings: list[Reading] = []
        if rows:
            readings = decoder.decode(np.array(rows, np.float64), self._on_our_clock(times))
        # Marker streams go first: they have the true time, of which a column has only a copy.
        beside = extras.poll(self._shift)
        return [
            reading
            for origin, reading in [*beside, *(("columns", reading) for reading in readings)]
            if not isinstance(reading, Marker) or self._copies.is_new(reading, origin)
        ]

    def disconnect(self) -> None:
        self._parts = self._resolver = None  # pylsl closes what is no longer referred to.

    def _find(self, stop: threading.Event) -> tuple[Listing, Any]:
        wanted, taken = self._settings.stream, self._taken
        start = time.monotonic()
        found: list[tuple[Listing, Any]] = []
        while not stop.wait(0.05) and time.monotonic() - start < _SEARCH_SECONDS:
            found = [(Listing.of(stream), stream) for stream in self._resolver.results()]
            if any(listing == taken for listing, _ in found):
                break
        listings = [listing for listing, _ in found]
        if taken is None:
            return found[listings.index(choice.choose(listings, wanted))]
        return found[listings.index(choice.successor(listings, taken, wanted))]

    def _check(self, stream: Listing) -> float:
        """Refuse a stream that cannot be EEG, and otherwise return its rate in Hz."""
        name = f"the LSL stream {printable(stream.name)}"
        if stream.text:
            raise SourceError(f"{name} holds text, not EEG. Choose another with lsl://NAME.")
        if not 0 < stream.columns <= MAX_CHANNELS:
            raise SourceError(
                f"{name} has {stream.columns} channels, and the limit is {MAX_CHANNELS}. "
                "Send the electrodes only."
            )
        rate = self._settings.rate or stream.rate
        if not MIN_RATE <= rate <= MAX_RATE:
            raise SourceError(
                f"{name} gives its rate as {rate:g} Hz, outside {MIN_RATE:g} to {MAX_RATE:g}. "
                "Add ?rate=HZ to the source."
            )
        return rate

    def _on_our_clock(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """Shift `times` to our clock. Some senders stamp in Unix time, from zero, or nonsense."""
        now = time.monotonic()
        if not np.all(np.abs(times) < 1e13):
            return np.full(len(times), now)
        if abs(times[-1] + self._shift - now) > FOREIGN_CLOCK:
            self._shift = 0.0 if abs(times[-1] - now) <= FOREIGN_CLOCK else now - times[-1]
        return times + self._shift


def open_lsl(spec: Spec) -> LslLink:
    """Return the link for `lsl` or `lsl://NAME`."""
    spec.allow("markers", "channels", "unit", "rate")
    names = given_names(spec)
    try:
        scale = ReadOptions(unit=spec.settings.get("unit")).scale
    except RecordingError:
        raise SourceError(
            "lsl's setting unit must be V, mV, uV, nV, epoc, or the microvolts in one step."
        ) from None
    rate = spec.number("rate", MIN_RATE, MAX_RATE)
    settings = LslSettings(spec.address, spec.settings.get("markers"), rate, names, scale)
    return LslLink(load_pylsl(), settings)
