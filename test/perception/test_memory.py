"""What the chair remembers, what it forgets, and what it does not take for open."""

import math
from dataclasses import replace

import numpy as np
import pytest

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.safety.guard import StoppingRoom
from eeg_mi_ros.simulation.vehicle.builds import flawed, mounted, shins
from support.scenes import ROOM, Scene, with_lidars

WAIT, LEFT, RIGHT, FORWARD, BACKWARD = Intent
HALL = ((-1, -3, 40, 3),)  # Its far end is beyond the lidar's reach.


def cell(bridge, ahead, left):
    return bridge.picture().values_at(np.array([complex(ahead, left)]))[0]


def covered(value, first, last):
    return lambda ranges, degrees: np.where((degrees >= first) & (degrees <= last), value, ranges)


def test_picture_tells_clear_from_occupied_and_never_seen():
    bridge = Scene(((-3, -3, 3, 1.02),), mode="turn").run(WAIT, 1).bridge
    assert [cell(bridge, *at) for at in ((1.5, 0), (1.5, 1.02), (1.5, 2), (0, -1))] == [
        0,
        100,
        -1,
        -1,
    ]


def test_chair_does_not_swing_into_what_it_never_saw_unless_told_that_it_is_clear():
    scene = Scene(ROOM, mode="turn")
    scene.chair.obstacles.append((0.2, 0.35 + 0.14 + 0.05, 0.05))
    assert abs(scene.run(LEFT, 4).pose.heading) < 0.06
    assert "not seen" in scene.bridge.reason
    assert Scene(ROOM, mode="turn", start_clearance=0.3).run(LEFT, 4).pose.heading > 1


@pytest.mark.parametrize("lag", [0.0, 0.3])
def test_cane_that_has_left_the_view_still_stops_a_turn(lag):
    scene = Scene(ROOM, flawed(mounted("front"), lag=lag), mode="turn", steering_assist=False)
    scene.chair.obstacles.append((1.7, 0.48, 0.015))
    scene.run(FORWARD, 6, until=lambda pose: pose.x > 1.3).run(WAIT, 1).run(LEFT, 5)
    assert 0.05 < scene.pose.heading < 1 and "obstacle" in scene.bridge.reason


@pytest.mark.parametrize(("boxes", "stride"), [(ROOM, 9.0), (HALL, 0.12)])
def test_someone_who_has_left_is_forgotten(boxes, stride):
    scene = Scene(boxes, mode="turn", steering_assist=False)
    for step in range(-8, 12):
        scene.chair.obstacles[:] = [(0.9, stride * max(step, 0), 0.06)]
        scene.run(WAIT, 0.125)
    assert scene.run(FORWARD, 4).pose.x > 1


@pytest.mark.parametrize("when", [0, 1])
def test_blanket_over_the_front_is_not_open_space(when):
    scene = Scene(((-1, -0.9, 5, 0.9),), "centre").run(FORWARD, when)
    scene.tamper = covered(math.inf, -45, 45)
    assert scene.run(FORWARD, 14).commands[-1] == STILL
    assert any("covered" in line for line in scene.bridge.warnings)


def test_dark_post_that_stops_answering_is_still_there():
    scene = Scene(ROOM, steering_assist=False)
    scene.chair.obstacles.append((1.6, 0, 0.05))
    scene.run(FORWARD, 1).tamper = lambda ranges, _: np.where(ranges < 0.8, math.inf, ranges)
    assert scene.run(FORWARD, 6).commands[-1] == STILL


@pytest.mark.parametrize("too_near_as", [math.inf, -math.inf, 0.0])
def test_shin_that_comes_too_near_to_measure_is_still_there(too_near_as):
    build = with_lidars(mounted("front"), range_min=0.15, too_near_as=too_near_as)
    scene = Scene(ROOM, build, mode="turn", steering_assist=False)
    for gap in (0.44, 0.34, 0.24, 0.14, 0.09):
        scene.chair.obstacles[:] = [(0.55 + gap, 0, 0.05)]
        scene.run(WAIT, 0.125)
    assert scene.run(WAIT, 2).run(FORWARD, 4).commands[-1] == STILL


