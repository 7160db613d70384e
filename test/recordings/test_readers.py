"""What holds for every format."""

import gzip
import os
import shutil

import mne
import numpy as np
import pytest
from scipy.io import savemat

from eeg_mi_ros.recordings import limits
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS
from eeg_mi_ros.recordings.readers import ReadOptions
from eeg_mi_ros.recordings.recording import Cue, RecordingError
from eeg_mi_ros.recordings.writers import write_recording
from support import files
from support.data import data_path
from support.files import noise, notes_on, onsets, read, refusal

LABELS = ["left", "wait", "right"]
VARIABLES = {
    "data": noise(),
    "fs": 128,
    "channels": EPOC_CHANNELS,
    "pos": [65, 193, 321],
    "y": LABELS,
}


def write_fif(path):
    info = mne.create_info([*EPOC_CHANNELS, "VEOG"], 128, ["eeg"] * 14 + ["eog"])
    raw = mne.io.RawArray(noise(channels=15)[:, -1:].T.repeat(15, 0) * 1e-6, info, verbose="error")
    raw[:14] = noise().T * 1e-6
    raw.set_annotations(mne.Annotations([0.5, 1.5, 2.5], 1.0, LABELS))
    raw.save(path, verbose="error")


def write_bag_file(path):
    write_recording(files.recording(), path.parent / "bag", path.suffix[1:].replace("db", "sqlite"))
    next((path.parent / "bag").glob(f"*{path.suffix}")).rename(path)


WRITERS = {
    "csv": lambda path: write_recording(files.recording(), path),
    "edf": lambda path: write_recording(files.recording(), path),
    "bdf": lambda path: write_recording(files.recording(), path),
    "gdf": lambda path: files.write_gdf(
        path, noise(), EPOC_CHANNELS, [(64, 7), (192, 8), (320, 9)]
    ),
    "fif": write_fif,
    "mcap": write_bag_file,
    "db3": write_bag_file,
    "xdf": lambda path: files.write_xdf(path, files.XDF_MARKERS, files.xdf_eeg()),
    "npz": lambda path: np.savez(path, **VARIABLES),
    "mat": lambda path: savemat(path, VARIABLES),
    "gz": lambda path: path.write_bytes(gzip.compress(files.as_text(files.plain_rows()).encode())),
}


@pytest.fixture(scope="module", params=WRITERS)
def example(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("example") / f"run_raw.{request.param}"
    WRITERS[request.param](path)
    return path


@pytest.mark.parametrize("name", [None, "no ending #1?", "wrong.edf"])
def test_every_format_gives_the_same_microvolts_whatever_the_file_is_called(
    example, name, tmp_path, capsys
):
    found = read(shutil.copy(example, tmp_path / (name or example.name)))
    assert (found.channels, found.sample_rate, found.data.dtype) == (EPOC_CHANNELS, 128, np.float32)
    np.testing.assert_allclose(found.data, noise(), atol=0.002)
    labels = "789" if example.suffix == ".gdf" else LABELS
    assert onsets(found) == list(zip([0.5, 1.5, 2.5], labels, strict=True))
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("share", [0.004, 0.61, 0.93])
def test_a_file_that_is_cut_off_is_refused(example, share, tmp_path):
    content = example.read_bytes()
    (tmp_path / example.name).write_bytes(content[: int(len(content) * share)])
    assert "cut off" in refusal(tmp_path / example.name)


@pytest.mark.parametrize("kind", ["csv", "edf", "bdf", "gdf", "xdf"])
def test_salvage_reads_the_whole_part_of_a_cut_file(kind, tmp_path):
    path = tmp_path / f"run.{kind}"
    WRITERS[kind](path)
    os.truncate(path, int(path.stat().st_size * 0.7))
    data = read(path, salvage=True).data
    assert 256 <= len(data) < 512
    np.testing.assert_allclose(data, noise()[: len(data)], atol=0.002)
    assert "cut off" in notes_on(path, salvage=True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"time,C3,C4\n", "holds no samples"),
        (b"Dear reader,\nthis is a letter.\n", "holds no samples"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"#ROSBAG V2.0\n", "rosbags-convert"),
        (b'{"Markers": []}', "JSON"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (bytes(range(256)), "no format that is known"),
    ],
)
def test_what_is_no_recording_is_named_for_what_it_is(content, cause, tmp_path):
    (tmp_path / "run").write_bytes(content)
    assert cause in refusal(tmp_path / "run")


