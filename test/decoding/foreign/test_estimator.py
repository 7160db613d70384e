import dataclasses
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from mne.decoding import CSP
from pyriemann.classification import FgMDM
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.stats import loguniform
from sklearn.base import BaseEstimator
from sklearn.calibration import CalibratedClassifierCV
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.ensemble import RandomForestClassifier, StackingClassifier, VotingClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import GridSearchCV, GroupKFold, GroupShuffleSplit, RandomizedSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC, LinearSVC

from eeg_mi_ros import api
from eeg_mi_ros.decoding.foreign import base, storage
from eeg_mi_ros.decoding.foreign.estimator import Estimator
from eeg_mi_ros.decoding.foreign.printing import prints_to_stderr
from eeg_mi_ros.decoding.model_file import model_bytes
from eeg_mi_ros.decoding.recipe import load_recipe
from support.cli import eeg_mi
from support.evaluation import run, runs, written
from support.foreign import moody_package
from support.planted import fit_description, planted_dataset

PIPELINES = {
    "tangent space": lambda: make_pipeline(Covariances(), TangentSpace(tsupdate=False), LDA()),
    "FgMDM": lambda: make_pipeline(Covariances(), FgMDM()),
    "CSP": lambda: make_pipeline(CSP(2), LDA()),
    "forest": lambda: make_pipeline(
        api.make_part("band_power", channels=planted_dataset().runs[0].channels),
        FunctionTransformer(np.log),
        SelectKBest(k=1),
        GridSearchCV(
            RandomForestClassifier(3), {"max_depth": [3]}, cv=GroupKFold(2), scoring="accuracy"
        ),
    ),
    "stack": lambda: make_pipeline(
        CSP(2), StackingClassifier([("svm", CalibratedClassifierCV(SVC(), cv=2))], cv=GroupKFold(2))
    ),
}
SHORT = {"window": 1.0, "step": 0.25}


@pytest.fixture
def mood(tmp_path):
    with moody_package(tmp_path) as mood:
        yield mood


@pytest.mark.parametrize("name", PIPELINES)
def test_a_pipeline_learns_and_comes_back_from_its_file(name, tmp_path, capsys):
    dataset, template = planted_dataset(), PIPELINES[name]()
    model, again = (fit_description({"classifier": template, **SHORT}, dataset) for _ in "12")
    api.save_model(model, tmp_path / "me.model")
    new = planted_dataset(trials=2, seed=1)
    decisions = api.decode(api.load_model(tmp_path / "me.model"), new.runs[0])
    at_ends = [one for one in decisions if one.time % 4 == 3.5]
    assert [np.argmax(one.probabilities) for one in at_ends] == [t.target for t in new.trials]
    assert not hasattr(template[-1], "classes_") and capsys.readouterr().out == ""
    if name != "forest":  # A search keeps how long each fit took.
        assert model_bytes(again) == model_bytes(model)


class Spy(BaseEstimator):
    def fit(self, X, y):
        Spy.fitted_on, Spy.asked = (X, y), []
        return self

    def predict_proba(self, X):
        Spy.asked.append(X)
        return np.full((len(X), 3), 1 / 3)


class Locked(Spy):
    def fit(self, X, y):
        self.lock_ = threading.Lock()
        return self


def test_a_class_of_a_notebook_gets_filtered_microvolts_and_cannot_be_saved(tmp_path, caplog):
    offset = [dataclasses.replace(one, data=one.data + 4200) for one in runs(0, 1)]
    model = api.train(offset, decoder=Spy())
    windows, targets = Spy.fitted_on
    assert windows.shape[1:] == (6, 256) and len(set(np.bincount(targets))) == 1
    # White noise of 10 µV, of whose 64 Hz the filter keeps 22.
    assert windows[:, -1].std() == pytest.approx(10 * (22 / 64) ** 0.5, rel=0.1)
    api.decode(model, run(2))
    assert {len(batch) for batch in Spy.asked} == {1}
    assert "could not be opened again" in caplog.text
    with pytest.raises(api.EegMiError, match="Spy is not an estimator of"):
        api.save_model(model, tmp_path / "me.model")
    assert list(tmp_path.iterdir()) == []


