"""The source as calibration sees it: its samples, its state and its clock."""

import logging
import math
import time

from eeg_mi_ros.dashboard.panels.signal import SignalPanel
from eeg_mi_ros.headsets.paced import PacedSource
from eeg_mi_ros.headsets.source import Quality, Samples, Source, Status
from eeg_mi_ros.headsets.synthetic import SyntheticSource

_SILENT_SECONDS = 1.5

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
        # The time of the EEG when the steady clock read zero, while it runs ahead of the wall's.
        self._origin = -math.inf
        self.imagine("wait")

    @property
    def obeys(self) -> bool:
        """Whether `imagine` has any effect."""
        return isinstance(self._source, SyntheticSource)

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

    def eeg_time(self, moment: float) -> float:
        """Return what the clock of the samples read at `moment` on the steady clock."""
        if self._speed > 1:
            return self._origin + self._speed * moment
        return time.time() - (time.monotonic() - moment)

    def read(self, now: float) -> list[Samples | Quality]:
        """Return what has come, without waiting. The source's own markers are no cues of ours."""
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
                self._origin = max(self._origin, self.newest - self._speed * time.monotonic())
                events.append(event)
            elif isinstance(event, Quality):
                self.signal.add_quality(
                    event.channels, event.contact, event.battery, event.lost_samples, now
                )
                events.append(event)
        return events
