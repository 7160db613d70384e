import json
import math
from types import SimpleNamespace

import numpy as np
import pytest

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.navigation.courses import COURSES, find_course
from eeg_mi_ros.navigation.errors import NavigationError
from eeg_mi_ros.simulation.loop import Signals
from eeg_mi_ros.simulation.riders.controls import HostileLink, PerfectLink, RandomLink
from eeg_mi_ros.simulation.riders.driver import EFFORT_SECONDS, REACTION_SECONDS, Driver
from eeg_mi_ros.simulation.runs import NO_SHARED_CONTROL, SHARED_CONTROL, STEP, drive
from eeg_mi_ros.simulation.vehicle.builds import mounted
from eeg_mi_ros.simulation.vehicle.chair import Chair


@pytest.mark.parametrize("course", COURSES.values(), ids=COURSES)
@pytest.mark.parametrize("settings", [SHARED_CONTROL, NO_SHARED_CONTROL], ids=["shared", "alone"])
def test_perfect_decoder_completes_every_course_with_or_without_help(course, settings):
    chair = Chair(course, STEP, mounted("diagonal"))
    assert drive(chair, PerfectLink(), seed=0, settings=settings).completed


@pytest.mark.parametrize("intent", [Intent.WAIT, Intent.LEFT, Intent.RIGHT])
def test_rooms_needs_choices_that_no_constant_intent_makes(intent):
    run = drive(Chair(COURSES["rooms"], STEP), RandomLink(0, [intent]), seed=0, time_limit=150)
    assert not run.completed and not run.collided


@pytest.mark.parametrize("settings", [SHARED_CONTROL, NO_SHARED_CONTROL], ids=["shared", "alone"])
def test_hostile_intents_crash_the_chair_only_without_shared_control(settings):
    chair = Chair(COURSES["corridor"], STEP)
    collisions = sum(
        drive(chair, HostileLink(chair, seed), seed=seed, settings=settings, time_limit=25).collided
        for seed in range(4)
    )
    assert collisions == 0 if settings.require_scan else collisions >= 3


def test_seed_fixes_the_run_even_on_a_used_chair():
    chair = Chair(COURSES["doorway"], STEP)
    first, other, again = (
        drive(chair, RandomLink(seed), seed=seed, time_limit=8).path for seed in (1, 2, 1)
    )
    assert np.array_equal(first, again) and not np.allclose(first, other)


def test_driver_gives_a_new_command_after_a_fault_has_ended_the_journey():
    faults = iter([False] * 16 + [True] * 56)
    link = SimpleNamespace(signals=lambda wish: Signals.of(None if next(faults, False) else wish))
    run = drive(Chair(COURSES["doorway"], STEP, mounted("diagonal")), link, seed=0)
    assert run.completed and run.rearmed == 0
    assert np.ptp(run.path[30:72], axis=0).max() == 0


def test_long_faults_are_counted():
    run = drive(Chair(COURSES["corridor"], STEP), RandomLink(0, [None]), seed=0, time_limit=25)
    assert run.rearmed == 2 and np.ptp(run.path, axis=0).max() == 0


def test_chair_measures_walls_and_stays_where_it_hits_one():
    chair = Chair(COURSES["doorway"], STEP)
    chair.place(Pose(0, -1, math.pi / 2))
    assert chair.scan().ranges[[0, 90, 180, 270]] == pytest.approx([1, 4, 3, 1], abs=0.03)
    for _ in range(100):
        chair.step(Velocity(0.4, 0))
    assert chair.collided and chair.pose.y == pytest.approx(1.5, abs=0.06)


def test_driver_reacts_late_and_relaxes_when_nothing_happens():
    driver, facing_north = Driver(COURSES["doorway"]), Pose(0, 0, math.pi / 2)
    wishes = [driver.wish(facing_north, step * STEP) for step in range(round(28 / STEP))]
    start = wishes.index(Intent.RIGHT)
    assert start * STEP == REACTION_SECONDS
    assert wishes.index(Intent.WAIT, start) - start == pytest.approx(EFFORT_SECONDS / STEP, abs=1)
    assert wishes[-1] is Intent.RIGHT


def test_map_has_the_walls_and_a_door_of_90_cm():
    drawn = json.loads(json.dumps(find_course("doorway").as_map()))
    jambs = [y for x, y, x2, y2 in drawn["walls"] if {x, x2} == {4.0, 4.1}]
    assert max(jambs) - min(jambs) == pytest.approx(0.9)


def test_unknown_course_is_refused_with_the_choices():
    with pytest.raises(NavigationError, match="corridor, doorway, rooms"):
        find_course("moon")
