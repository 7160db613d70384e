import math
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.depth_scenes import FLOOR, HEIGHT, KNEES, MATRIX, OVERHEAD, WIDTH, depth_image
from eeg_mi_ros.core.geometry import Footprint
from eeg_mi_ros.perception.depth import CLEAR_RANGE, DepthScans, DepthSettings
from eeg_mi_ros.perception.depth_image import Camera, optical_pose

CAMERA = Camera.of_matrix(WIDTH, HEIGHT, MATRIX)
ON_THE_ARMREST = (0.4, -0.3, 0.8, 0.0, 0.5, 0.2)
NEAR_FLOOR = (-9, -9, -1, 1.2, 9, 0)


def message(depths, encoding="32FC1"):
    size = {"height": depths.shape[0], "width": depths.shape[1], "step": depths.strides[0]}
    data = (depths.base if size["step"] > depths[0].nbytes else depths).tobytes()
    big_endian = depths.dtype.byteorder == ">"
    return SimpleNamespace(data=data, encoding=encoding, is_bigendian=big_endian, **size)


def judge(depths, pose=OVERHEAD, encoding="32FC1", *, after_level_floor=False):
    """Return the fault, and where the scan has obstacles in the chair's frame."""
    scans = DepthScans(Footprint(), DepthSettings())
    if after_level_floor:
        scans.scan(message(level_floor()), CAMERA, optical_pose(*pose), 0j)
    scan = scans.scan(message(depths, encoding), CAMERA, optical_pose(*pose), 0j)
    assert bool(scans.fault) != scan.well_formed
    assert scans.fault or np.isfinite(scan.ranges).mean() > 0.9
    ranges = np.array(scan.ranges)
    angles = pose[5] + scan.angle_min + scan.angle_increment * np.arange(len(ranges))
    return scans.fault, (complex(*pose[:2]) + ranges * np.exp(1j * angles))[ranges < CLEAR_RANGE]


@cache
def level_floor():
    return depth_image([FLOOR, KNEES])


def tilted(degrees, axis=4, seed=0):
    pose = np.add(OVERHEAD, math.radians(degrees) * np.eye(6)[axis])
    return depth_image([FLOOR], pose, seed=seed)


@pytest.mark.parametrize("pose", [OVERHEAD, ON_THE_ARMREST], ids=["overhead", "armrest"])
@pytest.mark.parametrize(
    "solids",
    [
        pytest.param([FLOOR, (1.2, -0.6, 0.7, 2, 0.6, 0.73)], id="table"),
        pytest.param([FLOOR, (1.2, -0.6, 0, 2, 0.6, 0.07)], id="kerb"),
        pytest.param([NEAR_FLOOR, (-9, -9, -1, 9, 9, -0.15)], id="step down"),
        pytest.param([NEAR_FLOOR, (-9, -9, -1, 9, 9, -0.07)], id="low step down"),
        pytest.param([NEAR_FLOOR], id="stairwell"),
    ],
)
def test_a_hazard_is_put_at_its_near_edge(solids, pose):
    fault, points = judge(depth_image([KNEES, *solids], pose), pose)
    ahead = points[abs(points.imag) < 0.35]
    assert fault == "" and len(ahead) > 25
    assert 1.1 < ahead.real.min() <= ahead.real.max() < 1.23


@pytest.mark.parametrize(
    "solids",
    [
        pytest.param([FLOOR], id="level"),
        pytest.param([FLOOR, (1, -9, 0, 1.1, 9, 0.02)], id="sill"),
        pytest.param([FLOOR, (0.7, -9, -1, 9, 9, 0, 1 / 12)], id="ramp up"),
        pytest.param([NEAR_FLOOR, (1.2, -9, -1, 9, 9, 0, -1 / 12)], id="ramp down"),
        pytest.param([(-9, -9, -1, 0, 9, 0), (0, -9, -1, 9, 9, 0, -0.1)], id="on the crest"),
    ],
)
def test_what_can_be_driven_over_is_clear_also_in_padded_big_endian_millimetres_with_speckle(
    solids,
):
    millimetres = (1000 * depth_image([KNEES, *solids]).clip(0, 9)).astype("u2")
    millimetres[np.random.default_rng(0).random(millimetres.shape) < 0.1] = 0
    padded = np.pad(millimetres, ((0, 0), (0, 3))).astype(">u2")
    fault, points = judge(padded[:, :WIDTH], encoding="16UC1", after_level_floor=True)
    assert (fault, list(points)) == ("", [])


