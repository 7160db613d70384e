"""A planner that knows nothing of the guard, as Nav2's pure pursuit, in a door of 0.85 m."""

import cmath
import math
from itertools import pairwise

import numpy as np
import pytest

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.simulation.loop import STEP
from support.scenes import Scene

# A hall of 1.6 m, a door whose middle is the origin, and a room.
HOME = ((-4, -1.65, 4, -0.05), (-0.425, -0.1, 0.425, 0.1), (-3, 0.05, 3, 3))
TURN = Velocity(0.0, 0.4)


def scene_at(start, **settings):
    scene = Scene(HOME, "diagonal", start=start, odometry=True, mode="follow", **settings)
    scene.run(Intent.WAIT, STEP).bridge.on_goal(scene.now)
    return scene


def corridor(half_width=0.45):
    scene = Scene([(-2, -half_width, 9, half_width)], "diagonal", odometry=True, mode="follow")
    scene.run(Intent.WAIT, STEP).bridge.on_goal(scene.now)
    return scene


def pursue(scene, corners):
    """Follow a path until the journey ends, and say whether the chair came to its end."""
    path = np.concatenate([np.linspace(*leg, 60) for leg in pairwise(corners)])
    while scene.bridge.permit.granted and abs(path[-1] - scene.pose.position) > 0.6:
        seen = scene.pose.inward(path)
        seen = seen[abs(seen).argmin() :]
        aim = complex(seen[abs(seen) > 0.5][0])
        planned = Velocity(0.25, 0.5 * aim.imag / abs(aim) ** 2)
        if abs(cmath.phase(aim)) > 0.4:
            planned = TURN.scaled(math.copysign(1, aim.imag))
        scene.run(Intent.WAIT, STEP, planned=planned)
    return scene.bridge.permit.granted


@pytest.mark.parametrize("assist", [True, False])
@pytest.mark.parametrize(
    ("start", "corners"),
    [
        ((-1.2, -0.85, 0), [-1.2 - 0.85j, -0.2 - 0.85j, -0.04 - 0.4j, -0.04 + 1.5j]),
        ((0, 0.7, -math.pi / 2), [0.7j, -0.5j, 0.3 - 0.85j, 1.6 - 0.85j]),
    ],
    ids=["entering askew", "turning too early"],
)
def test_chair_gets_through_a_door_in_which_the_planner_alone_is_blocked(start, corners, assist):
    scene = scene_at(start, steering_assist=assist, follow_patience=4)
    assert pursue(scene, corners) == assist


@pytest.mark.parametrize("reverse", [0.15, 0.0])
def test_chair_backs_off_a_post_that_keeps_it_from_turning_if_it_may_reverse(reverse):
    scene = scene_at((0.0, -0.68, 1.87), max_reverse_speed=reverse, follow_patience=4)
    assert pursue(scene, [-0.7j, -0.12 - 0.3j, -0.1 + 0.2j, -0.1 + 1.5j]) == bool(reverse)


def test_help_needs_a_tight_place_and_a_planner_that_asks_for_motion():
    # The front is blocked in the hall, and the rear in the room.
    for start in ((2, -0.5, 0), (1.2, 0.5, 0)):
        beside_wall = scene_at(start).run(Intent.WAIT, 4, planned=TURN)
        assert "obstacle" in beside_wall.reasons[-1]
        assert not any(command.linear for command in beside_wall.commands)
    in_door = scene_at((0, -0.3, math.pi / 2)).run(Intent.WAIT, 3, planned=TURN)
    assert in_door.commands[-1].linear > 0
    assert in_door.run(Intent.WAIT, 1, planned=STILL).commands[-1] == STILL


@pytest.mark.parametrize("start", [(1.6, -0.5, -0.1), (1.6, -0.63, -0.3), (1.6, -0.55, 0)])
def test_chair_that_stands_too_near_a_halls_wall_to_turn_moves_off_it_and_turns(start):
    scene = scene_at(start, follow_patience=4)
    scene.run(Intent.WAIT, 15, planned=TURN.scaled(-1), until=lambda pose: pose.heading < -1.5)
    assert scene.pose.heading < -1.5
    assert scene.pose.x - start[0] < 0.8
    assert scene.pose.y == pytest.approx(-0.85, abs=0.08)


def test_help_ends_where_there_is_room_to_turn_although_another_door_lies_opposite():
    opposite = ((-0.65, -1.8, 0.25, -1.6), (-3, -4, 3, -1.75))
    start = (-0.04, -0.3, -1.71)
    scene = Scene(HOME + opposite, "diagonal", start=start, odometry=True, mode="follow")
    scene.run(Intent.WAIT, STEP).bridge.on_goal(scene.now)
    scene.run(Intent.WAIT, 14, planned=TURN, until=lambda pose: pose.heading > -0.3)
    assert scene.pose.heading > -0.3
    assert scene.pose.y > -0.9


def test_turn_that_is_blocked_in_a_narrow_corridor_does_not_send_the_chair_down_it():
    scene = corridor()
    scene.run(Intent.WAIT, 45, planned=TURN, until=lambda _: not scene.bridge.permit.granted)
    assert scene.bridge.status.cause is Cause.OBSTACLE
    assert scene.pose.x < 1.6


def test_moments_of_invalid_eeg_do_not_renew_the_motion_that_nobody_asked_for():
    scene = corridor()
    for _ in range(20):
        scene.run(Intent.WAIT, 2, planned=TURN)
        scene.bridge.on_invalid_intent("a blink", scene.now + STEP / 2, scene.now)
    assert 0.5 < scene.pose.x < 1.6


def test_help_is_no_faster_than_what_the_planner_asks_for():
    scene = scene_at((0, -0.3, math.pi / 2)).run(Intent.WAIT, 3, planned=TURN)
    assert scene.commands[-1].linear > 0.05
    # As Nav2's collision monitor would slow it. The chair's corners are 0.61 m from its middle.
    last = scene.run(Intent.WAIT, 1, planned=TURN.scaled(0.05)).commands[-1]
    assert abs(last.linear) + 0.61 * abs(last.angular) < 0.013


def test_planner_steers_again_in_a_corridor_that_is_as_narrow_as_a_door_throughout():
    scene = corridor(0.5).run(Intent.WAIT, 4, planned=TURN)
    scene.run(Intent.WAIT, 12, planned=Velocity(0.3, 0.03), until=lambda pose: pose.x > 2.2)
    assert scene.pose.x > 2.2
    last = scene.run(Intent.WAIT, 0.4, planned=Velocity(0.2, -0.05)).commands[-1]
    assert last.angular == pytest.approx(-0.05, abs=0.005)


def test_help_that_finds_no_way_does_not_hold_back_a_velocity_that_is_free():
    scene = scene_at((0.0, -0.68, 1.87), max_reverse_speed=0.0)
    heading = scene.run(Intent.WAIT, 3, planned=Velocity(0.2, 0.0)).pose.heading
    scene.run(Intent.WAIT, 1, planned=TURN)
    assert scene.pose.heading > heading + 0.02


def test_chair_that_leaves_a_door_askew_is_helped_until_it_is_clear_of_the_second_post():
    scene = scene_at((0.165, 0.48, 1.2), follow_patience=4)
    scene.run(Intent.WAIT, 10, planned=TURN, until=lambda pose: pose.heading > 2)
    assert scene.pose.heading > 2
