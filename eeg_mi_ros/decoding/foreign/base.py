"""What estimators and networks share: their code is not ours, so each answer is checked."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.parts.base import Classifier, DecoderError, Floats

Predict = Callable[[Floats], Any]

_PROBES = 6
# In probability. Another processor or library version may round differently, and no more.
_TOLERANCE = 1e-3

_logger = logging.getLogger(__name__)


class ForeignError(DecoderError):
    """Somebody else's decoder cannot be opened or run."""


def describe(error: BaseException) -> str:
    """Return the type and the first line of an exception that foreign code raised."""
    line = next(iter(str(error).strip().splitlines()), "")
    return f"{type(error).__name__}: {line:.300}".rstrip(".: ")


def installed_version(distribution: str) -> str:
    """Return the version of an installed distribution, or "none"."""
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "none"


@dataclass(eq=False)
class Foreign(Classifier):
    """A classifier that is stored as bytes in `content_`, and opened when it is first needed.

    With `windows`, each row of `X` is a flattened window of `channels`. The model keeps a few
    training rows with their probabilities, and opening checks that it still gives those.
    """

    name: str = ""
    windows: bool = True
    channels: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()
    step: float = 0.125

    def __post_init__(self) -> None:
        # Why no model file could hold it. It then works only in memory.
        self.unstorable = ""
        self._predict: Predict | None = None
        self._refusal = ""

    def __getstate__(self) -> dict[str, Any]:
        """A worker process opens it anew, since a network's session cannot be pickled."""
        return vars(self) | ({} if self.unstorable else {"_predict": None})

    def restore(self) -> Predict:
        """Return a function from a batch to its probabilities, made from what was learnt."""
        raise NotImplementedError

    def cautions(self) -> list[str]:
        """Return what a reader of its scores must know."""
        return [f"some decisions were invalid, since {self.fault}."] if self.fault else []

    def open(self) -> Predict:
        """Return the restored function, or raise ForeignError if it does not work as it did."""
        if self._predict is None and not self._refusal:
            changes = self._version_changes()
            try:
                # The probes get a copy of their own, since an estimator may learn as it predicts.
                self._check_probes(self.restore())
                self._predict = self.restore()
            except Exception as error:
                cause = error if isinstance(error, ForeignError) else describe(error)
                self._refusal = f"{cause}{changes and '. '}{changes}"
            if changes and not self._refusal:
                _logger.warning("%s still decides as it did. %s.", self.name, changes)
        if self._predict is None:
            raise ForeignError(self._refusal)
        return self._predict

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return NaN for each row on which it fails, and keep the cause in `fault`.

        Rows go one at a time, as they do live. In a batch, a later one could sway an earlier one.
        """
        rows = np.asarray(X, float)
        probabilities = np.full((len(rows), len(self.classes)), np.nan)
        for index, row in enumerate(rows):
            try:
                probabilities[index] = self._ask(self.open(), row)
            except ForeignError as error:
                self.fault = str(error)
        return probabilities

    def shaped(self, rows: Floats) -> Floats:
        """Return a copy of `rows` in the shape that the foreign code takes."""
        return np.array(rows.reshape(len(rows), len(self.channels), -1) if self.windows else rows)

    def finish_fit(self, predict: Predict, rows: Floats, distributions: list[str]) -> None:
        """Try the fitted `predict` on some training `rows`, and keep what `open` will check."""
        self.classes_ = np.arange(len(self.classes))
        self.versions_ = [(name, installed_version(name)) for name in distributions]
        self.probes_ = rows[np.linspace(0, len(rows) - 1, _PROBES, dtype=int)].astype(np.float32)
        answers, fastest = [], np.inf
        for row in self.probes_.astype(float):
            started = time.perf_counter()
            answers.append(self._ask(predict, row))
            fastest = min(fastest, time.perf_counter() - started)
        if fastest > self.step:
            raise ForeignError(
                f"{self.name} is too slow: it takes {fastest:.2f} s for a window, and one comes "
                f"every {self.step:.3g} s. Make it faster, or raise `step` in a YAML file."
            )
        self.answers_ = np.array(answers)

    def _ask(self, predict: Predict, row: Floats) -> Floats:
        try:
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

    def _check_probes(self, predict: Predict) -> None:
        answers = np.array([self._ask(predict, row) for row in self.probes_.astype(float)])
        if not np.abs(answers - self.answers_).max() <= _TOLERANCE:
            raise ForeignError(
                f"{self.name} gives other probabilities than it gave for the same windows when it "
                "was fitted"
            )

    def _version_changes(self) -> str:
        changes = [
            f"{name} {then} (installed: {now})"
            for name, then in self.versions_
            if (now := installed_version(name)) != then
        ]
        return f"It was trained with {', '.join(changes)}" if changes else ""
