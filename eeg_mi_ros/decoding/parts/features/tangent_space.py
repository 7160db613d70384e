"""Covariances as vectors, around a reference that is re-centred on the stream."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.parts.base import DecoderError, Extractor, Features, Floats
from eeg_mi_ros.decoding.parts.features.covariance import (
    coordinates,
    covariances,
    square_root,
    triangle_twins,
)
from eeg_mi_ros.decoding.parts.features.recentring import Reference, fit_reference
from eeg_mi_ros.decoding.parts.mirror import channel_twins


@dataclass(eq=False)
class TangentSpace(Features):
    """The `coordinates` of each window's covariance. It needs a band-pass filter before it.

    `transform` uses the mean of the training windows as the reference, and so does a stream if
    `settle_seconds` is 0. Otherwise a stream has a `Reference` of its own.
    """

    shrinkage: float = 0.005
    settle_seconds: float = 60.0
    hold_seconds: float = 600.0
    step: float = 0.125
    channels: tuple[str, ...] = ()

    def check(self) -> None:
        if not (0 < self.shrinkage <= 1 and self.settle_seconds >= 0 and self.hold_seconds >= 2):
            raise DecoderError(
                "tangent_space needs shrinkage above 0 and at most 1, settle_seconds of 0 or "
                "more, and hold_seconds of 2 or more."
            )

    def fit(self, X: ArrayLike, y: Any = None) -> "TangentSpace":
        """Learn the reference covariance, and the limits for detecting a change in a stream."""
        matrices = covariances(np.asarray(X, float), self.shrinkage)
        self.reference_, self.limits_ = fit_reference(matrices, y)
        return self

    def transform(self, X: ArrayLike) -> Floats:
        matrices = covariances(np.asarray(X, float), self.shrinkage)
        return coordinates(matrices, self.reference_, square_root(self.reference_))

    def start(self) -> Extractor:
        return _Stream(self) if self.settle_seconds else super().start()

    def twins(self) -> NDArray[np.int64] | None:
        return triangle_twins(channel_twins(self.channels))


class _Stream(Extractor):
    def __init__(self, part: TangentSpace) -> None:
        self._part = part
        self._reference: Reference | None = None
        self._every = max(1, round(1 / part.step))  # Overlapping windows add nothing to a mean.
        self._count = 0

    def push(self, windows: Floats) -> Floats:
        part, vectors = self._part, []
        for matrix in covariances(windows, part.shrinkage):
            reference = self._reference = self._reference or Reference(
                matrix, part.settle_seconds, part.hold_seconds, part.limits_
            )
            self._count += 1
            if self._count % self._every == 0:
                reference.update(matrix, self._every * part.step)
            vectors.append(coordinates(matrix, reference.matrix, reference.root))
        return np.array(vectors)
