import mne
import numpy as np
import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.recordings.channels import (
    EPOC_CHANNELS,
    canonical_name,
    channel_indices,
    missing_channels,
    nearest_channels,
    scalp_positions,
)
from eeg_mi_ros.recordings.parsing.columns import electrode_columns
from eeg_mi_ros.recordings.parsing.lsl_conventions import UNICORN_ELECTRODES


@pytest.mark.parametrize(
    ("spelling", "name"),
    {
        "Fc5.": "FC5", "EEG.F3": "F3", "eeg:C3": "C3", "T3": "T7", "t6": "P8", "FPZ": "Fpz",
        "EEG FP1-REF": "Fp1", "C3-A2": "C3", " cz.. ": "Cz", "AF4 Value": "AF4", "A1": "A1",
        "fcc3H": "FCC3h", "Fpz-Cz": "Fpz-Cz", "EEG 001": "EEG 001", "CQ.AF3": "CQ.AF3",
    }.items(),
)  # fmt: skip
def test_names_match_whatever_their_case_dots_or_prefix(spelling, name):
    assert canonical_name(spelling) == name


def test_the_names_that_the_first_release_gave_still_find_their_electrodes(caplog):
    assert channel_indices(["RAW_AF7", "RAW_TP9"], ["TP9", "AF7"]) == [1, 0]
    assert channel_indices(["ch2", "ch7"], UNICORN_ELECTRODES) == [1, 6]
    assert "for ch1 to ch8, in that order" in caplog.text
    # CyKit's unnamed columns are not in the EPOC's order.
    for wanted, other in ((["ch14"], EPOC_CHANNELS), (["ch9"], UNICORN_ELECTRODES)):
        assert missing_channels(wanted, other) == wanted


def test_indices_follow_the_wanted_order_and_missing_channels_are_named():
    assert channel_indices(["T7", "c3", "ch1"], ["EEG.C3", "CH1", "T3"]) == [2, 0, 1]
    with pytest.raises(EegMiError, match="C3, C4 are missing"):
        channel_indices(["C3", "F3", "C4"], EPOC_CHANNELS)


def test_nearest_channels_keep_their_side_and_are_not_used_twice():
    assert nearest_channels(["C3", "C4", "Fp1", "F3"], EPOC_CHANNELS) == ("FC5", "FC6", "AF3", "F3")
    assert nearest_channels(["C3", "FC5"], EPOC_CHANNELS)[0] != "FC5"
    with pytest.raises(EegMiError, match="--channel-names"):
        nearest_channels(["C3"], ["ch1", "ch2"])


def test_positions_agree_with_a_real_cap():
    cap = mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"]
    theirs = np.array(list(cap.values()))[:, :2]
    ours = scalp_positions(list(cap))
    aside = np.linalg.norm(ours, axis=1) > 0
    cosines = np.sum(ours * theirs, axis=1)[aside]
    cosines /= np.linalg.norm(ours[aside], axis=1) * np.linalg.norm(theirs[aside], axis=1)
    assert cosines.min() > 0.99
    np.testing.assert_allclose(
        scalp_positions(["Cz", "C4", "T7", "Fpz", "ch1"]),
        [[0, 0], [0.4, 0], [-0.8, 0], [0, 0.8], [np.nan, np.nan]],
        atol=1e-9,
    )


NOT_ELECTRODES = [
    "EEG.Counter", "COUNTER", "Sample Index", "Timestamp", "EEG.Interpolated", "EEG.RawCq",
    "EEG.BatteryPercent", "MarkerValueInt", "CQ.AF3", "CQ_F3", "EQ_SampleRateQua", "F3 Quality",
    "POW.AF3.Theta", "MOT.Q0", "GYROX", "EOG-left", "HEOG", "EXG1", "ECG", "Status", "STI 014",
    "Accel Channel 0", "Unnamed: 0", "X Value", "label", "Epoch", "",
]  # fmt: skip


@pytest.mark.parametrize(
    "electrodes",
    [
        ["C3", "EEG.T3", "Cz (uV)"],
        ["EXG Channel 0", "EXG Channel 1"],
        ["EEG Fpz-Cz", "EEG 002"],
        [f"A{number}" for number in range(1, 33)],
        ["left", "right"],
    ],
)
def test_counters_markers_eog_and_quality_are_never_electrodes(electrodes):
    names = NOT_ELECTRODES + electrodes
    assert [names[at] for at in electrode_columns(names)] == electrodes


def test_a_name_that_says_nothing_is_no_electrode_beside_named_ones():
    assert electrode_columns(["score", "C3", "mood", "7"]) == [1]
