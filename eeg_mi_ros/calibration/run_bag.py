"""Writes the EEG and the finished trials of a run to a bag on the shelf."""

from collections.abc import Mapping

from eeg_mi_ros.calibration.folders import free_path
from eeg_mi_ros.calibration.memory import local_time
from eeg_mi_ros.calibration.shelf import RUN, Run, Shelf
from eeg_mi_ros.decoding.model import WAIT
from eeg_mi_ros.headsets.source import Marker, Quality, Samples
from eeg_mi_ros.recordings.bags.writer import BagWriter


class RunBag:
    """A run's bag. It is created at the first finished arrow, as training refuses an empty one.

    `part_of` names the first bag of the run, if this is not it.
    """

    def __init__(self, shelf: Shelf, kind: str, *, synthetic: bool, part_of: str = "") -> None:
        self.run: Run | None = None
        self._shelf = shelf
        self._kind = kind
        self._synthetic = synthetic
        self._part_of = part_of
        self._writer: BagWriter | None = None
        self._held: list[tuple[Samples | Quality | Marker, Mapping[str, str]]] = []
        self._time = 0.0

    def add(
        self, event: Samples | Quality | Marker, faults: Mapping[str, str] | None = None
    ) -> None:
        """Write an event. A `Marker` is a finished trial, with its electrodes' `faults`."""
        self._held.append((event, faults or {}))
        if self._writer is None and isinstance(event, Marker) and event.label != WAIT:
            self._begin(next(it.time for it, _ in self._held if not isinstance(it, Quality)))
        if self._writer and self.run:
            held, self._held = self._held, []
            for each, poor in held:
                self._write(self._writer, each)
                if isinstance(each, Marker):
                    self.run.count(each.label, poor)

    def close(self) -> None:
        """Finish the bag, if there is one."""
        if self._writer and self.run:
            self._writer.close()
            self._shelf.remember_summary(self.run)

    def _begin(self, time: float) -> None:
        path = free_path(self._shelf.folder, self._kind)
        self._writer = BagWriter(path, synthetic=self._synthetic)
        self.run = Run(path, False, local_time(time))
        self._shelf.runs.append(self.run)
        # All three are set, since a bag that the user removed may have had this name.
        first = self._part_of or path.name
        self._shelf.change(self.run, used=self._kind == RUN, part_of=first, cut_short_by="")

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
