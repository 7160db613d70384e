"""Covariance matrices, and their tangent space coordinates. Leading axes are batches."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.decoding.parts.mirror import NO_TWIN


def product(a: Floats, b: NDArray[Any]) -> Floats:
    """Return `a @ b`. For plain matrices `dot` gives the same, and is a microsecond faster."""
    return a.dot(b) if a.ndim == b.ndim == 2 else a @ b


def covariances(windows: Floats, shrinkage: float) -> Floats:
    """Return (…, n, n) from (…, n, samples) of band-passed EEG, which has no mean to remove.

    `shrinkage` of the mean variance is added to each channel's.
    """
    channels, samples = windows.shape[-2:]
    products = product(windows, windows.swapaxes(-1, -2))
    products *= 1 / samples
    diagonals = products.reshape(*windows.shape[:-2], -1)[..., :: channels + 1].T
    diagonals += np.add.reduce(diagonals) * (shrinkage / channels)
    return products


def square_root(matrix: Floats) -> Floats:
    """Return the symmetric square root of a positive definite (n, n) matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(values, 0.0)) @ vectors.T


def inverse_root(matrix: Floats) -> Floats:
    """Return the inverse square root of a positive definite (n, n) matrix: its ZCA whitener."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors / np.sqrt(values) @ vectors.T


def coordinates(matrices: Floats, reference: Floats, root: Floats) -> Floats:
    """Return (…, n (n + 1) / 2): the upper triangle of 2 (M - I)(M + I)^-1, M = R^-1/2 C R^-1/2.

    This Cayley map equals 2 tanh(log(M) / 2). Near the reference R it approximates the Riemannian
    logarithmic map, and far from R it is bounded. It is faster, as it needs no eigendecomposition.
    """
    places, scale, offset = _triangle(len(reference))
    # NumPy 1 would take a plain matrix beside a stack for a stack of vectors.
    right = root[(np.newaxis,) * (matrices.ndim - 2)]
    inverse = product(root, np.linalg.solve(matrices + reference, right))
    vectors = inverse.reshape(*inverse.shape[:-2], -1).take(places, -1)
    vectors *= scale
    vectors += offset
    return vectors


def triangle_twins(twin: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the mirror index of each of the `coordinates`, given that of each channel."""
    rows, columns = np.triu_indices(len(twin))
    places = np.zeros((len(twin), len(twin)), np.int64)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    paired = (twin[rows] != NO_TWIN) & (twin[columns] != NO_TWIN)
    return np.where(paired, places[twin[rows], twin[columns]], NO_TWIN)


@cache
def _triangle(size: int) -> tuple[NDArray[np.int64], Floats, Floats]:
    rows, columns = np.triu_indices(size)
    # Off-diagonal terms are scaled by √2, so a vector's norm equals its matrix's Frobenius norm.
    scale = np.where(rows == columns, -4.0, -4.0 * np.sqrt(2))
    return rows * size + columns, scale, np.where(rows == columns, 2.0, 0.0)
