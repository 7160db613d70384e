import dataclasses

import numpy as np
import pytest

from eeg_mi_ros.driving.intents import DrivingError, Intent, MotionTable
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.simulation.riders.subject import EegLink, Subject
from eeg_mi_ros.simulation.riders.trial_user import TrialUser
from eeg_mi_ros.simulation.runs import STEP, drive
from eeg_mi_ros.simulation.vehicle.chair import Chair
from eeg_mi_ros.training.train import train
from support.data import physionet_paths
from support.subjects import synthetic_model, training_run

HELD_OUT = synthetic_run(1, 10)


def tones(seed=0):
    time = np.arange(256)[:, None] / 128
    trials = {
        label: [(offset + np.sin(2 * np.pi * hertz * time)).astype("f4") for offset in (4e3, -900)]
        for label, hertz in (("left", 10), ("right", 20))
    }
    return TrialUser(trials, ("C3",), 128, seed)


def test_trials_of_the_wish_play_without_steps_between_them():
    user = tones()
    for label, hertz in (("left", 10), ("right", 20), ("left", 10)):
        user.imagine(label)
        samples = user.generate(1280)[:, 0]
        assert abs(samples).max() < 1.5
        assert abs(np.fft.rfft(samples)).argmax() / 10 == pytest.approx(hertz, abs=0.7)


def test_eeg_does_not_depend_on_how_it_is_asked_for():
    whole, pieces = tones(), tones()
    whole.imagine("left")
    pieces.imagine("left")
    joined = np.concatenate([pieces.generate(count) for count in (0, 1, 239, 60, 700)])
    assert np.array_equal(whole.generate(1000), joined)


def wishes_behind_intents(subject):
    """Return the wishes in whose last 3 s the intents left, wait and right are commonest."""
    link = EegLink(subject, 0)
    found = {Intent.LEFT: [], Intent.WAIT: [], Intent.RIGHT: []}
    for wish in [*found] * 4:
        found[wish] += [intent for _ in range(56) for intent, _ in link.signals(wish).intents][-24:]
    assert all(any(intent in seen for seen in found.values()) for intent in found)
    return [max(found, key=lambda wish: found[wish].count(intent)) for intent in found]


@pytest.mark.parametrize("recordings", [[], [HELD_OUT]], ids=["synthetic user", "trials"])
def test_wishes_come_out_of_the_decoder(recordings):
    found = wishes_behind_intents(Subject(synthetic_model(), recordings))
    assert found == [Intent.LEFT, Intent.WAIT, Intent.RIGHT]


def test_mislabelled_trials_steer_the_wrong_way():
    swapped = {"left": "right", "right": "left", "wait": "wait"}
    found = wishes_behind_intents(Subject(synthetic_model(), [HELD_OUT], events=swapped))
    assert found == [Intent.RIGHT, Intent.WAIT, Intent.LEFT]


def test_hands_and_feet_steer_once_they_have_motions():
    model = synthetic_model(("hands", "feet"))
    with pytest.raises(DrivingError, match="--class-motions"):
        Subject(model)
    found = wishes_behind_intents(Subject(model, motions=MotionTable(["hands=left,feet=right"])))
    assert found == [Intent.LEFT, Intent.WAIT, Intent.RIGHT]


def test_model_without_a_rest_class_still_meets_rest_trials():
    subject = Subject(synthetic_model(events="left,right"), [HELD_OUT])
    assert {name: len(trials) for name, trials in subject.trials.items()} == {
        "wait": 10,
        "left": 5,
        "right": 5,
    }


def test_training_trials_never_pass_as_held_out(caplog):
    renamed = dataclasses.replace(training_run(), name="another name")
    with pytest.raises(DrivingError, match="was trained on another name"):
        Subject(synthetic_model(), [renamed])
    assert Subject(synthetic_model(), [renamed, HELD_OUT]).recordings == [HELD_OUT]
    assert "leaving out another name" in caplog.text


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"cues": tuple(cue for cue in HELD_OUT.cues if cue.label != "left")}, "no trial of left"),
        ({"data": HELD_OUT.data[:, :13], "channels": HELD_OUT.channels[:13]}, "AF4"),
    ],
)
def test_recording_that_cannot_drive_is_refused(change, cause):
    with pytest.raises(DrivingError, match=cause):
        Subject(synthetic_model(), [dataclasses.replace(HELD_OUT, **change)])


def test_real_eeg_of_a_good_subject_gets_through_rooms():
    *training, held_out = map(read_recording, physionet_paths(7))
    subject = Subject(train(training), [held_out])
    chair = Chair(COURSES["rooms"], STEP)
    runs = [drive(chair, EegLink(subject, seed), seed=seed) for seed in range(2)]
    assert all(run.completed and run.seconds < 200 for run in runs)
