import math

import pytest

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.navigation.courses import find_floor
from eeg_mi_ros.navigation.flat import FLAT_PLACES, FLAT_START
from eeg_mi_ros.simulation.loop import STEP, ClosedLoop, Signals
from eeg_mi_ros.simulation.vehicle.chair import Chair
from eeg_mi_ros.simulation.vehicle.setups import make_setup

WRONG = [Pose(0.35, 0.35, 0), Pose(0, -0.5, 0), Pose(0, 0, math.pi / 6)]


@pytest.mark.parametrize("place", [FLAT_START, *FLAT_PLACES.values()])
def test_scans_that_do_not_fit_the_map_are_named(place):
    setup, flat = make_setup(), find_floor("flat")
    chair = Chair(flat, STEP, setup.build, people=2)
    chair.place(place)
    loop = ClosedLoop(chair, setup.in_mode("follow"))
    loop.step(Signals.of(Intent.WAIT))
    loop.bridge.localisation.map = flat.grid

    def warns(error):
        loop.bridge.on_map_pose(place.then(error), loop.now)
        return any("do not fit the map" in line for line in loop.bridge.warnings)

    assert not warns(Pose(0.08, -0.08, 0.03))
    assert [warns(error) for error in WRONG] == [True] * len(WRONG)