@pytest.mark.parametrize("steps", [0, 10])
def test_shin_that_was_never_measured_where_it_stands_is_not_run_over(steps):
    build = with_lidars(mounted("front"), range_min=0.15, too_near_as=math.inf)
    scene = Scene(ROOM, build, mode="turn")
    for left in range(steps, -1, -1):
        scene.chair.obstacles[:] = [(0.59 + 0.09 * left, 0.1 * left, 0.05)]
        scene.run(WAIT, 0.125)
    assert scene.run(WAIT, 1).run(FORWARD, 2).pose.x == 0
    scene.chair.obstacles.clear()
    assert scene.run(FORWARD, 3).pose.x > 0.2


@pytest.mark.parametrize(
    ("boxes", "build"), [(((-1, -0.75, 40, 0.75),), "centre"), (ROOM, "front")]
)
def test_walls_that_fade_out_and_open_doors_are_not_taken_for_a_cover(boxes, build):
    scene = Scene(boxes, build)
    scene.tamper = covered(math.inf, -10, 10)
    assert scene.run(WAIT, 3).pose.x > 0.5


@pytest.mark.parametrize(("first", "last", "moves"), [(45, 60, True), (-5, 10, False)])
def test_lasting_hole_of_error_codes_is_passed_only_if_it_lies_aside(first, last, moves):
    scene = Scene(ROOM, mode="turn", steering_assist=False)
    scene.tamper = covered(0.006, first, last)
    assert (scene.run(FORWARD, 2).pose.x > 0.3) == moves


def test_chair_stops_a_cell_short_of_floor_that_it_never_saw():
    far, near = (
        StoppingRoom(Settings(), np.empty(0, complex), np.array([x + 0j])) for x in (0.6, 0.54)
    )
    assert far.fraction(Velocity(0.05, 0.0), 0.25) == 1
    assert near.fraction(Velocity(0.05, 0.0), 0.25) == 0


def test_glimpse_that_falls_into_a_filtered_sector_is_kept():
    scene = Scene(ROOM, "centre", mode="turn")
    scene.tamper = covered(math.nan, -12, 12)
    scene.run(WAIT, 0.5).chair.obstacles.append((1.5, 0.42, 0.03))
    scene.run(LEFT, 1.25).run(WAIT, 2)
    assert abs(scene.bridge.lidars.snapshot(scene.now).points).min() < 1.6


@pytest.mark.parametrize("shadow", ["returns", "nan", "mask"])
def test_pole_in_the_shadow_of_the_riders_legs_is_found_by_looking(shadow):
    build = mounted("centre")
    if shadow == "returns":
        build = replace(build, legs=((0.4, 0.04, 0.045), (0.4, -0.04, 0.045)))
    masked = {"lidars": ["x=0 mask=-0.22:0.22"]} if shadow == "mask" else {}
    scene = Scene(((-3, -3, 6, 3),), build, **masked)
    if shadow != "returns":
        scene.tamper = covered(math.nan if shadow == "nan" else 9.0, -12, 12)
    scene.chair.obstacles.append((2.2, 0.05, 0.02))
    assert scene.run(WAIT, 16).pose.x > 1


def test_second_lidar_fills_the_shadow_of_the_first():
    front = mounted("front")
    build = replace(
        front, lidars=front.lidars + mounted("centre").lidars, legs=shins(front.footprint)
    )
    assert Scene(ROOM, build).run(WAIT, 2).commands[-1] == (0.4, 0)


@pytest.mark.parametrize("odometry", [False, True])
def test_chair_that_was_moved_by_someone_else_forgets_what_it_saw(odometry):
    scene = Scene(ROOM, mode="turn").run(FORWARD, 4).run(WAIT, 2.5)
    assert cell(scene.bridge, 0, 1) == 0
    scene.chair.place(Pose(-1, 2, 1))
    for x in (0.0, 5.0) if odometry else ():
        scene.bridge.on_odometry(x, 0, 0, scene.now)
    assert cell(scene.run(WAIT, 0.25).bridge, 0, 1) == -1


