"""Any scikit-learn classifier as a part."""

import copy
import inspect
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.foreign.base import (
    Foreign,
    ForeignError,
    Predict,
    describe,
    installed_version,
)
from eeg_mi_ros.decoding.foreign.printing import prints_to_stderr
from eeg_mi_ros.decoding.foreign.trust import trusted_packages


@dataclass(eq=False)
class Estimator(Foreign):
    """Fits a clone of `template`, on equally many rows of each class."""

    template: Any = None
    seed: int = 0

    def fit(self, X: ArrayLike, y: Any = None, groups: Any = None) -> "Estimator":
        """Fit, then store and reload it, so that the scores are those of the saved model."""
        from eeg_mi_ros.decoding.foreign import storage

        rows, kept = np.asarray(X, float), _balanced(y)
        with running(f"{self.name} cannot be fitted"):
            fitted = self._prepared_clone(y[kept], groups[kept])
            takes_groups = "groups" in inspect.signature(fitted.fit).parameters
            extras = {"groups": groups[kept]} if takes_groups else {}
            fitted.fit(self.shaped(rows[kept]), y[kept], **extras)
        self.template, content = None, b""
        try:
            content, distributions = storage.store(fitted)
        except ForeignError as error:
            # A copy has no traceback, which would keep the training rows in memory.
            self.unstorable, distributions = copy.copy(error), _distributions(fitted)
        self.content_ = np.frombuffer(content, np.uint8)
        self._original = _in_class_order(fitted)
        self.finish_fit(self._original, rows, distributions)
        if not self.unstorable:
            try:
                self._original = self._restore_and_check()
            except ForeignError as error:
                self.unstorable = copy.copy(error)
        return self

    def restore(self) -> Predict:
        from eeg_mi_ros.decoding.foreign import storage

        return _in_class_order(storage.restore(self.content_.tobytes()))

    def _prepared_clone(self, y: Any, groups: Any) -> Any:
        """Return a seeded clone, in which each splitter by group is replaced with its splits.

        Most estimators cannot pass `groups` on to their `cv`, but all take a list of splits.
        """
        from sklearn.base import clone

        estimator = clone(self.template, safe=False)
        for key, value in _settings(estimator).items():
            name = key.rpartition("__")[2]
            if name == "random_state" and value is None:
                estimator.set_params(**{key: self.seed})
            if name == "cv" and getattr(value, "random_state", 0) is None:
                value.random_state = self.seed
            if name == "cv" and "Group" in type(value).__name__:
                estimator.set_params(**{key: list(value.split(y, y, groups))})
        return estimator


@contextmanager
def running(failure: str) -> Iterator[None]:
    """Run third-party code. It prints to stderr, and an error is raised again after `failure`."""
    with prints_to_stderr(), _quiet_mne():
        try:
            yield
        except ForeignError:
            raise
        except (Exception, SystemExit) as error:
            raise ForeignError(f"{failure}: {describe(error)}.") from error


def _quiet_mne() -> AbstractContextManager[Any]:
    """Silence MNE's progress messages, which some of its estimators log for each window."""
    mne = sys.modules.get("mne")
    return mne.use_log_level("WARNING") if mne else nullcontext()


def _balanced(targets: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the indices of equally many rows of each class, spread evenly over its rows."""
    members = [np.flatnonzero(targets == target) for target in np.unique(targets)]
    count = min(map(len, members))
    return np.sort(
        np.concatenate([rows[np.arange(count) * len(rows) // count] for rows in members])
    )


def _settings(estimator: Any) -> dict[str, Any]:
    return estimator.get_params() if hasattr(estimator, "get_params") else {}


def _distributions(estimator: Any) -> list[str]:
    """Return the installed distributions that define `estimator` and the estimators within it."""
    members = [estimator, *_settings(estimator).values()]
    packages = {type(one).__module__.partition(".")[0] for one in members if hasattr(one, "fit")}
    known = trusted_packages()
    names = {known.get(package, package) for package in packages}
    return sorted(name for name in names if installed_version(name) != "none")


def _in_class_order(estimator: Any) -> Predict:
    # Unlike a closure, a partial is deep-copied together with its estimator.
    return partial(_predict, estimator, np.argsort(getattr(estimator, "classes_", [])))


def _predict(estimator: Any, order: NDArray[np.intp], batch: Any) -> Any:
    with _quiet_mne():
        answer = np.asarray(estimator.predict_proba(batch))
    return answer[:, order] if answer.shape[1:] == order.shape else answer
