import mne
import numpy as np
import pandas as pd
import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS
from eeg_mi_ros.recordings.recording import Cue
from eeg_mi_ros.recordings.writers import write_recording
from support.files import noise, notes_on, read, recording


def awkward(rate):
    data = noise(700) + np.float32(0.123)
    data[:3] = data[100:140] = data[300:310, 2] = np.nan
    cues = (
        Cue(0.1, 0, "go"), Cue(0.1, 1.1, 'Füße, "both"'), Cue(0.7, 0.3, "left"),
        Cue(1.0, 0.3, "left"), Cue(2.0, 0, "0"), Cue(2.5, 0.5, "clench"), Cue(3.0, 0.5, "None"),
        Cue(3.5, 0.5, "inferred:left"), Cue(4.0, 0.5, "inferred:left"),
    )  # fmt: skip
    return recording(
        data=data, sample_rate=rate, cues=cues, synthetic=True, start_time=1.7e9 + 0.25
    )


@pytest.mark.parametrize("rate", [128.0, 127.94])
@pytest.mark.parametrize(
    ("name", "error"), [("bag", 0), ("bag.mcap", 0), ("a.csv", 0), ("a.edf", 2e-3), ("a.BDF", 5e-4)]
)
def test_a_round_trip_keeps_gaps_cues_the_start_and_the_synthetic_mark(name, error, rate, tmp_path):
    original = awkward(rate)
    losses = write_recording(original, tmp_path / name)
    copy = read(tmp_path / name)
    np.testing.assert_allclose(copy.data, original.data, atol=error, rtol=0)
    assert (copy.channels, copy.synthetic) == (EPOC_CHANNELS, True)
    assert (copy.sample_rate, copy.start_time) == pytest.approx((rate, 1.7e9 + 0.25), rel=1e-15)
    assert {Cue(round(it.onset, 8), it.duration, it.label) for it in copy.cues} == {*original.cues}
    assert all(error and loss.startswith("rounds the samples") for loss in losses)


def test_whole_microvolts_survive_edf_exactly_and_mne_reads_it(tmp_path):
    original = recording(data=np.rint(noise()))
    assert write_recording(original, tmp_path / "a.edf") == []
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error")
    np.testing.assert_allclose(raw.get_data().T * 1e6, original.data, rtol=1e-12)
    assert list(raw.annotations.description) == ["left", "wait", "right"]


def test_a_csv_is_a_plain_table_with_no_side_file_where_none_is_needed(tmp_path):
    write_recording(recording(), tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    assert list(table) == ["time", *EPOC_CHANNELS, "label"]
    assert (table.time[64], table.label[64], table.AF3[64]) == (0.5, "left", noise()[64, 0])
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_labels_edited_in_a_csv_win_over_its_side_file(tmp_path):
    path = tmp_path / "a.csv"
    write_recording(recording(synthetic=True), path)
    path.write_text(path.read_text().replace("wait", "feet"))
    assert ([cue.label for cue in read(path).cues], read(path).synthetic) == (
        ["left", "feet", "right"],
        True,
    )
    assert "was changed after a.csv.json" in notes_on(path)


def test_what_a_format_cannot_hold_is_said(tmp_path, caplog):
    data = noise(channels=2)
    data[-5:] = np.nan
    original = recording(data=data, channels=("C3", "a very long channel name"), start_time=86400.0)
    losses = " ".join(write_recording(original, tmp_path / "a.edf"))
    for loss in ("a very long channel name", "5 lost samples early", "start time"):
        assert loss in losses
        assert loss in caplog.text


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("taken.csv", noise(), "exists already"),
        ("a.fif", noise(), "cannot write .fif"),
        ("none/a.edf", noise(), "no folder"),
        ("a.edf", noise() * 1e9, "does not fit"),
        ("bag", noise()[:0], "holds no samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_output_leaves_nothing_behind(name, data, cause, tmp_path):
    (tmp_path / "taken.csv").write_text("mine")
    with pytest.raises(EegMiError, match=cause):
        write_recording(recording(data=data), tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("taken.csv", "mine")]