def test_recentring_undoes_a_change_of_the_electrodes_gains():
    decoder = {"classifier": Spy(), "features": "recentred_samples", **SHORT}
    model = fit_description(decoder, planted_dataset())
    (plain,) = planted_dataset(seed=1).runs
    api.decode(model, dataclasses.replace(plain, data=plain.data * np.float32([1.6, 0.6] * 4)))
    power = np.concatenate(Spy.asked[-100:]).var(axis=(0, 2))
    assert power == pytest.approx(np.ones(8), abs=0.3)


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ("raises", "moody raised KeyError: 'no luck'"),
        ("NaN", "moody gave NaN"),
        ("scores", "whose sum is not 1"),
        ("slow", "moody is too slow"),
        ("hoards", "could not be opened again: time.time.* lists what a model file may hold"),
        ("random", "other probabilities.* Make its predictions repeatable"),
        ("raises on loud EEG", "on held-out EEG, moody raised KeyError"),
    ],
)
def test_a_faulty_estimator_ends_training_at_its_first_fit(mood, how, message):
    mood[0], steps = how, []
    loud = dataclasses.replace(run(0), data=run(0).data * 2)
    with pytest.raises(api.EegMiError, match=message):
        api.train([loud, run(1)], decoder="moody", progress=lambda done, _: steps.append(done))
    assert steps == [0]


@pytest.mark.parametrize(
    ("decoder", "message"),
    [
        (42, "must be a name, a file or a scikit-learn classifier, not 42"),
        (LDA, "Give an instance"),
        (LinearSVC(), "LinearSVC has no predict_proba"),
        (LDA(), "cannot be fitted: ValueError: Found array with dim 3"),
        ("absent.module:make", "cannot be loaded: ModuleNotFoundError: No module named 'absent'"),
        ({"classifier": Locked()}, "Locked cannot be copied"),
        ("builtins:list", r"gives \[\], and not a scikit-learn classifier"),
        ({"classifier": {"sklearn.svm:SVC": {"c": 1}}}, "Invalid parameter 'c'"),
    ],
)
def test_what_is_no_decoder_is_refused_with_the_cause(decoder, message):
    with pytest.raises(api.EegMiError, match=message):
        api.train(runs(0, 1), decoder=decoder)


@pytest.mark.parametrize("storable", [True, False])
def test_an_estimator_that_adapts_starts_each_stream_as_it_was_fitted(mood, storable, tmp_path):
    mood[0] = "adapts" if storable else "hoards"
    model = fit_description({"classifier": "moody", **SHORT}, planted_dataset())
    mood[0], (new,) = "adapts", planted_dataset(trials=1, seed=1).runs
    first = api.decode(model, new)
    chooser = api.Chooser(model, new.channels, new.sample_rate, ["bed", "door"])
    chooser.start()
    chooser.push(new.data)
    assert api.decode(model, new) == first
    if storable:
        api.save_model(model, tmp_path / "me.model")
        assert api.decode(api.load_model(tmp_path / "me.model"), new) == first
    mood[0] = "fine"
    assert api.decode(model, new) != first


def test_what_an_estimator_prints_stays_out_of_the_results(mood, tmp_path, capsys):
    mood[0], dataset = "prints", planted_dataset(trials=2)
    model = fit_description({"classifier": "moody", **SHORT}, dataset)
    assert capsys.readouterr().out == ""
    api.save_model(model, path := tmp_path / "me.model")
    predicted = eeg_mi("predict", path, written(dataset.runs[0], tmp_path / "run.edf"))
    assert predicted.out.startswith("time,") and "1/1" not in predicted.out
    assert "1/1" in predicted.err


def test_other_threads_keep_their_standard_output(capsys):
    stdout, inside, leave = sys.stdout, threading.Event(), threading.Event()

    def predict():
        with prints_to_stderr():
            inside.set()
            leave.wait(30)
            print("theirs")

    with prints_to_stderr():  # The first to enter is also the first to leave.
        (thread := threading.Thread(target=predict)).start()
        inside.wait(30)
    print("ours")
    leave.set()
    thread.join()
    assert tuple(capsys.readouterr()) == ("ours\n", "theirs\n") and sys.stdout is stdout


