"""The check, its statistics, and when a new model replaces the old."""

import time
from dataclasses import replace

import numpy as np
import pytest

from eeg_mi_ros.calibration.held_out import Estimate, TrialScores, check_outcome
from eeg_mi_ros.calibration.replacement import compare
from eeg_mi_ros.decoding.model import fingerprint
from eeg_mi_ros.decoding.model_file import load_model, save_model
from eeg_mi_ros.headsets.synthetic import synthetic_run
from support.sitting import spoil_channels

LABELS = np.repeat(["wait", "left", "right"], [15, 7, 7])
SHORT = {"arrows": 10, "runs": 1, "arrow_seconds": 3, "cross_seconds": 2.5}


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
    dead = replace(check, data=check.data * (np.arange(14) > 4))
    assert compare(bad, model, [check]).replaces
    assert not compare(model, bad, [check], same_day=True).replaces
    assert not compare(model, scoring(model, 0.3), [check]).replaces
    assert "not clearly better than guessing" in compare(bad, bad, [dead]).reason
    assert not compare(model, model, [dead]).replaces
    assert not compare(scoring(bad, 0.9), scoring(model, 0.8), [check]).replaces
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
    for change in ({"channels": old.channels[5:]}, {"decoder": "csp"}):
        assert not compare(old, replace(old, **change), [], same_day=True).replaces


def test_a_check_finds_a_model_that_fails_and_settles_the_top_up(sit, model, tmp_path):
    save_model(old := replace(mirrored(model), trained_on=()), tmp_path / "me.model")
    trained_on = []

    def train(runs, *_):
        trained_on.append([run.name for run in runs])
        return model

    sitting = sit(model=old, train=train, **SHORT)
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


def test_a_failed_check_warns_until_one_is_passed_and_a_spoilt_one_is_left_out(sit, model):
    old, clock = replace(mirrored(model), trained_on=()), sit().clock
    hour, minute, second = time.localtime(clock.time())[3:6]
    clock.now += 86_400 - 3600 * hour - 60 * minute - second - 30
    sitting = sit(model=old, train=lambda *_: replace(old, threshold=0.99), **SHORT)
    day = sitting.frame["calibration"]["today"]
    calibration = sitting.sit_through("check")
    assert calibration["today"] > day  # It ran across midnight.
    assert calibration["failed_check"] and calibration["check"]["outcome"] == "worse"

    sitting.headset.spoil = spoil_channels(slice(5), "flat")
    assert "does not count" in sitting.sit_through("check")["notice"]
    assert [point["outcome"] for point in sitting.frame["progress"]] == ["worse"]
    sitting.headset.spoil = None
    assert "On 29 trials" in sitting.sit_through()["candidate"]["reason"]
    sitting.press("use_new")
    sitting.press("set_task", task="hands-feet")
    assert sitting.frame["calibration"]["failed_check"]
    sitting.clock.now += 86_400
    tomorrow = sit(model=sitting.profile.model).frame["calibration"]
    assert tomorrow["failed_check"] and tomorrow["check"] is None


def test_a_model_that_was_put_in_place_during_the_sitting_is_not_replaced_unasked(
    sit, model, tmp_path
):
    sitting = sit(train=lambda *_: model, **SHORT)
    sitting.sit_through()
    save_model(replace(model, threshold=0.99), path := tmp_path / "me.model")
    restored = path.read_bytes()
    assert sitting.sit_through("clench")["clenches"]["reliable"]
    sitting.press("train")
    sitting.await_background()
    assert path.read_bytes() == restored
    assert "since calibration began" in sitting.frame["calibration"]["candidate"]["reason"]


def test_other_options_lost_runs_and_a_stand_ins_eeg_need_the_users_word(sit, model, tmp_path):
    def train_again(new, **options):
        sitting = sit(model=load_model(tmp_path / "me.model"), train=lambda *_: new, **options)
        sitting.press("train")
        sitting.await_background()
        return sitting, sitting.frame["calibration"]["candidate"]["reason"]

    sit(train=lambda *_: model, options="--strict", **SHORT).sit_through()
    reason = train_again(replace(model, trained_on=()), options="--lax")[1]
    assert "trained with --strict, and the new one with --lax" in reason
    assert "lacks 2 of the old model's 2 training runs" in reason

    save_model(replace(scoring(model, 0.3), synthetic=False), tmp_path / "me.model")
    sitting, reason = train_again(model)
    assert "real person's" in reason and not load_model(tmp_path / "me.model").synthetic
    sitting.press("use_new")
    assert load_model(tmp_path / "me.model").synthetic
    assert not load_model(tmp_path / "me-runs/earlier-01.model").synthetic
