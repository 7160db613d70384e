import statistics

import numpy as np

from eeg_mi_ros.decoding.parts.features.ica_moments import IcaMoments

SOURCES = np.random.default_rng(0).laplace(size=(40, 3, 200))
WINDOWS = np.array([[1, 0.6, 0.3], [0.5, 1, 0.5], [0.2, 0.7, 1]]) @ SOURCES


def test_the_unmixing_finds_the_sources():
    unit = WINDOWS / np.linalg.norm(WINDOWS, axis=2, keepdims=True)
    found = np.hstack(IcaMoments().fit(WINDOWS).unmixing_ @ unit)
    assert np.abs(np.corrcoef(found, np.hstack(SOURCES))[:3, 3:]).max(axis=0).min() > 0.98


def test_features_are_the_mean_and_unbiased_variance_of_unit_norm_components():
    part = IcaMoments().fit(WINDOWS)
    components = part.unmixing_ @ [row / np.linalg.norm(row) for row in WINDOWS[0]]
    expected = [*map(statistics.mean, components), *map(statistics.variance, components)]
    np.testing.assert_allclose(part.transform([WINDOWS[0] * [[1], [20], [300]]])[0], expected)
