"""Whatever is proposed, nothing that was seen is hit."""

import math

import pytest

from benchmarks.lidars import random_proposals
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.intents import Intent
from support.driving import CLEAR, Rig
from support.scenes import Scene


@pytest.mark.parametrize("build", ["front", "corner", "two"])
def test_with_random_velocities_in_place_of_steering_nothing_is_hit(build):
    scene = Scene(((-1.2, -1, 2, 1.1),), build, resume_within=math.inf)
    scene.chair.obstacles += [(1.3, 0.5, 0.03), (1.1, -0.7, 0.05)]
    scene.bridge.pilot.steer = random_proposals(seed=len(build))
    scene.run(Intent.WAIT, 40)
    assert sum(command != STILL for command in scene.commands) > 100
    assert max(abs(command.linear) for command in scene.commands) <= 0.4


@pytest.mark.parametrize("proposal", [Velocity(math.nan, 0), Velocity(0.2, math.inf)])
def test_proposal_that_is_no_number_moves_nothing(proposal):
    rig = Rig(mode="cruise", scan=CLEAR)
    rig.bridge.pilot.steer = lambda *_: proposal
    assert set(rig.run(1, Intent.WAIT)) == {STILL}


@pytest.mark.parametrize("reverses_blind", [False, True])
def test_planner_does_not_reverse_where_no_lidar_looks(reverses_blind):
    lift = ((-3, -2, 1, 2), (1, -0.55, 2.6, 0.55))
    scene = Scene(lift, mode="follow", planner_reverses_blind=reverses_blind)
    scene.run(Intent.WAIT, 8, planned=Velocity(0.3, 0)).run(Intent.WAIT, 2, planned=STILL)
    inside = scene.pose.x
    scene.run(Intent.WAIT, 3, planned=Velocity(-0.15, 0))
    assert inside > 1.7 and (scene.pose.x < inside - 0.2) is reverses_blind
    assert reverses_blind or scene.pose.x == inside
