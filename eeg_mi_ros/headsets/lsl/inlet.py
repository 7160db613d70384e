"""One LSL stream, read without waiting and timed by this computer's clock."""

import math
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.link import LinkDown, printable
from eeg_mi_ros.headsets.lsl.description import Description, describe
from eeg_mi_ros.headsets.source import SourceError

# Old samples are dropped by their age later on. This only bounds the memory.
_BUFFER_SECONDS = 30
_PULL_SAMPLES = 512
_MOST_PULLS = 64
_OFFSET_TOLERANCE = 0.001


def load_pylsl() -> Any:
    """Import pylsl on demand, so that only LSL sources fail if it cannot be loaded."""
    try:
        import pylsl
    except ImportError:
        raise SourceError("the source lsl needs pylsl. Install it: pip install pylsl.") from None
    except (RuntimeError, OSError):
        raise SourceError(
            "pylsl cannot load liblsl. Install it from github.com/sccn/liblsl/releases, "
            "and set PYLSL_LIB to the file liblsl.so if it is still not found."
        ) from None
    return pylsl


class Inlet:
    """An LSL inlet that raises `LinkDown` when its outlet goes, which liblsl by default hides."""

    def __init__(self, pylsl: Any, stream: Any) -> None:
        self.name = printable(stream.name())
        self._inlet = pylsl.StreamInlet(stream, max_buflen=_BUFFER_SECONDS, recover=False)
        self._description: Description | None = None
        self._open = False
        self._offset = math.nan
        # The smallest of several differences comes from the two clock readings closest in time.
        self._clock_difference = -min(_lead(pylsl) for _ in range(5))

    def ready(self, timeout: float = 0.0) -> bool:
        """Subscribe, and return whether the description and the sender's clock are known yet."""
        try:
            if not self._open:
                self._inlet.open_stream(timeout)
                self._open = True
            self._description = self._description or describe(self._inlet.info(timeout))
            offset = self._inlet.time_correction(timeout) + self._clock_difference
        except RuntimeError as error:
            # pylsl's own errors have moved between its releases, but have kept their names.
            if type(error).__name__ != "TimeoutError":
                raise self._lost() from None
            return False
        # Ignore small changes of the offset, so that exact stamps keep their exact spacing.
        if not abs(offset - self._offset) < _OFFSET_TOLERANCE:
            self._offset = offset
        return True

    @property
    def description(self) -> Description:
        """The stream's metadata, once it is `ready`."""
        assert self._description is not None
        return self._description

    def pull(self) -> tuple[list[list[Any]], NDArray[np.float64]]:
        """Return the rows that have come, and their times on the clock of `time.monotonic`."""
        rows: list[list[Any]] = []
        stamps: list[float] = []
        if not self.ready():
            return rows, np.zeros(0)
        try:
            for _ in range(_MOST_PULLS):
                more_rows, more_stamps = self._inlet.pull_chunk(0.0, _PULL_SAMPLES)
                rows += more_rows
                stamps += more_stamps
                if len(more_stamps) < _PULL_SAMPLES:
                    break
        except UnicodeDecodeError:
            pass
        except RuntimeError:
            if not rows:
                raise self._lost() from None
        return rows, np.array(stamps, np.float64) + self._offset

    def _lost(self) -> LinkDown:
        return LinkDown(f"the LSL stream {self.name} has gone. Start its program again.")


def _lead(pylsl: Any) -> float:
    """Return the seconds by which LSL's clock is ahead of `time.monotonic`."""
    ours = time.monotonic()
    return pylsl.local_clock() - ours
