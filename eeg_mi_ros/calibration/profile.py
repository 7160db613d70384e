"""What outlasts a sitting: the rider's task, and the runs, checks, clench tests and model."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from eeg_mi_ros.calibration.clenches import Clenches
from eeg_mi_ros.calibration.feed import Feed
from eeg_mi_ros.calibration.folders import runs_folder
from eeg_mi_ros.calibration.kept_model import KeptModel
from eeg_mi_ros.calibration.memory import Memory
from eeg_mi_ros.calibration.protocol import TASKS, USUAL_TASKS, Protocol
from eeg_mi_ros.calibration.shelf import Shelf
from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.training.dataset import FEWEST_TRIALS


class Profile:
    """The model file `out` and its folder of runs. `model` is the usable one that was found there.

    `source` is the source as the user named it, for the command that drives with the model.
    `options` are the training options, as on the command line.
    `resume` says which of the protocol's "classes" and "cues" to take from the last sitting.
    """

    def __init__(
        self,
        feed: Feed,
        protocol: Protocol,
        *,
        out: Path,
        source: str,
        options: str = "",
        model: Model | None = None,
        resume: Collection[str] = (),
    ) -> None:
        self.protocol = protocol
        self._feed, self._folder = feed, runs_folder(out)
        # EEG that is not the user's own is kept apart.
        self._prefix = "replay-" if feed.replay else "synthetic-" * feed.synthetic
        self.memory = Memory(self._folder / f"{self._prefix}memory.json")
        self.kept = KeptModel(
            out, model, self.memory, source=source, options=options, stand_in=bool(self._prefix)
        )
        self.clenches = Clenches(self._folder / f"{self._prefix}clenches", self.memory)
        if "classes" in resume:
            self.protocol = replace(self.protocol, classes=TASKS[self._last_task()])
        if "cues" in resume and (style := self.memory.get("cues")):
            self.protocol = replace(self.protocol, style=style)
        offered = (self.protocol.classes, *USUAL_TASKS, *map(TASKS.__getitem__, self._recorded()))
        self.tasks = {"-".join(task): task for task in offered}
        self._shelves: dict[str, Shelf] = {}

    @property
    def model(self) -> Model | None:
        """The model in use."""
        return self.kept.model

    @property
    def shelf(self) -> Shelf:
        """The runs of the present task."""
        name = self._prefix + self.protocol.task
        if name not in self._shelves:
            self._shelves[name] = Shelf(self._folder / name, memory=self.memory, model=self.model)
        return self._shelves[name]

    @property
    def todays_check(self) -> dict[str, Any]:
        """The memory's entry for today's newest check that was whole and usable, or {}."""
        checks = self.memory.get("checks", self.shelf.folder.name)
        return checks[-1] if checks and checks[-1]["time"].startswith(self._feed.today) else {}

    @property
    def arrows(self) -> int:
        """How many arrows the ticked runs hold."""
        trials = self.shelf.trials
        return sum(trials[name] for name in self.protocol.classes)

    @property
    def lacking(self) -> list[str]:
        """The classes that have too few trials to train on."""
        trials = self.shelf.trials
        return [name for name in (*self.protocol.classes, WAIT) if trials[name] < FEWEST_TRIALS]

    @property
    def unreadable(self) -> str:
        """A sentence that names the damaged bags, or "" if there are none."""
        names = self.shelf.unreadable + self.clenches.shelf.unreadable
        return f"These runs cannot be read, and are left out: {listed(names)}." if names else ""

    @property
    def clench_level(self) -> float | None:
        """The newest clench test's level, or the model's own if there has been no test."""
        untested = self.model.clench_level if self.model else None
        return self.clenches.level if self.clenches.fit else untested

    def model_suits(self, classes: tuple[str, ...]) -> bool:
        """Return whether there is a model of these classes."""
        return self.model is not None and {WAIT, *classes} == set(self.model.classes)

    def remember_protocol(self, **changes: Any) -> None:
        """Change these fields of the protocol, and store its classes and cues for next time."""
        self.protocol = replace(self.protocol, **changes)
        self.memory.update(classes=self.protocol.task, cues=self.protocol.style)

    def add_check(self, check: dict[str, Any]) -> None:
        """Store a judged check of the model in use."""
        self.memory.append("checks", self.shelf.folder.name, check)
        self.kept.note_check(check["outcome"])

    def _recorded(self) -> dict[str, float]:
        """Return the tasks that have a folder of runs, with the time of its last change."""
        folders = {task: self._folder / f"{self._prefix}{task}" for task in TASKS}
        return {task: path.stat().st_mtime for task, path in folders.items() if path.is_dir()}

    def _last_task(self) -> str:
        """Return the last sitting's task. With no memory, go by the model or the newest runs."""
        ages = self._recorded()
        of_model = next((task for task in TASKS if self.model_suits(TASKS[task])), None)
        newest = max(ages, key=lambda task: ages[task], default=self.protocol.task)
        return str(self.memory.get("classes") or of_model or newest)
