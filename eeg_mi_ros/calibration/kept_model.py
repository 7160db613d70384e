"""The model in use: its file, its verdict, and its replacement by a new one."""

import math
import os
import shlex
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

from eeg_mi_ros.calibration.candidate import Candidate
from eeg_mi_ros.calibration.folders import free_path, runs_folder
from eeg_mi_ros.calibration.memory import Memory
from eeg_mi_ros.calibration.simulator import class_motions
from eeg_mi_ros.core.atomic import atomic_output
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.dashboard.messages import number, text
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import load_model, model_id, save_model
from eeg_mi_ros.evaluation.verdict import Verdict, credible_choice, model_verdict

_LONGEST_TEXT = 900


class KeptModel:
    """The model file at `path`. `model` is its content, or None if this sitting cannot use it.

    `source` is the user's --source, and `options` their training options. `stand_in` says that the
    EEG is replayed or synthetic. `candidate` is a new model that awaits the user's decision.
    """

    def __init__(
        self,
        path: Path,
        model: Model | None,
        memory: Memory,
        *,
        source: str,
        options: str,
        stand_in: bool,
    ) -> None:
        self.path, self.model = path, model
        self.model_id = model_id(model) if model else ""
        self.candidate: Candidate | None = None
        self._source, self._memory = source, memory
        self._options, self._stand_in = options, stand_in
        self._earlier: Path | None = None
        self._replaced_because = ""

    @property
    def verdict(self) -> Verdict:
        """The held-out verdict. There must be a model."""
        assert self.model is not None
        return model_verdict(self.model)

    @property
    def drive_command(self) -> str:
        """The command that steers a real robot with the model."""
        words = ["eeg-mi", "run", "--source", self._source, "--model", str(self.path)]
        if motions := class_motions(self.model.classes if self.model else ()):
            words += ["--ros-args", "-p", f"class_motions:={motions}"]
        return shlex.join(words)

    @property
    def failed_check(self) -> bool:
        """Whether it, or a model that it replaced, failed a check, and none was passed since."""
        return bool(self._memory.get("by_model", self.model_id, "failed_check"))

    def note_check(self, outcome: str) -> None:
        """Remember a `check_outcome` of the model in use. One that cannot tell changes nothing."""
        if outcome in ("works", "worse"):
            self._memory.update("by_model", self.model_id, failed_check=outcome == "worse")

    def offer(self, candidate: Candidate) -> bool:
        """Hold `candidate`, and return whether it may be kept without asking."""
        objections = []
        options = self._memory.get("by_model", self.model_id, "options", default="")
        if protection := self._protection():
            objections.append(protection)
        elif self.model and self.model.above_chance and options != self._options:
            objections.append(
                f"The old model was trained with {options or 'unknown options'}, and the new one "
                f"with {self._options}."
            )
        self.candidate = replace(candidate, comparison=candidate.comparison.objecting(objections))
        unchanged = not protection and model_id(candidate.model) == self.model_id
        return self.candidate.comparison.replaces or unchanged

    def keep(self, clench_level: float | None, task: str, time: str) -> None:
        """Save the candidate, and note it under `task`. The old model goes beside the runs."""
        assert self.candidate is not None
        candidate, model = self.candidate, replace(self.candidate.model, clench_level=clench_level)
        failed = self.failed_check and self.model and set(self.model.classes) == set(model.classes)
        self._earlier = self._save(model)
        self._replaced_because = candidate.comparison.reason if self._earlier else ""
        self.candidate = None
        self._memory.update("by_model", self.model_id, options=self._options)
        if failed:
            self.note_check("worse")
        self.note_check(candidate.comparison.outcome)
        if not self._entry() and model.score and math.isfinite(model.score.balanced_accuracy):
            entry = {
                "time": time,
                "model": self.model_id,
                "accuracy": round(model.score.balanced_accuracy, 3),
                "trials": model.score.trials,
                "lost": candidate.lost,
                "faulty": candidate.faulty,
            }
            self._memory.append("models", task, entry)

    def set_clench_level(self, level: float | None) -> None:
        """Put the level into the model, unless its file must not be changed unasked."""
        if self.model and self.model.clench_level != level and not self._protection():
            self._save(replace(self.model, clench_level=level))

    def candidate_frame(self) -> dict[str, Any] | None:
        """Return why the new model has not replaced the old one."""
        if self.candidate is None:
            return None
        return {
            "reason": text(self.candidate.comparison.reason, _LONGEST_TEXT),
            "checked": bool(self.candidate.comparison.outcome),
            "lost": text(self.candidate.lost, _LONGEST_TEXT),
        }

    def frame(self) -> dict[str, Any] | None:
        """Return the verdict, and where the model is."""
        if self.model is None:
            return None
        judged, score = self.verdict, self.model.score
        choice = credible_choice(score, self.model.choice)
        entry = self._entry()
        return {
            "level": judged.level,
            "headline": judged.headline,
            "driving": judged.driving,
            "choosing": judged.choosing,
            "chooses": choice is not None and choice.seconds is not None,
            "clench_level": self.model.clench_level,
            "classes": [text(name) for name in self.model.classes],
            "runs": len(self.model.trained_on),
            "accuracy": score and number(score.balanced_accuracy),
            "chance": score and number(score.chance_bound),
            "path": text(str(self.path)),
            "earlier": self._earlier and text(str(self._earlier)),
            "replaced_because": text(self._replaced_because, _LONGEST_TEXT),
            "faulty": text(entry.get("faulty", "")),
            "lost": text(entry.get("lost", ""), _LONGEST_TEXT),
            "command": text(self.drive_command, _LONGEST_TEXT),
        }

    def _protection(self) -> str:
        """Return why the file must not be changed without asking, or "" if it may be."""
        if (saved := self._saved()) is None:
            return ""
        # A stand-in has a memory of its own, so an entry there means that it made the model.
        if self._stand_in and not saved.synthetic and not self._entry():
            return (
                f"{self.path} is a real person's model, and the new one is of replayed or "
                "synthetic EEG."
            )
        if model_id(saved) != self.model_id and (self.model or not saved.synthetic):
            return (
                f"Another model has been saved as {self.path} since calibration began. To compare "
                "with that one, start calibration again."
            )
        return ""

    def _saved(self) -> Model | None:
        try:
            return load_model(self.path)
        except EegMiError:
            return None

    def _save(self, model: Model) -> Path | None:
        """Save `model`. If it replaces a different one, back that up and return the copy's path."""
        saved, earlier = self._saved(), None
        if os.path.lexists(self.path) and not (saved and model_id(saved) == model_id(model)):
            earlier = free_path(runs_folder(self.path), "earlier", ".model")
            with atomic_output(earlier, overwrite=False) as draft:
                shutil.copyfile(self.path, draft)
        save_model(model, self.path)
        self.model, self.model_id = model, model_id(model)
        return earlier

    def _entry(self) -> dict[str, Any]:
        entries = (it for task in self._memory.get("models", default={}).values() for it in task)
        return next((entry for entry in entries if entry["model"] == self.model_id), {})
