from dataclasses import replace

import numpy as np

from benchmarks.gazebo import chair_settings, stepped
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.navigation.courses import find_floor
from eeg_mi_ros.navigation.flat import FLAT, FLAT_PLACES
from eeg_mi_ros.simulation.gazebo.home import home_sdf
from eeg_mi_ros.simulation.journeys import travel
from eeg_mi_ros.simulation.vehicle.chair import Chair


def test_it_reaches_a_place_behind_the_narrowest_door_of_a_flat_like_its_map(gazebo, tmp_path):
    floor = replace(find_floor(FLAT), start=Pose(6.2, 4.3, 0.0))
    world = home_sdf(floor.grid, FLAT_PLACES, floor.start, tmp_path)
    with stepped(gazebo, "places", world, course=floor) as chair:
        journey = travel(chair, FLAT_PLACES["desk"], chair_settings(mode="follow"))
        assert journey.arrived and not chair.truth.touched, journey.reason
        for place in FLAT_PLACES.values():
            chair.place(place)
            on_the_map = Chair(replace(floor, start=place), 1, chair.build)
            for index in (0, 1):
                lidar = replace(chair.build.lidars[index], view=1.5 * np.pi, beams=271)
                on_the_map.build = replace(chair.build, lidars=(lidar,))
                seen, mapped = (
                    np.minimum(s.ranges, 7) for s in (chair.scan(index), on_the_map.scan())
                )
                assert np.mean(abs(seen - mapped) < 0.08) > 0.9
