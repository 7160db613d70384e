"""Trains a new model on the ticked runs, and compares it with the one in use."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from eeg_mi_ros.calibration.background import Progress
from eeg_mi_ros.calibration.replacement import Comparison, compare
from eeg_mi_ros.calibration.shelf import Run
from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.model import Model, fingerprint
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.recordings.recording import Recording, RecordingError

# Trains a model, given the runs, the names of the classes and a progress callback.
Train = Callable[[Sequence[Recording], Sequence[str], Progress], Model]
_MOST_RUNS_NAMED = 3
_UNOPPOSED = Comparison(True, "")


@dataclass(frozen=True)
class Candidate:
    """A new model. `faulty` lists its runs' poor electrodes, and `lost` says what they cost."""

    model: Model
    lost: str
    faulty: str
    comparison: Comparison = _UNOPPOSED

    def compared(
        self, old: Model | None, runs: Sequence[Run], check: Sequence[Run], today: str
    ) -> "Candidate":
        """Return a copy that is compared with `old` on `check`. `runs` are all in the folder."""
        if old is None:
            return self
        dropped, same_day = set(old.trained_on) - set(self.model.trained_on), False
        for run in runs:
            if dropped or run.day == today:  # Weeks of bags take long to read.
                with suppress(RecordingError):  # An unticked run may be a damaged one.
                    mark = fingerprint(read_recording(run.path), old.channels[0])
                    dropped.discard(mark)
                    same_day |= run.day == today and mark in old.trained_on
        bags = [read_recording(run.path) for run in check]
        comparison = compare(old, self.model, bags, same_day=same_day)
        if dropped and old.above_chance and set(old.classes) == set(self.model.classes):
            objection = (
                f"This folder lacks {len(dropped)} of the old model's {len(old.trained_on)} "
                "training runs, so the new model has not learnt from them."
            )
            comparison = comparison.objecting([objection])
        return replace(self, comparison=comparison)


def train_candidate(
    train: Train, runs: Sequence[Run], classes: Sequence[str], progress: Progress
) -> Candidate:
    """Train on `runs`, and describe which electrodes and trials were lost to a poor signal."""
    model = train([read_recording(run.path) for run in runs], classes, progress)
    faulty = list(dict.fromkeys(name for run in runs for name in run.poor))
    lines = []
    if left_out := [name for name in faulty if name not in model.channels]:
        causes = listed(run.path.name for run in runs if run.poor.keys() & set(left_out))
        lines.append(f"The model leaves out {listed(left_out)}, for a poor signal in {causes}.")
    lossy = [f"In {run.path.name}, {run.losses}." for run in runs if run.losses]
    lines += lossy[-_MOST_RUNS_NAMED:]
    if len(lossy) > _MOST_RUNS_NAMED:
        lines.append("The list of runs shows the earlier ones that had a poor signal.")
    return Candidate(model, " ".join(lines), listed(faulty))