@pytest.mark.parametrize("upset", ["odometry resets", "someone crosses"])
@pytest.mark.parametrize("metres", [0.4, 1.0])
def test_start_clearance_is_granted_once_and_whoever_stands_beside_is_remembered(upset, metres):
    odometry = upset == "odometry resets"
    scene = Scene(ROOM, mode="turn", start_clearance=0.3, steering_assist=False, odometry=odometry)
    scene.chair.obstacles.append((metres + 0.4, 0.5, 0.05))
    scene.run(FORWARD, 5, until=lambda pose: pose.x > metres - 0.15).run(WAIT, 2.5)
    assert scene.run(LEFT, 3).commands[-1] == STILL
    scene.run(WAIT, 1.5)
    if odometry:
        scene.chair.odometry = Pose(0, 0, 0)
    else:
        scene.tamper = lambda ranges, degrees: ranges + 0.3 * np.sign(degrees)
    assert scene.run(LEFT, 0.125).commands[-1] == STILL
    scene.tamper = lambda ranges, degrees: ranges
    assert set(scene.run(LEFT, 4).commands[-32:]) == {STILL}
    assert any("unseen again" in line for line in scene.bridge.warnings)


def test_odometry_carries_the_memory_while_another_drives():
    scene = Scene(((-3, -3, 3, 1.02),), mode="turn")
    scene.bridge.disarm(0.0)
    for step in range(30):
        scene.chair.place(Pose(0.05 * step, 0, 0))
        scene.bridge.on_odometry(7.0, 0.05 * step, math.pi / 2, scene.now + 0.125)
        scene.run(WAIT, 0.125)
    assert [cell(scene.bridge, *at) for at in ((-0.5, 0.7), (-0.5, 1.02))] == [0, 100]


def test_chair_among_walking_people_touches_nobody_and_gets_on():
    scene = Scene(((-1, -2, 14, 2),), "diagonal", people=2, resume_within=600)
    assert scene.run(WAIT, 20).pose.x > 3


@pytest.mark.parametrize(("boxes", "gap", "aside"), [(ROOM, 0.02, 0.3), (HALL, 0.01, 0.0)])
def test_what_stood_right_at_the_front_edge_leaves_no_trap_behind(boxes, gap, aside):
    scene = Scene(boxes, with_lidars(mounted("front"), range_min=0.15), steering_assist=False)
    scene.chair.obstacles.append((0.55 + gap, aside, 0.05))
    assert scene.run(FORWARD, 1).commands[-1] == STILL
    scene.chair.obstacles.clear()
    assert scene.run(FORWARD, 3).pose.x > 0.5


def test_frozen_odometry_is_overruled_by_the_scans():
    scene = Scene(ROOM, steering_assist=False)
    for _ in range(40):
        scene.bridge.on_odometry(0.0, 0.0, 0.0, scene.now + 0.125)
        scene.run(FORWARD, 0.125)
    assert scene.bridge.lidars.memory.motion.pose.position == pytest.approx(
        scene.pose.position, abs=0.12
    )


def test_picture_is_blind_once_odometry_has_carried_the_chair_far_from_its_last_scan():
    scene = Scene(ROOM).run(WAIT, 0.25)
    for step in range(100):
        scene.bridge.on_odometry(0.1 * step, 0.0, 0.0, scene.now + 0.1 * step)
    assert (scene.bridge.picture().cells == -1).all()


def test_odometry_that_comes_back_from_elsewhere_voids_the_memory():
    scene = Scene(ROOM, mode="turn")
    scene.bridge.on_odometry(0.0, 0.0, 0.0, scene.now)
    assert cell(scene.run(WAIT, 2).bridge, 1.5, 0) == 0
    scene.bridge.on_odometry(1.0, 0.0, 0.0, scene.now)
    assert cell(scene.bridge, 1.5, 0) == -1


@pytest.mark.parametrize("failed_as", [math.inf, math.nan])
def test_failed_beams_never_clear_the_floor_behind_a_wall(failed_as):
    build = with_lidars(mounted("two"), failures=0.15, failed_as=failed_as)
    clear = (
        Scene(((-1.5, -1, 1.5, 1),), build, mode="turn").run(WAIT, 10).bridge.picture().middles(0)
    )
    assert abs(clear.imag).max() < 1.1 and abs(clear.real).max() < 1.6
