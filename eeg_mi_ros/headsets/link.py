"""What a live headset's module provides. `LiveSource` adds numbering, time and reconnection."""

import math
import threading
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.source import Marker
from eeg_mi_ros.headsets.spec import Spec
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS

MIN_RATE, MAX_RATE = 16.0, 20_000.0
LARGEST_MICROVOLTS = 1e7  # No amplifier gives more.
MAX_TEXT = 256  # Characters of a label, or of a peer's message that is passed on.


class LinkDown(Exception):
    """A fault that may pass. The message names it, and what would mend it."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """Samples as they came: `data` is (samples, channels) in microvolts, NaN in a lost row.

    `rate` is what the sender or user claims; None stands for an Emotiv's 128 or 256 Hz.
    `counter` counts the samples, and `times` are the sender's stamps on the clock of
    `time.monotonic`; both are (samples,). The counter wraps at `cycle`; without one it is an
    Emotiv's, whose cycle tells the rate. `cues` are (row, label), for samples that have no stamps.
    """

    channels: tuple[str, ...]
    data: NDArray[np.float32]
    rate: float | None = None
    counter: NDArray[np.int64] | None = None
    times: NDArray[np.float64] | None = None
    cycle: int | None = None
    cues: tuple[tuple[int, str], ...] = ()


@dataclass(frozen=True)
class Health:
    """Contact by channel name, and battery: from 0 to 1, or NaN where unknown."""

    contact: dict[str, float]
    battery: float


# A link's markers are on the clock of `time.monotonic`.
Reading = Chunk | Health | Marker


class Link(Protocol):
    """One route to a headset, used from one thread.

    `connect` and `poll` raise `LinkDown` for a fault that may pass, or else `SourceError`. A link
    whose EEG is simulated also has a true `synthetic`, and one that knows why its samples would
    come in large chunks has `chunk_advice`.
    """

    # For messages: what is being read, and what to try when it gives no EEG.
    name: str
    advice: str
    # Seconds without EEG after which connecting anew is worth a try.
    patience: float

    def connect(self, stop: threading.Event) -> None:
        """Connect, giving up soon after `stop` is set."""

    def poll(self) -> list[Reading]:
        """Return what has arrived, without waiting for more."""

    def disconnect(self) -> None:
        """Release whatever `connect` took, even if it failed. Never raises."""


def given_names(spec: Spec) -> tuple[str, ...] | None:
    """Return the setting `channels`, in which `epoc` stands for the EPOC's 14, or None."""
    if "channels" not in spec.settings:
        return None
    words = [word.strip() for word in spec.settings["channels"].split(",")]
    return tuple(n for w in words for n in (EPOC_CHANNELS if w.lower() == "epoc" else [w]))


def printable(text: object) -> str:
    """Return a peer's text as one short line that is safe to show."""
    return "".join(c if c.isprintable() else " " for c in str(text)[:MAX_TEXT]).strip()


def graded(value: object, best: float) -> float:
    """Return a peer's grade, which runs from 0 to `best`, from 0 to 1; NaN if it is no grade."""
    return value / best if isinstance(value, int | float) and 0 <= value <= best else math.nan
