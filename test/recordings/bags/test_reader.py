import os
import shutil
import sqlite3

import numpy as np
import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from eeg_mi_ros.recordings.bags.messages import CUE_TYPE, FRAME_TYPE, Encoder, typestore
from eeg_mi_ros.recordings.writers import write_recording
from support.files import noise, notes_on, onsets, read, recording, refusal

DATA = noise(64, 2)
ENCODER = Encoder(synthetic=False)


def frame(second, first, rows=slice(0, 8), rate=128.0, channels=("C3", "C4"), topic="/eeg/raw"):
    return topic, FRAME_TYPE, ENCODER.frame(int(second * 1e9), first, rate, channels, DATA[rows])


def cue(second, label, topic="/eeg/cues"):
    return topic, CUE_TYPE, ENCODER.cue(int(second * 1e9), label, 0.0)


def write_bag(path, *messages, storage=StoragePlugin.MCAP, compression=CompressionMode.NONE):
    """Write as Jazzy's recorder does: version 9, by the time of receipt."""
    writer = Writer(path, version=9, storage_plugin=storage)
    writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        topics = dict.fromkeys(message[:2] for message in messages)
        topics = {key: writer.add_connection(*key, typestore=typestore()) for key in topics}
        for number, (topic, kind, message) in enumerate(messages):
            writer.write(topics[topic, kind], 10**18 + number, message)
    return path


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        (StoragePlugin.MCAP, CompressionMode.NONE),
        (StoragePlugin.MCAP, CompressionMode.STORAGE),
        (StoragePlugin.SQLITE3, CompressionMode.FILE),
        (StoragePlugin.SQLITE3, CompressionMode.MESSAGE),
    ],
)
def test_a_namespaced_bag_opens_in_each_storage_and_compression(storage, compression, tmp_path):
    messages = frame(5, 640, topic="/chair/eeg/raw"), cue(5.03, "left", "/chair/eeg/cues")
    found = read(write_bag(tmp_path / "bag", *messages, storage=storage, compression=compression))
    np.testing.assert_array_equal(found.data, DATA[:8])
    assert (onsets(found), found.start_time) == ([(0.03, "left")], 5)


def test_each_of_two_headsets_gets_its_own_cues(tmp_path):
    messages = [frame(5, 0, topic=f"/{name}/eeg/raw") for name in ("ann", "bob")]
    path = write_bag(tmp_path / "bag", *messages, cue(5, "left", "/ann/eeg/cues"))
    assert "/ann/eeg/raw, /bob/eeg/raw. Choose" in refusal(path)
    assert onsets(read(path, stream="ann")) == [(0, "left")]
    assert onsets(read(path, stream="/bob/eeg/raw")) == []


def test_frames_are_placed_by_their_count_and_cues_follow_a_drifting_clock(tmp_path):
    messages = frame(0, 0), frame(101, 12800, slice(8, 16)), cue(101.03125, "left")
    found = read(write_bag(tmp_path / "bag", *messages))
    assert np.isnan(found.data[8:12800]).all()
    assert found.cues[0].onset * 128 == 12804


