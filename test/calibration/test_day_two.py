"""The check, its statistics, and when a new model replaces the old."""

from dataclasses import replace

import numpy as np
import pytest

from eeg_mi_ros.calibration.held_out import Estimate, TrialScores, check_outcome
from eeg_mi_ros.calibration.replacement import compare
from eeg_mi_ros.decoding.model import fingerprint
from eeg_mi_ros.decoding.model_file import load_model, save_model
from eeg_mi_ros.headsets.synthetic import synthetic_run

LABELS = np.repeat(["wait", "left", "right"], [15, 7, 7])


def scoring(model, accuracy):
    return replace(model, score=replace(model.score, balanced_accuracy=accuracy))


def mirrored(model):
    """It takes left for right, though its own score is as good."""
    return replace(model, classes=(model.classes[0], *model.classes[:0:-1]))


@pytest.mark.parametrize("truth", [1 / 3, 0.6, 0.9])
def test_each_bound_holds_19_times_in_20_even_if_trials_are_wholly_right_or_wrong(truth):
    draws = np.random.default_rng(0).random((1000, len(LABELS))) < truth
    estimates = [TrialScores(LABELS, shares.astype(float)).accuracy for shares in draws]
    assert np.mean([it.low > truth for it in estimates]) < 0.06
    assert np.mean([it.high < truth for it in estimates]) < 0.06
    assert np.mean([it.high - it.low for it in estimates]) < 0.35


@pytest.mark.parametrize(
    ("trained", "today", "outcome"),
    [(0.9, 0.85, "works"), (0.9, 0.6, "worse"), (0.55, 0.42, "unsure"), (0.35, 0.1, "unsure")],
)
def test_the_check_says_only_what_its_few_trials_show(model, trained, today, outcome):
    assert (
        check_outcome(scoring(model, trained), Estimate(today, today - 0.13, today + 0.13, 29))
        == outcome
    )


def test_models_are_compared_only_on_trials_that_neither_was_trained_on(model):
    check, bad = synthetic_run(7, 10), mirrored(model)
    assert compare(bad, model, [check]).replaces
    assert not compare(model, bad, [check], same_day=True).replaces
    assert not compare(model, scoring(model, 0.3), [check]).replaces
    seen = (fingerprint(check, model.channels[0]),)
    for old, new in (
        (replace(bad, trained_on=seen), model),
        (bad, replace(model, trained_on=seen)),
    ):
        comparison = compare(old, new, [check])
        assert not comparison.replaces and "only a check compares" in comparison.reason


def test_without_a_check_a_clearly_worse_model_or_another_days_is_not_replaced_unasked(model):
    old = scoring(model, 0.91)
    assert compare(old, scoring(model, 0.89), [], same_day=True).replaces
    assert not compare(old, scoring(model, 0.77), [], same_day=True).replaces
    assert not compare(old, scoring(model, 0.95), []).replaces
    assert compare(scoring(model, 0.3), model, []).replaces
    assert not compare(old, replace(old, classes=("wait", "hands", "feet")), []).replaces


def test_a_check_finds_a_model_that_fails_and_settles_the_top_up(sit, model, tmp_path):
    save_model(old := mirrored(model), tmp_path / "me.model")
    trained_on = []

    def train(runs, *_):
        trained_on.append([run.name for run in runs])
        return model

    sitting = sit(model=old, train=train, arrows=10, runs=1, arrow_seconds=3)
    assert sitting.frame["calibration"]["open_steps"][:2] == ["fit", "check"]
    assert "only a check compares" in sitting.sit_through()["candidate"]["reason"]
    assert load_model(tmp_path / "me.model").classes == old.classes
    sitting.start("check")
    sitting.wait(10)
    sitting.press("end_run")
    assert "after 1 of 14 arrows" in sitting.frame["calibration"]["notice"]
    assert sitting.frame["calibration"]["check"] is None

    calibration = sitting.sit_through("check")
    assert (calibration["check"]["outcome"], calibration["check"]["replaced"]) == ("worse", True)
    assert not calibration["failed_check"]
    assert "neither was trained on" in calibration["model"]["replaced_because"]
    assert load_model(tmp_path / "me.model").classes == model.classes
    assert load_model(tmp_path / "me-runs/earlier-01.model").classes == old.classes
    sitting.press("train")
    sitting.await_background()
    assert trained_on == [["run-01"]] * 2
    assert not (tmp_path / "me-runs/earlier-02.model").exists()

    sitting.clock.now += 86_400
    tomorrow = sit(model=old)
    assert tomorrow.frame["calibration"]["check"] is None
    assert tomorrow.sit_through("check")["failed_check"]
    points = tomorrow.frame["progress"]
    assert [point["outcome"] for point in points] == ["worse", None, "worse"]
    assert points[0]["time"][:10] < points[2]["time"][:10] == tomorrow.frame["calibration"]["today"]


def test_a_synthetic_model_replaces_a_real_one_only_when_asked(sit, model, tmp_path):
    save_model(replace(model, synthetic=False), tmp_path / "me.model")
    sitting = sit(train=lambda *_: model, arrows=10, runs=1, arrow_seconds=1.5, cross_seconds=1.5)
    assert "real person's" in sitting.sit_through()["candidate"]["reason"]
    assert not load_model(tmp_path / "me.model").synthetic
    sitting.press("use_new")
    assert load_model(tmp_path / "me.model").synthetic
    assert not load_model(tmp_path / "me-runs/earlier-01.model").synthetic
