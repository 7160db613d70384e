"""Narrow doors and dead ends, with the lidars and the long nose that a wheelchair can have."""

import math

import pytest

from eeg_mi_ros.core.geometry import Footprint
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.simulation.vehicle.builds import mounted
from support.scenes import ROOM, Scene, with_lidars

WAIT, LEFT, RIGHT, FORWARD, BACKWARD = Intent
REAR_AXLE = mounted("front", Footprint(0.95, 0.25, 0.7))
DOOR_AHEAD = ((-2, -2, 3, 2), (2.9, -0.405, 3.2, 0.405), (3.12, -2, 8, 2))


def side_door(width, corridor=1.5):
    side = corridor / 2
    return (-2, -side, 12, side), (4, 0, 4 + width, 2), (1, side + 0.12, 7, 6)


def dead_end(width):
    return (-5, -3, 1.5, 3), (1, -width / 2, 3.2, width / 2)


@pytest.mark.parametrize("mounting", ["front", "corner", "two"])
def test_ordinary_door_is_passed_though_its_posts_come_too_near_to_measure(mounting):
    scene = Scene(DOOR_AHEAD, with_lidars(mounted(mounting), range_min=0.1), start=(0, -0.6, 0.25))
    assert scene.run(WAIT, 25, until=lambda pose: pose.x > 4).pose.x > 4


@pytest.mark.parametrize(
    ("build", "width", "margin"), [("corner", 0.81, 0.05), (REAR_AXLE, 1.0, 0.08)]
)
def test_side_door_is_taken_with_a_wide_swing_if_need_be(build, width, margin):
    scene = Scene(side_door(width), build, safety_margin=margin)
    scene.run(WAIT, 10, until=lambda pose: pose.x > 2.2).run(LEFT, 3)
    assert scene.run(WAIT, 25, until=lambda pose: pose.y > 1.5).pose.y > 1.5


def test_door_that_cannot_be_entered_is_given_up():
    scene = Scene(side_door(0.8, corridor=1.2), REAR_AXLE)
    scene.run(WAIT, 6).run(LEFT, 20, until=lambda pose: pose.x > 6)
    assert scene.pose.x > 6 and scene.reversals()[1] < 12


def test_door_is_forgotten_when_travel_ends():
    scene = Scene(side_door(0.9), "centre", mode="stop_and_go", start=(2.5, 0, 0))
    scene.run(FORWARD, 1).run(LEFT, 1).run(BACKWARD, 1.5).run(FORWARD, 9)
    assert scene.pose.x > 5 and abs(scene.pose.y) < 0.3


@pytest.mark.parametrize(("build", "width"), [("front", 1.0), ("corner", 1.3), (REAR_AXLE, 1.5)])
def test_held_command_backs_out_of_a_dead_end(build, width):
    scene = Scene(dead_end(width), build, start=(-1.3, 0, 0)).run(WAIT, 12)
    assert scene.pose.x > 1.7
    scene.run(LEFT, 4).run(WAIT, 1)
    paused = scene.pose
    assert scene.run(WAIT, 5).pose.x == pytest.approx(paused.x, abs=0.01)
    scene.run(LEFT, 20, until=lambda pose: pose.heading > 1)
    assert scene.pose.x < 1.5 and scene.pose.heading > 1
    assert scene.reversals()[0] <= 2
    assert {reason.partition(":")[0] for reason in scene.reasons[98:146]} == {"no room to turn"}


def test_chair_that_starts_facing_a_wall_says_why_it_cannot_turn_and_does_not_shuttle():
    scene = Scene(ROOM, start=(2.0, 0, 0)).run(LEFT, 10)
    assert min(command.linear for command in scene.commands) == 0
    assert all("start_clearance" in reason for reason in scene.reasons[-16:])


def test_post_that_blinds_the_lidar_is_backed_away_from():
    build = with_lidars(mounted("front"), range_min=0.15, too_near_as=math.inf)
    scene = Scene(ROOM, build, start=(-1.5, 0, 0), steering_assist=False)
    scene.chair.obstacles.append((0.8, 0, 0.06))
    assert "blind" in scene.run(FORWARD, 9).bridge.reason
    scene.bridge.disarm(scene.now)
    scene.bridge.change(steering_assist=True)
    scene.bridge.arm(scene.now)
    assert scene.run(LEFT, 8).pose.heading > 0.5


def test_blind_reversing_is_only_for_getting_out():
    in_the_open = Scene(ROOM).run(FORWARD, 4).run(BACKWARD, 2)
    assert in_the_open.commands[-1] == STILL and "blind" in in_the_open.bridge.reason
    for allowed in (True, False):
        scene = Scene(dead_end(1.0), start=(0.5, 0, 0), reverse_by_memory=allowed).run(FORWARD, 5)
        assert (scene.run(BACKWARD, 2).commands[-1].linear < 0) == allowed


def test_forward_docks_where_cruising_halts():
    scene = Scene(((-1, -2, 2, 2),)).run(WAIT, 6)
    assert 2 - scene.pose.x - 0.5 > 0.3
    began = len(scene.commands)
    assert 0.04 < 2 - scene.run(FORWARD, 6).pose.x - 0.5 < 0.09
    assert max(command.linear for command in scene.commands[began:]) < 0.13


def test_false_command_in_a_corridor_does_not_turn_a_half_blind_chair_round():
    scene = Scene(((-1, -0.8, 12, 0.8),)).run(LEFT, 12)
    assert scene.pose.x > 2 and abs(scene.pose.heading) < 0.3


def test_planner_that_turns_at_the_start_first_brings_the_flanks_onto_seen_floor():
    scene = Scene(ROOM, mode="follow").run(WAIT, 14, planned=Velocity(0.0, 0.4))
    assert 0.7 < scene.pose.x < 1.3 and abs(math.remainder(scene.pose.heading, math.tau)) > 1


def test_planner_is_let_through_an_ordinary_door():
    scene = Scene(DOOR_AHEAD, mode="follow", start=(1.5, 0, -0.015))
    assert scene.run(WAIT, 16, planned=Velocity(0.2, 0.002)).pose.x > 3.8
