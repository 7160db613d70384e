"""Any parts that a YAML file names either run together or are refused in one line."""

import itertools

import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.decoder import try_out
from eeg_mi_ros.decoding.parts.catalog import PARTS
from support.planted import fit_description, planted_dataset

STAGES, FEATURES, CLASSIFIERS = (list(PARTS[k]) for k in ("preprocess", "features", "classifier"))
QUICK = {name: {"members": 1} for name in ("subspace_ensemble", "subspace_lda", "boosted_lda")}
QUICK["kmeans_ica"] = {"components": 2}


def refusal(preprocess=(), features=("ica_moments",), selection=(), classifier="naive_bayes"):
    """Return why the parts are refused on EEG with an Emotiv's offset, or "" if they run."""
    lists = {"preprocess": preprocess, "features": features, "selection": selection}
    description = {key: [{n: QUICK.get(n, {})} for n in names] for key, names in lists.items()}
    description |= {"classifier": {classifier: QUICK.get(classifier, {})}, "window": 0.5}
    try:
        model = fit_description(description, planted_dataset(trials=3, seconds=1.5, offset=4200))
    except EegMiError as error:
        assert "\n" not in str(error)
        return str(error)
    try_out(model)
    return ""


@pytest.mark.parametrize("features", FEATURES)
def test_all_features_suit_all_classifiers(features):
    refusals = {name: refusal(features=[features], classifier=name) for name in CLASSIFIERS}
    assert refusals == dict.fromkeys(CLASSIFIERS, "")


def test_all_features_join_and_pass_the_selections_in_any_order():
    for selection in itertools.permutations(PARTS["selection"]):
        assert refusal(["bandpass"], FEATURES, selection) == ""


@pytest.mark.parametrize("first", STAGES)
def test_stages_follow_each_other_unless_one_needs_plain_channels(first):
    for second in STAGES:
        copies = first in ("filter_bank", "delayed_copy")
        if copies and second in ("common_average", "kmeans_ica"):
            assert "must come before" in refusal([first, second])
        elif (first, second) == ("filter_bank", "pick"):
            assert "nothing to stand in" in refusal([first, second])
        else:
            assert refusal([first, second]) == "", second


@pytest.mark.parametrize("stage", STAGES)
def test_features_follow_any_stage_that_leaves_their_channels(stage):
    for features in FEATURES:
        if stage == "filter_bank" and features.startswith(("wavelet", "band_power")):
            assert "nothing to stand in" in refusal([stage], [features])
        elif (stage, features) in (("pick", "quaternion"), ("pick", "spatial_quaternion")):
            assert "four" in refusal([stage], [features])
        else:
            assert refusal([stage], [features]) == "", features
