import math
from dataclasses import replace

import pytest

from eeg_mi_ros.cli.model_summary import model_keys
from eeg_mi_ros.decoding.model import ChoiceFit, InvalidReadings, Score
from eeg_mi_ros.evaluation.verdict import group_verdict, verdict
from support.evaluation import quick_model

GOOD = Score(0.8, 0.42, 90, hit_rate=0.7, wrong_rate=0.05, false_commands_per_minute=0.8)
LUCKY = replace(GOOD, balanced_accuracy=0.42)


@pytest.mark.parametrize(
    ("score", "level", "words"),
    [
        (GOOD, "promising", "eeg-mi simulate"),
        (replace(GOOD, hit_rate=0.3), "weak", "not enough to steer"),
        (replace(GOOD, wrong_rate=0.3), "weak", "not enough to steer"),
        (replace(GOOD, false_commands_per_minute=8), "weak", "not enough to steer"),
        (replace(GOOD, false_commands_per_minute=math.nan), "weak", "Rest was not tested"),
        (LUCKY, "chance", "Do not drive"),
        (replace(LUCKY, trials=12), "chance", "few trials"),
        (replace(GOOD, balanced_accuracy=math.nan), "untested", "Do not drive"),
        (None, "untested", "Do not drive"),
    ],
)
def test_the_verdict_follows_the_score(score, level, words):
    judged = verdict(score, synthetic=False)
    assert judged.level == level and words in str(judged)
    assert judged.headline.startswith("Above chance") == (level in ("weak", "promising"))
    assert "nan" not in str(judged) and "ynthetic" not in str(judged)


@pytest.mark.parametrize("score", [GOOD, LUCKY])
def test_synthetic_eeg_is_never_evidence(score):
    for judged in (verdict(score, synthetic=True), group_verdict(score, [score], synthetic=True)):
        assert judged.level == "synthetic"
        assert "Synthetic" in judged.headline and "no evidence" in judged.driving


def test_a_good_mean_does_not_hide_those_who_cannot_steer():
    judged = group_verdict(GOOD, [GOOD, LUCKY, LUCKY], synthetic=False)
    assert judged.level == "weak" and "1 of 3 beat chance" in judged.driving
    assert group_verdict(GOOD, [GOOD, GOOD, LUCKY], synthetic=False).level == "promising"
    assert group_verdict(LUCKY, [GOOD, LUCKY], synthetic=False).level == "chance"


def test_someone_who_cannot_steer_learns_whether_they_can_choose():
    can, cannot = ChoiceFit(0.86, 72.0, (1.2, 0.0), 90), ChoiceFit(0.2, None, (0.3, 0.0), 90)
    weak = replace(GOOD, hit_rate=0.3)
    text = str(verdict(weak, synthetic=False, choice=can))
    assert "about 70 s" in text and "85 %" in text and "--choose" in text
    noisy = verdict(weak, synthetic=False, choice=can, invalid=InvalidReadings(0.4, 0.9, 0.4, "x"))
    assert noisy.advice.startswith("Mend the signal first") and "--choose" not in noisy.advice
    for score in (LUCKY, weak):
        text = str(verdict(score, synthetic=False, choice=cannot))
        assert "not practical" in text and "--choose" not in text
    assert "synthetic user" in verdict(GOOD, synthetic=True, choice=can).choosing
    group = group_verdict(GOOD, [GOOD] * 3, synthetic=False, choices=[can, cannot, None])
    assert "1 of 3 could choose" in group.choosing


def test_a_score_at_chance_gets_no_forecast():
    lucky = replace(
        quick_model(), synthetic=False, score=LUCKY, choice=ChoiceFit(0.9, 46, (1, 0), 9)
    )
    keys = model_keys(lucky)
    assert (keys["choice_seconds"], keys["choice_success"]) == (None, None)
    assert (
        "no forecast" in keys["verdict"]["choosing"] and "not drive" in keys["verdict"]["driving"]
    )
