"""The folder of runs beside the model: `me.model` has `me-runs/left-right/run-01` and so on."""

import itertools
import logging
import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from eeg_mi_ros.calibration.protocol import CalibrationError
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.recordings.readers import read_recording

RUN, PRACTICE, CLENCHES, CHOICE = "run", "practice", "clench", "choice"

_logger = logging.getLogger(__name__)


@dataclass
class Run:
    """A bag, the finished trials of each class in it, and whether training is to use it."""

    path: Path
    used: bool
    trials: Counter[str] = field(default_factory=Counter)


def runs_folder(model: Path) -> Path:
    """Return where the runs of `model` are kept."""
    folder = model.with_name(f"{model.name.removesuffix('.model')}-runs")
    if os.path.lexists(folder) and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise CalibrationError(
            f"the runs go in {folder}, which is no folder that can be written. "
            "Move it away, or choose another --out."
        )
    return folder


def free_path(folder: Path, stem: str, suffix: str = "") -> Path:
    """Return the first of `stem-01`, `stem-02`, … that is not taken. The folder is made."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CalibrationError(f"cannot make {folder}: {error.strerror}.") from error
    paths = (folder / f"{stem}-{number:02}{suffix}" for number in itertools.count(1))
    return next(path for path in paths if not os.path.lexists(path))


class Shelf:
    """The bags of these `kinds` in one folder, of earlier sittings too. None is ever removed."""

    def __init__(self, folder: Path, kinds: tuple[str, ...] = (RUN, PRACTICE)) -> None:
        self.folder = folder
        self.runs: list[Run] = []
        for kind in kinds:
            for path in sorted(filter(Path.is_dir, folder.glob(f"{kind}-*"))):
                try:
                    trials = Counter(cue.label for cue in read_recording(path).cues)
                except EegMiError as error:
                    _logger.warning("leaving out a run: %s", error)
                    continue
                self.runs.append(Run(path, kind == RUN and bool(trials), trials))

    @property
    def used(self) -> list[Run]:
        """The runs to train on."""
        return [run for run in self.runs if run.used]

    @property
    def trials(self) -> Counter[str]:
        """How many trials of each class there are to train on."""
        return sum((run.trials for run in self.used), Counter())
