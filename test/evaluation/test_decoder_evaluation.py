from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from eeg_mi_ros.evaluation.decoder_evaluation import evaluate
from eeg_mi_ros.evaluation.model_evaluation import evaluate_model
from eeg_mi_ros.training.fitting import fit_model
from eeg_mi_ros.training.labels import TrainingError
from support.evaluation import (
    QUICK,
    noise,
    quick_evaluation,
    quick_model,
    relabelled,
    run,
    runs,
)


def quick(people, **options):
    return evaluate(people, decoders=[QUICK], **options)


def test_a_fold_is_the_model_that_train_gives_scored_on_the_run_left_out():
    (result,) = quick_evaluation().results
    (alone,) = evaluate_model(quick_model(), runs(2)).results
    last = result.folds[-1]
    assert (last.files, last.threshold) == ((run(2).name,), quick_model().threshold)
    assert last.observations.tally == alone.observations.tally
    np.testing.assert_array_equal(
        last.observations.all_classes.votes, alone.observations.all_classes.votes
    )
    assert result.figures.accuracy.trials == 36 and result.figures.accuracy.above_chance


def test_folds_that_share_their_inner_fits_give_the_same_results(monkeypatch):
    (apart,) = quick_evaluation().results
    monkeypatch.setattr("eeg_mi_ros.evaluation.decoder_evaluation._CASES_FOR_EACH_JOB", 1)
    monkeypatch.setattr("eeg_mi_ros.training.train.fit_model", counted := Mock(wraps=fit_model))
    (together,) = quick(runs(0, 1, 2), jobs=1).results
    assert counted.call_count == 3 + 3  # Each run alone, and each pair.
    assert [(f.threshold, f.observations.curve) for f in together.folds] == [
        (f.threshold, f.observations.curve) for f in apart.folds
    ]


def test_the_held_out_run_has_no_say_in_the_threshold_or_the_sweep():
    # In a long third run, the rhythms of imagery show at the back of the head instead.
    moved = replace(run(2, 30), channels=run(2).channels[::-1])
    sweep = {"channels": ["O1+O2", "FC5+FC6"]}
    usual, changed = (
        quick([*runs(0, 1), third], sweep=sweep).results[0].folds[-1] for third in (run(2), moved)
    )
    assert usual.settings == changed.settings == {"channels": "FC5+FC6"}
    assert usual.threshold == changed.threshold
    assert usual.observations.tally.hit_rate > changed.observations.tally.hit_rate


def test_a_sweep_passes_over_what_cannot_be_trained(caplog):
    steps = []
    evaluation = quick(runs(0, 1), sweep={"window": [9, 1]}, progress=lambda *s: steps.append(s))
    too_long, fitting = evaluation.swept("quick")
    assert (too_long.chosen, fitting.chosen) == (0, 2)
    assert np.isnan(too_long.training_accuracy) and "window=9" in caplog.text
    assert steps == [(done, 6) for done in range(7)]


def test_a_swept_set_keeps_its_order_among_just_as_many_channels():
    evaluation = quick(runs(0, 1), channels="FC5,FC6", sweep={"channels": ["FC6+FC5"]})
    assert evaluation.results[0].folds[0].channels == ("FC6", "FC5")


def test_noise_is_not_above_chance():
    labels = ["wait", "left", "right"] * 5
    evaluation = quick([noise(labels, seed=seed) for seed in range(2)])
    low, high = evaluation.figures["quick"].accuracy.interval
    assert evaluation.verdict().level == "chance" and low < 1 / 3 < high


def test_telling_movement_from_rest_is_not_passed_off_as_telling_left_from_right():
    labels = ["wait", "left", "wait", "right"] * 4
    people = [noise(labels, seed=seed) for seed in range(2)]
    for one in people:
        one.data[:, 0] *= np.repeat([1, 0.5] * 8, 512)
    judged = quick(people).verdict()
    assert judged.level == "weak" and "Left against right alone is not" in judged.driving


def test_one_person_who_cannot_be_trained_on_does_not_cost_the_others_their_scores():
    short = [
        replace(one, cues=tuple(replace(cue, duration=0) for cue in one.cues)) for one in runs(2, 3)
    ]
    evaluation = quick({"ann": runs(0, 1), "bo": short}, trial_length=0.5)
    assert [result.subject for result in evaluation.results] == ["ann"]
    assert [failure.subject for failure in evaluation.failures] == ["bo"]
    with pytest.raises(TrainingError, match="too few trials that hold 1 s"):
        quick(short, trial_length=0.5)


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (lambda: runs(2), "bo: class left has too few trials"),
        (lambda: [relabelled(one, wait="pause") for one in runs(2, 3)], "bo has left, right"),
    ],
)
def test_a_cohort_is_checked_before_any_training(second, words):
    with pytest.raises(TrainingError, match=words):
        quick({"ann": runs(0, 1), "bo": second()}, progress=lambda *_: pytest.fail("it began"))


def test_a_caution_names_those_whom_it_concerns():
    (caution,) = quick({"ann": runs(0, 1), "bo": [run(2, 10)]}).cautions
    assert caution.startswith("bo: no whole run could be held out")


def test_two_decoders_of_one_name_are_refused(tmp_path):
    (tmp_path / "csp.yaml").write_text("{base: csp, window: 1}")
    with pytest.raises(TrainingError, match="two different decoders"):
        evaluate(runs(0, 1), decoders=["csp", tmp_path / "csp.yaml"])
