"""Each classifier, through a model file, against the scikit-learn objects that it stands for."""

import dataclasses
from functools import cache

import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import RobustScaler, StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from eeg_mi_ros.decoding.model_file import load_model, save_model
from eeg_mi_ros.decoding.parts.classifiers.gaussian import Lda, NaiveBayes
from eeg_mi_ros.decoding.parts.classifiers.nearest import Kmeans, Knn
from eeg_mi_ros.decoding.parts.classifiers.subspace import LEARNERS, SubspaceEnsemble
from eeg_mi_ros.decoding.parts.classifiers.svm import Svm
from eeg_mi_ros.decoding.parts.classifiers.trees import BoostedTrees, Tree
from support.planted import CLASSES, blobs, fit_description, planted_dataset

pytestmark = pytest.mark.parametrize("classes", [2, 3, 5])


@cache
def model_with_six_features():
    return fit_description({"base": "qsa"}, planted_dataset())


@pytest.fixture
def reloaded(tmp_path, classes):
    def reload(classifier):
        changes = {"classifier": classifier.fit(*blobs(classes)), "classes": CLASSES[:classes]}
        save_model(dataclasses.replace(model_with_six_features(), **changes), tmp_path / "model")
        return load_model(tmp_path / "model").classifier

    return reload


def test_probabilities_are_those_of_scikit_learn(reloaded, classes):
    even, new = np.full(classes, 1 / classes), blobs(classes, 300, seed=5)[0]
    tree = DecisionTreeClassifier(min_samples_split=10, class_weight="balanced", random_state=0)
    for ours, scaler, theirs in (
        (Lda(), StandardScaler(), LinearDiscriminantAnalysis(priors=even)),
        (Lda(0.3), StandardScaler(), LinearDiscriminantAnalysis("lsqr", 0.3, even)),
        (NaiveBayes(), StandardScaler(), GaussianNB(priors=even)),
        (Knn(), StandardScaler(), KNeighborsClassifier(1)),
        (Knn(5), StandardScaler(), KNeighborsClassifier(5)),
        (Tree(), RobustScaler(), tree),
    ):
        expected = make_pipeline(scaler, theirs).fit(*blobs(classes)).predict_proba(new)
        np.testing.assert_allclose(reloaded(ours).predict_proba(new), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"kernel": "linear", "C": 0.5}, {"kernel": "linear", "C": 0.5}),
        ({"kernel": "polynomial", "degree": 2}, {"kernel": "poly", "degree": 2, "coef0": 1}),
        ({"kernel": "rbf", "gamma": 0.4}, {"kernel": "rbf", "gamma": 0.4}),
        ({"kernel": "sigmoid"}, {"kernel": "sigmoid", "coef0": -1}),
    ],
)
def test_svm_predicts_as_one_against_the_rest(reloaded, classes, ours, theirs):
    machines = OneVsRestClassifier(SVC(class_weight="balanced", **{"gamma": "auto"} | theirs))
    new = blobs(classes, 300, seed=5)[0]
    expected = make_pipeline(StandardScaler(), machines).fit(*blobs(classes)).predict(new)
    np.testing.assert_array_equal(reloaded(Svm(**ours)).predict(new), expected)


def test_kmeans_gives_each_of_scikit_learns_clusters_one_class(reloaded, classes):
    new, targets = blobs(classes, 300, seed=5)
    clusters = make_pipeline(StandardScaler(), KMeans(classes, n_init=10, random_state=0))
    found = clusters.fit(blobs(classes)[0]).predict(new)
    predicted = reloaded(Kmeans()).predict(new)
    assert len(set(zip(found, predicted, strict=True))) == len(set(predicted)) == classes
    assert np.mean(predicted == targets) > 1 / classes + 0.15


def test_boosted_trees_vote_by_the_accuracy_of_each_scikit_learn_tree(reloaded, classes):
    (rows, targets), new = blobs(classes), blobs(classes, 300, seed=5)[0]
    scaler, expected = RobustScaler().fit(rows), np.zeros((300, classes))
    for tree, accuracy in BoostedTrees().grow(scaler.transform(rows), targets, np.arange(120)):
        expected[np.arange(300), tree.predict(scaler.transform(new))] += accuracy
    probabilities = reloaded(BoostedTrees()).predict_proba(new)
    np.testing.assert_allclose(probabilities, expected / expected.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("learners", [LEARNERS, ("knn",), ("tree", "lda")])
def test_every_member_of_the_ensemble_votes_as_in_scikit_learn(reloaded, classes, learners):
    (rows, targets), new = blobs(classes), blobs(classes, 100, seed=5)[0]
    ensemble = reloaded(SubspaceEnsemble(members=3, learners=learners))
    members = list(ensemble.grow(ensemble.scaled(rows), targets))
    scaled = StandardScaler().fit(rows).transform(new)
    expected = np.transpose([m.estimator.predict(scaled[:, m.columns]) for m in members])
    assert len(members) == 3 * len(learners) * classes
    np.testing.assert_array_equal(ensemble.votes(ensemble.scaled(new)), expected)
    owners = np.array([member.target for member in members])
    majorities = np.transpose([expected[:, owners == k].mean(axis=1) > 0.5 for k in range(classes)])
    alone = majorities.sum(axis=1) == 1
    np.testing.assert_array_equal(ensemble.predict(new)[alone], majorities[alone].argmax(axis=1))
