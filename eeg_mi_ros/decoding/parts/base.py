"""The kinds of part that a decoder is built from.

A part is a dataclass. Its fields are its settings, and what `fit` learns goes into attributes
whose names end in `_`. The model file stores both, so they may hold only numbers, text, arrays,
lists and other parts. `fit` may import scikit-learn; all else needs only NumPy, so that a node
starts fast and a model outlives the library that trained it.

Training fills in fields named `sample_rate`, `channels`, `step` (seconds between decisions),
`seed`, `classes` (their names), `rest_class` (an index or None) and `context` (true where both the
features and the classifier have it), and passes class indices as `y`. It passes `groups` (each
row's trial) and the features' `twins` and `usual_drift` to a `fit` that takes them.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.core.errors import EegMiError

Floats = NDArray[np.float64]
AnyPart = TypeVar("AnyPart", bound="Part")


class DecoderError(EegMiError, ValueError):
    """A decoder cannot be built, trained or run as asked."""


@dataclasses.dataclass(eq=False)
class Part:
    """Follows scikit-learn's conventions without importing it."""

    def check(self) -> None:
        """Raise DecoderError for settings that cannot work. Training calls it before `fit`."""

    def fit(self: AnyPart, X: Any, y: Any = None) -> AnyPart:
        """Learn from training data. By default there is nothing to learn."""
        return self

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the settings."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def set_params(self: AnyPart, **settings: Any) -> AnyPart:
        """Change settings."""
        for name, value in settings.items():
            if name not in self.get_params():
                raise DecoderError(f"{type(self).__name__} has no setting {name}.")
            setattr(self, name, value)
        return self

    def learnt(self) -> dict[str, Any]:
        """Return what `fit` has learnt."""
        return {
            name: value
            for name, value in vars(self).items()
            if name.endswith("_") and not name.startswith("_")
        }

    def __sklearn_is_fitted__(self) -> bool:
        return type(self).fit is Part.fit or bool(self.learnt())

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags, Tags, TargetTags, TransformerTags

        classifies = isinstance(self, Classifier)
        return Tags(
            estimator_type="classifier" if classifies else None,
            target_tags=TargetTags(required=classifies),
            transformer_tags=None if classifies else TransformerTags(),
            classifier_tags=ClassifierTags() if classifies else None,
        )


class Stage(Part):
    """A causal step on the signal. `fit` takes (samples, channels) in microvolts."""

    # If this is false, `fit` is given None.
    learns_from_signal = False

    def start(self, first_block: Floats) -> Callable[[Floats], Floats]:
        """Return a function from each block, `first_block` included, to its output.

        Blocks are (samples, channels), all of one size. The function may keep state.
        """
        raise NotImplementedError

    def output_channels(self, channels: tuple[str, ...]) -> tuple[str, ...]:
        """Return the names of the columns that come out."""
        return channels


class Transformer(Part):
    """Turns each row of `X` into a vector."""

    def transform(self, X: ArrayLike) -> Floats:
        """Return (rows, features)."""
        raise NotImplementedError

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> Floats:
        """Fit, then transform."""
        return self.fit(X, y).transform(X)


class Extractor:
    """Turns one stream's windows into feature vectors. How they are batched changes no result."""

    def __call__(self, window: Floats) -> Floats:
        """Return the vector of the next (channels, samples) window."""
        return self.push(window[np.newaxis])[0]

    def push(self, windows: Floats) -> Floats:
        """Return (windows, features) for the next (windows, channels, samples)."""
        raise NotImplementedError

    def push_some(self, windows: Floats, wanted: NDArray[np.bool_]) -> list[Floats]:
        """Take all `windows`, but return only the vectors of the `wanted` ones."""
        return list(self.push(windows)[wanted])


class _Memoryless(Extractor):
    def __init__(self, part: Transformer) -> None:
        self._part = part

    def push(self, windows: Floats) -> Floats:
        return self._part.transform(windows)

    def push_some(self, windows: Floats, wanted: NDArray[np.bool_]) -> list[Floats]:
        return list(self.push(windows[wanted])) if wanted.any() else []


class Features(Transformer):
    """A transformer of windows: `X` is (windows, channels, samples) in microvolts."""

    def start(self) -> Extractor:
        """Return the extractor of a new stream. Features that adapt to the stream override it."""
        return _Memoryless(self)

    def twins(self) -> NDArray[np.int64] | None:
        """Return the index of each feature's left-right mirror image (-1: none), if known."""
        return None

    def usual_drift(self) -> Floats | None:
        """Return the (features,) mean of the drift correction, or None if there is none."""
        return None


class Classifier(Part):
    """`X` is (rows, features). `fit` sets `classes_`, in sorted order."""

    _estimator_type = "classifier"
    # Whether its probabilities are roughly calibrated. Shares of votes are not.
    calibrated = False
    # Why it last gave NaN, if it knows.
    fault = ""
    classes_: NDArray[Any]

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return (rows, classes), each row summing to 1."""
        raise NotImplementedError

    def start(self) -> Callable[[Floats], Floats]:
        """Return `predict_proba` for one stream. Any state that it keeps belongs to that stream."""
        return self.predict_proba

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the most probable class of each row."""
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def score(self, X: ArrayLike, y: ArrayLike) -> float:
        """Return the share of rows that are classified rightly."""
        return float(np.mean(self.predict(X) == np.asarray(y)))


def row_products(rows: Floats, matrix: Floats) -> Floats:
    """Return `rows @ matrix` a row at a time, so that rounding does not depend on their number."""
    rows = np.ascontiguousarray(rows)
    return rows @ matrix if len(rows) == 1 else (rows[:, np.newaxis] @ matrix)[:, 0]


def softmax(scores: Floats) -> Floats:
    """Return probabilities from log odds, along the last axis."""
    odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)
