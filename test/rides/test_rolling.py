import shutil
from collections import namedtuple

from rosbags.rosbag2 import Reader

from eeg_mi_ros.recordings.bags.messages import typestore
from eeg_mi_ros.rides import rolling
from eeg_mi_ros.rides.rolling import RollingWriter

STRING, LIMIT = "std_msgs/msg/String", 4e6


def text(content):
    return bytes(typestore().serialize_cdr(typestore().types[STRING](content), STRING))


def size(folder):
    return sum(file.stat().st_size for file in folder.glob("ride-*/*"))


def test_the_oldest_rides_go_and_nothing_else_and_each_bag_has_what_was_latched(tmp_path):
    for name in ("ride-000007-20991231-000000", "notes"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "data").write_bytes(bytes(3_000_000))
    writer = RollingWriter(tmp_path, "mcap", LIMIT)
    writer.write_serialized("/teleop/warnings", STRING, 1, text("first"), latched=True)
    for number in range(9):
        for _ in range(25):
            writer.write_serialized("/planner_reason", STRING, 2 + number, text("x" * 30_000))
        while writer._writer._backlog:  # As in a ride, the disk keeps up.
            writer._writer._closing.wait(0.05)
    writer.close()
    rides = sorted(tmp_path.glob("ride-*"))
    assert LIMIT / 4 < size(tmp_path) < 1.2 * LIMIT and (tmp_path / "notes/data").exists()
    assert rides[0].name > "ride-000009"
    with Reader(rides[-1]) as reader:
        assert reader.topics["/teleop/warnings"].msgcount == 1


def test_a_full_disk_pauses_the_recording_and_ends_nothing(tmp_path, monkeypatch):
    free = [0]
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(*free))
    monkeypatch.setattr(rolling, "_RETRY_SECONDS", 0.0)
    writer = RollingWriter(tmp_path, "sqlite3", LIMIT)
    writer.write_serialized("/planner_reason", STRING, 1, text("lost"))
    assert "nearly full" in writer.fault and not list(tmp_path.iterdir())
    free[0] = 1e12
    writer.write_serialized("/planner_reason", STRING, 2, text("kept"))
    writer.close()
    assert not writer.fault and len(list(tmp_path.iterdir())) == 1
