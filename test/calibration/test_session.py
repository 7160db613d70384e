"""Whole sittings: recording, training, practice and the simulated drive."""

import dataclasses
from collections import Counter
from itertools import pairwise

import pytest

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.decoding.model_file import load_model
from eeg_mi_ros.headsets.live.clock import Stamper
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.recordings.bags.writer import BagWriter
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.recordings.recording import RecordingError
from eeg_mi_ros.simulation.riders.driver import Driver
from eeg_mi_ros.training.labels import TrainingError
from support.cli import eeg_mi
from support.sitting import spoil_channels


def arrows_in(bag):
    return [cue.label for cue in read_recording(bag).cues if cue.label != "wait"]


def test_the_default_run_is_the_papers_and_is_stamped_when_it_was_shown(sit):
    sitting = sit()
    sitting.start()
    sitting.finish_run()
    (bag,) = sitting.bags
    run = read_recording(bag)
    assert run.synthetic
    assert [(cue.label, cue.duration) for cue in run.cues[::2]] == [("wait", 3.0)] * 33
    assert Counter((c.label, c.duration) for c in run.cues[1::2]) == {
        ("left", 5.0): 16,
        ("right", 5.0): 16,
    }
    shown = list(sitting.shown.values())[1:]
    assert [run.start_time + cue.onset for cue in run.cues] == pytest.approx(shown, abs=1e-3, rel=0)
    assert all(one.onset + one.duration <= other.onset for one, other in pairwise(run.cues))
    assert run.cues[-1].onset + 3 <= run.duration
    assert (sitting.frame["screen"], sitting.profile.model) == ("record", None)


def test_the_stamp_allows_for_the_network_and_for_the_delay_of_a_sound(sit):
    sitting = sit(style="sounds")
    sitting.start()
    sitting.wait(5.5)
    while sitting.frame["run"]["cue"]["label"] == "wait":
        sitting.step(answering=False)
    number = sitting.frame["run"]["cue"]["number"]
    sitting.shown[number] = reported = sitting.clock.time()
    sitting.press("shown", delay=0.42, cue=number, waited_ms=20, sound_ms=150)
    sitting.wait(6)
    sitting.press("end_run")
    run = read_recording(sitting.bags[0])
    assert run.start_time + run.cues[1].onset - reported == pytest.approx(-0.2 + 0.15, abs=1e-3)


def lose_the_headset(sitting, seconds):
    sitting.headset.spoil = lambda samples: None
    sitting.wait(seconds)
    sitting.headset.spoil = None
    sitting.step()


def reopen_the_page(sitting):
    sitting.view.leave(sitting.page, sitting.clock.now)
    sitting.page = object()


INTERRUPTIONS = {
    "": lambda sitting: sitting.press("pause"),
    "closed or hidden": reopen_the_page,
    "stopped answering": lambda sitting: sitting.wait(2.5, answering=False),
    "EEG stopped": lambda sitting: lose_the_headset(sitting, 10),
    "of EEG were lost": lambda sitting: lose_the_headset(sitting, 1),
}


@pytest.mark.parametrize("reason", INTERRUPTIONS)
def test_an_interruption_costs_only_the_unfinished_trial(sit, reason):
    sitting = sit(arrows=4)
    sitting.start()
    sitting.wait(3 + 2 * 8 + 3 + 2)
    interrupted = sitting.frame["run"]["cue"]["label"]
    INTERRUPTIONS[reason](sitting)
    sitting.wait(10)
    run = sitting.frame["run"]
    assert (run["cue"], run["done"]) == (None, 2)
    assert reason in run["reason"]
    sitting.press("start")
    sitting.finish_run()
    (bag,) = sitting.bags
    assert Counter(arrows_in(bag)) == {"left": 2, "right": 2}
    assert arrows_in(bag)[2] == interrupted


def test_a_long_pause_goes_on_in_a_new_bag_and_a_run_with_no_arrow_leaves_none(sit):
    sitting = sit(arrows=4)
    sitting.start()
    sitting.wait(8)
    sitting.press("end_run")
    assert sitting.bags == []
    sitting.start()
    sitting.wait(13)
    sitting.press("go_to", step="fit")
    sitting.wait(90)
    sitting.start()
    sitting.finish_run()
    assert [len(arrows_in(bag)) for bag in sitting.bags] == [1, 3]


def test_a_run_cannot_start_without_eeg(sit):
    sitting = sit()
    sitting.headset.spoil = lambda samples: None
    sitting.wait(2)
    sitting.start()
    assert sitting.frame["run"] is None
    assert "no EEG" in sitting.frame["calibration"]["notice"]
    sitting.headset.spoil = None
    sitting.step()
    assert sitting.frame["calibration"]["notice"] == ""


