from pathlib import Path

import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.evaluation.subjects import group_files, named_subject


def grouped(names, by="name"):
    groups = group_files([Path("/eeg", name) for name in names.split()], by)
    return {subject: len(paths) for subject, paths in groups.items()}


@pytest.mark.parametrize(
    ("path", "subject"),
    [
        ("S007R04.edf", "S007"),
        ("sub-ann_ses-2_eeg.bdf", "sub-ann"),
        ("sub-01/ses-1/eeg/run1.edf", "sub-01"),
        ("A01T.gdf", "A01"),
        ("B0103T.gdf", "B01"),
        ("2024_Subject 12 run 3.csv", "Subject 12"),
        ("P3/day1.csv", "P3"),
        ("run1.edf", None),
        ("session2_steps3.csv", None),
        ("rosbag2_2024_05_01-10_00_00", None),
        ("user1/eeg.csv", None),
    ],
)
def test_common_names_show_the_subject(path, subject):
    assert named_subject(Path("/eeg", path)) == subject


@pytest.mark.parametrize(
    ("names", "by", "groups"),
    [
        ("S001R04.edf S003R04.edf s001r08.edf", "name", {"S001": 2, "S003": 1}),
        ("S001R04.edf S003R04.edf", "one", {"subject": 2}),
        ("run1.edf run2.edf", "name", {"subject": 2}),
        ("ann/a.edf ann/b.edf bo/a.edf", "folder", {"ann": 2, "bo": 1}),
        ("ann/eeg/a.edf bo/eeg/a.edf", "folder", {"ann/eeg": 1, "bo/eeg": 1}),
        ("ann_1.edf ann-2.edf bo_1.edf", "prefix", {"ann": 2, "bo": 1}),
        ("ann.edf bo.edf", "file", {"ann.edf": 1, "bo.edf": 1}),
    ],
)
def test_files_are_grouped_by_person(names, by, groups, caplog):
    assert grouped(names, by) == groups
    assert not caplog.text


@pytest.mark.parametrize("names", ["ann_1.edf bo_1.edf", "ann/a.edf bo/a.edf", "S001R04.edf x.edf"])
def test_files_that_may_be_of_different_people_are_not_pooled_in_silence(names, caplog):
    assert list(grouped(names).values()) == [2]
    assert "--subjects" in caplog.text


def test_a_file_of_nobody_among_several_people_is_refused():
    with pytest.raises(EegMiError, match=r"not whose .*extra\.edf"):
        grouped("S001R04.edf S003R04.edf extra.edf")
