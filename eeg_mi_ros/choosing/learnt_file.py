"""Keeps what the chooser has learnt in a file beside its model, as plain arrays."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eeg_mi_ros.choosing.learning import Example
from eeg_mi_ros.choosing.stakes import ChoosingError
from eeg_mi_ros.core.atomic import atomic_output


class LearntFile:
    """The file `me.model.learnt` beside `me.model`. It applies only to the model `model_id`."""

    def __init__(self, model_path: str | Path, model_id: str) -> None:
        self.path = Path(f"{Path(model_path).expanduser()}.learnt")
        self._model_id = model_id

    def load(self) -> list[Example]:
        """Return the rounds that were kept. Those of another model are dropped."""
        if not self.path.exists():
            return []
        try:
            with np.load(self.path, allow_pickle=False) as stored:
                if str(stored["model_id"]) != self._model_id:
                    return []
                features, readings, codes = (stored[name].astype(float) for name in Example._fields)
            rounds, contrasts = readings.shape
            if (features.ndim, len(features), codes.shape) != (2, rounds, (rounds, 1, contrasts)):
                raise ValueError("its arrays do not match")
            if not all(np.isfinite(array).all() for array in (features, readings, codes)):
                raise ValueError("it has values that are not numbers")
        except Exception as error:  # A damaged archive raises errors of many kinds.
            raise ChoosingError(f"cannot read {self.path}, so learning begins anew.") from error
        return [Example(*row) for row in zip(features, readings, codes, strict=True)]

    def save(self, examples: Sequence[Example]) -> None:
        """Replace the file atomically, with the examples that are shaped like the newest."""
        shapes = [part.shape for part in examples[-1]]
        alike = [it for it in examples if [part.shape for part in it] == shapes]
        features, readings, codes = map(np.array, zip(*alike, strict=True))
        with atomic_output(self.path, overwrite=True) as draft, draft.open("wb") as file:
            np.savez(
                file, model_id=self._model_id, features=features, reading=readings, codes=codes
            )
