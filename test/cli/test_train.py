import argparse
import inspect
import json
import os
import zipfile
from dataclasses import replace

import pytest

from eeg_mi_ros.cli.training_options import DEFAULTS, add_training_options, check_training_options
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.model_file import load_model
from eeg_mi_ros.training.train import train
from support.cli import eeg_mi
from support.data import physionet_paths
from support.evaluation import QUICK, noise, run, written


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    return written(run(0, 12), tmp_path_factory.mktemp("train") / "good.edf")


def test_real_runs_give_a_model_with_the_score_that_was_printed(tmp_path):
    out = tmp_path / "user.model"
    files = physionet_paths(7, (4, 8))
    found = eeg_mi("train", *files, "--channels", "epoc", "--out", out, "--json").json
    model = load_model(out)
    assert (found["decoder"], len(model.channels), found["trials"]) == ("riemann", 14, 60)
    assert found["balanced_accuracy"] == model.score.balanced_accuracy
    assert found["above_chance"] == model.above_chance and not found["synthetic"]


def test_a_synthetic_bag_is_said_to_be_no_evidence(tmp_path):
    bag = written(run(0, 12), tmp_path / "bag")
    outcome = eeg_mi("train", bag, "--decoder", QUICK, "--out", tmp_path / "m")
    assert outcome.status == 0 and "Synthetic EEG" in outcome.out and "no evidence" in outcome.out
    assert "no whole run could be held out" in outcome.err


def test_a_model_at_chance_is_written_with_a_warning_and_so_is_one_of_two_people(tmp_path):
    labels = ["wait", "left", "right"] * 4
    files = [written(noise(labels, seed=n), tmp_path / f"sub-0{n}.edf") for n in (1, 2)]
    outcome = eeg_mi("train", *files, "--decoder", QUICK, "--out", tmp_path / "m")
    assert "Not above chance" in outcome.out and "Do not drive" in outcome.out
    assert "several people (sub-01, sub-02)" in outcome.err
    assert not load_model(tmp_path / "m").above_chance


def test_the_options_reach_the_model_and_an_older_model_is_replaced(good, tmp_path):
    out = tmp_path / "m"
    assert eeg_mi("train", good, "--decoder", QUICK, "--out", out).status == 0
    options = "--channels", "fc6,fc5", "--events", "a=left,b=right", "--seed", "-3"
    assert eeg_mi("train", good, "--decoder", QUICK, "--out", out, *options).status == 0
    model = load_model(out)
    assert (model.decoder, model.channels, model.classes) == ("quick", ("FC6", "FC5"), ("a", "b"))


BAD_FILES = {
    "does not exist": lambda path, good: None,
    "empty": lambda path, good: path.touch(),
    "cut off": lambda path, good: path.write_bytes(good.read_bytes()[:-5000]),
    "unlabelled": lambda path, good: written(replace(run(1), cues=()), path),
    "too few trials": lambda path, good: written(run(1), path),
}


@pytest.mark.parametrize("command", ["train", "evaluate"])
@pytest.mark.parametrize("fault", BAD_FILES)
def test_a_bad_file_gets_one_line_and_the_old_output_stays(command, fault, good, tmp_path):
    path, out = tmp_path / "bad.edf", tmp_path / "out" / "old.html"
    BAD_FILES[fault](path, good)
    out.parent.mkdir()
    with zipfile.ZipFile(out, "w") as older:
        older.writestr("manifest.json", json.dumps({}))
    before = out.read_bytes()
    option = "--out" if command == "train" else "--report"
    assert fault in eeg_mi(command, path, option, out).refusal.replace(str(path), "")
    assert list(out.parent.iterdir()) == [out] and out.read_bytes() == before


@pytest.mark.parametrize(("command", "option"), [("train", "--out"), ("evaluate", "--report")])
def test_the_output_is_checked_before_any_file_is_read(command, option, good, tmp_path):
    before = good.read_bytes()
    os.mkfifo(tmp_path / "pipe")
    for out, words in (
        (tmp_path / "no" / "x", "no folder"),
        (tmp_path, "folder"),
        (good, "exists"),
        (tmp_path / "pipe", "exists"),
    ):
        assert words in eeg_mi(command, tmp_path / "missing.edf", option, out).refusal
    assert good.read_bytes() == before


@pytest.mark.parametrize(
    "option",
    ["--decoder=none", "--events=left=", "--trial-length=0", "--false-commands-per-minute=-1"],
)
def test_bad_options_can_be_refused_before_there_is_any_eeg(option):
    parser = argparse.ArgumentParser()
    add_training_options(parser)
    check_training_options(parser.parse_args([]))
    with pytest.raises(EegMiError):
        check_training_options(parser.parse_args([option]))


def test_the_command_line_and_python_have_the_same_defaults():
    parameters = inspect.signature(train).parameters
    assert {name: parameters[name].default for name in DEFAULTS} == DEFAULTS
