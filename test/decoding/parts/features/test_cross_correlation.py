import numpy as np
import pytest

from eeg_mi_ros.decoding.parts.features.cross_correlation import CrossCorrelation


def slow_statistics(values):
    ordered, span = sorted(values), max(1, len(values) // 10)
    low, high = min(zip(ordered, ordered[span:], strict=False), key=lambda p: p[1] - p[0])
    five = np.percentile(values, [0, 25, 50, 75, 100])
    moments = np.mean(values), np.std(values, ddof=1)
    return [*five, *moments, (low + high) / 2, five[3] - five[1], np.sqrt(np.mean(values**2))]


@pytest.mark.parametrize("samples", [2, 13, 48, 49, 64, 65])
def test_features_are_the_statistics_of_numpys_full_correlation(samples):
    random = np.random.default_rng(0)
    windows, labels = random.normal(1, 5, (9, 2, samples)), np.array(list("cab") * 3)
    window = random.normal(1, 5, (2, samples))
    expected = [
        slow_statistics(np.correlate(signal, reference, "full"))
        for label in "abc"
        for signal, reference in zip(window, np.median(windows[labels == label], 0), strict=True)
    ]
    features = CrossCorrelation().fit(windows, labels).transform([window])[0]
    np.testing.assert_allclose(features, np.ravel(expected), atol=1e-9)


def test_fitting_again_forgets_the_old_references():
    old, new = np.random.default_rng(0).normal(size=(2, 4, 1, 16))
    part, labels = CrossCorrelation(), [0, 0, 1, 1]
    part.fit_transform(old, labels)
    np.testing.assert_array_equal(
        part.fit_transform(new, labels), CrossCorrelation().fit_transform(new, labels)
    )
