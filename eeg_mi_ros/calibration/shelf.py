"""The list of one task's recorded runs: their dates, signal faults, and ticks for training."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eeg_mi_ros.calibration.electrodes import ElectrodeWatch, describe_faults
from eeg_mi_ros.calibration.folders import serial_number
from eeg_mi_ros.calibration.memory import Memory, local_time
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.dashboard.messages import text
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.recordings.recording import Recording

RUN, PRACTICE, CHECK, CLENCHES, CHOICE = "run", "practice", "check", "clench", "choice"
# These fields are cached in the memory, since weeks of bags would take long to read at each start.
_READ_FROM_BAG = ("started", "trials", "poor", "spoilt")

_logger = logging.getLogger(__name__)


@dataclass
class Run:
    """A bag, the finished trials of each class in it, and whether training is to use it.

    `spoilt` of the trials had a poor signal, at the electrodes in `poor`. A run that paused may
    have several bags: `part_of` names the first, and `cut_short_by` the faults that ended this one.
    """

    path: Path
    used: bool
    started: str
    trials: Counter[str] = field(default_factory=Counter)
    poor: dict[str, str] = field(default_factory=dict)
    spoilt: int = 0
    part_of: str = ""
    cut_short_by: str = ""

    @property
    def day(self) -> str:
        """The local date on which it began."""
        return self.started[:10]

    @property
    def losses(self) -> str:
        """What went wrong with the signal, or "" if nothing did."""
        poor = f"{self.spoilt} of {self.trials.total()} trials have a poor signal"
        parts = [
            self.poor and f"{poor} ({describe_faults(self.poor)})",
            self.cut_short_by and f"a poor signal ended the recording ({self.cut_short_by})",
        ]
        return ", and ".join(part for part in parts if part)

    def count(self, label: str, faults: Mapping[str, str]) -> None:
        """Count a finished trial, and the electrodes that were poor in it."""
        self.trials[label] += 1
        self.poor |= faults
        self.spoilt += bool(faults)

    def frame(self) -> dict[str, Any]:
        """Return its entry in the list of runs."""
        return {
            "name": text(self.path.name),
            "started": self.started,
            "arrows": self.trials.total() - self.trials[WAIT],
            "used": self.used,
            "losses": text(self.losses),
        }


class Shelf:
    """The bags of these `kinds` in one folder, of earlier sittings too. None is ever removed.

    A bag with no remembered tick is ticked if it is a plain run, or if `model` was trained on it.
    `unreadable` names the bags that are left out because they are damaged.
    """

    def __init__(
        self,
        folder: Path,
        kinds: tuple[str, ...] = (RUN, PRACTICE, CHECK),
        memory: Memory | None = None,
        model: Model | None = None,
    ) -> None:
        self.folder, self._memory, self._model = folder, memory, model
        self.unreadable: list[str] = []
        self.runs: list[Run] = []
        for kind in kinds:
            for path in sorted(filter(Path.is_dir, folder.glob(f"{kind}-*")), key=serial_number):
                try:
                    self.runs.append(self._open(path, kind))
                except (EegMiError, OSError) as error:
                    _logger.warning("leaving out a run: %s", error)
                    self.unreadable.append(path.name)

    @property
    def used(self) -> list[Run]:
        """The runs to train on, oldest first. Their order decides the folds, and so the model."""
        used = (run for run in self.runs if run.used)
        return sorted(used, key=lambda run: (run.started, serial_number(run.path), run.path))

    @property
    def trials(self) -> Counter[str]:
        """How many trials of each class there are to train on."""
        return sum((run.trials for run in self.runs if run.used), Counter())

    def change(self, run: Run, **fields: Any) -> None:
        """Set these fields of `run`, and remember them."""
        vars(run).update(fields)
        self._remember(run.path, fields)

    def remember_summary(self, run: Run) -> dict[str, Any]:
        """Remember and return what the finished bag of `run` holds."""
        facts = {name: getattr(run, name) for name in _READ_FROM_BAG}
        facts["files"] = _size_and_age(run.path)
        self._remember(run.path, facts)
        return facts

    def _remember(self, path: Path, fields: dict[str, Any]) -> None:
        if self._memory:
            self._memory.update("runs", f"{self.folder.name}/{path.name}", **fields)

    def _open(self, path: Path, kind: str) -> Run:
        key = f"{self.folder.name}/{path.name}"
        known = self._memory.get("runs", key, default={}) if self._memory else {}
        if known.get("files") != _size_and_age(path) or not known.keys() >= set(_READ_FROM_BAG):
            recording = read_recording(path)
            known = known | self.remember_summary(_summarise(path, recording))
            if "used" not in known and self._model and self._model.was_trained_on(recording):
                known["used"] = True
                self._remember(path, {"used": True})
        return Run(
            path,
            known.get("used", kind == RUN) and bool(known["trials"]),
            known["started"],
            Counter(known["trials"]),
            known["poor"],
            known["spoilt"],
            known.get("part_of", ""),
            known.get("cut_short_by", ""),
        )


def _size_and_age(bag: Path) -> str:
    files = [path.stat() for path in bag.iterdir()]
    newest = max((file.st_mtime for file in files), default=0)
    return f"{sum(file.st_size for file in files)} bytes at {newest:.0f}"


def _summarise(bag: Path, recording: Recording) -> Run:
    run, rate = Run(bag, False, local_time(recording.start_time)), recording.sample_rate
    watch = ElectrodeWatch()
    for cue in recording.cues:
        data = recording.data[round(cue.onset * rate) : round((cue.onset + cue.duration) * rate)]
        run.count(cue.label, watch.add_trial(data, rate, recording.channels, cue.label))
    return run
