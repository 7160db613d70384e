import math

import numpy as np
import pytest
import shapely

from eeg_mi_ros.core.geometry import Footprint, Pose, wrapped
from eeg_mi_ros.navigation.errors import NavigationError
from eeg_mi_ros.navigation.flat import FLAT_PLACES, FLAT_START, flat_map
from eeg_mi_ros.navigation.maps import map_of_boxes
from eeg_mi_ros.navigation.planner import Planner, check_places
from support.buildings import side_door, turned_building

CHAIR, LONG_NOSE = Footprint(), Footprint(0.95, 0.25, 0.7)


def least_gap(legs, floor, footprint=CHAIR):
    """Return the metres between the footprint and the walls, as Shapely finds them."""
    positions = np.concatenate([leg.positions for leg in legs])[:, None]
    headings = np.concatenate([leg.headings for leg in legs])[:, None]
    assert abs(np.diff(positions[:, 0])).max() < 0.11
    corners = positions + np.exp(1j * headings) * footprint.corners
    outlines = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
    return shapely.distance(outlines, floor.boundary).min()


def ends_at(legs, goal):
    end = legs[-1].pose(-1)
    return abs(end.position - goal.position) < 0.21 and abs(wrapped(end[2] - goal[2])) < 0.15


@pytest.mark.parametrize(
    ("degrees", "footprint", "door"), [(0, CHAIR, 0.81), (37, CHAIR, 0.81), (200, LONG_NOSE, 0.9)]
)
def test_route_goes_through_the_middle_of_a_side_door_at_any_angle(degrees, footprint, door):
    floor, grid = turned_building(side_door(door), degrees)
    frame = Pose(0, 0, math.radians(degrees))
    goal = frame.then(Pose(3.2, 2.7, 2))
    legs = Planner(grid, footprint).plan(frame, goal)
    assert ends_at(legs, goal)
    assert least_gap(legs, floor, footprint) > 0.035


def test_door_that_is_narrower_than_preferred_is_tried_when_there_is_no_other():
    floor, grid = turned_building(side_door(0.79), 23, 0.05)
    frame = Pose(0, 0, math.radians(23))
    goal = frame.then(Pose(3.4, 2, 1.57))
    legs = Planner(grid).plan(frame.then(Pose(1.5, 0, 0)), goal)
    assert ends_at(legs, goal) and least_gap(legs, floor) > 0.015


def test_route_across_the_flat_is_one_forward_sweep():
    planner = Planner(flat_map())
    for goal in FLAT_PLACES.values():
        first, *rest = legs = planner.plan(FLAT_START, goal)
        assert first.travel == 1 and ends_at(legs, goal)
        assert all(not leg.travel and abs(leg.turn) < 1 for leg in rest)
        assert abs(np.diff(first.headings)).sum() < 1.3 * math.pi


def test_chair_that_faces_the_end_of_a_narrow_passage_backs_out():
    floor, grid = turned_building([(0, 0, 3, 3), (3, 1, 5.5, 2)], 0, 0.05)
    goal = Pose(1.2, 1.5, math.pi)
    legs = Planner(grid).plan(Pose(4.8, 1.5, 0), goal)
    assert legs[0].travel == -1 and ends_at(legs, goal) and least_gap(legs, floor) > 0.035


@pytest.mark.parametrize("heading", [0, math.pi], ids=["nose first", "tail first"])
def test_chair_parks_in_a_niche_in_which_it_cannot_turn(heading):
    floor, grid = turned_building([(0, 0, 3, 3), (3, 1, 4.3, 2)], 0, 0.05)
    goal = Pose(3.6, 1.5, heading)
    legs = Planner(grid).plan(Pose(1, 0.9, 1), goal)
    assert ends_at(legs, goal) and least_gap(legs, floor) > 0.035


def test_bend_that_only_a_disc_could_take_is_given_up_for_the_long_way():
    rooms = [(0, 0, 2.5, 2.5), (3.5, 3.5, 6, 6)]
    bend = [(2.5, 0.8, 5.1, 1.6), (4.3, 0.8, 5.1, 3.5)]
    long_way = [(0.5, 2.5, 2, 18), (0.5, 16.5, 5.5, 18), (4, 6, 5.5, 18)]
    start, goal = Pose(1.2, 1.2, 0), Pose(4.7, 4.7, 0)
    legs = Planner(map_of_boxes("two ways", rooms + bend + long_way)).plan(start, goal)
    assert ends_at(legs, goal) and max(leg.positions.imag.max() for leg in legs) > 16


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ((40, 1, 0), "outside the map"),
        ((3.05, 0.5, 0), "inside a wall"),
        ((3.05, 1.5, math.pi / 2), "too near a wall"),
        ((4.5, 1.5, 0), "out of reach"),
    ],
)
def test_place_that_the_chair_cannot_get_to_is_named(place, cause):
    grid = map_of_boxes("home", [(0, 0, 3, 3), (3, 1.1, 3.4, 1.8), (3.4, 0, 6, 3)])
    good = {"bed": (1, 1, 0), "desk": (2, 2.6, math.pi / 2)}
    check_places(grid, good)
    with pytest.raises(NavigationError, match=f"the place 'attic' is {cause}"):
        check_places(grid, {"attic": place, **good})
