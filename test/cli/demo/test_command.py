import json
import os
import subprocess

import psutil
import pytest

from eeg_mi_ros.cli.demo.material import download_physionet, hold_back_last
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.headsets.synthetic import synthetic_run
from support.cli import COMMAND, STALL_FREE_COMMAND, eeg_mi
from support.data import physionet_paths
from support.ros import Bench

from geometry_msgs.msg import Twist  # isort: skip

# A demo ends at its goal. A busy machine holds the chair up, so the limits are generous.
pytestmark = pytest.mark.timeout(900)


def demo(folder, *words):
    no_screen = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    command = COMMAND if "--gazebo" in words else STALL_FREE_COMMAND
    done = subprocess.run(
        [*command, "demo", "--json", *map(str, words)],
        cwd=folder,
        env=no_screen,
        capture_output=True,
        text=True,
        timeout=800,
    )
    assert done.returncode == 0, done.stderr
    assert (folder / "eeg-mi-demo.png").read_bytes().startswith(b"\x89PNG")
    return json.loads(done.stdout), done.stderr


def test_without_a_screen_the_synthetic_user_drives_a_course_on_a_domain_of_its_own(tmp_path):
    with Bench() as bench:
        on_our_domain = bench.listen(Twist, "/cmd_vel")
        result, shown = demo(tmp_path, "--course", "doorway", "--duration", 600, "--record", "bag")
    assert (result["completed"], result["collided"], result["synthetic"]) == (True, False, True)
    assert min(result["frames"], result["intents"], result["commands"]) > 50
    assert all("synthetic" in line for line in shown.splitlines() if " cue " in line)
    assert not on_our_domain
    again = eeg_mi("replay", tmp_path / "bag", "--json").json
    assert (again["same"], again["replayed"]) == (True, ["decoder", "bridge"])
    assert again["metres"] > 2


@pytest.mark.ros
def test_real_eeg_turns_the_chair(tmp_path):
    words = [*physionet_paths(7), "--headless", "--channels", "epoc", "--duration", 12]
    result, shown = demo(tmp_path, *words)
    assert (result["synthetic"], result["above_chance"]) == (False, True)
    assert min(result["frames"], result["intents"], result["commands"]) > 100
    assert "intent left" in shown or "intent right" in shown


@pytest.mark.ros
def test_real_eeg_chooses_a_place_and_the_chair_arrives(tmp_path):
    """With this subject and seed the choice takes three rounds, however the timing jitters.

    In real time that is not certain, so test_choosing.py checks that the wanted place is chosen.
    """
    (tmp_path / "places.yaml").write_text("places: {near: [1.9, 4.3, 0], far: [2.2, 4.3, 0]}")
    words = ["--choose", "--places", "places.yaml", "--risk", 0.5, "--seed", 4, "--record", "bag"]
    result, shown = demo(tmp_path, *physionet_paths(15), "--channels", "epoc", *words)
    assert (result["wanted"], result["arrived"]) == ("near", True), shown
    assert result["completed"] == (result["chosen"] == "near")
    assert not result["synthetic"] and not result["collided"] and result["commands"] > 20
    assert "round  2" in shown
    for command in ("report", "replay"):
        ride = eeg_mi(command, tmp_path / "bag", "--json").json
        assert ride.get("same", True) and ride["choices"][-1]["outcome"] == "arrived"


def test_in_gazebo_a_place_is_chosen_and_reached_and_nothing_is_left_running(gazebo, tmp_path):
    (tmp_path / "places.yaml").write_text("places: {near: [2.2, 4.3, 0], far: [2.6, 4.3, 0]}")
    words = ["--gazebo", "--choose", "--places", "places.yaml", "--risk", 0.2]
    result, shown = demo(tmp_path, *words)
    assert result["arrived"] and not result["collided"], shown
    assert f"Gazebo {gazebo.version}" in shown
    assert [
        each for each in psutil.process_iter(["cwd"]) if each.info["cwd"] == str(tmp_path)
    ] == []


def test_a_single_file_is_split_between_trials():
    whole = synthetic_run(0, 8)
    (training,), replay = hold_back_last([whole])
    assert (training.duration, replay.duration) == (48, 16)
    assert [cue.label for cue in training.cues + replay.cues] == [cue.label for cue in whole.cues]
    assert replay.cues[0].onset == 0


def test_a_training_file_is_not_replayed_as_held_out(tmp_path):
    first, second, _ = physionet_paths(7)
    words = [first, second, first, "--channels", "epoc", "--picture", tmp_path / "p.png"]
    assert "among the training files" in eeg_mi("demo", "--headless", *words).refusal
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["lost.edf"], "lost.edf"),
        (["--physionet", 110], "1 to 109"),
        (["a.edf", "--physionet", 1], "not both"),
        (["--picture", "no/folder.png"], "no folder"),
        (["--map", "home.yaml"], "needs --choose"),
        (["--choose", "--wanted", "attic"], "kitchen, sofa"),
        (["--duration", 0], "above 0"),
    ],
)
def test_bad_options_get_one_line(words, cause):
    assert cause in eeg_mi("demo", "--headless", *words).refusal


def test_physionet_comes_from_the_cache_and_a_failed_download_is_explained(tmp_path, monkeypatch):
    def offline(*_, **__):
        raise ConnectionError

    cache = tmp_path / "MNE-eegbci-data/files/eegmmidb/1.0.0/S007"
    cache.mkdir(parents=True)
    for path in physionet_paths(7):
        (cache / path.name).symlink_to(path)
    monkeypatch.setenv("MNE_DATASETS_EEGBCI_PATH", str(tmp_path))
    monkeypatch.setattr("requests.get", offline)
    monkeypatch.setattr("time.sleep", lambda _: None)
    assert [path.name for path in download_physionet(7)] == [p.name for p in physionet_paths(7)]
    with pytest.raises(EegMiError, match="cannot download PhysioNet subject 8"):
        download_physionet(8)
