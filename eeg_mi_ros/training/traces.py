"""A model's decisions over the runs that hold its held-out trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.decoder import decode, start_commander
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.decoding.stream.evidence import NO_CLASS, GatheredEvidence
from eeg_mi_ros.training.dataset import Dataset, Trial

__all__ = ["NO_CLASS", "Trace", "trace_runs"]


@dataclass(frozen=True, eq=False)
class Trace:
    """The decisions of `model` over one whole run, of which only `trials` may be scored.

    `times` (seconds) and `valid` are (decisions,), and `probabilities` is (decisions, classes).
    """

    model: Model
    trials: tuple[Trial, ...]
    times: Floats
    valid: NDArray[np.bool_]
    probabilities: Floats
    reasons: tuple[str, ...] = ()

    def commands(self, threshold: float | None = None) -> NDArray[np.int64]:
        """Return (decisions,) commanded classes or NO_CLASS. None means the model's threshold."""
        return self._evidence.commands(self.model.threshold if threshold is None else threshold)

    @cached_property
    def _evidence(self) -> GatheredEvidence:
        return GatheredEvidence(start_commander(self.model), self.probabilities, self.valid)


def trace_runs(model: Model, dataset: Dataset, trials: Sequence[Trial]) -> list[Trace]:
    """Stream each run that holds any of `trials` through `model`, causally and without labels."""
    traces = []
    for number in sorted({trial.run for trial in trials}):
        decisions = decode(model, dataset.runs[number])
        traces.append(
            Trace(
                model,
                tuple(trial for trial in trials if trial.run == number),
                np.array([decision.time for decision in decisions]),
                np.array([decision.valid for decision in decisions], bool),
                np.array([d.probabilities for d in decisions]).reshape(-1, len(model.classes)),
                tuple(decision.reason for decision in decisions),
            )
        )
    return traces
