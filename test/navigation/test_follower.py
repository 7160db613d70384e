"""The follower in closed loop, through the real bridge."""

import math
from dataclasses import replace

import numpy as np
import pytest

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.launching.setup_files import load_setup
from eeg_mi_ros.navigation.courses import find_floor
from eeg_mi_ros.navigation.flat import FLAT_PLACES, FLAT_START, flat_map
from eeg_mi_ros.navigation.follower import PATIENCE_SECONDS, Progress, follower_for
from eeg_mi_ros.navigation.maps import map_of_boxes
from eeg_mi_ros.simulation.floors.route import trip
from eeg_mi_ros.simulation.journeys import travel
from eeg_mi_ros.simulation.loop import STEP
from eeg_mi_ros.simulation.vehicle.chair import Chair
from support.buildings import side_door, turned_building

SETUP = load_setup()
FOLLOW = SETUP.in_mode("follow")
GOAL = Pose(6, 0, 0)


def chair_in_a_hall(width):
    grid = map_of_boxes("hall", [(-1, -width / 2, 7, width / 2)])
    return Chair(trip(grid, Pose(0, 0, 0), GOAL[:2], 6), STEP, SETUP.build)


def test_ride_through_the_narrowest_door_of_the_flat_is_smooth():
    chair = Chair(replace(find_floor("flat"), start=Pose(5, 4.3, 0)), STEP, SETUP.build)
    ride = travel(chair, FLAT_PLACES["desk"], FOLLOW)
    assert ride.arrived and chair.nearest > 0.03
    steps = np.diff(ride.path[:, 0] + 1j * ride.path[:, 1]) * np.exp(-1j * ride.path[1:, 2])
    speeds, turning = steps.real / STEP, np.diff(np.unwrap(ride.path[:, 2])) / STEP
    assert speeds.min() > -1e-9 and abs(np.diff(speeds)).max() / STEP <= 0.61
    assert (np.diff(np.sign(turning[abs(turning) > 0.1])) != 0).sum() <= 4


def test_chair_keeps_to_the_middle_of_a_narrow_door_that_is_drawn_aslant():
    frame, grid = Pose(0, 0, math.radians(23)), turned_building(side_door(0.82), 23, 0.05)[1]
    start, goal = frame.then(Pose(1.5, 0, 0)), frame.then(Pose(3.4, 2, 1.57))
    chair = Chair(trip(grid, start, goal[:2], 4), STEP, SETUP.build)
    assert travel(chair, goal, FOLLOW).arrived and chair.nearest > 0.035


def test_chair_goes_round_what_is_not_on_the_map():
    chair = chair_in_a_hall(3.4)
    chair.obstacles.append((3, 0.1, 0.25))
    ride = travel(chair, GOAL, FOLLOW)
    assert ride.arrived and ride.path[:, 1].min() < -0.5


@pytest.mark.parametrize(("leaves_at", "arrives"), [(11.0, True), (1e9, False)])
def test_chair_waits_for_a_blocked_corridor_but_not_for_ever(leaves_at, arrives):
    chair, steps = chair_in_a_hall(1.3), []
    chair.obstacles.append((2.2, 0, 0.25))

    def step(command, move=chair.step):
        steps.append(STEP)
        if sum(steps) > leaves_at:
            chair.obstacles.clear()
        move(command)

    chair.step = step
    ride = travel(chair, GOAL, replace(FOLLOW, follow_patience=120))
    assert (ride.arrived, ride.collided) == (arrives, False)
    if not arrives:
        assert ride.reason == "something blocks the way" and ride.seconds < PATIENCE_SECONDS + 10


def test_follower_stops_at_once_without_a_pose_and_then_gives_up():
    follower = follower_for(flat_map(), Settings())
    follower.go(FLAT_PLACES["sofa"], 0.0)
    assert follower.command(FLAT_START, 0.1).linear > 0
    assert follower.command(None, 0.2) == STILL and follower.progress is Progress.UNDER_WAY
    follower.command(None, 6.0)
    assert follower.progress is Progress.FAILED and "position" in follower.reason
    assert follower.command(FLAT_START, 6.1) is None
