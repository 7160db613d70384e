"""Files that real recorders leave: lost packets, killed compression, damage and odd labels."""

import gzip
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from eeg_mi_ros.recordings.gaps import lost_rows, spans
from eeg_mi_ros.recordings.recording import Cue
from eeg_mi_ros.recordings.writers import write_recording
from support.cli import eeg_mi
from support.files import noise, notes_on, read, recording, refusal

FAULTS = Path(__file__).parent / "faults"
WHOLE = recording(data=noise(20_000))


@pytest.mark.parametrize(
    ("name", "samples", "gaps"),
    [
        ("ganglion_lost_packets", 804, [2] * 5),
        ("muse_brainflow", 1560, [12, 12]),
        ("cyton_counter_restart", 774, [21]),
    ],
)
def test_packet_numbers_show_what_was_lost_and_no_more(name, samples, gaps, tmp_path):
    lines = gzip.decompress((FAULTS / f"{name}.csv.gz").read_bytes())
    (tmp_path / "run.csv").write_bytes(lines)
    found = read(tmp_path / "run.csv")
    assert len(found.data) == samples
    assert [stop - start for start, stop in spans(lost_rows(found.data))] == gaps
    assert ("muse" in name) == (found.channels == ("TP9", "AF7", "AF8", "TP10"))


@pytest.mark.parametrize("name", ["killed", "no_metadata", "messages_killed"])
def test_compressed_bag_that_was_not_closed_is_read_whole(name):
    found = read(FAULTS / f"bag_zstd_{name}")
    assert (len(found.data), len(found.cues), np.isnan(found.data).any()) == (512, 4, False)


def test_lone_compressed_file_is_read_and_a_cut_one_is_named(tmp_path):
    path = Path(shutil.copy(FAULTS / "bag_zstd_killed/run_0.db3.zstd", tmp_path))
    assert len(read(path).data) == 256
    os.truncate(path, path.stat().st_size - 20)
    assert "cut off" in refusal(path)


def storage_of(folder, storage):
    write_recording(WHOLE, folder, storage)
    return next(path for path in folder.iterdir() if path.name != "metadata.yaml")


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
@pytest.mark.parametrize("zeroed", [False, True])
def test_unfinished_bag_is_read_up_to_its_damage(storage, zeroed, tmp_path):
    path = storage_of(tmp_path / "bag", storage)
    size = path.stat().st_size * 9 // 10
    os.truncate(path, size - 4000)
    os.truncate(path, size - 4000 * (not zeroed))
    assert "--salvage" in refusal(tmp_path / "bag")
    os.truncate(tmp_path / "bag/metadata.yaml", 150)
    data = read(tmp_path / "bag").data
    kept = np.flatnonzero(~lost_rows(data))
    assert len(kept) > 0.8 * len(WHOLE.data)
    np.testing.assert_array_equal(data[kept], WHOLE.data[kept])


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
def test_zeros_in_the_middle_become_a_gap_but_padding_does_not(storage, tmp_path):
    path = storage_of(tmp_path / "bag", storage)
    content = path.read_bytes()
    at = content.index(WHOLE.data[10_001].tobytes()[:20]) + 9
    path.write_bytes(content[:at] + bytes(150) + content[at + 150 :])
    data = read(tmp_path / "bag").data
    kept = ~lost_rows(data)
    assert np.flatnonzero(~kept).tolist() == [10_001, 10_002, 10_003]
    np.testing.assert_array_equal(data[kept], WHOLE.data[kept])
    assert "3 samples are overwritten" in notes_on(tmp_path / "bag")
    whole_numbers = np.random.default_rng(0).integers(-30, 30, (900, 14)).astype(np.float32)
    whole_numbers[-1, -2:] = 0
    padded = recording(data=np.r_[whole_numbers, np.zeros((80, 14), np.float32)])
    assert write_recording(padded, tmp_path / "padded") == []


def test_line_break_in_a_label_is_named():
    assert "line 67, as from a line break" in refusal(FAULTS / "label_two_lines.csv")


def test_formulas_stay_text_in_csv_and_read_back_the_same(tmp_path):
    labels = ["=2+2", "'=x", "@me", "-1", "+left"]
    cues = tuple(Cue(0.5 * number, 0.25, label) for number, label in enumerate(labels))
    assert write_recording(recording(cues=cues), tmp_path / "run.csv") == []
    cells = {line.rpartition(",")[2] for line in (tmp_path / "run.csv").read_text().splitlines()}
    assert cells == {"label", "", "'=2+2", "''=x", "'@me", "-1", "'+left"}
    assert [cue.label for cue in read(tmp_path / "run.csv").cues] == labels
    named = recording(data=noise(channels=2), channels=("=A1", "=B1"), cues=())
    assert write_recording(named, tmp_path / "names.csv") == []
    assert (tmp_path / "names.csv").read_text().startswith("time,'=A1,'=B1,")
    write_recording(recording(cues=(Cue(0, 1, "a\nb"),)), tmp_path / "bag")
    assert "a?b (1)" in eeg_mi("info", tmp_path / "bag").out
