"""Any scikit-learn classifier as a part."""

import inspect
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.foreign.base import Foreign, ForeignError, Predict, describe


@dataclass(eq=False)
class Estimator(Foreign):
    """Fits a clone of `template`, on equally many rows of each class."""

    template: Any = None
    seed: int = 0

    def fit(self, X: ArrayLike, y: Any = None, groups: Any = None) -> "Estimator":
        """Fit, store and open again, so that what is scored is what a model file will hold."""
        from eeg_mi_ros.decoding.foreign import storage

        rows, kept = np.asarray(X, float), _balanced(y)
        with running(f"{self.name} cannot be fitted"):
            fitted = self._seeded_clone()
            takes_groups = "groups" in inspect.signature(fitted.fit).parameters
            extras = {"groups": groups[kept]} if takes_groups else {}
            fitted.fit(self.shaped(rows[kept]), y[kept], **extras)
        self.template, content, distributions = None, b"", list[str]()
        try:
            content, distributions = storage.store(fitted)
        except ForeignError as error:
            self.unstorable = str(error)
        self.content_ = np.frombuffer(content, np.uint8)
        self.finish_fit(_in_class_order(fitted), rows, distributions)
        try:
            if not self.unstorable:
                self.open()
        except ForeignError as error:
            self.unstorable = f"once stored and opened again, {error}"
        if self.unstorable:
            self._predict = _in_class_order(fitted)
        return self

    def restore(self) -> Predict:
        from eeg_mi_ros.decoding.foreign import storage

        return _in_class_order(storage.restore(self.content_.tobytes()))

    def _seeded_clone(self) -> Any:
        from sklearn.base import clone

        estimator = clone(self.template, safe=False)
        settings = estimator.get_params() if hasattr(estimator, "get_params") else {}
        for key, value in settings.items():
            if key.rpartition("__")[2] == "random_state" and value is None:
                estimator.set_params(**{key: self.seed})
        return estimator


@contextmanager
def running(failure: str) -> Iterator[None]:
    """Run foreign code. Its errors become ours, and what it prints stays out of our results."""
    with redirect_stdout(sys.stderr), _quiet_mne():
        try:
            yield
        except ForeignError:
            raise
        except (Exception, SystemExit) as error:
            raise ForeignError(f"{failure}: {describe(error)}.") from error


def _quiet_mne() -> AbstractContextManager[Any]:
    """MNE's estimators log to standard output, some of them for each window."""
    mne = sys.modules.get("mne")
    return mne.use_log_level("WARNING") if mne else nullcontext()


def _balanced(targets: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return equally many rows of each class, evenly spread. Overlapping windows differ little."""
    members = [np.flatnonzero(targets == target) for target in np.unique(targets)]
    count = min(map(len, members))
    return np.sort(
        np.concatenate([rows[np.arange(count) * len(rows) // count] for rows in members])
    )


def _in_class_order(estimator: Any) -> Predict:
    order = np.argsort(getattr(estimator, "classes_", []))

    def predict(batch: Any) -> Any:
        with _quiet_mne():
            answer = np.asarray(estimator.predict_proba(batch))
        return answer[:, order] if answer.shape[1:] == order.shape else answer

    return predict
