"""The base class of third-party estimators and networks. It checks each of their predictions."""

import copy
import logging
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.foreign.printing import prints_to_stderr
from eeg_mi_ros.decoding.parts.base import Classifier, DecoderError, Floats

Predict = Callable[[Floats], Any]

# How many training rows the model keeps, to check on loading that it still predicts the same.
_PROBES = 6
# How far a probability may differ. It allows for the rounding of another processor or library.
_TOLERANCE = 1e-3

_logger = logging.getLogger(__name__)


class ForeignError(DecoderError):
    """A third-party decoder cannot be stored, opened or run.

    `advice` says what its author can change so that it can be stored.
    """

    def __init__(self, message: str, advice: str = "") -> None:
        super().__init__(message)
        self.advice = advice


def describe(error: BaseException) -> str:
    """Return the type and the first line of an exception that third-party code raised."""
    line = next(iter(str(error).strip().splitlines()), "")
    return f"{type(error).__name__}: {line:.300}".rstrip(".: ")


def installed_version(distribution: str) -> str:
    """Return the version of an installed distribution, or "none"."""
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "none"


def _unloaded_clock() -> float:
    """Return seconds on a clock that, on Linux, stops while this thread waits for a free CPU."""
    try:
        waited = int(Path("/proc/thread-self/schedstat").read_text().split()[1]) / 1e9
    except OSError:
        waited = 0.0
    return time.perf_counter() - waited


@dataclass(eq=False)
class Foreign(Classifier):
    """A classifier that is stored as bytes in `content_`, and opened when it is first needed.

    With `windows`, each row of `X` is a flattened (channels, samples) window. The model keeps a
    few training rows, the probes, with their probabilities. Opening checks that it repeats those.
    An estimator may adapt as it predicts, so only copies of the opened original ever predict.
    """

    name: str = ""
    windows: bool = True
    channels: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()
    step: float = 0.125

    def __post_init__(self) -> None:
        # Why it cannot be saved in a model file, if that is so. It then works only in memory.
        self.unstorable: ForeignError | None = None
        self._original: Predict | None = None
        self._open_error = ""

    def __getstate__(self) -> dict[str, Any]:
        """Let a worker process open it again, since a network's session cannot be pickled."""
        return vars(self) | ({} if self.unstorable else {"_original": None})

    def restore(self) -> Predict:
        """Load `content_`, and return a function from a batch to its probabilities.

        `copy.deepcopy` of that function must copy any state that it has.
        """
        raise NotImplementedError

    def cautions(self) -> list[str]:
        """Return the warnings to show with its scores."""
        return [f"some decisions were invalid, since {self.fault}."] if self.fault else []

    def open(self) -> Predict:
        """Return the original function, or raise ForeignError if it does not work as it did."""
        if self._original is None and not self._open_error:
            changes = self._version_changes()
            try:
                self._original = self._restore_and_check()
            except ForeignError as error:
                self._open_error = f"{error}{changes and '. '}{changes}"
            if changes and not self._open_error:
                _logger.warning("%s still decides as it did. %s.", self.name, changes)
        if self._original is None:
            raise ForeignError(self._open_error)
        return self._original

    def start(self) -> Callable[[Floats], Floats]:
        """Return `predict_proba` for one stream, on a fresh copy of the estimator."""
        try:
            return partial(self._predict_rows, self._copy(self.open()))
        except ForeignError as error:
            self.fault = str(error)
            return lambda rows: np.full((len(rows), len(self.classes)), np.nan)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Treat `X` as one stream. A row that fails gets NaN, and `fault` then holds the cause."""
        return self.start()(np.asarray(X, float))

    def shaped(self, rows: Floats) -> Floats:
        """Return a copy of `rows` in the shape that the third-party code takes."""
        return np.array(rows.reshape(len(rows), len(self.channels), -1) if self.windows else rows)

    def finish_fit(self, predict: Predict, rows: Floats, distributions: list[str]) -> None:
        """Record the library versions and the probes, and refuse a `predict` that is too slow."""
        self.classes_ = np.arange(len(self.classes))
        self.versions_ = [(name, installed_version(name)) for name in distributions]
        self.probes_ = rows[np.linspace(0, len(rows) - 1, _PROBES, dtype=int)].astype(np.float32)
        predict, answers, durations = self._copy(predict), [], []
        for row in self.probes_.astype(float):
            started = _unloaded_clock()
            answers.append(self._predict_row(predict, row))
            durations.append(_unloaded_clock() - started)
        if (usual := statistics.median(durations)) > self.step:
            raise ForeignError(
                f"{self.name} is too slow: it takes {usual:.2f} s for a window, and one comes "
                f"every {self.step:.3g} s. Make it faster, or raise `step` in a YAML file."
            )
        self.answers_ = np.array(answers)

    def _copy(self, predict: Predict) -> Predict:
        try:
            with prints_to_stderr():
                return copy.deepcopy(predict)
        except Exception as error:
            raise ForeignError(
                f"{self.name} cannot be copied ({describe(error)}), and each stream needs its own "
                "copy. Give its class a __deepcopy__ method"
            ) from error

    def _predict_rows(self, predict: Predict, rows: Floats) -> Floats:
        """Predict one row at a time, as in live use, so that no row can affect an earlier one."""
        probabilities = np.full((len(rows), len(self.classes)), np.nan)
        for index, row in enumerate(np.asarray(rows, float)):
            try:
                probabilities[index] = self._predict_row(predict, row)
            except ForeignError as error:
                self.fault = str(error)
        return probabilities

    def _predict_row(self, predict: Predict, row: Floats) -> Floats:
        try:
            with prints_to_stderr():
                answer = np.asarray(predict(self.shaped(row[np.newaxis])), float)
        except (Exception, SystemExit) as error:
            raise ForeignError(f"{self.name} raised {describe(error)}") from error
        if answer.shape != (1, len(self.classes)):
            raise ForeignError(
                f"{self.name} gave the shape {answer.shape} for one window, and not a probability "
                f"for each of {len(self.classes)} classes"
            )
        if not np.isfinite(answer).all():
            raise ForeignError(f"{self.name} gave NaN or infinity in place of probabilities")
        if answer.min() < 0 or abs(answer.sum() - 1) > _TOLERANCE:
            raise ForeignError(f"{self.name} gave probabilities below 0, or whose sum is not 1")
        return answer[0]

    def _restore_and_check(self) -> Predict:
        try:
            with prints_to_stderr():
                original = self.restore()
            probes = self.probes_.astype(float)
            predict = self._copy(original)
            change = np.abs([self._predict_row(predict, row) for row in probes] - self.answers_)
        except ForeignError:
            raise
        except Exception as error:
            raise ForeignError(describe(error)) from error
        if not change.max() <= _TOLERANCE:
            raise ForeignError(
                f"{self.name} gives other probabilities than it gave for the same windows in "
                "training",
                advice="Make its predictions repeatable: turn off dropout, or draw random numbers "
                "from a NumPy generator that it keeps as an attribute",
            )
        return original

    def _version_changes(self) -> str:
        changes = [
            f"{name} {then} (installed: {now})"
            for name, then in self.versions_
            if (now := installed_version(name)) != then
        ]
        return f"It was trained with {', '.join(changes)}" if changes else ""
