"""A lidar is trusted only while its scans change as the chair moves."""

import math
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest

from benchmarks.lidars import alarms, recorded_scans
from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.simulation.loop import STEP
from eeg_mi_ros.simulation.vehicle.builds import mounted
from support.data import data_path
from support.scenes import Scene, with_lidars

WAIT, LEFT, RIGHT, FORWARD, BACKWARD = Intent
HALL, ENDLESS = ((-1.5, -1.5, 6, 1.5),), ((-60, -0.9, 60, 0.9),)


def chair_with(mounting, noise):
    return with_lidars(mounted(mounting), noise=noise, failures=0.02 * bool(noise))


def freeze_first_lidar(scene):
    scan, frozen = scene.chair.scan, scene.chair.scan(0)
    scene.chair.scan = lambda index: scan(index) if index else frozen
    return lambda: setattr(scene.chair, "scan", scan)


def seconds_of_motion(scene, intent, seconds):
    return STEP * sum(
        it != STILL for it in scene.run(intent, seconds).commands[-round(seconds / STEP) :]
    )


@pytest.mark.parametrize("odometry", [False, True])
@pytest.mark.parametrize(
    ("boxes", "mounting", "noise"),
    [(HALL, "diagonal", 0.005), (HALL, "diagonal", 0.0), (ENDLESS, "centre", 0.005)],
)
def test_frozen_lidar_is_a_fault_until_its_ranges_change(boxes, mounting, noise, odometry):
    scene = Scene(boxes, chair_with(mounting, noise), mode="turn", odometry=odometry)
    scene.run(WAIT, 0.5).run(FORWARD, 2)
    thaw = freeze_first_lidar(scene)
    scene.chair.obstacles.append((scene.pose.x + 1.6, 0, 0.1))
    assert 0 < seconds_of_motion(scene, FORWARD, 3) <= 1
    assert scene.bridge.state is State.HOLDING
    assert any("frozen" in line for line in scene.bridge.warnings)
    thaw()
    assert scene.run(FORWARD, 0.5).commands[-1] != STILL


@pytest.mark.parametrize("boxes", [HALL, ENDLESS])
@pytest.mark.parametrize("buffers", [1, 2])
def test_lidar_that_was_frozen_from_the_start_is_found(boxes, buffers):
    scene = Scene(boxes, chair_with("centre", 0.01))
    scans = cycle([scene.chair.scan(0) for _ in range(buffers)])
    scene.chair.scan = lambda _: next(scans)
    assert 0 < seconds_of_motion(scene, WAIT, 4) <= 1.5


def test_noisy_lidar_that_freezes_at_rest_lets_nothing_move():
    scene = Scene(HALL, chair_with("diagonal", 0.01), mode="turn").run(WAIT, 1)
    freeze_first_lidar(scene)
    assert seconds_of_motion(scene.run(WAIT, 1), FORWARD, 2) == 0


@pytest.mark.parametrize("noise", [0.0, 0.03])
@pytest.mark.parametrize("lag", [0.0, 0.5])
def test_endless_corridor_and_slow_base_are_no_fault(noise, lag):
    for boxes in (ENDLESS, HALL):
        build = replace(chair_with("diagonal", noise), lag=lag, drift=0.0)
        scene = Scene(boxes, build, mode="turn", odometry=True, steering_assist=False)
        assert seconds_of_motion(scene.run(WAIT, 0.5), FORWARD, 6) == 6


@pytest.mark.parametrize("wheels_turn", [True, False])
@pytest.mark.parametrize(("noise", "speed"), [(0.03, 0.4), (0.01, 0.12), (0.0, 0.4)])
def test_jam_ends_the_journey_and_the_chair_can_back_out(wheels_turn, noise, speed):
    build = chair_with("diagonal", noise)
    scene = Scene(HALL, build, mode="turn", odometry=True, max_linear_speed=speed)
    chair, step = scene.run(WAIT, 0.5).run(FORWARD, 2.25).chair, scene.chair.step

    def jammed(command):
        pose, odometry = chair.pose, chair.odometry
        step(command)
        if chair.velocity.linear >= 0:
            chair.pose, chair.odometry = pose, chair.odometry if wheels_turn else odometry

    chair.step = jammed
    assert 0 < seconds_of_motion(scene, FORWARD, 6) < 3.5
    assert scene.bridge.status.cause is Cause.STUCK
    assert seconds_of_motion(scene, BACKWARD, 3) == 3


@pytest.mark.parametrize("bag", ["legs_demo.bag", "legs_negative_2.bag"])
def test_real_scans_raise_no_alarm(bag):
    for recorded in recorded_scans(data_path(f"lidar/{bag}")):
        assert alarms(recorded[:300]) == 0


def test_judging_a_scan_changes_neither_it_nor_an_earlier_sweep():
    scene = Scene(HALL, with_lidars(mounted("centre"), range_min=0.6), mode="turn")
    lidar = scene.run(WAIT, 0.5).bridge.lidars.all[0]
    scene.tamper = lambda ranges, degrees: np.where(abs(degrees - 90) < 40, math.inf, ranges)
    scene.chair.obstacles.append((0, -0.5, 0.1))
    take = scene.bridge.lidars.memory.on_sweep

    def take_read_only(number, sweep, *times):
        for value in vars(sweep).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        return take(number, sweep, *times)

    scene.bridge.lidars.memory.on_sweep = take_read_only
    scene.run(FORWARD, 2)
    assert lidar.sweep.failed.any()
