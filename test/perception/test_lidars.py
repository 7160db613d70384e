"""Several lidars, their places, and what is said about them."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.lidars import recorded_scans, refusals
from eeg_mi_ros.core.settings import SettingError
from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.perception.scan import Scan
from support.data import data_path
from support.driving import CLEAR, Rig, scan_of, sector, wall

WAIT, LEFT, RIGHT, FORWARD, BACKWARD = Intent
PAIR = ["frame=front x=0.5", "frame=rear x=-0.5 yaw=3.1416"]


def half(distance, frame="laser", range_min=0.05):
    return Scan(np.full(181, distance), -math.pi / 2, math.radians(1), range_min, 8.0, frame)


def fed(rig, intent, *scans, seconds=2, **options):
    def feed(now):
        for scan in scans:
            rig.bridge.on_scan(scan, now, now, **options)

    return rig.run(seconds, intent, each=feed)[-1]


def test_each_lidar_on_one_topic_guards_its_own_end():
    scans = half(0.055, "front"), half(3.0, "rear")
    assert fed(Rig(lidars=PAIR), FORWARD, *scans) == STILL
    assert fed(Rig(lidars=PAIR), BACKWARD, *scans) == (-0.15, 0)


@pytest.mark.parametrize(
    ("lidars", "frames", "words"),
    [
        (PAIR, ["front"], "no scan of rear yet"),
        (PAIR, ["front", "rear", "side"], "'side' is unknown"),
        ([], ["front", "rear"], "'rear' is unknown"),
        (["frame=front"], ["front"], "'front' is unknown"),
    ],
)
def test_missing_or_unplaced_lidar_is_a_fault(lidars, frames, words):
    rig = Rig(lidars=lidars)
    assert fed(rig, FORWARD, *(half(3.0, frame) for frame in frames)) == STILL
    assert rig.bridge.state is State.HOLDING and words in rig.bridge.reason


def test_scans_that_overtake_their_transforms_hold_the_chair_and_leave_no_false_warning():
    rig, scans = Rig(), (half(3.0, "a"), half(3.0, "b"))
    assert fed(rig, LEFT, *scans, seconds=1, awaiting_tf=True) == STILL
    assert "waiting for TF" in rig.bridge.reason and not rig.bridge.warnings
    assert fed(rig, FORWARD, *scans, mounting=Mounting(0.5)).linear > 0
    assert not any("jumped" in line or "unknown" in line for line in rig.bridge.warnings)


def test_lidar_that_tf_has_placed_is_needed_from_then_on():
    rig, mounting = Rig(), Mounting(0.5)
    assert fed(rig, FORWARD, half(3.0, "a"), half(3.0, "b"), mounting=mounting).linear > 0
    assert fed(rig, FORWARD, half(3.0, "a"), mounting=mounting) == STILL
    assert rig.bridge.reason == "scans of b have stopped"


def test_lidar_whose_moving_mount_has_expired_is_a_fault():
    rig = Rig()
    assert fed(rig, FORWARD, half(3.0), mounting=Mounting(0.5, age=0.3)).linear > 0
    assert fed(rig, FORWARD, half(3.0), mounting=Mounting(0.5, age=2.0)) == STILL
    assert "TF has stopped" in rig.bridge.reason


def test_lidars_with_one_frame_name_are_told_apart_by_topic():
    rig = Rig(lidars=["topic=a x=0.5", "topic=b x=-0.5 yaw=3.1416"])
    fed(rig, FORWARD, half(3.0), topic="a")
    assert rig.bridge.reason == "no scan of b yet"


@pytest.mark.parametrize(
    ("matrix", "parameters", "bearing"),
    [
        (np.diag([-1.0, -1, 1, 1]), {}, 180),
        (np.diag([1.0, -1, -1, 1]), {}, -30),
        (None, {"scanner_upside_down": True}, -30),
        (np.diag([-1.0, -1, 1, 1]), {"use_tf": False}, 30),
    ],
)
def test_scan_is_placed_by_tf_or_else_by_parameters(matrix, parameters, bearing):
    rig = Rig(**parameters)
    mounting = None if matrix is None else Mounting.of_transform(matrix)
    seen_at = 0 if bearing == 180 else 30
    fed(rig, WAIT, scan_of(sector(2.0, seen_at - 1, seen_at + 1)), seconds=0.2, mounting=mounting)
    seen = rig.bridge.picture().middles(100).mean()
    assert seen == pytest.approx(2 * np.exp(1j * math.radians(bearing)), abs=0.05)


def test_lidar_under_a_table_does_not_clear_what_a_depth_camera_saw():
    rig = Rig(lidars=["frame=low x=0", "frame=camera x=0 extra=true"], steering_assist=False)
    low, table = replace(CLEAR, frame="low"), half(0.55, "camera", range_min=0.3)
    fed(rig, WAIT, low, table)
    assert fed(rig, FORWARD, low, replace(table, ranges=np.full(181, math.inf))) == STILL
    assert rig.bridge.state is State.ARMED
    assert fed(rig, FORWARD, low, replace(table, ranges=np.full(181, 4.0))) == (0.4, 0)


@pytest.mark.parametrize("ranges", [math.inf, 9.0, 0.0, 0.012, 0.2])
def test_covered_lidar_is_a_fault(ranges):
    rig = Rig(mode="cruise")
    assert fed(rig, WAIT, replace(CLEAR, ranges=np.full(360, ranges))) == STILL
    assert "covered" in rig.bridge.reason


@pytest.mark.parametrize(("first", "increment"), [(0, 1), (180, -1)])
def test_any_order_of_beams_shows_the_same_wall(first, increment):
    ranges = scan_of(wall(0.55, 20)).ranges[(first + 180 + increment * np.arange(360)) % 360]
    scan = Scan(ranges, math.radians(first), math.radians(increment), 0.1, 8.0)
    assert fed(Rig(steering_assist=False), FORWARD, scan) == STILL
    assert fed(Rig(), BACKWARD, scan).linear < 0


@pytest.mark.parametrize("bag", ["legs_demo.bag", "legs_negative_2.bag"])
def test_real_scans_of_open_space_are_driven_into(bag):
    topic = int("negative" in bag)  # Its second topic starts with a lasting hole of error codes.
    opened, refused = refusals(recorded_scans(data_path(f"lidar/{bag}"))[topic][:400], ahead=0.5)
    assert opened > 250 and refused == 0


@pytest.mark.parametrize(
    ("scan", "parameters", "words"),
    [
        (None, {}, "turns are unguarded"),
        (CLEAR, {"require_scan": False}, "require_scan is false"),
        (half(3.0, "front"), {"lidars": PAIR}, "no scan of rear"),
        (half(3.0, "side"), {"lidars": PAIR}, "is unknown"),
        (CLEAR, {"start_clearance": 0.3}, "start_clearance"),
        (half(3.0), {"scanner_x": 0.5}, "blind from 55° to -55° (left, rear, right)"),
        (half(3.0), {"scanner_x": 0.5}, "no odom"),
        (scan_of(sector(0.4, -12, 12)), {}, "blind from -10° to 10° (front)"),
        (half(3.0, range_min=0.15), {"scanner_x": 0.5}, "range_min, up to 0.15 m"),
        (replace(CLEAR, frame="laser"), {}, "no TF and no scanner parameters"),
        (Scan(np.full(60, 3.0), 0, math.radians(6), 0.1, 8), {}, "6° between its beams"),
        (
            Scan(np.full(360, 1.5), 0, math.radians(1), 0.1, 2),
            {"max_linear_speed": 1.5},
            "only 2 m",
        ),
    ],
)
def test_what_leaves_the_chair_unguarded_is_named_before_arming(scan, parameters, words):
    rig = Rig(armed=False, scan=scan, **parameters)
    rig.run(0.1)
    assert any(words in line for line in rig.bridge.warnings)


def test_lidar_that_sees_all_round_draws_no_warning():
    rig = Rig(scan=CLEAR)
    rig.run(0.1)
    assert rig.bridge.warnings == []


@pytest.mark.parametrize(
    "parameters",
    [
        {"lidars": ["front 0.5"]},
        {"lidars": ["x=far"]},
        {"lidars": ["x=nan"]},
        {"lidars": ["upside_down=maybe"]},
        {"lidars": ["x=0.5", "frame=rear x=-0.5"]},
        {"lidars": ["extra=true"]},
        {"scanner_mask": "-12:12"},
    ],
)
def test_unreadable_mounting_is_refused(parameters):
    with pytest.raises(SettingError, match=r"lidars|mask"):
        Settings(**parameters)


def test_cover_stays_known_when_the_number_of_beams_varies():
    rig = Rig(scan=scan_of(5.0))
    rig.run(0.2)
    for count in (355, 364, 358):
        angles = np.linspace(-math.pi, math.pi, count, endpoint=False)
        ranges = np.where(abs(angles) < 0.8, math.inf, 5.0)
        rig.scan = Scan(ranges, -math.pi, math.tau / count, 0.1, 8.0)
        rig.run(0.2)
    assert any("covered" in line for line in rig.bridge.warnings)
