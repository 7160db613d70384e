import dataclasses
import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.safety.guard import StoppingRoom
from support.driving import CLEAR, TICK, Rig, scan_of, sector, wall

WAIT, LEFT, RIGHT, FORWARD, BACKWARD = Intent


def command(ranges, intent=FORWARD, **settings):
    return Rig(scan=scan_of(ranges), steering_assist=False, **settings).settle(intent)


def test_speed_falls_with_the_room_to_stop_in():
    speeds = [command(wall(distance)).linear for distance in (3, 0.8, 0.7, 0.62, 0.55)]
    assert speeds[0] == 0.4 and speeds[-1] == 0
    assert speeds == sorted(set(speeds), reverse=True)


def test_late_scan_leaves_less_room_to_stop_in():
    def speed(delay):
        rig, scan = Rig(steering_assist=False), scan_of(wall(0.8))
        rig.bridge.on_scan(scan, rig.now, rig.now)
        commands = rig.run(3, FORWARD, each=lambda now: rig.bridge.on_scan(scan, now - delay, now))
        return commands[-1].linear

    assert 0 < speed(0.4) < 0.8 * speed(0)


def test_obstacle_that_appears_close_by_skips_the_ramp():
    rig = Rig(mode="cruise", scan=CLEAR)
    assert rig.settle() == (0.4, 0)
    rig.scan = scan_of(sector(0.54, -3, 3))
    assert rig.run(TICK, WAIT) == [STILL]
    assert "obstacle" in rig.bridge.reason


def test_turn_is_stopped_by_the_corner_that_would_swing_out():
    post = sector(0.56, -137, -136)  # Just beside the right rear corner.
    assert command(post, LEFT) == STILL
    assert command(post, RIGHT).angular < 0


def test_chair_may_leave_what_is_inside_its_margin():
    assert command(wall(0.52), FORWARD) == STILL
    assert command(wall(0.52), BACKWARD) == (-0.15, 0)


def test_scanner_may_be_mounted_anywhere():
    assert command(wall(0.15), scanner_x=0.4) == STILL
    assert command(wall(0.55, 180), scanner_yaw=math.pi) == STILL
    assert command(wall(0.55), scanner_yaw=math.pi) == (0.4, 0)
    assert command(sector(0.55, 0, 1), scanner_y=0.5, require_scan=False) == (0.4, 0)


@pytest.mark.parametrize(
    ("ranges", "moves"),
    [
        (math.inf, True),
        (9.0, True),
        (sector(math.nan, 0, 2), True),
        (sector(math.nan, 90, 170), True),
        (sector(math.nan, 0, 20), False),
        (sector(0.0, 0, 20), False),
        (sector(-1.0, 0, 20), False),
        (sector(0.3, -10, 10), False),
    ],
)
def test_special_ranges_follow_rep_117(ranges, moves):
    assert command(ranges) == ((0.4, 0) if moves else STILL)


def test_chair_does_not_reverse_where_the_lidar_cannot_see():
    half = Scan(np.full(181, 5.0), math.pi / 2, -math.radians(1), 0.1, 8.0)
    rig = Rig(scan=half)
    assert set(rig.run(1, BACKWARD)) == {STILL}
    assert "blind" in rig.bridge.reason
    assert rig.settle(FORWARD).linear > 0


@pytest.mark.parametrize(
    "flaw",
    [
        {"ranges": []},
        {"ranges": [math.nan] * 360},
        {"angle_increment": 0.0},
        {"angle_min": math.nan},
        {"range_max": 0.0},
    ],
)
def test_unusable_scan_is_a_fault(flaw):
    rig = Rig(mode="cruise", scan=CLEAR)
    rig.settle(LEFT)
    rig.scan = dataclasses.replace(CLEAR, **flaw)
    assert rig.run(TICK, LEFT) == [STILL]
    assert rig.bridge.state is State.HOLDING


@given(
    st.floats(-0.5, 1.5),
    st.floats(-2, 2),
    st.lists(st.tuples(st.floats(-1.5, 2.5), st.floats(-1.5, 1.5)), min_size=5, max_size=30),
)
def test_chair_that_brakes_from_the_allowed_speed_touches_nothing(linear, angular, places):
    settings = Settings(footprint_front=0.8, footprint_back=0.25)
    footprint = shapely.box(-0.25, -0.35, 0.8, 0.35)
    outside = [place for place in places if footprint.distance(shapely.Point(place)) > 0.01]
    points = np.array([complex(*place) for place in outside], complex)
    fraction = StoppingRoom(settings, points).fraction(Velocity(linear, angular), 0.3, squeeze=True)
    linear, angular = linear * fraction, angular * fraction
    braking = max(abs(linear) / 0.6, abs(angular) / 1.0)
    x = y = heading = 0.0
    step = (0.3 + braking) / 200
    for time in (np.arange(200) + 0.5) * step:
        pace = 1 if time < 0.3 else 1 - (time - 0.3) / braking
        heading += pace * angular * step
        x += pace * linear * step * math.cos(heading)
        y += pace * linear * step * math.sin(heading)
        cos, sin = math.cos(heading), math.sin(heading)
        moved = affinity.affine_transform(footprint, [cos, -sin, sin, cos, x, y])
        assert not shapely.contains_xy(moved, points.real, points.imag).any()


@pytest.mark.parametrize("margin", [0.05, 0.3])
@pytest.mark.parametrize("squeeze", [False, True])
def test_cane_just_inside_the_leading_corner_blocks(margin, squeeze):
    guard = StoppingRoom(Settings(safety_margin=margin), np.array([0.5 + margin / 2 + 0.345j]))
    assert guard.fraction(Velocity(0.1, 0), 0.3, squeeze=squeeze) == 0


def test_narrow_gap_is_only_crawled_through():
    guard = StoppingRoom(Settings(safety_margin=0.1), np.array([0.601 + 0.39j, 0.601 - 0.39j]))
    assert guard.fraction(Velocity(0.4, 0), 0.3) == 0
    assert 0.4 * guard.fraction(Velocity(0.4, 0), 0.3, squeeze=True) == pytest.approx(0.12)