def test_a_library_that_wraps_standard_output_does_not_capture_ours(capsys):
    for _ in range(2):
        with prints_to_stderr():
            sys.stdout = SimpleNamespace(write=lambda text, inner=sys.stdout: inner.write(text))
            print("theirs")
        print("ours")
    assert tuple(capsys.readouterr()) == ("ours\n" * 2, "theirs\n" * 2)


def test_a_splitter_at_any_depth_is_seeded_and_keeps_trials_whole():
    trials = np.arange(60) // 5
    calibrated = CalibratedClassifierCV(LDA(), cv=GroupShuffleSplit(2, test_size=3))
    voting = VotingClassifier([("only", make_pipeline(calibrated))], voting="soft")

    def splits(seed):
        part = Estimator(windows=False, classes=("a", "b"), template=voting, seed=seed)
        part.fit(np.random.default_rng(0).normal(size=(60, 3)), trials % 2, trials)
        fitted = storage.restore(part.content_.tobytes()).estimators_[0][0]
        return [(set(trials[first]), set(trials[second])) for first, second in fitted.cv]

    assert all(len(held) == 3 and not held & rest for rest, held in splits(0))
    assert splits(0) == splits(0) != splits(1)


def test_speed_is_the_median_time_without_the_wait_for_a_cpu(monkeypatch):
    def fit(seconds, waiting):
        """Fit on a made-up clock, on which the six probes take these times."""
        now, waited = (iter(np.cumsum([(0, s) for s in each])) for each in (seconds, waiting))
        monkeypatch.setattr(base, "time", SimpleNamespace(perf_counter=lambda: next(now)))
        schedstat = SimpleNamespace(read_text=lambda: f"0 {next(waited) * 1e9:.0f} 0")
        monkeypatch.setattr(base, "Path", lambda _: schedstat)
        return fit_description({"classifier": Spy(), **SHORT}, planted_dataset())

    with pytest.raises(api.EegMiError, match=r"too slow: it takes 0\.30 s"):
        fit([0.3] * 5 + [0.01], [0] * 6)
    assert len(fit([5, 5] + [0.01] * 4, [0] * 6).classifier.answers_) == 6
    assert len(fit([0.3] * 6, [0.29] * 6).classifier.answers_) == 6


def test_a_search_over_a_distribution_is_told_to_use_lists(tmp_path):
    ranges = {"lineardiscriminantanalysis__tol": loguniform(1e-5, 1e-3)}
    search = RandomizedSearchCV(make_pipeline(Covariances(), TangentSpace(), LDA()), ranges)
    search.set_params(n_iter=1, cv=GroupKFold(2))
    model = fit_description({"classifier": search, **SHORT}, planted_dataset(trials=2))
    with pytest.raises(api.EegMiError, match="lists of values in place of SciPy's"):
        api.save_model(model, tmp_path / "me.model")


def test_an_entry_point_that_a_built_in_decoder_hides_gets_a_warning(mood, caplog):
    assert load_recipe("riemann") and not caplog.text
    assert load_recipe("csp").classifier.name != "estimator"
    assert "built-in csp" in caplog.text and "give moody.net:Moody" in caplog.text


def test_another_version_is_used_only_if_it_decides_the_same(mood, tmp_path, caplog):
    files = [written(run(number), tmp_path / f"run{number}.edf") for number in (0, 1)]
    path = tmp_path / "me.model"
    assert eeg_mi("train", *files, "--decoder", "moody", "--out", path, "--json").json["trials"]
    metadata = tmp_path / "moody-1.0.dist-info/METADATA"
    metadata.write_text(metadata.read_text().replace("1.0", "2.0"))
    del sys.modules["moody.net"]
    assert api.decode(api.load_model(path), run(2))[-1].valid
    assert "trained with moody 1.0 (installed: 2.0)" in caplog.text
    sys.modules["moody.net"].MOOD[0] = "changed"
    with pytest.raises(api.EegMiError, match=r"other probabilities.*moody 1.0 \(installed: 2.0\)"):
        api.load_model(path)
