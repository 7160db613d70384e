import numpy as np
import pytest

from eeg_mi_ros.decoding.parts.base import DecoderError
from eeg_mi_ros.decoding.parts.classifiers.subspace import SubspaceEnsemble, decide
from support.planted import blobs

TIES = np.array([[0.1, 0.4, 0.2], [0.1, 0.9, 0.6], [0.0, 0.5, 0.0], [0.0, 0.0, 0.0]])


def test_the_one_class_with_a_majority_wins():
    assert decide(np.array([[0.1, 0.6, 0.3]]), rest=0)[0] == pytest.approx([0.1, 0.6, 0.3])


def test_no_majority_or_several_give_rest():
    assert decide(TIES, rest=0).tolist() == [[1, 0, 0]] * 4


def test_without_rest_a_tie_favours_no_class():
    np.testing.assert_allclose(decide(TIES, rest=None), 1 / 3)


def test_a_fitted_ensemble_sends_its_ties_to_the_rest_class():
    new = blobs(3, 300, seed=5)[0]
    plain, resting = (SubspaceEnsemble(2, rest_class=r).fit(*blobs(3)) for r in (None, 2))
    ties = np.ptp(plain.predict_proba(new), axis=1) == 0
    assert ties.any()
    np.testing.assert_array_equal(resting.predict(new), np.where(ties, 2, plain.predict(new)))


def test_with_class_blocks_a_class_sees_only_its_own_features():
    ensemble = SubspaceEnsemble(2, ("lda", "tree"), subspace=2, class_blocks=True)
    for member in ensemble.grow(*blobs(3)):
        assert sorted(member.columns) == [2 * member.target, 2 * member.target + 1]


def test_class_blocks_are_refused_for_other_features():
    with pytest.raises(DecoderError, match="Set it to false"):
        SubspaceEnsemble(class_blocks=True).fit(*blobs(5))


def test_constant_features_are_never_drawn():
    rows, targets = blobs(2)
    rows[:, 1:] = 1.0
    assert {int(m.columns[0]) for m in SubspaceEnsemble(members=3).grow(rows, targets)} == {0}
