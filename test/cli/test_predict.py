import csv
import dataclasses
import io

import numpy as np
import pytest

from eeg_mi_ros.decoding.model_file import save_model
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.recordings.writers import write_recording
from support.cli import eeg_mi
from support.subjects import synthetic_model


@pytest.fixture
def files(tmp_path):
    save_model(synthetic_model(), tmp_path / "user.model")
    write_recording(dataclasses.replace(synthetic_run(4, 8), cues=()), tmp_path / "run.edf")
    return tmp_path / "user.model", tmp_path / "run.edf"


def test_an_unlabelled_file_gives_a_row_for_each_decision(files):
    outcome = eeg_mi("predict", *files)
    header, *rows = csv.reader(io.StringIO(outcome.out))
    assert header == ["time", "p_wait", "p_left", "p_right", "intent"]
    assert [float(row[0]) for row in rows] == [step / 8 for step in range(1, 513)]
    assert [sum(map(float, row[1:4])) for row in rows] == pytest.approx([1] * 512)
    assert {row[4] for row in rows[:19]} == {"invalid"}
    assert {row[4] for row in rows[19:]} == {"wait", "left", "right"}
    assert "synthetic" in outcome.err


def test_a_class_name_is_quoted_and_never_becomes_a_formula(files):
    classes = ("wait", 'left, "100%"', "=right")
    save_model(dataclasses.replace(synthetic_model(), classes=classes), files[0])
    header, *rows = csv.reader(io.StringIO(eeg_mi("predict", *files).out))
    assert header == ["time", "p_wait", 'p_left, "100%"', "p_=right", "intent"]
    assert {tuple(row[4:]) for row in rows[19:]} == {("wait",), ('left, "100%"',), ("'=right",)}


def test_a_lost_sample_is_filled_as_in_the_node(files):
    run, lossy = synthetic_run(4, 2), files[1].with_suffix(".csv")
    run.data[1000] = np.nan
    write_recording(run, lossy)
    invalid = [
        eeg_mi("predict", files[0], lossy, *flag).out.count("invalid")
        for flag in ((), ("--max-gap", "0"))
    ]
    assert invalid == [19, 39]
    assert "max_gap" in eeg_mi("predict", *files, "--max-gap", "nan").refusal


@pytest.mark.parametrize("which", [0, 1], ids=["model", "recording"])
@pytest.mark.parametrize("keep", [None, 0, 0.5], ids=["missing", "empty", "cut off"])
def test_a_bad_file_gets_one_line_that_names_it(files, which, keep):
    content = files[which].read_bytes()
    files[which].unlink()
    if keep is not None:
        files[which].write_bytes(content[: int(keep * len(content))])
    assert files[which].name in eeg_mi("predict", *files).refusal


def test_swapped_arguments_get_one_line(files):
    assert "is not a model" in eeg_mi("predict", *files[::-1]).refusal
