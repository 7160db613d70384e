import numpy as np
import pytest
from sklearn.base import clone, is_classifier
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

from eeg_mi_ros.decoding.parts.base import DecoderError
from eeg_mi_ros.decoding.parts.catalog import PARTS
from eeg_mi_ros.decoding.recipe import PartSpec
from support.planted import CHANNELS, RATE, blobs, planted_dataset

PAPERS_CLASSIFIERS = sorted(set(PARTS["classifier"]) - {"logistic", "two_stage"})


def build(name):
    settings = {"members": 2} if name.startswith("subspace") else {}
    return PartSpec(name, settings).build(sample_rate=RATE, channels=CHANNELS)


def labelled_windows():
    dataset = planted_dataset(5, trials=8)
    windows = dataset.runs[0].data.reshape(-1, 256, len(CHANNELS)).transpose(0, 2, 1)
    labels = np.repeat([dataset.classes[trial.target] for trial in dataset.trials], 2)
    chosen = np.isin(labels, ["wait", "left leg"])
    return windows[chosen], labels[chosen]


@pytest.mark.parametrize(
    "names",
    [
        *((name, "standardize", "knn") for name in PARTS["features"]),
        *(("quaternion", "t_test", name) for name in PAPERS_CLASSIFIERS),
    ],
    ids="-".join,
)
def test_parts_are_cloned_and_cross_validated_in_a_pipeline(names):
    pipeline = clone(make_pipeline(*map(build, names)))
    assert is_classifier(pipeline)
    assert cross_val_score(pipeline, *labelled_windows(), cv=2, error_score="raise").mean() > 0.7


def test_a_grid_search_sets_the_settings():
    pipeline = make_pipeline(build("quaternion"), build("knn"))
    search = GridSearchCV(pipeline, {"knn__k": [16, 1]}, cv=2).fit(*labelled_windows())
    assert search.best_params_ == {"knn__k": 1}


@pytest.mark.parametrize("name", PAPERS_CLASSIFIERS)
def test_a_row_that_is_not_numbers_gets_no_class_and_a_far_one_stays_finite(name):
    rows, targets = blobs(3)
    classifier = build(name).fit(rows, targets)
    rows[0, 2], rows[1, 3], rows[2] = np.nan, np.inf, 1e200
    totals = classifier.predict_proba(rows[:4]).sum(axis=1)
    np.testing.assert_allclose(totals, [np.nan, np.nan, 1, 1])


@pytest.mark.parametrize("name", PAPERS_CLASSIFIERS)
def test_one_class_or_constant_features_are_refused(name):
    with pytest.raises(DecoderError, match="at least two classes"):
        build(name).fit(blobs(2)[0], np.zeros(120))
    with pytest.raises(DecoderError, match="the same in every window"):
        build(name).fit(np.full((120, 2), 0.1), blobs(2)[1])
