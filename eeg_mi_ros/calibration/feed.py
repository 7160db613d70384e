"""Reads the EEG source for calibration, and relates its time stamps to the monotonic clock."""

import logging
import math
import time
from collections import deque

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.calibration.memory import local_time
from eeg_mi_ros.dashboard.panels.signal import SignalPanel
from eeg_mi_ros.headsets.paced import PacedSource
from eeg_mi_ros.headsets.source import Quality, Samples, Source, Status
from eeg_mi_ros.headsets.synthetic import SyntheticSource

_SILENT_SECONDS = 1.5
# The clock offset is estimated from the least delayed frame of the last this many seconds.
_CLOCK_SECONDS = 1.0
# Frames that are behind the wall clock by less than this were only delayed on their way.
_LONGEST_DELAY = 1.0

_logger = logging.getLogger(__name__)


class Feed:
    """`newest` is the time of the newest sample. `speed` is that of a replay or synthetic user."""

    def __init__(self, source: Source, speed: float = 1.0) -> None:
        self.signal = SignalPanel()
        self.synthetic = source.synthetic
        self.replay = isinstance(source, PacedSource) and not isinstance(source, SyntheticSource)
        self.status = Status(False, "waiting for the headset")
        self.newest = -math.inf
        self._source = source
        self._speed = speed if isinstance(source, PacedSource) else 1.0
        # For each recent frame: when it arrived, and the EEG clock's offset from the monotonic.
        self._origins: deque[tuple[float, float]] = deque()
        self.imagine("wait")

    @property
    def obeys(self) -> bool:
        """Whether the source is the synthetic user, who follows `imagine` and `clench`."""
        return isinstance(self._source, SyntheticSource)

    @property
    def time_of_day(self) -> str:
        """The local date and time, on the clock that the runs are dated by."""
        return local_time(self.newest if self._origins else time.time())

    @property
    def today(self) -> str:
        """The local date."""
        return self.time_of_day[:10]

    def latest(self, seconds: float) -> tuple[NDArray[np.float32], float, tuple[str, ...]]:
        """Return the last `seconds` of EEG as (samples, channels), its rate and its channels."""
        rate = self.signal.sample_rate
        return self.signal.samples[-round(seconds * rate) :], rate, self.signal.channels

    def imagine(self, label: str) -> None:
        """Make the synthetic user do as a person would on seeing this cue."""
        if isinstance(self._source, SyntheticSource):
            self._source.imagine(label)

    def clench(self) -> None:
        """Make the synthetic user clench once."""
        if isinstance(self._source, SyntheticSource):
            self._source.clench()

    def flowing(self, now: float) -> bool:
        """Say whether EEG is coming."""
        return self.status.streaming and now - self.signal.heard < _SILENT_SECONDS

    def cue_onset(self, moment: float) -> float:
        """Return the time on the EEG's clock of a cue that was shown at the monotonic `moment`.

        That clock is the wall clock, unless the wall clock has been set or the source runs fast.
        """
        if self.obeys and self._speed > 1:
            # The synthetic user obeys from the next sample. Speed would magnify any other guess.
            return self.newest + 1 / self.signal.sample_rate
        frames = max(origin for _, origin in self._origins) + self._speed * moment
        wall = time.time() - (time.monotonic() - moment)
        return wall if self._speed == 1 and 0 <= wall - frames < _LONGEST_DELAY else frames

    def read(self, now: float) -> list[Samples | Quality]:
        """Return the new samples and quality reports at once. The source's markers are dropped."""
        events: list[Samples | Quality] = []
        for event in self._source.read(0.0):
            if isinstance(event, Status):
                self.status = event
                _logger.info("%s", event.message)
            elif isinstance(event, Samples):
                self.signal.add_samples(
                    event.first_sample, event.sample_rate, event.channels, event.data, now
                )
                self.newest = event.time + (len(event.data) - 1) / event.sample_rate
                self._origins.append((now, self.newest - self._speed * time.monotonic()))
                while self._origins[0][0] < now - _CLOCK_SECONDS:
                    self._origins.popleft()
                events.append(event)
            elif isinstance(event, Quality):
                self.signal.add_quality(
                    event.channels, event.contact, event.battery, event.lost_samples, now
                )
                events.append(event)
        return events
