import numpy as np
import pytest
from scipy.linalg import eigh

from eeg_mi_ros.decoding.parts.features.csp import Csp


def mixed_windows(classes):
    """Source k is three times as strong in class k."""
    random = np.random.default_rng(0)
    labels = np.arange(20 * classes) % classes
    sources = random.normal(size=(len(labels), 6, 200))
    sources[np.arange(len(labels)), labels] *= 3
    return (np.eye(6) + random.normal(0, 0.3, (6, 6))) @ sources + 4200, labels


def test_two_classes_give_the_most_extreme_generalized_eigenvectors():
    windows, labels = mixed_windows(2)
    matrices = np.array([np.cov(window) for window in windows])
    first, second = (matrices[labels == label].mean(axis=0) for label in (0, 1))
    filters = eigh(first, first + second)[1][:, [0, -1]]
    expected = np.log(np.var(filters.T @ windows, axis=2))
    features = Csp(filters=2, shrinkage=1e-6).fit_transform(windows, labels)
    # A filter's scale is free, and shifts its feature.
    differences = features[:, :, np.newaxis] - expected[:, np.newaxis]
    assert differences.std(axis=0).min(axis=0) == pytest.approx([0, 0], abs=1e-3)


def test_with_five_classes_each_has_a_filter_that_sets_it_apart():
    windows, labels = mixed_windows(5)
    features = Csp(filters=5).fit_transform(windows, labels)
    for label in range(5):
        assert (features[labels == label].min(0) > features[labels != label].max(0)).any()


def test_one_large_artifact_hardly_moves_the_filters():
    windows, labels = mixed_windows(2)
    spoilt = windows.copy()
    spoilt[0, 4] *= 100
    clean, moved = (Csp(2).fit(data, labels).transform(windows) for data in (windows, spoilt))
    assert np.corrcoef(clean.T, moved.T)[:2, 2:].max(axis=1).min() > 0.99


def test_no_filter_lies_in_the_direction_that_a_common_average_empties():
    windows, labels = mixed_windows(3)
    features = Csp().fit_transform(windows - windows.mean(axis=1, keepdims=True), labels)
    assert features.shape[1] == 5
    assert features.min() > features.max() - 10
