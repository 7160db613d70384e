from dataclasses import replace

import pytest

from eeg_mi_ros.decoding.model_file import load_model, save_model
from eeg_mi_ros.recordings.readers import read_recording


def test_the_fitted_level_goes_into_the_model_and_into_those_of_later_sittings(
    sit, model, tmp_path
):
    save_model(model, tmp_path / "me.model")
    sitting = sit(model=model)
    assert "switch" in sitting.frame["calibration"]["clenches"]["summary"]
    sitting.start("clench")
    sitting.finish_run()
    summary = sitting.frame["calibration"]["clenches"]["summary"]
    assert summary.startswith("5 of 5 clenches were heard, typically 0.")
    assert "switch" not in summary
    level = load_model(tmp_path / "me.model").clench_level
    assert level > 1
    assert not list(tmp_path.glob("me-runs/earlier-*"))
    bag = read_recording(tmp_path / "me-runs/synthetic-clenches/clench-01")
    assert [cue.label for cue in bag.cues] == ["clench"] * 5

    sitting.start("clench")  # A test that is broken off changes nothing.
    sitting.wait(12)
    sitting.press("end_run")
    assert "after 1 of 5" in sitting.frame["calibration"]["clenches"]["broken_off"]
    later = sit(arrows=10, runs=1, arrow_seconds=1.5, cross_seconds=1.5, train=lambda *_: model)
    assert later.frame["calibration"]["clenches"]["summary"] == summary
    later.start()
    later.finish_run()
    later.await_background()
    assert later.profile.model.clench_level == level


@pytest.mark.parametrize("ending", ["after a long pause", "broken off", "Ctrl-C"])
def test_whoever_can_no_longer_clench_is_told_to_use_a_switch(sit, model, tmp_path, ending):
    sitting = sit(model=model)
    assert sitting.sit_through("clench")["clenches"]["reliable"]
    sitting.headset.imagine = lambda label: None
    sitting.start("clench")
    sitting.wait(20)
    if ending == "broken off":
        sitting.press("end_run")
    elif ending == "Ctrl-C":
        sitting.session.close()
    else:
        sitting.press("pause")
        sitting.session.run._bag_due = 0  # A minute later.
        sitting.step()
        sitting.sit_through("clench")
    summary = sitting.frame["calibration"]["clenches"]["summary"]
    assert summary.startswith("0 of ") and "use a switch" in summary
    assert load_model(tmp_path / "me.model").clench_level is None
    assert sit().frame["calibration"]["clenches"]["summary"] == summary
    for path in tmp_path.glob("me-runs/*memory.json"):  # As earlier releases left the folder.
        path.unlink()
    assert sit().frame["calibration"]["clenches"]["summary"] == summary
    for path in tmp_path.glob("me-runs/*/clench-0[23]/*"):  # The older test must not stand in.
        path.write_bytes(b"")
    assert "not been tested" in sit().frame["calibration"]["clenches"]["summary"]


def test_a_fast_synthetic_user_follows_the_cues_on_a_computer_that_lags(sit):
    sitting = sit(speed=15)
    sitting.start("clench")
    while run := sitting.frame["run"]:
        for _ in range(2):
            sitting.step(0.3, answering=False)
        sitting.press("shown", delay=0.6, cue=run["cue"]["number"], waited_ms=0, sound_ms=0)
    summary = sitting.frame["calibration"]["clenches"]["summary"]
    assert summary.startswith("5 of 5 clenches were heard, typically 0.")


def test_a_replay_leaves_a_persons_clench_level_alone(sit, model, tmp_path):
    save_model(person := replace(model, synthetic=False, clench_level=7.0), tmp_path / "me.model")
    assert sit(model=person, replay=True).sit_through("clench")["clenches"]["tested"]
    assert load_model(tmp_path / "me.model").clench_level == 7.0
