"""PCA and whitening for ICA and CSP, which cope with rank-deficient EEG."""

import numpy as np

from eeg_mi_ros.decoding.parts.base import DecoderError, Floats

# Variances under this share of the largest are rounding error, as left by a common average or ICA.
_RANK_TOLERANCE = 1e-10


def principal_axes(covariance: Floats) -> tuple[Floats, Floats]:
    """Return the variances, largest first, and the (channels, rank) axes that hold any signal."""
    variances, axes = np.linalg.eigh(covariance)
    if not variances[-1] > 0:
        raise DecoderError("the signal is flat after preprocessing. Check the stages.")
    kept = np.flatnonzero(variances > _RANK_TOLERANCE * variances[-1])[::-1]
    return variances[kept], axes[:, kept]


def whitener(centred: Floats, most_components: int) -> Floats:
    """Return the (channels, components) matrix that whitens `centred` (samples, channels)."""
    variances, axes = principal_axes(centred.T @ centred / len(centred))
    return (axes / np.sqrt(variances))[:, :most_components]


def thinned(samples: Floats, most: int) -> Floats:
    """Return at most `most` evenly spread rows. ICA takes no notice of their order."""
    return samples[:: -(-len(samples) // most)]