@pytest.mark.parametrize("nothing", [math.nan, math.inf, -math.inf, 0.0])
def test_a_patch_with_no_depth_is_not_floor(nothing):
    patch = np.isfinite(depth_image([(1.2, -0.1, -0.001, 1.35, 0.1, 0)]))
    fault, points = judge(np.where(patch, np.float32(nothing), level_floor()))
    assert fault == "" and len(points) > 6
    assert abs(points - 1.17).max() < 0.15


@pytest.mark.parametrize("pose", [OVERHEAD, ON_THE_ARMREST], ids=["overhead", "armrest"])
@pytest.mark.parametrize("height", [-0.15, -0.07, 0.07, 0.2])
def test_a_step_too_near_to_be_seen_is_put_at_the_footprint(pose, height):
    solids = [KNEES, (-9, -9, -1, 0.55, 9, 0), (0.55, -9, -1, 9, 9, height)]
    _, points = judge(depth_image(solids, pose), pose)
    ahead = points[abs(points.imag) < 0.2]
    assert len(ahead) > 3 and ahead.real.max() < 0.56


def test_a_wide_flight_of_stairs_is_a_drop_and_no_tilt():
    steps = [(-9, -9, -9, 1 + 0.28 * step, 9, -0.17 * step) for step in range(12)]
    fault, points = judge(depth_image([KNEES, *steps]), after_level_floor=True)
    assert not fault and points[abs(points.imag) < 0.2].real.max() < 1.03


def test_a_camera_that_goes_round_two_buffers_is_frozen():
    scans = DepthScans(Footprint(), DepthSettings())
    for depths in [level_floor(), tilted(0, seed=1)] * 3:
        scans.scan(message(depths), CAMERA, optical_pose(*OVERHEAD), 0j)
    assert "frozen" in scans.fault


def test_a_camera_that_looks_just_past_straight_down_scans_ahead():
    pose = (0.7, 0, 1.4, 0, 1.571, 0)
    _, points = judge(depth_image([NEAR_FLOOR], pose), pose)
    assert len(points) == 101 and points.real == pytest.approx(1.18, abs=0.03)


@pytest.mark.parametrize(
    ("depths", "cause"),
    [
        (lambda: level_floor() * math.nan, "blind"),
        (lambda: np.minimum(level_floor(), 0.05), "blind"),
        (lambda: tilted(4), "tilted: the floor is 4°"),
        (lambda: tilted(-12), "tilted: the floor is 12°"),
        (lambda: tilted(30), "tilted"),
        (lambda: tilted(10, axis=3), "tilted"),
        (lambda: level_floor()[:240], "not 640 by 480"),
    ],
)
def test_a_camera_that_cannot_be_trusted_gives_an_empty_scan_and_the_cause(depths, cause):
    assert cause in judge(depths())[0]


def test_a_wrong_set_up_is_named():
    assert "not a depth image" in judge(level_floor(), encoding="rgb8")[0]
    assert "cannot see the floor" in judge(level_floor(), (0, 0, 1.5, 0, -0.3, 0))[0]


def test_a_repeated_image_says_nothing_and_is_soon_a_fault_until_it_changes():
    scans, verdicts = DepthScans(Footprint(), DepthSettings()), []
    for depths in [*[level_floor()] * 6, tilted(0, seed=1)]:
        scan = scans.scan(message(depths), CAMERA, optical_pose(*OVERHEAD), 0j)
        verdicts.append("frozen" if "frozen" in scans.fault else np.isfinite(scan.ranges).any())
    assert verdicts == [True, False, False, False, "frozen", "frozen", True]


@pytest.mark.parametrize("sag", [0, 0.04], ids=["at the lens", "at the far end of its arm"])
def test_a_small_tilt_passes_for_the_foot_of_a_ramp_but_not_for_a_metre(sag):
    scans, faults = DepthScans(Footprint(), DepthSettings()), []
    for seed, (bent, metres) in enumerate([(0, 0), (1, 0.1), (1, 0.6), (1, 1), (0, 1)]):
        pose = np.add(OVERHEAD, np.multiply(bent, (0, 0, -sag, 0, math.radians(4), 0)))
        image = message(depth_image([FLOOR], pose, seed=seed))
        scans.scan(image, CAMERA, optical_pose(*OVERHEAD), metres)
        faults.append(bool(scans.fault))
    assert faults == [False, False, False, True, False]
