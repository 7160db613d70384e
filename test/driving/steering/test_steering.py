"""The shared control in closed loop, with scripted intents."""

import dataclasses
import math

import pytest

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.navigation.courses import COURSES, Course
from eeg_mi_ros.simulation.loop import Signals
from eeg_mi_ros.simulation.runs import SHARED_CONTROL, STEP, drive
from eeg_mi_ros.simulation.vehicle.chair import Chair

WAIT, LEFT, RIGHT = Intent.WAIT, Intent.LEFT, Intent.RIGHT
HALL = (-1, -0.8, 12, 0.8)
JUNCTION = ((-1, -0.8, 3, 0.8), (2.2, -9, 3.8, 9))
SIDE_DOORS = (HALL, (3, -1, 3.9, 1), (1, 0.9, 6, 6), (1, -6, 6, -0.9))


class Script:
    """Pairs of an intent and its seconds."""

    def __init__(self, steps):
        self.left = [intent for intent, seconds in steps for _ in range(round(seconds / STEP))]

    def signals(self, wish):
        return Signals.of(self.left.pop(0) if self.left else WAIT)


def path_of(boxes, *steps, start=(0, 0, 0), settings=SHARED_CONTROL):
    course = Course("test", boxes, Pose(*start), start[:2], sum(s for _, s in steps), -1)
    run = drive(Chair(course, STEP), Script(steps), seed=0, start=course.start, settings=settings)
    assert not run.collided
    return run.path


def test_chair_finds_the_middle_of_a_corridor():
    x, y, _ = path_of((HALL,), (WAIT, 20), start=(0, 0.1, 0.45))[-1]
    assert x > 6 and abs(y) < 0.1


def test_false_commands_in_a_corridor_do_no_harm():
    path = path_of((HALL,), (LEFT, 6), (WAIT, 2), (RIGHT, 6))
    assert path[-1, 0] > 4 and abs(path[:, 1]).max() < 0.2


def test_chair_waits_at_a_junction_for_the_user_to_choose():
    x, y, heading = path_of(JUNCTION, (WAIT, 30))[-1]
    assert (x, y, heading) == pytest.approx((2.95, 0, 0), abs=0.15)


@pytest.mark.parametrize(("intent", "side"), [(LEFT, 1), (RIGHT, -1)])
@pytest.mark.parametrize("seconds", [2.25, 10])
def test_short_or_lingering_command_takes_one_turn(intent, side, seconds):
    _, y, heading = path_of(JUNCTION, (WAIT, 12), (intent, seconds), (WAIT, 10))[-1]
    assert side * y > 2
    assert heading == pytest.approx(side * math.pi / 2, abs=0.2)


def test_side_doors_are_passed_unless_asked_for():
    assert path_of(SIDE_DOORS, (WAIT, 20))[-1, 0] > 7


@pytest.mark.parametrize(("intent", "side"), [(LEFT, 1), (RIGHT, -1)])
def test_early_command_takes_the_door_on_its_side(intent, side):
    assert side * path_of(SIDE_DOORS, (WAIT, 5), (intent, 1.5), (WAIT, 20))[-1, 1] > 2


def test_opposite_command_gives_a_door_up():
    one_door = (HALL, (3, 0, 3.9, 1), (1, 0.9, 6, 6))
    assert path_of(one_door, (WAIT, 5), (LEFT, 0.5), (RIGHT, 1), (WAIT, 14))[-1, 0] > 6


@pytest.mark.parametrize("start", [(1, 0, 0), (2.9, 0, 0), (2, 1.4, -0.4)])
def test_chair_lines_up_with_a_door_that_it_faces(start):
    assert path_of(COURSES["doorway"].boxes, (WAIT, 25), start=start)[-1, 0] > 5


def test_gap_narrower_than_the_chair_is_no_door():
    boxes = ((-1, -2, 3, 2), (2.9, -0.34, 3.2, 0.34), (3.1, -2, 8, 2))
    assert path_of(boxes, (WAIT, 20))[-1, 0] < 2.5


def test_user_can_turn_round_in_a_dead_end():
    x, _, heading = path_of(((-9, -0.8, 2, 0.8),), (WAIT, 6), (LEFT, 9), (WAIT, 8))[-1]
    assert x < -1 and math.cos(heading) < -0.95


def test_chair_too_near_a_wall_to_turn_makes_room_unless_it_may_not_reverse():
    room, start = ((-4, -3, 0.58, 3),), (0, 0, 0)
    assert path_of(room, (LEFT, 8), start=start)[-1, 2] > 1
    never_back = dataclasses.replace(SHARED_CONTROL, max_reverse_speed=0)
    assert path_of(room, (LEFT, 8), start=start, settings=never_back)[-1, 2] < 0.2