def test_frames_out_of_order_doubled_or_with_channels_swapped_are_put_right(tmp_path):
    swapped = ENCODER.frame(10**9 // 16, 8, 128.0, ("C4", "C3"), DATA[8:16, ::-1])
    last = frame(0.125, 16, slice(16, 24))
    path = write_bag(tmp_path / "bag", frame(0, 0), last, ("/eeg/raw", FRAME_TYPE, swapped), last)
    np.testing.assert_array_equal(read(path).data, DATA[:24])


def test_a_restart_of_the_driver_is_a_gap_as_long_as_the_clock_says(tmp_path):
    found = read(write_bag(tmp_path / "bag", frame(1, 500), frame(3, 0, slice(8, 16))))
    np.testing.assert_array_equal(found.data[256:], DATA[8:16])


def test_a_change_of_rate_keeps_the_longer_part_and_says_so(tmp_path):
    path = write_bag(tmp_path / "bag", frame(0, 0), frame(1, 8, slice(64), rate=256.0))
    assert (read(path).sample_rate, len(read(path).data)) == (256, 64)
    assert "changes its rate" in notes_on(path)


def test_bags_with_no_eeg_or_an_absurd_jump_are_refused(tmp_path):
    assert "(topics: /eeg/cues)" in refusal(write_bag(tmp_path / "cues", cue(0, "left")))
    assert "limit for gaps" in refusal(write_bag(tmp_path / "jump", frame(0, 0), frame(1, 2**62)))


def test_a_split_bag_is_read_across_its_files(tmp_path):
    (tmp_path / "bag").mkdir()
    for part in (9, 10):
        source = write_bag(tmp_path / f"{part}", frame(part, part * 8, slice(part, part + 8)))
        next(source.glob("*.mcap")).rename(tmp_path / "bag" / f"bag_{part}.mcap")
    np.testing.assert_array_equal(read(tmp_path / "bag").data, np.r_[DATA[9:17], DATA[10:18]])


def test_what_a_killed_mcap_recorder_left_opens_but_a_cut_copy_needs_salvage(tmp_path):
    whole = recording(data=noise(30_000))
    write_recording(whole, tmp_path / "bag", "mcap")
    storage = next((tmp_path / "bag").glob("*.mcap"))
    os.truncate(storage, storage.stat().st_size * 3 // 4)
    assert "cut off" in refusal(tmp_path / "bag")
    (tmp_path / "bag" / "metadata.yaml").unlink()
    data = read(tmp_path / "bag").data
    assert len(data) > 10_000
    np.testing.assert_array_equal(data, whole.data[: len(data)])


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
def test_zeros_in_the_middle_cost_a_short_gap_and_leave_no_false_value(storage, tmp_path):
    whole = recording(data=noise(6000))
    write_recording(whole, tmp_path / "bag", storage)
    (file,) = (it for it in (tmp_path / "bag").iterdir() if it.suffix != ".yaml")
    content = file.read_bytes()
    for sample in range(2000, 4000, 290):
        at = content.index(whole.data[sample].astype("f4").tobytes())
        file.write_bytes(content[:at] + bytes(500) + content[at + 500 :])
        data = read(tmp_path / "bag").data
        kept = np.isfinite(data).all(axis=1)
        assert "damaged" in notes_on(tmp_path / "bag") and 5000 < kept.sum() < 6000
        np.testing.assert_array_equal(data[kept], whole.data[kept])


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_database_is_read_as_of_its_last_commit_and_left_unchanged(journal, tmp_path):
    write_recording(recording(), tmp_path / "live")
    database = sqlite3.connect(next((tmp_path / "live").glob("*.db3")))
    database.executescript(
        f"PRAGMA journal_mode = {journal}; PRAGMA cache_size = 1;"
        "DELETE FROM messages WHERE timestamp >= 3e9;"
        "BEGIN; UPDATE messages SET data = zeroblob(900)"
    )
    shutil.copytree(tmp_path / "live", tmp_path / "killed")
    database.close()
    before = {path: path.read_bytes() for path in (tmp_path / "killed").iterdir()}
    np.testing.assert_array_equal(read(tmp_path / "killed").data, noise()[:384])
    assert {path: path.read_bytes() for path in (tmp_path / "killed").iterdir()} == before


def test_messages_that_real_ros_serialised_are_read(tmp_path):
    serialize = pytest.importorskip("rclpy.serialization").serialize_message
    from eeg_mi_ros import msg

    samples = msg.EegFrame(sample_rate=128.0, channels=["C3", "C4"], data=DATA.ravel().tolist())
    marker = msg.Cue(label="right", duration=4.1)
    messages = ("/raw", FRAME_TYPE, serialize(samples)), ("/cues", CUE_TYPE, serialize(marker))
    found = read(write_bag(tmp_path / "bag", *messages))
    np.testing.assert_array_equal(found.data, DATA)
    assert [(each.duration, each.label) for each in found.cues] == [(4.1, "right")]
