"""Quaternion-based signal analysis (Batres-Mendoza 2016 and 2017)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.decoding.parts.base import DecoderError, Features, Floats
from eeg_mi_ros.decoding.parts.settings import require_choice, require_range, require_subset

_sum = np.add.reduce


def _central_sum(moduli: Floats, mean: Floats, power: int) -> Floats:
    return _sum((moduli - mean[..., np.newaxis]) ** power, -1)


# Each takes the moduli (…, n), their mean, the sum of their squares, and n.
STATISTICS: dict[str, Callable[[Floats, Floats, Floats, int], Floats]] = {
    "mean": lambda m, mean, squares, n: mean,
    # As the 2017 paper prints it. It is no measure of spread.
    "variance": lambda m, mean, squares, n: ((squares - mean) ** 2 + squares) / (2 * n),
    "contrast": lambda m, mean, squares, n: squares / n,
    "homogeneity": lambda m, mean, squares, n: _sum(1 / (1 + m * m), -1),
    "cluster_shade": lambda m, mean, squares, n: _central_sum(m, mean, 3),
    "cluster_prominence": lambda m, mean, squares, n: _central_sum(m, mean, 4),
    "usual_variance": lambda m, mean, squares, n: _central_sum(m, mean, 2) / n,
}


def rotated_moduli(quaternions: Floats, dt: int, rotation: str) -> Floats:
    """Return (…, samples - dt) from (…, 4, samples): the modulus of r(t) rotated by q(t).

    r(t) is the vector part of q(t - dt). The modulus of a product is the product of the moduli,
    so |q r q⁻¹| = |r|, and with the conjugate |q r q*| = |q|² |r|.
    """
    squares = quaternions * quaternions
    moduli = np.sqrt(_sum(squares[..., 1:, :-dt], -2))
    return moduli if rotation == "inverse" else moduli * _sum(squares[..., dt:], -2)


@dataclass(eq=False)
class Quaternion(Features):
    """`statistics` of the rotated moduli. Every four channels in turn form one quaternion.

    `dt` is in samples.
    """

    dt: int = 4
    rotation: str = "inverse"
    statistics: tuple[str, ...] = ("mean", "variance", "contrast", "homogeneity")

    def check(self) -> None:
        require_range("dt of quaternion", self.dt, 1, 100)
        require_choice("rotation of quaternion", self.rotation, ("inverse", "conjugate"))
        require_subset("statistics of quaternion", self.statistics, STATISTICS)

    def transform(self, X: ArrayLike) -> Floats:
        self.check()
        windows = np.asarray(X, float)
        count, channels, samples = windows.shape
        if channels % 4:
            raise DecoderError(
                f"quaternion takes channels in fours, and gets {channels}. Name four under the "
                "key channels, or with the stage pick."
            )
        if samples <= self.dt:
            raise DecoderError(f"dt of quaternion must be under the window's {samples} samples.")
        moduli = rotated_moduli(windows.reshape(count, -1, 4, samples), self.dt, self.rotation)
        n = samples - self.dt
        mean, squares = _sum(moduli, -1) / n, _sum(moduli * moduli, -1)
        vectors = np.empty((count, channels // 4, len(self.statistics)))
        for column, name in enumerate(self.statistics):
            vectors[..., column] = STATISTICS[name](moduli, mean, squares, n)
        return vectors.reshape(count, -1)
