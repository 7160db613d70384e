"""Covariances, and their coordinates around a reference. Leading axes are batches."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.decoding.parts.mirror import NO_TWIN


def covariances(windows: Floats, shrinkage: float) -> Floats:
    """Return (…, n, n) from (…, n, samples) of band-passed EEG, which has no mean to remove.

    `shrinkage` of the mean variance is added to each channel's.
    """
    channels, samples = windows.shape[-2:]
    if windows.ndim == 2:  # One window of a stream, where each call's overhead counts.
        products = windows.dot(windows.T)
        products *= 1 / samples
        diagonal = products.ravel()[:: channels + 1]
        diagonal += sum(diagonal.tolist()) * (shrinkage / channels)
        return products
    products = windows @ windows.swapaxes(-1, -2)
    products /= samples
    diagonal = products.reshape(*products.shape[:-2], -1)[..., :: channels + 1]
    diagonal += np.add.reduce(diagonal, axis=-1, keepdims=True) * (shrinkage / channels)
    return products


def square_root(matrix: Floats) -> Floats:
    """Return the symmetric square root of a positive definite (n, n) matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(values, 0.0)) @ vectors.T


def inverse_root(matrix: Floats) -> Floats:
    """Return the whitener that changes the channels least, for a positive definite (n, n)."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors / np.sqrt(values) @ vectors.T


def coordinates(matrices: Floats, reference: Floats, root: Floats) -> Floats:
    """Return (…, n (n + 1) / 2): the upper triangle of 2 (M - I)(M + I)^-1, M = R^-1/2 C R^-1/2.

    This Cayley map is 2 tanh(log(M) / 2). It is the tangent space's logarithm near the reference R
    and bounded far from it, and it needs an inverse where that needs eigenvectors.
    """
    places, scale, offset = _triangle(len(reference))
    if matrices.ndim == 2:
        vector = root.dot(np.linalg.inv(matrices + reference)).dot(root).take(places)
        vector *= scale
        vector += offset
        return vector
    inverse = root @ np.linalg.inv(matrices + reference) @ root
    return inverse.reshape(*inverse.shape[:-2], -1).take(places, axis=-1) * scale + offset


def triangle_twins(twin: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the twin of each of the `coordinates`, given the twin of each channel."""
    rows, columns = np.triu_indices(len(twin))
    places = np.zeros((len(twin), len(twin)), np.int64)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    paired = (twin[rows] != NO_TWIN) & (twin[columns] != NO_TWIN)
    return np.where(paired, places[twin[rows], twin[columns]], NO_TWIN)


@cache
def _triangle(size: int) -> tuple[NDArray[np.int64], Floats, Floats]:
    rows, columns = np.triu_indices(size)
    # The root of 2 keeps a vector as long as its matrix.
    scale = np.where(rows == columns, -4.0, -4.0 * np.sqrt(2))
    return rows * size + columns, scale, np.where(rows == columns, 2.0, 0.0)
