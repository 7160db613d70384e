"""`Link`, the protocol of a headset driver. `LiveSource` adds numbering, times and reconnection."""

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
MAX_TEXT = 256  # The most characters kept of a label, or of a server's message.


class LinkDown(Exception):
    """A transient fault, after which the link is reconnected. The message says what to check."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """Samples as they arrived: `data` is (samples, channels) in microvolts, NaN in a lost row.

    `rate` is the nominal rate in Hz. None means an Emotiv, whose 128 or 256 Hz is detected later.
    `counter` (samples,) is a sample counter that wraps at `cycle`. Without `cycle` it is an
    Emotiv's, whose cycle reveals the rate. `times` (samples,) are the sender's time stamps, on the
    clock of `time.monotonic`. `cues` are (row, label), for samples that have no time stamps.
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
    """Contact quality by channel name, and battery charge: from 0 to 1, or NaN if unknown."""

    contact: dict[str, float]
    battery: float


# A link's markers are on the clock of `time.monotonic`.
Reading = Chunk | Health | Marker


class Link(Protocol):
    """One way of connecting to a headset. It is used from one thread.

    `connect` and `poll` raise `LinkDown` for a transient fault, and `SourceError` for a permanent
    one. Two attributes are optional: `synthetic` is true if the EEG is simulated, and
    `chunk_advice` tells the user what to do if the samples arrive in chunks that are too large.
    """

    # For messages: what is being read, and what to try when it gives no EEG.
    name: str
    advice: str
    # Seconds without EEG after which the link is reconnected.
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
    """Return text from a device or server as one short line that is safe to display."""
    return "".join(c if c.isprintable() else " " for c in str(text)[:MAX_TEXT]).strip()


def graded(value: object, best: float) -> float:
    """Scale a reading from 0 to `best` to the range 0 to 1. Return NaN for anything else."""
    return value / best if isinstance(value, int | float) and 0 <= value <= best else math.nan
