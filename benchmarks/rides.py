"""Times `report` and `replay` on a long synthetic ride, and on a tenth of it.

python -m benchmarks.rides [MINUTES]

The chair roams the flat with two dense lidars. The peer is rosbags, which decodes every message.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import print_table
from eeg_mi_ros import api
from eeg_mi_ros.decoding.extraction import FeatureSettings
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import model_bytes, model_id
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.intents import IntentSettings
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.headsets.synthetic import SAMPLE_RATE, SyntheticUser, synthetic_run
from eeg_mi_ros.navigation.courses import find_floor
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.recordings.bags.messages import Encoder, typestore
from eeg_mi_ros.recordings.bags.store import BagStore
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS
from eeg_mi_ros.rides import journal
from eeg_mi_ros.rides.journal import BRIDGE, CLASSIFIER, FEATURES, Entry, Journal
from eeg_mi_ros.rides.replay.decoder import Decided, DecoderReplay
from eeg_mi_ros.rides.ride import INVALID
from eeg_mi_ros.simulation.vehicle.builds import mounted
from eeg_mi_ros.simulation.vehicle.chair import Chair

RATE, BEAMS, FRAME, EPOCH = 16, 720, 4, 1_800_000_000
_ODOMETRY_PER_STEP, _REARMING_SECONDS = 3, 30
_PEER = """import sys, pathlib, rosbags.highlevel as r
with r.AnyReader([pathlib.Path(sys.argv[1])]) as bag:
    for connection, _, packed in bag.messages():
        bag.deserialize(packed, connection.msgtype)"""


def _blank(kind: str) -> Any:
    """Return a message of zeros."""
    values = {}
    for name, (node, detail) in typestore().fielddefs[kind][1]:
        values[name] = _blank(detail) if node == 2 else "" if detail[0] == "string" else 0
        if node > 2:
            (inner, item), length = detail
            is_numbers = inner == 1 and item[0] != "string"
            values[name] = np.zeros(length, item[0]) if is_numbers else []
    return typestore().types[kind](**values)


class _Recorder:
    """Writes what the recorder would, with no ROS and no waiting."""

    def __init__(self, store: BagStore) -> None:
        self.store, self.now = store, 0.0
        self.journals = {
            node: Journal(node, lambda: self.now) for node in (FEATURES, CLASSIFIER, BRIDGE)
        }
        self._numbers = count()
        self._blanks: dict[str, Any] = {}

    def blank(self, kind: str) -> Any:
        return self._blanks.get(kind) or self._blanks.setdefault(kind, _blank(kind))

    def write(self, topic: str, kind: str, **fields: Any) -> None:
        packed = typestore().serialize_cdr(replace(self.blank(kind), **fields), kind)
        self.store.add(topic, kind, round((EPOCH + self.now) * 1e9), bytes(packed))

    def flush_journals(self) -> None:
        fields = {"number": next(self._numbers), "sent": self.now}
        for run, (node, each) in enumerate(self.journals.items()):
            entries = np.frombuffer(each.pop(), np.uint8)
            self.write("/journal", journal.TYPE, node=node, run=run, entries=entries, **fields)


def _eeg(seconds: int) -> Iterator[Entry]:
    user, random = SyntheticUser(1), np.random.default_rng(1)
    for first in range(0, int(seconds * SAMPLE_RATE), FRAME):
        if not first % (4 * SAMPLE_RATE):
            user.imagine(random.choice(["wait", "wait", "left", "right"]))
        time, frame = first / SAMPLE_RATE, user.generate(FRAME)
        yield Entry(
            time, "frame", (EPOCH + time, frame, first, EPOC_CHANNELS, SAMPLE_RATE, False), {}
        )


def _decode(model: Model, frames: list[Entry]) -> list[Decided]:
    decoded = DecoderReplay()
    decoded.extract(frames, model, FeatureSettings())
    taken = [Entry(each.time, "features", (each.stamp,), {}) for each in decoded.features]
    decoded.classify([(taken, model, IntentSettings())])
    return decoded.intents


def write_ride(path: Path, model: Model, seconds: int) -> None:
    """Write a ride in mode `cruise`, whose attendant arms the chair again twice a minute."""
    build = mounted("two")
    build = replace(build, lidars=tuple(replace(each, beams=BEAMS) for each in build.lidars))
    chair, bridge = Chair(find_floor("flat"), 1 / RATE, build), Bridge(Settings(mode="cruise"))
    frames = list(_eeg(seconds))
    intents, per_step = _decode(model, frames)[::-1], int(SAMPLE_RATE) // FRAME // RATE
    with BagStore(path) as store:
        recorder = _Recorder(store)
        journals, named = recorder.journals, {"model_id": model_id(model)}
        journals[FEATURES].begin(f"/{FEATURES}", {}, model=model_bytes(model), **named)
        journals[CLASSIFIER].begin(f"/{CLASSIFIER}", {}, **named)
        journals[BRIDGE].begin(f"/{BRIDGE}", {"mode": "cruise"}, ticket=bridge.permit.ticket)
        journals[BRIDGE].follow(bridge)
        for step in range(seconds * RATE):
            now = recorder.now = (step + 1) / RATE
            for frame in frames[step * per_step : (step + 1) * per_step]:
                _record_frame(recorder, frame)
            _sense(recorder, chair, bridge)
            while intents and intents[-1].row.time < now:
                _record_intent(recorder, intents.pop(), bridge)
            if step % (_REARMING_SECONDS * RATE) == 3 * RATE:
                bridge.disarm(now)
                _command(recorder, bridge)
                bridge.arm(now)
            _command(recorder, bridge)
            chair.step(bridge.velocity)
            if step % (RATE // 2) == RATE // 2 - 1:
                recorder.flush_journals()


def _record_frame(recorder: _Recorder, frame: Entry) -> None:
    stamp, samples, first, channels, rate, _ = frame.arguments
    recorder.journals[FEATURES].note("frame", *frame.arguments)
    packed = Encoder(synthetic=True).frame(round(stamp * 1e9), first, rate, channels, samples)
    recorder.store.add(
        "/eeg/raw", "eeg_mi_ros/msg/EegFrame", round((EPOCH + recorder.now) * 1e9), packed
    )


def _record_intent(recorder: _Recorder, decided: Decided, bridge: Bridge) -> None:
    row, header = decided.row, _blank("std_msgs/msg/Header")
    header.stamp.sec, header.stamp.nanosec = divmod(round(row.stamp * 1e9), 10**9)
    fields = {"header": header, "intent": max(row.intent, 0), "valid": row.intent != INVALID}
    recorder.write("/motor_intent", "eeg_mi_ros/msg/MotorIntent", **fields)
    recorder.journals[CLASSIFIER].note("features", row.stamp)
    if row.intent == INVALID:
        bridge.on_invalid_intent(row.reason, row.stamp, recorder.now)
    else:
        bridge.on_intent(row.intent, row.stamp, recorder.now)
    _command(recorder, bridge)


def _sense(recorder: _Recorder, chair: Chair, bridge: Bridge) -> None:
    now, (x, y, heading) = recorder.now, map(float, chair.odometry)
    for index, lidar in enumerate(chair.build.lidars):
        ranges = np.asarray((scan := chair.scan(index)).ranges, np.float32)
        recorder.write("/scan", "sensor_msgs/msg/LaserScan", ranges=ranges)
        scan = replace(scan, ranges=array("f", ranges.tobytes()))
        bridge.on_scan(scan, now, now, mounting=Mounting(lidar.x, lidar.y, lidar.yaw))
    pose = recorder.blank("nav_msgs/msg/Odometry").pose.pose
    link = recorder.blank("geometry_msgs/msg/TransformStamped")
    link.header.frame_id, link.child_frame_id = "map", "base_link"
    pose.position.x, pose.position.y = (
        link.transform.translation.x,
        link.transform.translation.y,
    ) = x, y
    link.transform.rotation.z, link.transform.rotation.w = (
        math.sin(heading / 2),
        math.cos(heading / 2),
    )
    for _ in range(_ODOMETRY_PER_STEP):
        recorder.write("/odom", "nav_msgs/msg/Odometry")
        recorder.write("/tf", "tf2_msgs/msg/TFMessage", transforms=[link])
        bridge.on_odometry(x, y, heading, now)


def _command(recorder: _Recorder, bridge: Bridge) -> None:
    before = bridge.status
    if (velocity := bridge.command(recorder.now)) is not None:
        twist = recorder.blank("geometry_msgs/msg/Twist")
        twist.linear.x, twist.angular.z = velocity
        recorder.write("/cmd_vel", "geometry_msgs/msg/Twist")
    if bridge.status != before or not bridge.permit.armed or not recorder.now % 0.25:
        recorder.write("/teleop/status", "eeg_mi_ros/msg/TeleopStatus", **vars(bridge.status))


def _measure(*words: object) -> tuple[float, float, bytes]:
    """Return a Python process's CPU seconds, its most megabytes, and what it printed."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, *map(str, words)], **pipes) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{words[:3]} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, printed


