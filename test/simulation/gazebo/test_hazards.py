"""The real Gazebo, stepped on its clock and judged by its true pose and contacts."""

import pytest

from benchmarks.gazebo import approach, stepped
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.simulation.gazebo.hazards import HAZARDS, hazards_sdf


@pytest.fixture(scope="module")
def chair(gazebo):
    with stepped(gazebo, HAZARDS, hazards_sdf()) as chair:
        yield chair


@pytest.mark.parametrize("number", [0, 5])
@pytest.mark.parametrize("hazard", ["table", "step"])
def test_it_stops_just_before_a_table_and_a_step(chair, hazard, number):
    run = approach(chair, hazard, number)
    assert 0.02 < run.gap < 0.3 and not run.touched and run.lowest > -0.01


def test_with_lidars_alone_it_jams_against_the_table_and_soon_gives_up(chair):
    jam = approach(chair, "table", 5, camera=False)
    assert (jam.touched, jam.causes) == ({"table"}, {Cause.STUCK}) and jam.pushed <= 4


def test_with_lidars_alone_it_falls_down_the_step(chair):
    fall = approach(chair, "step", 5, camera=False)
    assert fall.gap == 0 and (fall.touched or fall.lowest < -0.05)


@pytest.mark.parametrize(("hazard", "rise"), [("ramp", 0.2), ("sill", 0.02)])
def test_it_climbs_a_ramp_and_takes_a_door_with_a_sill(chair, hazard, rise):
    run = approach(chair, hazard, 3)
    assert run.passed and not run.touched and run.highest == pytest.approx(rise, abs=0.008)
    assert not run.causes


def test_the_base_stops_when_commands_do(chair):
    chair.place(Pose(-3.5, 4, 0))
    for _ in range(12):
        chair.step(Velocity(0.4, 0))
    last_told = chair.pose.x
    assert last_told == pytest.approx(-3.5 + 0.52, abs=0.02)
    for _ in range(24):
        chair.step(None)
    assert 0.1 < chair.pose.x - last_told < 0.5
