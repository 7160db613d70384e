import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress

import numpy as np
import pytest
from rosbags.interfaces import QosDurability
from rosbags.rosbag2 import Reader

from eeg_mi_ros.core.children import child
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.recordings.bags.writer import BagWriter
from support.files import noise, notes_on, onsets, read

# Writes frames whose samples count up, as many as argv[2], under a limit on the size of a file.
RECORDER = """
import resource, sys, time
import numpy as np
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.recordings.bags.writer import BagWriter

resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))
try:
    with BagWriter(sys.argv[1], storage=sys.argv[3]) as bag:
        for first in range(0, 64 * int(sys.argv[2]), 64):
            data = np.arange(first, first + 64)[:, None]
            bag.write_frame(first / 128, first, 128.0, ["C3"], data)
            time.sleep(0.002)
        time.sleep(60)
except EegMiError as error:
    sys.exit(str(error))
"""


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
def test_a_killed_recorder_leaves_a_whole_bag_even_if_its_source_fell_silent(tmp_path, storage):
    def committed():
        try:
            return len(read(tmp_path / "bag").data)
        except EegMiError:
            return 0

    with child([sys.executable, "-c", RECORDER, tmp_path / "bag", "20", storage]) as recorder:
        while (
            committed() < 20 * 64 or "eeg/raw" not in metadata(tmp_path)
        ) and recorder.poll() is None:
            time.sleep(0.1)
        recorder.kill()
    assert recorder.returncode == -9
    assert read(tmp_path / "bag").data[:, 0].tolist() == list(range(20 * 64))
    assert "not closed" in notes_on(tmp_path / "bag")
    if storage == "sqlite3":  # rosbags alone wants the end of an MCAP file.
        with Reader(tmp_path / "bag") as reader:
            assert len(list(reader.messages())) == 20


def metadata(folder):
    return (folder / "bag" / "metadata.yaml").read_text()


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
def test_a_full_disk_is_reported_and_what_was_committed_opens(tmp_path, storage):
    command = [sys.executable, "-c", RECORDER, tmp_path / "bag", "100000", storage]
    (line,) = subprocess.run(
        command, capture_output=True, text=True, timeout=120
    ).stderr.splitlines()
    assert "What was recorded before is in the bag" in line
    samples = read(tmp_path / "bag").data[:, 0].tolist()
    assert len(samples) > 400 * 64
    assert samples == list(range(len(samples)))


def test_nothing_is_ever_overwritten(tmp_path):
    (tmp_path / "bag").mkdir()
    with pytest.raises(EegMiError, match="exists already"):
        BagWriter(tmp_path / "bag")


def test_real_ros_reads_what_is_written_and_other_topics_pass_through(tmp_path):
    serialization = pytest.importorskip("rclpy.serialization")
    from geometry_msgs.msg import Twist, Vector3

    from eeg_mi_ros import msg

    twist = Twist(angular=Vector3(z=0.5))
    path = tmp_path / "bag #1?"
    with BagWriter(path, synthetic=True) as bag:
        bag.write_frame(1.7e9 + 0.25, 7, 128.0, ["C3", "C4"], noise(4, 2))
        bag.write_quality(1.7e9, ["C3", "C4"], [1.0, np.nan], 0.5, 3)
        bag.write_cue(1.7e9 + 0.5, "left", 4.0)
        serialized = serialization.serialize_message(twist)
        bag.write_serialized("cmd_vel", "geometry_msgs/msg/Twist", 1, serialized, latched=True)
        with pytest.raises(EegMiError, match="not known"):
            bag.write_serialized("odd", "no_msgs/msg/Odd", 1, b"")
    with pytest.raises(EegMiError, match="closed"):
        bag.write_cue(0, "late")
    assert (read(path).synthetic, onsets(read(path))) == (True, [(0.25, "left")])
    assert "not closed" not in notes_on(path)

    types = {"raw": msg.EegFrame, "quality": msg.EegQuality, "cues": msg.Cue, "cmd_vel": Twist}
    with Reader(next(path.glob("*.db3")).rename(tmp_path / "bag.db3")) as reader:
        found = {
            each.topic: serialization.deserialize_message(data, types[each.topic.split("/")[-1]])
            for each, _, data in reader.messages()
        }
        (offered,) = reader.topics["/cmd_vel"].connections[0].ext.offered_qos_profiles
    frame = found["/eeg/raw"]
    assert (frame.first_sample, frame.header.stamp.nanosec) == (7, 250_000_000)
    assert (frame.channels, list(frame.data)) == (["C3", "C4"], noise(4, 2).ravel().tolist())
    assert (found["/eeg/quality"].lost_samples, found["/eeg/cues"].duration) == (3, 4.0)
    assert (found["/cmd_vel"], offered.durability) == (twist, QosDurability.TRANSIENT_LOCAL)


def test_a_bag_can_be_read_while_it_is_written(tmp_path):
    bag, written, done = BagWriter(tmp_path / "bag"), 0, threading.Event()
    samples = np.random.default_rng(0).normal(0, 20, (64, 2)).astype(np.float32)

    def write():
        nonlocal written
        while not done.wait(0.001):
            bag.write_frame(written / 128, written, 128.0, ("C3", "C4"), samples)
            written += len(samples)

    with bag, ThreadPoolExecutor() as pool:
        pool.submit(write)
        try:
            lengths = []
            for _ in range(6000):
                with suppress(EegMiError) if not lengths else nullcontext():  # Empty at first.
                    lengths.append(len(read(tmp_path / "bag").data))
                if len(set(lengths)) > 8:
                    break
                done.wait(0.01)
        finally:
            done.set()
    assert len(set(lengths)) > 8
    assert lengths == sorted(lengths)