def main() -> None:
    if sys.argv[1:2] == [
        "write"
    ]:  # In a process of its own, whose memory the others don't inherit.
        write_ride(Path(sys.argv[2]), api.train([synthetic_run(0, 20)]), int(sys.argv[3]))
        return
    longest, rows = 60 * int(sys.argv[1]) if sys.argv[1:] else 3600, []
    for seconds in (longest // 10, longest):
        with tempfile.TemporaryDirectory() as folder:
            bag = Path(folder, "ride")
            _measure("-m", __spec__.name, "write", bag, seconds)
            peer = _measure("-c", _PEER, bag)[0]
            options = {"report": ("--out", Path(folder, "ride.html")), "replay": ("--check",)}
            for name, words in options.items():
                spent, memory, printed = _measure("-m", "eeg_mi_ros", name, bag, "--json", *words)
                result, size = json.loads(printed), sum(it.stat().st_size for it in bag.iterdir())
                ride = f"{seconds / 60:g} min, {size / 1e6:.0f} MB, {result['metres']:.0f} m"
                figures = f"{spent:.1f}", f"{spent / peer:.2f}", f"{seconds / spent:.0f}"
                rows.append((ride, len(result["stops"]), name, *figures, f"{memory:.0f}"))
    header = "Ride", "Stops", "Command", "CPU s", "Against the peer", "Times real time", "MB"
    print_table("A ride with two lidars", header, rows)


if __name__ == "__main__":
    main()
