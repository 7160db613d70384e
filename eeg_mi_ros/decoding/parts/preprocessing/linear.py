"""Runs linear filters on blocks as one matrix product, so that a node needs no SciPy."""

from collections.abc import Callable, Sequence

import numpy as np

from eeg_mi_ros.decoding.parts.base import Floats


def sections_matrix(sections: Floats, hop: int) -> Floats:
    """Return M with [output; next state] = M [input; state], for blocks of `hop` samples.

    `sections` is (sections, 6), as `scipy.signal.sosfilt` takes it.
    """
    size = hop + 2 * len(sections)
    matrix = np.eye(size)
    for sample in matrix[:hop]:
        for (b0, b1, b2, _, a1, a2), state in zip(
            sections, matrix[hop:].reshape(-1, 2, size), strict=True
        ):
            output = b0 * sample + state[0]
            state[0] = b1 * sample - a1 * output + state[1]
            state[1] = b2 * sample - a2 * output
            sample[:] = output
    return matrix


def start_filters(matrices: Sequence[Floats], first_block: Floats) -> Callable[[Floats], Floats]:
    """Return a function from (hop, channels) to (hop, filters * channels).

    The filters, whose `matrices` have one size, start as if the first sample had always been there.
    """
    hop, channels = first_block.shape
    stacked = np.array(matrices)
    joined = np.empty((len(stacked), stacked.shape[1], channels))
    for matrix, columns in zip(stacked, joined, strict=True):
        feedback = np.eye(len(matrix) - hop) - matrix[hop:, hop:]
        steady = np.linalg.solve(feedback, matrix[hop:, :hop].sum(axis=1))
        columns[hop:] = np.outer(steady, first_block[0])

    if len(stacked) == 1:
        return _start_filter(stacked[0], joined[0], hop)

    def run(block: Floats) -> Floats:
        nonlocal joined
        joined[:, :hop] = block
        joined = stacked @ joined
        return np.concatenate(joined[:, :hop], axis=1)

    return run


def _start_filter(matrix: Floats, joined: Floats, hop: int) -> Callable[[Floats], Floats]:
    """One filter alone needs no stack of products, and is faster without."""

    def run(block: Floats) -> Floats:
        joined[:hop] = block
        output = matrix.dot(joined)
        joined[hop:] = output[hop:]
        return output[:hop]

    return run
