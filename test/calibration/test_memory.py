"""What a restart remembers, and what a damaged memory costs."""

import json
import shutil
from dataclasses import replace

import pytest

from eeg_mi_ros.calibration.memory import Memory
from eeg_mi_ros.decoding.model import fingerprint
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.recordings.writers import write_recording
from support.sitting import spoil_channels

RESUME = ("classes", "cues")


def test_classes_cues_and_ticks_outlast_a_restart_unless_the_command_names_others(sit, tmp_path):
    first = sit(arrows=2)
    first.press("set_task", task="hands-feet")
    first.press("set_style", style="sounds")
    first.sit_through()
    first.press("use_run", run=0, used=False)
    runs = first.frame["calibration"]["runs"]
    assert [(run["name"], run["used"]) for run in runs] == [("run-01", False)]
    later = sit(resume=RESUME).frame["calibration"]
    assert (later["task"], later["style"], later["runs"]) == ("hands-feet", "sounds", runs)
    named = sit(resume=["cues"]).frame["calibration"]
    assert (named["task"], named["style"], named["runs"]) == ("left-right", "sounds", [])

    (tmp_path / "me-runs/synthetic-memory.json").unlink()
    restored = sit(resume=RESUME).frame["calibration"]
    assert restored["runs"] == runs and "it is missing" in restored["notice"]

    for path in tmp_path.glob("me-runs/*memory.json"):  # As earlier releases left the folder.
        path.unlink()
    older = sit(resume=RESUME).frame["calibration"]
    assert (older["task"], older["notice"]) == ("hands-feet", "")
    assert older["runs"] == [runs[0] | {"used": True}]

    (tmp_path / "me-runs/synthetic-memory.json").write_text("{")
    assert "synthetic-memory.json cannot be read" in sit().frame["calibration"]["notice"]


def test_an_old_folder_ticks_what_the_model_learnt_from_and_offers_its_tasks(sit, model, tmp_path):
    runs = [synthetic_run(seed, 2) for seed in (1, 2)]
    for task in ("left-right", "left-right-feet"):
        (tmp_path / f"me-runs/synthetic-{task}").mkdir(parents=True)
    for number, run in enumerate(runs, 1):
        write_recording(run, tmp_path / f"me-runs/synthetic-left-right/practice-0{number}")
    old = replace(model, trained_on=(fingerprint(runs[1], model.channels[0]),))
    for calibration in (sit(model=old).frame["calibration"], sit().frame["calibration"]):
        assert [run["used"] for run in calibration["runs"]] == [False, True]
        assert "left-right-feet" in calibration["tasks"]


def test_a_restart_keeps_the_order_of_training_and_a_spoilt_practice_stays_out(sit, model):
    def train(runs, *_):
        trained_on.append([run.name for run in runs])
        return model

    trained_on, sitting = [], sit(model=model, train=train, arrows=6)
    sitting.start("practise")
    sitting.wait(3 + 4 * 8 + 1)
    sitting.headset.spoil = spoil_channels([4], "mains hum")
    sitting.wait(5)
    sitting.sit_through("practise")  # The rider goes on without fixing the electrode.
    sitting.headset.spoil = None
    sitting.wait(4)
    sitting.sit_through()
    sitting.press("add_practice")
    sitting.await_background()
    later = sit(model=model, train=train)
    later.press("train")
    later.await_background()
    assert trained_on == [["practice-01", "run-01"]] * 2


def test_a_bag_that_was_swapped_by_hand_is_read_again(sit):
    sit(arrows=2).sit_through()
    sitting = sit(arrows=4)
    sitting.sit_through()
    assert [run["arrows"] for run in sit().frame["calibration"]["runs"]] == [2, 4]
    first, second = sitting.bags
    shutil.rmtree(first)
    second.rename(first)
    assert [run["arrows"] for run in sit().frame["calibration"]["runs"]] == [4]


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (b"", "line 1"),
        (b'{"cues": "sounds",\n}', "line 2"),
        (b"\xff\x00\xfe", "cannot be read"),
        (b"[" * 100_000, "recursion"),
        (b"[]", "must be an object"),
        (b'{"cues": "smells"}', "cues must be one of words"),
        (b'{"classes": ["left"]}', "classes must be one of"),
        (b'{"runs": {"a/run-01": {"used": "no"}}}', "a/run-01 > used must be true or false"),
        (b'{"runs": {"a/run-01": {"started": "Monday"}}}', "started must be a time"),
        (b'{"checks": {"a": [{"accuracy": NaN}]}}', "accuracy must be a number"),
        (b'{"checks": {"a": [{"accuracy": 1}]}}', "entry 1 lacks high"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_damaged_memory_is_named_and_kept_and_nothing_is_lost(tmp_path, written, cause):
    path = tmp_path / "memory.json"
    Memory(path).update("runs", "a/run-01", used=False)
    path.write_bytes(written)
    memory = Memory(path)
    assert cause in memory.problem and "\n" not in memory.problem
    assert (tmp_path / "damaged-memory-01.json").read_bytes() == written
    for each in (memory, again := Memory(path)):
        assert each.get("runs", "a/run-01", "used") is False
    assert again.problem == ""


def test_an_edit_by_hand_during_a_sitting_is_kept(tmp_path):
    memory = Memory(tmp_path / "memory.json")
    memory.update(cues="words")
    memory.path.write_text('{"cues": "arrows", "note": "müde"}', encoding="utf-8-sig")
    memory.update(classes="feet")
    assert json.loads(memory.path.read_text()) == {
        "cues": "arrows",
        "note": "müde",
        "classes": "feet",
    }
    assert memory.problem == ""