@pytest.mark.parametrize("seconds", [-2, -3600, 3600])
@pytest.mark.parametrize("frames_follow", [False, True])
def test_cues_keep_their_place_in_the_eeg_when_the_wall_clock_is_set(sit, seconds, frames_follow):
    sitting = sit(arrows=2)
    stamper, start = Stamper(), sitting.headset._start_time

    def as_a_headset_stamps(samples):
        target, count = samples.time + sitting.clock.step, len(samples.data)
        time = stamper.stamp(target, count=count, skipped=0, rate=samples.sample_rate)
        return dataclasses.replace(samples, time=time)

    shown, show = [], sitting.headset.imagine
    sitting.headset.imagine = lambda label: (shown.append(sitting.headset._position), show(label))
    sitting.headset.spoil = as_a_headset_stamps if frames_follow else None
    sitting.start()
    first = sitting.headset._position
    sitting.wait(8)
    sitting.clock.step = seconds
    sitting.wait(1)
    if frames_follow and seconds > 0:
        assert "jumped forward" in sitting.frame["run"]["reason"]
        sitting.press("start")
    sitting.finish_run()
    run = read_recording(sitting.bags[0])
    assert run.start_time == pytest.approx(start + first / 128, abs=1e-3, rel=0)
    assert len(arrows_in(sitting.bags[0])) == 2
    for cue in run.cues:
        assert min(abs(cue.onset - (sample - first) / 128) for sample in shown) < 0.15
    assert all(one.onset + one.duration <= other.onset + 0.15 for one, other in pairwise(run.cues))


@pytest.mark.parametrize(
    ("fault", "after", "mended"),
    [("flat", 3.8, True), ("mains hum", 3.8, False), ("faint", 1, False), ("slow", 1, True)],
)
def test_electrodes_that_go_poor_pause_the_run_and_spoil_no_training(sit, fault, after, mended):
    sitting = sit(arrows=4)
    sitting.start()
    sitting.headset.spoil = spoil_channels(slice(5), "noisy")  # A fidget exempts no electrode.
    sitting.wait(2.5)
    sitting.headset.spoil = None
    sitting.wait(0.5 + 2 * 8 + 3 + after)
    sitting.headset.spoil = spoil_channels(slice(5), fault)
    sitting.wait(5)
    named = f"{'noisy' if fault in ('faint', 'slow') else fault}: AF3, F7, F3, FC5, T7"
    assert (sitting.frame["run"]["cue"], sitting.frame["run"]["done"]) == (None, 2)
    assert named in sitting.frame["run"]["reason"]
    sitting.wait(2)
    assert [it["channels"] for it in sitting.frame["signal"]["advice"]] == ["AF3, F7, F3, FC5, T7"]
    if mended:
        sitting.headset.spoil = None
    sitting.wait(4)
    assert ("good again" in sitting.frame["run"]["reason"]) == mended
    sitting.press("start")
    sitting.finish_run()
    first, rest = runs = sitting.frame["calibration"]["runs"]
    assert (first["used"], first["losses"]) == (
        True,
        f"a poor signal ended the recording ({named})",
    )
    spoilt = "" if mended else f"5 of 5 trials have a poor signal ({named})"
    assert (rest["used"], rest["losses"]) == (mended, spoilt)
    assert sit().frame["calibration"]["runs"] == runs


def test_noise_from_the_start_is_named_alike_by_the_fit_screen_and_by_the_run(sit):
    sitting = sit(arrows=2)
    sitting.headset.spoil = spoil_channels([0, 4], "white")
    sitting.wait(4)
    (advice,) = sitting.frame["signal"]["advice"]
    assert (advice["status"], advice["channels"]) == ("noisy", "AF3, T7")
    (run,) = sitting.sit_through()["runs"]
    assert run["losses"] == "5 of 5 trials have a poor signal (noisy: AF3, T7)"


def test_blinking_does_not_pause_a_run(sit):
    sitting = sit(arrows=2)
    sitting.start()
    sitting.wait(4)
    sitting.headset.spoil = spoil_channels([0, 13], "slow")
    sitting.finish_run()
    assert [run["losses"] for run in sitting.frame["calibration"]["runs"]] == [""]


def test_the_verdict_names_an_electrode_that_is_left_out_also_after_a_restart(sit, tmp_path):
    sitting = sit(arrows=10, runs=1, arrow_seconds=3)
    sitting.headset.spoil = spoil_channels([4], "flat")
    lost = sitting.sit_through()["model"]["lost"]
    assert (
        "leaves out T7" in lost and "run-01, 21 of 21 trials have a poor signal (flat: T7)" in lost
    )
    later = sit(model=load_model(tmp_path / "me.model"))
    assert later.frame["calibration"]["model"]["lost"] == lost


def test_a_second_page_cannot_stamp_or_interrupt_the_cues(sit):
    sitting = sit()
    sitting.start()
    number, presenter = sitting.frame["run"]["cue"]["number"], sitting.page
    sitting.page = object()
    sitting.press("shown", delay=5.0, cue=number, waited_ms=0, sound_ms=0)
    reopen_the_page(sitting)
    assert not sitting.frame["run"]["ours"]
    sitting.page = presenter
    assert sitting.frame["run"]["cue"]["number"] == number
    sitting.press("shown", delay=5.0, cue=number, waited_ms=0, sound_ms=0)
    assert "too slowly" in sitting.frame["run"]["reason"]


