import math
from dataclasses import replace

import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.evaluation.model_evaluation import evaluate_model
from eeg_mi_ros.recordings.readers import read_recording
from support.evaluation import noise, quick_model, relabelled, run, runs, written


def figures(recordings, **options):
    return evaluate_model(quick_model(), recordings, **options).as_dict()


def test_training_files_are_left_out_and_named():
    found = figures(runs(0, 2))
    assert found["results"][0]["files"] == [run(2).name] and found["trials"] == 12
    assert run(0).name in found["cautions"][0]


def test_a_training_file_is_refused_under_another_name_and_format(tmp_path):
    copy = read_recording(written(run(1), tmp_path / "fresh.edf"))
    with pytest.raises(EegMiError, match=r"was trained on fresh\.edf"):
        figures([copy])


def test_other_labels_for_the_same_classes_give_the_same_score():
    expected = figures(runs(2))["confusion_matrix"]
    physionet = relabelled(run(2), wait="T0", left="T1", right="T2")
    assert figures([physionet])["confusion_matrix"] == expected
    own = relabelled(run(2), wait="a", left="b", right="c")
    assert figures([own], events="wait=a,left=b,right=c")["confusion_matrix"] == expected


def test_rest_alone_gives_false_commands_but_no_claim_of_accuracy():
    found = figures([relabelled(run(2), left="x", right="x")])
    assert not found["above_chance"] and math.isnan(found["hit_rate"])
    assert found["false_commands_per_minute"] >= 0 and "left, right" in found["cautions"][0]


def test_a_synthetic_model_makes_the_result_synthetic():
    assert figures([replace(run(2), synthetic=False)])["verdict"]["level"] == "synthetic"


@pytest.mark.parametrize(
    ("recording", "options", "words"),
    [
        (lambda: noise(["left"]), {}, "needs channels"),
        (lambda: replace(run(2), cues=()), {}, "unlabelled"),
        (lambda: run(2), {"events": "feet=left"}, "no class feet"),
        (
            lambda: replace(run(2), cues=(replace(run(2).cues[1], duration=0),)),
            {"trial_length": 0.5},
            "long enough",
        ),
    ],
)
def test_files_that_do_not_fit_the_model_are_refused(recording, options, words):
    with pytest.raises(EegMiError, match=words):
        figures([recording()], **options)
