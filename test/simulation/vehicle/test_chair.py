import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import FREE, OCCUPIED, Grid
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.navigation.courses import COURSES, Course
from eeg_mi_ros.simulation.floors.route import trip
from eeg_mi_ros.simulation.vehicle.builds import IDEAL, Build, Lidar, mounted
from eeg_mi_ros.simulation.vehicle.chair import Chair

# A room from x = -1 to 4 and y = -2 to 2.
ROOM = COURSES["doorway"]
HALL = Course("hall", ((-6, -4, 6, 4),), Pose(0, 0, 0), (9, 9), 60)


def cluttered():
    """Return a course on a map with scattered cells, and those cells as one Shapely shape."""
    cells = np.where(np.random.default_rng(0).random((60, 80)) < 0.01, OCCUPIED, FREE)
    cells[[0, -1]] = cells[:, [0, -1]] = OCCUPIED
    cells[20:40, 30:50] = FREE
    rows, columns = np.nonzero(cells)
    x, y = 0.1 * columns - 4, 0.1 * rows - 3
    grid = Grid(cells.astype(np.int8), 0.1, Pose(-4, -3, 0))
    return trip(grid, Pose(0, 0, 0), (9, 9), 1), shapely.union_all(
        shapely.box(x, y, x + 0.1, y + 0.1)
    )


@pytest.mark.parametrize("upside_down", [False, True])
@pytest.mark.parametrize("view", [math.pi, 1.5 * math.pi, math.tau])
def test_ranges_are_those_that_shapely_finds(view, upside_down):
    course, solid = cluttered()
    lidar = Lidar("laser", 0.4, -0.3, 2.0, view, 90, upside_down, range_max=4.0, noise=0)
    chair = Chair(course, 0.1, Build((lidar,)))
    chair.place(Pose(0.13, -0.21, 2.5))
    scan = chair.scan()
    origin = chair.pose.position + (0.4 - 0.3j) * np.exp(2.5j)
    angles = (scan.angle_min + scan.angle_increment * np.arange(90)) * (-1 if upside_down else 1)
    ends = origin + 4 * np.exp(1j * (4.5 + angles))
    beams = shapely.linestrings([[(origin.real, origin.imag), (z.real, z.imag)] for z in ends])
    expected = shapely.distance(
        shapely.Point(origin.real, origin.imag), shapely.intersection(beams, solid)
    )
    assert np.isfinite(expected).sum() > 40
    assert scan.ranges == pytest.approx(np.nan_to_num(expected, nan=math.inf), abs=1e-6)


def test_beam_that_runs_along_a_wall_is_not_cut_short():
    walls = cluttered()[0].barriers
    for origin in np.arange(-0.9, 0.9, 0.1) * (1 + 1j):
        assert walls.cast(origin, 0.0, math.pi / 2, 4, 8.0).min() > 0.09


@pytest.mark.parametrize("seed", range(6))
def test_chair_collides_at_the_very_step_at_which_its_outline_meets_a_cell(seed):
    course, solid = cluttered()
    chair = Chair(course, 0.1)
    chair.place(Pose(0, 0, seed))
    gaps = [chair.nearest]
    while not chair.collided:
        chair.step(Velocity(0.4, 0.03 * seed))
        corners = chair.pose.position + np.exp(1j * chair.pose.heading) * np.array(
            IDEAL.footprint.corners
        )
        gaps.append(solid.distance(shapely.Polygon(zip(corners.real, corners.imag, strict=True))))
        assert chair.nearest == pytest.approx(min(gaps))
    assert gaps[-1] == 0 < gaps[-2]
    wreck = chair.pose
    chair.step(Velocity(-0.4, 0))
    assert chair.pose == wreck


def test_shins_hide_a_part_of_the_view_and_some_beams_fail():
    chair = Chair(ROOM, 0.1, mounted("two"))
    chair.place(Pose(1.5, 0, 0))
    scans = np.array([chair.scan().ranges for _ in range(50)])
    assert 20 <= (np.median(scans, axis=0) < 0.5).sum() <= 40
    assert np.isposinf(scans).mean() == pytest.approx(0.02, abs=0.005)


def test_motors_and_scans_are_late_and_odometry_drifts():
    late = Lidar(noise=0, delay=0.1)
    chair = Chair(HALL, 0.1, replace(IDEAL, lidars=(late,), lag=0.25, drift=0.05))
    speeds = []
    for _ in range(60):
        chair.step(Velocity(0.1, 0))
        speeds.append(chair.velocity.linear)
    assert speeds[:4] == pytest.approx([0, 0, 0.05, 0.1])
    assert chair.scan().ranges[180] == pytest.approx(6 - chair.pose.x + 0.01)
    assert 0 < abs(chair.odometry.position - chair.pose.position) < 0.07 * chair.pose.x


def test_people_are_seen_and_cross_the_way_but_only_the_chair_causes_contact():
    chair = Chair(HALL, 0.125, people=3)
    nearest_ahead = math.inf
    for _ in range(800):
        chair.step(STILL)
        nearest_ahead = min(nearest_ahead, chair.scan().ranges[160:200].min())
        assert all(abs(p.position.real) < 6 and abs(p.position.imag) < 4 for p in chair.people)
    assert len(chair.people) == 3 and nearest_ahead < 2 and not chair.collided
    chair = Chair(HALL, 0.125)
    chair.obstacles.append((2.0, 0.37, 0.03))
    for _ in range(60):
        chair.step(Velocity(0.4, 0))
    assert chair.collided and chair.pose.x == pytest.approx(1.5, abs=0.06)