def test_a_full_disk_pauses_the_run_which_goes_on_once_there_is_room(sit, monkeypatch):
    def fail(*_):
        raise RecordingError("cannot write: the disk is full.")

    sitting = sit(arrows=4)
    sitting.start()
    sitting.wait(13)
    with monkeypatch.context() as full:
        full.setattr(BagWriter, "write_frame", fail)
        sitting.wait(1)
    assert "disk is full" in sitting.frame["calibration"]["notice"]
    sitting.press("start")
    sitting.finish_run()
    assert [len(arrows_in(bag)) for bag in sitting.bags] == [1, 3]


def test_a_later_sitting_goes_on_from_the_runs_and_overwrites_nothing(sit, tmp_path):
    first = sit(arrows=6, runs=2, arrow_seconds=3)
    first.start()
    first.finish_run()
    first.press("train")
    assert "needs 5 trials of left, right" in first.frame["calibration"]["notice"]
    before = {path: path.read_bytes() for path in first.bags[0].iterdir()}
    (first.profile.shelf.folder / "run-02").mkdir()

    second = sit(arrows=6, runs=2, arrow_seconds=3)
    assert "cannot be read, and are left out: run-02" in second.frame["calibration"]["notice"]
    second.wait(1)
    second.start()
    second.finish_run()
    second.await_background()
    assert [run["name"] for run in second.frame["calibration"]["runs"]] == ["run-01", "run-03"]
    assert {path: path.read_bytes() for path in first.bags[0].iterdir()} == before
    assert len(load_model(tmp_path / "me.model").trained_on) == 2


def test_hands_against_feet_is_trained_practised_and_driven(sit, tmp_path):
    sitting = sit(arrows=12, runs=1)
    sitting.press("set_task", task="hands-feet")
    sitting.press("start")
    sitting.finish_run()
    sitting.await_background()
    assert set(arrows_in(sitting.bags[0])) == {"hands", "feet"}
    assert "hands=left,feet=right" in sitting.frame["calibration"]["model"]["command"]
    assert eeg_mi("train", *sitting.bags, "--out", tmp_path / "other.model").status == 0
    assert load_model(tmp_path / "other.model").score == sitting.profile.model.score
    first_model = (tmp_path / "me.model").read_bytes()

    sitting.start("practise")
    sitting.wait(3 + 3 + 4.5)
    assert 0 < sitting.frame["run"]["feedback"]["level"] < 1
    sitting.finish_run()
    calibration = sitting.frame["calibration"]
    assert calibration["practised"]["hits"] > calibration["practised"]["wrong"]
    assert [run["used"] for run in calibration["runs"]] == [True, False]
    sitting.press("add_practice")
    sitting.await_background()
    assert len(load_model(tmp_path / "me.model").trained_on) == 2
    assert (tmp_path / "me-runs/earlier-01.model").read_bytes() == first_model

    sitting.press("go_to", step="drive")
    sitting.wait(12)
    sitting.press("arm")
    course = COURSES["corridor"]
    driver, pose, until = Driver(course), course.start, sitting.clock.now + course.time_limit
    while not course.reached(pose):
        assert sitting.clock.now < until, pose
        waiting = "new command" in sitting.frame["bridge"]["reason"]
        wish = driver.wish(pose, sitting.clock.now, waiting=waiting)
        sitting.press("imagine", label=wish.word)
        for _ in range(2):
            sitting.step(0.1)
        pose = Pose(*sitting.frame["map"]["pose"])
    assert [sitting.frame["bridge"][key] for key in ("state", "reason")] == ["disarmed", "arrived"]
    assert 10 < sitting.frame["course"]["seconds"] < course.time_limit

    sitting.press("go_to", step="drive")
    steering = "Both hands: turn left. Both feet: turn right. Relax: go straight on."
    assert sitting.frame["course"] == {"steering": steering, "seconds": None}
    sitting.wait(4)
    sitting.press("arm")
    sitting.wait(2)
    sitting.press("clench")
    sitting.wait(1)
    assert "the jaw is clenched" in sitting.frame["bridge"]["reason"]  # As with the nodes.
    assert sitting.frame["bridge"]["rider_stop_age"] < 1
    stopped_at = sitting.frame["map"]["pose"]
    sitting.wait(6)
    assert sitting.frame["map"]["pose"] == stopped_at
    assert sitting.frame["bridge"]["reason"].startswith("stopped by the rider")
    sitting.headset.spoil = spoil_channels([4], "flat")
    sitting.wait(1)
    assert sitting.frame["bridge"]["state"] == "holding"
    assert "T7" in sitting.frame["bridge"]["reason"]


def test_a_training_that_fails_is_explained_and_the_sitting_goes_on(sit, tmp_path):
    def refuse(*_):
        raise TrainingError("no trial holds good EEG.")

    sitting = sit(arrows=10, runs=1, train=refuse, arrow_seconds=1.5, cross_seconds=1.5)
    sitting.start()
    sitting.finish_run()
    sitting.await_background()
    assert sitting.frame["calibration"]["notice"] == "no trial holds good EEG."
    assert sitting.frame["calibration"]["open_steps"] == ["fit", "record", "train", "clench"]
    assert not (tmp_path / "me.model").exists()