def test_missing_files_plain_folders_and_pipes_are_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "does not exist" in refusal(tmp_path / "none.edf")
    assert "not a bag" in refusal(tmp_path)
    assert "pipe" in refusal(tmp_path / "pipe")


def test_limits_are_refused_by_name(tmp_path):
    path = tmp_path / "run.csv"
    path.write_text("time,C3\n" + "0,1\n" * 300 + "1" * (limits.MAX_LINE_LENGTH + 1) + "\n")
    assert "too long in line 302" in refusal(path)
    path.write_text(files.as_text([[f"ch{at}" for at in range(1025)], [1.5] * 1025]))
    assert "1025 channels" in refusal(path)
    path.write_text(files.as_text([[1.5] * (limits.MAX_COLUMNS + 1)]))
    assert "columns, and the limit" in refusal(path)
    os.truncate(path, limits.MAX_FILE_BYTES + 1)
    assert "too large" in refusal(path)
    path.write_bytes(gzip.compress(bytes(limits.MAX_SIDE_FILE_BYTES + 1), 1))
    assert "unpacks to over" in refusal(path)


@pytest.mark.parametrize(
    "options",
    [
        {"sample_rate": 0},
        {"sample_rate": np.nan},
        {"unit": "kg"},
        {"unit": "-1"},
        {"channel_names": ("C3", "")},
    ],
)
def test_impossible_options_are_refused(options):
    with pytest.raises(RecordingError, match=r"^--"):
        ReadOptions(**options)


def test_options_leave_a_file_that_describes_itself_alone(tmp_path):
    WRITERS["edf"](tmp_path / "run.edf")
    options = {"sample_rate": 256, "channel_names": EPOC_CHANNELS[::-1]}
    found, notes = read(tmp_path / "run.edf", **options), notes_on(tmp_path / "run.edf", **options)
    assert (found.sample_rate, found.channels) == (128, EPOC_CHANNELS)
    assert "--rate is not used" in notes
    assert "--channel-names is not used" in notes


MEANS = [
    4012.4, 4046.4, 4080.0, 4105.5, 4138.1, 4151.5, 4182.4,
    4220.5, 4240.8, 4270.8, 4307.7, 4321.5, 4359.3, 4388.1,
]  # fmt: skip


@pytest.mark.parametrize(
    ("name", "labels"),
    {
        "plain.csv": LABELS,
        "emotivpro run_14.11.23_22.13.20.md.pm.bp.csv": LABELS,
        "emotivpro.edf": "132",
        "testbench.csv": "132",
        "cykit.csv": "",
        "emokit.csv": "",
        "openvibe.csv": ["769", "783", "770"],
    }.items(),
)
def test_each_layout_of_the_epoc_gives_the_right_answer(name, labels):
    found = read(data_path(f"formats/{name}"))
    assert (found.channels, found.sample_rate, len(found.data)) == (EPOC_CHANNELS, 128, 512)
    np.testing.assert_allclose(found.data.mean(axis=0), MEANS, atol=0.3)
    cues = [cue for cue in onsets(found) if cue[1] != "768"]
    assert cues == list(zip([0.5, 1.5, 2.5], labels, strict=False))


def test_the_openbci_gui_gives_its_channels_and_stated_rate():
    found = read(data_path("formats/openbci-gui.txt"))
    assert (found.sample_rate, found.data.shape) == (250, (512, 8))
    np.testing.assert_allclose(found.data.mean(axis=0), MEANS[:8], atol=0.3)


def test_the_example_files_of_xdf_open():
    assert read(data_path("formats/minimal.xdf")).data[0].tolist() == [192, 255, 238]
    assert "no EEG stream" in notes_on(data_path("formats/empty_streams.xdf"))


def test_doubled_cues_are_kept_and_noticed(tmp_path):
    copies = [Cue(cue.onset + 0.05, 0, cue.label) for cue in files.CUES]
    write_recording(files.recording(cues=(*files.CUES, *copies)), tmp_path / "bag")
    assert len(read(tmp_path / "bag").cues) == 6
    assert "cues left, right, wait twice" in notes_on(tmp_path / "bag")
