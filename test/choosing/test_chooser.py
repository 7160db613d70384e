import dataclasses
from pathlib import Path

import numpy as np
import pytest

from benchmarks.choosing import one_choice
from eeg_mi_ros.choosing.chooser import Chooser
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.model_file import load_model
from eeg_mi_ros.headsets.synthetic import SyntheticUser
from support.real import real_model, real_runs

RELEASED = Path(__file__).parents[1] / "stored" / "v1"
OPTIONS = ["bed", "desk", "door", "sofa"]


def chooser_of(name="riemann", options=OPTIONS, **settings):
    model = load_model(RELEASED / f"{name}.model")
    return Chooser(model, SyntheticUser.channels, SyntheticUser.sample_rate, options, **settings)


@pytest.mark.parametrize(("name", "learn"), [("riemann", False), ("csp", False), ("csp", True)])
def test_a_released_model_chooses_what_the_user_wants(name, learn):
    chooser, user = chooser_of(name, seed=0, learn=learn), SyntheticUser(5)
    assert (chooser.push(user.generate(1280)), chooser.prompts, chooser.round) == (None, {}, 0)
    for wanted in ("desk", "bed"):
        chooser.start()
        asked = {}
        while chooser.prompts:
            user.imagine(asked.setdefault(chooser.round, chooser.prompts[wanted]))
            chosen = chooser.push(user.generate(32))
        assert (chosen, chooser.progress[wanted]) == (wanted, 1.0)
        cues = chooser.inferred_cues
        assert [cue.label for cue in cues] == [f"inferred:{label}" for label in asked.values()]
        assert np.diff([cue.onset for cue in cues]) == pytest.approx(chooser.round_seconds)
        assert chooser.push(user.generate(1280)) is None
    chooser.cancel()
    assert chooser.inferred_cues == []


def test_the_outcome_does_not_depend_on_how_the_samples_are_cut():
    data, outcomes = SyntheticUser(1).generate(4000), []
    for size in (37, 4000):
        chooser = chooser_of(seed=3)
        chooser.start()
        for start in range(0, len(data), size):
            chooser.push(data[start : start + size])
        outcomes.append((chooser.round, chooser.prompts, chooser._opening._stakes.totals.tolist()))
    assert outcomes[0] == outcomes[1] and outcomes[0][0] == 11


def test_real_trials_find_the_place_and_shuffled_among_the_classes_they_do_not():
    model, run = real_model(), real_runs()[2]
    assert sum(one_choice(model, run, 4, seed).right for seed in range(4)) >= 3
    found = 0
    for seed in range(4):
        labels = np.random.default_rng(seed).permutation([cue.label for cue in run.cues])
        cues = [dataclasses.replace(c, label=str(n)) for c, n in zip(run.cues, labels, strict=True)]
        found += one_choice(model, dataclasses.replace(run, cues=tuple(cues)), 4, seed).right
    assert found <= 1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"options": ["bed"]}, "2 to 12 options, not 1"),
        ({"options": list("abcdefghijklm")}, "not 13"),
        ({"options": ["bed", "desk", "bed"]}, "bed is given twice"),
        ({"options": "bed"}, "list of names"),
        ({"options": 4}, "list of names"),
        ({"risk": "5 %"}, "risk must be"),
        ({"risk": 0}, "risk must be"),
        ({"risk": 5}, "risk must be"),
        ({"risk": float("nan")}, "risk must be"),
    ],
)
def test_bad_arguments_are_refused(settings, words):
    with pytest.raises(EegMiError, match=words):
        chooser_of(**settings)
