"""The model that a sitting makes: its file, and what it is worth."""

import os
import shlex
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

from eeg_mi_ros.calibration.shelf import free_path, runs_folder
from eeg_mi_ros.calibration.simulator import class_motions
from eeg_mi_ros.core.atomic import atomic_output
from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.dashboard.messages import number, text
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import save_model
from eeg_mi_ros.evaluation.verdict import Verdict, verdict

_LONGEST_COMMAND = 600


class KeptModel:
    """`model` is the one at `path`, if it is of use. `source` is as the user named it.

    `faulty` names the electrodes whose signal was poor in the runs that it was trained on.
    """

    def __init__(self, path: Path, source: str, model: Model | None) -> None:
        self.path, self.model = path, model
        self.faulty: list[str] = []
        self._source = source
        self._earlier: Path | None = None

    @property
    def verdict(self) -> Verdict:
        """The held-out verdict. There must be a model."""
        assert self.model is not None
        return verdict(self.model.score, synthetic=self.model.synthetic, choice=self.model.choice)

    @property
    def drive_command(self) -> str:
        """The command that steers a real robot with the model."""
        words = ["eeg-mi", "run", "--source", self._source, "--model", str(self.path)]
        if motions := class_motions(self.model.classes if self.model else ()):
            words += ["--ros-args", "-p", f"class_motions:={motions}"]
        return shlex.join(words)

    def keep(self, model: Model) -> None:
        """Save `model`. The one that it replaces goes beside the runs: it may be the better."""
        earlier = None
        if os.path.lexists(self.path):
            earlier = free_path(runs_folder(self.path), "earlier", ".model")
            with atomic_output(earlier, overwrite=False) as draft:
                shutil.copyfile(self.path, draft)
        save_model(model, self.path)
        self.model, self._earlier = model, earlier

    def set_clench_level(self, level: float | None) -> None:
        """Put the level into the model, if there is one."""
        if self.model and self.model.clench_level != level:
            self.keep(replace(self.model, clench_level=level))

    def frame(self) -> dict[str, Any] | None:
        """Return the verdict, and where the model is."""
        if self.model is None:
            return None
        judged, score, choice = self.verdict, self.model.score, self.model.choice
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
            "faulty": text(listed(self.faulty)),
            "command": text(self.drive_command, _LONGEST_COMMAND),
        }
