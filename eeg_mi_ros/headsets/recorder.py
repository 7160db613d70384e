"""Records a source's EEG, quality and markers to a bag. It needs no ROS."""

import math
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from eeg_mi_ros.core.atomic import check_writable
from eeg_mi_ros.headsets.source import Event, Marker, Quality, Samples, Source, SourceError, Status
from eeg_mi_ros.recordings.bags.writer import BagWriter

# For `SourceOptions.max_age`: late samples are useless for steering, but belong in a recording.
RECORDING_MAX_AGE = 60.0


class Recorder:
    """Records `source` to a bag. Call `step` until `done`, inside a `with` block.

    The caller still has to close the source. The bag is created when the first samples arrive, so a
    headset that never starts leaves nothing behind. `duration` is in seconds of EEG, lost samples
    included. If `keep_markers` is false, the only cues are those given to `add_cue`.
    """

    def __init__(
        self, source: Source, path: Path, *, duration: float = math.inf, keep_markers: bool = True
    ) -> None:
        check_writable(path, overwrite=False)
        self.path = path
        self.status = Status(False, "the source has given nothing")
        self.first: Samples | None = None
        self.samples = self.lost_samples = self.cues = 0
        self._source = source
        self._duration = duration
        self._keep_markers = keep_markers
        self._stack = ExitStack()
        self._bag: BagWriter | None = None
        self._early: list[Marker] = []
        self._full = False
        self._newest_time = 0.0
        self._last_heard = 0.0

    @property
    def seconds(self) -> float:
        """The seconds of EEG that the bag spans, including lost samples."""
        return (self.samples + self.lost_samples) / self.first.sample_rate if self.first else 0.0

    @property
    def done(self) -> bool:
        """Whether the source has ended or the duration has passed. Time without EEG counts too."""
        silent = self.first is not None and not self.status.streaming
        overdue = silent and self.seconds + time.monotonic() - self._last_heard > self._duration
        return self._full or overdue or self._source.finished

    def step(self, timeout: float = 0.1) -> list[Event]:
        """Read the source once, write its events, and return them."""
        events = self._source.read(timeout)
        for event in events:
            if isinstance(event, Status):
                self.status = event
            elif isinstance(event, Samples) and not self._full:
                self._write_samples(event)
            elif isinstance(event, Quality) and self._bag:
                self._bag.write_quality(
                    self._newest_time,
                    event.channels,
                    event.contact,
                    event.battery,
                    self.lost_samples,
                )
            elif isinstance(event, Marker) and self._keep_markers:
                self.add_cue(event)
        return events

    def add_cue(self, cue: Marker) -> None:
        """Write a cue whose time is on the clock of the samples. Call it from `step`'s thread."""
        if self._bag is None or self.first is None:
            self._early.append(cue)
        elif not self._full or cue.time <= self._newest_time:
            self._bag.write_cue(cue.time, cue.label, cue.duration)
            self.cues += 1

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def _write_samples(self, samples: Samples) -> None:
        first = self.first or samples
        if (samples.sample_rate, samples.channels) != (first.sample_rate, first.channels):
            raise SourceError(
                f"the headset changed its rate or channels, so {self.path} ends after "
                f"{self.seconds:.1f} s. Record the rest to a new bag."
            )
        offset = samples.first_sample - first.first_sample
        if self._duration < math.inf:
            room = max(1, round(self._duration * first.sample_rate)) - offset
            self._full = len(samples.data) >= room
            if room <= 0:
                return
            samples = replace(samples, data=samples.data[:room])
        if self._bag is None:
            writer = BagWriter(self.path, synthetic=self._source.synthetic)
            self._bag, self.first = self._stack.enter_context(writer), first
        self._bag.write_frame(
            samples.time, samples.first_sample, samples.sample_rate, samples.channels, samples.data
        )
        self.lost_samples = offset - self.samples
        self.samples += len(samples.data)
        self._newest_time = samples.time + (len(samples.data) - 1) / samples.sample_rate
        self._last_heard = time.monotonic()
        early, self._early = self._early, []
        for cue in early:
            self.add_cue(cue)
