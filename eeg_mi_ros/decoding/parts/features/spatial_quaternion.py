"""Quaternions of spatially filtered EEG: the features of `iqsa-drive`."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.decoding.parts.features.band_power import TINY
from eeg_mi_ros.decoding.parts.features.covariance import covariances, inverse_root, product
from eeg_mi_ros.decoding.parts.features.recentred import Recentred
from eeg_mi_ros.decoding.parts.mirror import NO_TWIN, channel_twins, class_twins, has_mirror
from eeg_mi_ros.decoding.parts.settings import require_range

# |q|² |r| where each of the four components is at its usual amplitude.
_USUAL_MODULUS = 4 * 3**0.5
# They bring the logarithms of the three statistics to about the same spread.
_SCALES = np.array([[1.0], [0.5], [3.0]])


def turned_moduli(quaternions: Floats, dt: int) -> Floats:
    """Return (…, 4, samples - dt) from (…, 4, samples): |q r q*|, with each row as the scalar.

    They are the conjugate `rotated_moduli` of the quaternion in its four cyclic orders.
    """
    squares = quaternions * quaternions
    norms = squares.sum(axis=-2, keepdims=True)
    return np.sqrt(np.abs(norms - squares)[..., :-dt]) * norms[..., dt:]


@dataclass(eq=False)
class SpatialQuaternion(Recentred):
    """The log mean, contrast and homogeneity of the `turned_moduli`. It needs a band-pass first.

    Each pair of classes gives two quaternions. As in CSP, they are the outputs of the four spatial
    filters with the least power in one class relative to the other, and of the four with the most.
    """

    dt: int = 4
    channels: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()

    def check(self) -> None:
        super().check()
        require_range("dt of spatial_quaternion", self.dt, 1, 100)

    def learn(self, windows: Floats, y: Any) -> None:
        _, channels, samples = windows.shape
        if y is None or channels < 4 or samples <= self.dt:
            raise DecoderError(
                "spatial_quaternion needs the class of each window, four or more channels, and "
                "a window longer than dt."
            )
        whitener, identity = inverse_root(self.reference_), np.eye(channels)
        # Bounded like the tangent space's coordinates, so that no artefact prevails.
        bounded = -np.linalg.inv(
            whitener @ covariances(windows, self.shrinkage) @ whitener + identity
        )
        means = np.array([bounded[np.asarray(y) == label].mean(axis=0) for label in np.unique(y)])
        axes = [np.linalg.eigh(a - b)[1].T for a, b in combinations(self._symmetric(means), 2)]
        self.filters_ = np.vstack([rows for both in axes for rows in (both[:4], both[-4:])])

    def _symmetric(self, means: Floats) -> Floats:
        """Make the classes' (n, n) means left-right symmetric, by averaging with mirror images."""
        twin = channel_twins(self.channels)
        if not has_mirror(self.classes) or NO_TWIN in twin or not len(twin):
            return means
        shared = (means + means[class_twins(self.classes)]) / 2
        own = means - shared
        return shared + (own - own[:, twin][:, :, twin]) / 2

    def measure(self, windows: Floats) -> tuple[Floats, Floats]:
        return covariances(windows, self.shrinkage), windows

    def frame(self, reference: Floats, root: Floats) -> Floats:
        return self.filters_ @ inverse_root(reference)

    def describe(self, covariance: Floats, signal: Floats, frame: Floats) -> Floats:
        *stack, _, samples = signal.shape
        moduli = turned_moduli(product(frame, signal).reshape(-1, 4, samples), self.dt)
        moduli = moduli.reshape(*stack, len(frame), -1) / _USUAL_MODULUS
        squares = moduli * moduli
        sums = [np.add.reduce(values, -1) for values in (moduli, squares, 1 / (1 + squares))]
        logs = np.log(np.concatenate(sums, -1) + TINY).reshape(*stack, len(sums), -1)
        return (logs * _SCALES).reshape(*stack, -1)
