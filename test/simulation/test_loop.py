"""The chooser, the bridge and the follower in the one closed loop."""

import pytest

from eeg_mi_ros.choosing.menu import Menu
from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.decoding.decoder import Decision
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.simulation.loop import STEP, ChoosingLoop, Signals
from eeg_mi_ros.simulation.vehicle.chair import Chair
from eeg_mi_ros.simulation.vehicle.setups import make_setup

PLACES = {"near": Pose(1.5, 0, 0), "far": Pose(3, 0, 0)}


@pytest.mark.parametrize(
    ("clench_at", "state", "reason", "metres"),
    [
        (None, MenuState.ARRIVED, "Arrived at near.", 1.5),
        (2, MenuState.CLOSED, "The rider stopped.", 0.0),
        (6, MenuState.FAILED, "The rider stopped.", 0.5),
    ],
)
def test_a_clench_takes_the_choice_back_or_ends_the_journey(clench_at, state, reason, metres):
    setup, course, menu = make_setup(), COURSES["doorway"], Menu(list(PLACES))
    chair = Chair(course, STEP, setup.build)
    loop = ChoosingLoop(chair, setup.in_mode("follow"), course.grid, menu, PLACES, ("wait", "feet"))
    while loop.now < 14:
        decision = Decision(loop.now, True, "", (0.6, 0.4), "wait", 0.6, (0.6, 0.4))
        loop.step(Signals([(Intent.WAIT, "")], loop.now == clench_at, [decision]))
        if loop.now == STEP:
            menu.announce("near", loop.now)
    assert (menu.state, menu.reason, loop.planner.busy) == (state, reason, False)
    assert chair.pose.x == pytest.approx(metres, abs=0.2)
