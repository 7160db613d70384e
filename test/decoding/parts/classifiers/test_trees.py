from collections import Counter

import numpy as np
import pytest

from eeg_mi_ros.decoding.model_file import ModelError, load_model, save_model
from eeg_mi_ros.decoding.parts.classifiers.trees import (
    BoostedTrees,
    Tree,
    next_sample,
    split_evenly,
)
from support.planted import blobs, fit_description, planted_dataset


def test_the_next_sample_doubles_errors_and_drops_as_many_successes():
    right = ~np.isin(np.arange(13), [0, 1, 10, 12])  # 10 and 11 left earlier; 12 is for validation.
    sample = np.array([0, 1, 1, *range(2, 10)])
    counts = Counter(next_sample(sample, np.arange(12), right, np.random.default_rng(0)).tolist())
    assert [counts[row] for row in (0, 1, 10, 11, 12)] == [2, 4, 1, 0, 0]
    assert sum(counts.values()) == len(sample)


def test_validation_takes_whole_trials_and_classes_are_even():
    trials = np.repeat(np.arange(40), 6)
    targets = trials % 4 % 3
    training, validation = split_evenly(targets, trials, 0.2, np.random.default_rng(0))
    assert not set(trials[training]) & set(trials[validation])
    assert np.bincount(targets[training]).tolist() == [48] * 3
    assert np.bincount(targets[validation]).tolist() == [12] * 3


def test_a_tree_mends_the_errors_of_the_one_before():
    rows, targets = blobs(3, 600)
    trials = np.arange(600)
    training, _ = split_evenly(targets, trials, 0.2, np.random.default_rng(0))
    (first, _), (second, _) = BoostedTrees(trees=2).grow(rows, targets, trials)
    errors = training[first.predict(rows[training]) != targets[training]]
    assert len(errors) > 5
    assert second.score(rows[errors], targets[errors]) > 0.5


@pytest.mark.parametrize("classifier", [Tree(), BoostedTrees()])
@pytest.mark.parametrize("scale", [1e-12, 1e48])
def test_trees_split_features_beyond_float32_even_beside_an_outlier(classifier, scale):
    targets = np.arange(100) % 2
    rows = (1 + 1e-4 * (targets + np.linspace(0, 0.5, 100)))[:, np.newaxis] * scale
    rows[1] *= 1e12
    assert classifier.fit(rows, targets).score(rows, targets) == 1


@pytest.mark.parametrize(
    ("array", "place", "value"),
    [
        ("children_", (-1, 1), 0),  # A loop, behind the last leaf of the last tree.
        ("children_", (0, 0), 0),
        ("children_", (-1, 0), 10**9),
        ("children_", (-1, 0), -2),
        ("columns_", -1, 99),
        ("roots_", -1, 10**9),
    ],
)
def test_a_damaged_tree_is_refused_on_loading(tmp_path, array, place, value):
    model = fit_description({"base": "iqsa"}, planted_dataset())
    forest = model.classifier.forest_
    getattr(forest, array)[place] = value
    save_model(model, tmp_path / "model")
    with pytest.raises(ModelError, match="damaged"):
        load_model(tmp_path / "model")
