import dataclasses

import pytest

from eeg_mi_ros.decoding.model_file import save_model
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.navigation.maps import map_of_boxes, save_map
from eeg_mi_ros.recordings.writers import write_recording
from support.cli import eeg_mi
from support.subjects import synthetic_model, training_run

SHORT = ("--course", "doorway", "--runs", 1, "--mounting", "centre")


def two_rooms(folder):
    """Write a map and places, and return the options that name them."""
    save_map(map_of_boxes("", [(0, 0, 3, 3), (3, 1, 3.1, 2), (3.1, 0, 6, 3)]), folder / "home.yaml")
    (folder / "places.yaml").write_text("places: {$x^$: [1.2, 1.5, 0], desk: [4.5, 1.5, 3.1]}")
    return "--map", "home.yaml", "--places", "places.yaml"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The random controls use all the time that they get, and a rider needs about 20 s.
    monkeypatch.setitem(COURSES, "doorway", dataclasses.replace(COURSES["doorway"], time_limit=30))
    save_model(synthetic_model(), "me.model")
    return tmp_path


def test_json_has_the_result_the_time_and_both_controls(folder):
    result = eeg_mi("simulate", "me.model", "--course", "corridor", "--runs", 1, "--json").json
    assert (result["runs"], result["completed"], result["collisions"]) == (1, 1, 0)
    assert result["time_ratio"] == pytest.approx(result["seconds"] / result["perfect"]["seconds"])
    assert result["controls"]["random"]["collisions"] == 0
    assert result["controls"]["no_shared_control"]["collisions"] == 1
    assert result["synthetic"] is True
    assert (folder / "eeg-mi-simulate.png").read_bytes().startswith(b"\x89PNG")


def test_same_seed_gives_the_same_result():
    write_recording(synthetic_run(1, 6), "new.edf")
    first, again = (
        eeg_mi("simulate", "me.model", "new.edf", *SHORT, "--seed", -5, "--json").json
        for _ in range(2)
    )
    assert first == again
    assert (first["files"], first["trials"]) == (["new.edf"], {"wait": 6, "left": 3, "right": 3})


def test_table_says_that_the_eeg_is_synthetic_and_the_model_at_chance(folder):
    save_model(dataclasses.replace(synthetic_model(), score=None), "me.model")
    outcome = eeg_mi("simulate", "me.model", *SHORT, "--picture", "paths.svg")
    assert outcome.status == 0
    for words in ("not real EEG", "random intents", "no shared control", "paths.svg"):
        assert words in outcome.out
    assert "not above chance" in outcome.err
    assert "<svg" in (folder / "paths.svg").read_text()


def test_any_model_chooses_a_place_on_a_map_and_arrives(folder):
    save_model(synthetic_model(("hands", "feet")), "me.model")
    words = ("--choose", *two_rooms(folder), "--start", "2,1.5,0", "--runs", 2, "--json")
    result = eeg_mi("simulate", "me.model", *words).json
    counts = [result[key] for key in ("runs", "completed", "wrong", "undecided", "collisions")]
    assert counts == [2, 2, 0, 0, 0] and 3 < result["choice_seconds"] < 60
    assert (folder / "eeg-mi-simulate.png").read_bytes().startswith(b"\x89PNG")


def test_rider_whose_trials_are_mislabelled_does_not_get_there(monkeypatch):
    monkeypatch.setattr("eeg_mi_ros.choosing.opening.LONGEST_CHOICE_SECONDS", 90.0)
    write_recording(synthetic_run(1, 6), "new.edf")
    words = ("new.edf", "--choose", "--events", "left=right,right=wait,wait=left", "--runs", 1)
    result = eeg_mi("simulate", "me.model", *words, "--json").json
    assert (result["completed"], result["undecided"] + result["wrong"]) == (0, 1)
    assert (result["map"], result["choice_seconds"]) == ("flat", None)


def test_map_and_parameter_file_also_serve_for_steering(folder):
    (folder / "chair.yaml").write_text(
        "teleop_bridge: {ros__parameters: {scanner_x: 0.5, footprint_width: 0.6}}"
    )
    words = (*two_rooms(folder), "--params", "chair.yaml", "--runs", 1)
    outcome = eeg_mi("simulate", "me.model", *words)
    assert "Trips on the map home" in outcome.out
    assert "1 m by 0.6 m, and sees 180° at (0.5, 0)" in outcome.out
    assert "blind" in outcome.err


def test_place_in_a_wall_is_refused_before_any_run(folder):
    words = two_rooms(folder)
    (folder / "places.yaml").write_text("places: {bed: [1, 1, 0], attic: [3.05, 0.4, 0]}")
    assert "'attic' is inside a wall" in eeg_mi("simulate", "me.model", "--choose", *words).refusal


def test_training_file_is_refused_in_any_format():
    write_recording(training_run(), "copy.edf")
    assert "was trained on copy.edf" in eeg_mi("simulate", "me.model", "copy.edf").refusal


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["none.model"], "none.model"),
        (["me.model", "none.edf"], "none.edf"),
        (["me.model", "--runs", 0], "--runs"),
        (["me.model", "--course", "moon"], "corridor"),
        (["me.model", "--map", "none.yaml"], "none.yaml does not exist"),
        (["me.model", "--choose", "--places", "none.yaml"], "none.yaml"),
        (["me.model", "--choose", "--course", "rooms"], "not both"),
        (["me.model", "--choose", "--start", "2,1,0"], "the start is inside a wall"),
        (["me.model", "--choose", "--start", "-2,1,0"], "the start is outside"),
        (["me.model", "--choose", "--start", "here"], "--start"),
        (["me.model", "--choose", "--risk", 2], "risk"),
        (["me.model", "--risk", 0.1], "needs --choose"),
        (["me.model", "--params", "none.yaml"], "none.yaml"),
        (["me.model", "--people", -1], "people"),
        (["me.model", "--picture", "me.model"], ".png"),
        (["me.model", "--picture", "no/paths.png"], "no folder"),
        (["me.model", "--class-motions", "left=up"], "left=up"),
        (["me.model", "--class-motions", "left=forward"], "--class-motions"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(words, cause, folder):
    assert cause in eeg_mi("simulate", *words).refusal
    assert [path.name for path in folder.iterdir()] == ["me.model"]
