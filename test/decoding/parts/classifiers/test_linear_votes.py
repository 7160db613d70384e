import numpy as np
import pytest
from scipy.special import expit
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from eeg_mi_ros.decoding.parts.classifiers.linear_votes import BoostedLda, SubspaceLda


def test_members_that_see_every_feature_vote_as_scikit_learn_does():
    targets = np.arange(90) % 3
    rows = np.random.default_rng(0).standard_normal((90, 4)) + 2 * np.eye(4)[targets]
    peer = LinearDiscriminantAnalysis("lsqr", 0.5, np.array([0.5, 0.5]))
    scores = [peer.fit(rows, targets == k).decision_function(rows) for k in range(3)]
    votes = expit(np.transpose(scores) * 1.6 / np.sqrt(np.mean(np.square(scores))))
    ours = SubspaceLda(members=2, subspace=4).fit(rows, targets).predict_proba(rows)
    assert ours == pytest.approx(votes / votes.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("kind", [BoostedLda, SubspaceLda])
def test_a_side_is_also_learnt_from_the_other_sides_mirror_image(kind):
    # Left shows at features 0 and 2, but right only at 1: the twin of 2 is never seen.
    targets = np.arange(120) % 2
    rows = np.random.default_rng(0).standard_normal((120, 4))
    rows += np.array([[2, 0, 2, 0], [0, 2, 0, 0]])[targets]
    vote = kind(members=10, subspace=4, classes=("left", "right"))
    probe = rows.mean(axis=0) + np.array([[0, 0, 0, 10.0]])
    alone = vote.fit(rows, targets).predict_proba(probe)[0, 1]
    mirrored = vote.fit(rows, targets, twins=np.array([1, 0, 3, 2])).predict_proba(probe)[0, 1]
    assert mirrored > max(alone + 0.1, 0.6)
