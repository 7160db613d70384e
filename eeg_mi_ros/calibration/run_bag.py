"""Writes the EEG and the finished trials of a run to a bag on the shelf."""

from eeg_mi_ros.calibration.shelf import RUN, Run, Shelf, free_path
from eeg_mi_ros.decoding.model import WAIT
from eeg_mi_ros.headsets.source import Marker, Quality, Samples
from eeg_mi_ros.recordings.bags.writer import BagWriter


class RunBag:
    """The bag is made at the first finished arrow: training refuses one that has no trials."""

    def __init__(self, shelf: Shelf, kind: str, *, synthetic: bool) -> None:
        self.run: Run | None = None
        self._shelf = shelf
        self._kind = kind
        self._synthetic = synthetic
        self._writer: BagWriter | None = None
        self._held: list[Samples | Quality | Marker] = []
        self._time = 0.0

    def add(self, event: Samples | Quality | Marker) -> None:
        """Write an event. A `Marker` is a finished trial."""
        self._held.append(event)
        if self._writer is None and isinstance(event, Marker) and event.label != WAIT:
            path = free_path(self._shelf.folder, self._kind)
            self._writer = BagWriter(path, synthetic=self._synthetic)
            self.run = Run(path, used=self._kind == RUN)
            self._shelf.runs.append(self.run)
        if self._writer and self.run:
            held, self._held = self._held, []
            for each in held:
                self._write(self._writer, each)
                if isinstance(each, Marker):
                    self.run.trials[each.label] += 1

    def close(self) -> None:
        """Finish the bag, if there is one."""
        if self._writer:
            self._writer.close()

    def _write(self, bag: BagWriter, event: Samples | Quality | Marker) -> None:
        if isinstance(event, Samples):
            self._time = event.time
            bag.write_frame(
                event.time, event.first_sample, event.sample_rate, event.channels, event.data
            )
        elif isinstance(event, Marker):
            bag.write_cue(event.time, event.label, event.duration)
        elif self._time:
            bag.write_quality(
                self._time, event.channels, event.contact, event.battery, event.lost_samples
            )
