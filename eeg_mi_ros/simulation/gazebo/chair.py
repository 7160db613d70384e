"""Gazebo's wheelchair for the closed loop. The world moves only when it is stepped."""

import math
from collections import deque
from functools import partial
from typing import Any

from eeg_mi_ros.core.geometry import Footprint, Pose
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.perception.depth import DepthScans, DepthSettings
from eeg_mi_ros.perception.depth_image import optical_pose
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.simulation.gazebo.model import chair_sensors
from eeg_mi_ros.simulation.gazebo.simulator import Simulator
from eeg_mi_ros.simulation.gazebo.topics import (
    bridged_topics,
    camera_of,
    pose_of,
    scan_of,
    seconds_of,
    send_command,
)
from eeg_mi_ros.simulation.gazebo.truth import Truth
from eeg_mi_ros.simulation.gazebo.world import PHYSICS_STEP
from eeg_mi_ros.simulation.vehicle.builds import Build, Lidar

# The period of the lidars and the camera, in seconds.
_STEP = 0.125
_SETTLING_STEPS, _MOST_TRIES = 6, 60


class GazeboChair:
    """Gazebo's wheelchair as the loop's `Vehicle`, in a paused `simulator` of the world `name`.

    Each step waits for every sensor, so the result does not depend on the computer's speed. The
    last of `build.lidars` is the depth camera's scan, as `depth_obstacles` would publish it.
    """

    def __init__(self, simulator: Simulator, name: str, course: Course | None = None) -> None:
        self.simulator, self._world, self.course = simulator, f"/world/{name}", course
        (camera,) = chair_sensors("depth_camera")
        lidars = (
            Lidar(each.frame, each.pose[0], each.pose[1], each.pose[5], topic=each.topic)
            for each in chair_sensors("gpu_lidar")
        )
        x, y, *_ = camera.pose
        self._lidars = *lidars, Lidar("depth_scan", x, y, topic="scan_depth")
        self.build = Build(self._lidars)
        self._camera_pose = optical_pose(*camera.pose)
        self.depth = DepthScans(Footprint(), DepthSettings())
        self.truth = Truth(simulator)
        topics = bridged_topics()
        sensed = topics.keys() - {"cmd_vel", "/clock", "/tf"}
        self._newest: dict[str, Any] = dict.fromkeys(sensed)
        for topic in sensed:
            topics[topic].listen(simulator, partial(self._newest.__setitem__, topic))
        self._clock: deque[float] = deque(maxlen=10)
        topics["/clock"].listen(simulator, lambda clock: self._clock.append(seconds_of(clock.sim)))
        self._heard: list[Any] = []
        simulator.subscribe("base/heard", "gz.msgs.Empty", self._heard.append)
        self._warm_up()

    @property
    def pose(self) -> Pose:
        """Where the chair truly is."""
        return self.truth.pose

    @property
    def collided(self) -> bool:
        """Whether it has touched anything since it was placed."""
        return self.truth.collided

    @property
    def odometry(self) -> Pose:
        """The pose by wheel odometry."""
        return pose_of(self._newest["odom"].pose)

    def place(self, pose: Pose, *, camera: bool = True) -> None:
        """Reset the chair to rest at `pose`, with or without the depth camera."""
        self.build = Build(self._lidars if camera else self._lidars[:-1])
        for _ in range(_SETTLING_STEPS):
            self.step(STILL)
        self.simulator.request(
            f"{self._world}/set_pose",
            "gz.msgs.Pose",
            name="wheelchair",
            position={"x": pose.x, "y": pose.y, "z": 0.002},
            orientation={"z": math.sin(pose.heading / 2), "w": math.cos(pose.heading / 2)},
        )
        for _ in range(_SETTLING_STEPS):
            self.step(STILL)
        self.truth.touched, self.depth = set(), DepthScans(Footprint(), DepthSettings())

    def step(self, command: Velocity | None) -> None:
        """Advance by an eighth of a second. With None, no command is sent to the base."""
        if command is not None:
            self._heard.clear()
            send_command(self.simulator, command)
            self.simulator.require(lambda: self._heard, "answer to a command")
        due = self.truth.time + _STEP
        self._run()
        self.simulator.require(partial(self._has_sensed, due), "sensor data")

    def scan(self, index: int = 0) -> Scan:
        """Return the newest scan of one of `build.lidars`."""
        lidar = self.build.lidars[index]
        if lidar.topic in self._newest:
            return scan_of(self._newest[lidar.topic])
        image, camera = self._newest["depth/image"], camera_of(self._newest["depth/camera_info"])
        image.encoding, image.is_bigendian = "32FC1", False
        return self.depth.scan(image, camera, self._camera_pose, self.odometry.position)

    def _run(self) -> None:
        steps = round(_STEP / PHYSICS_STEP)
        control = f"{self._world}/control"
        self.simulator.request(control, "gz.msgs.WorldControl", pause=True, multi_step=steps)

    def _has_sensed(self, time: float) -> bool:
        stamps = (seconds_of(each.header.stamp) if each else 0 for each in self._newest.values())
        return min(stamps) > time - PHYSICS_STEP / 2

    def _has_halted(self) -> bool:
        return len(self._clock) == self._clock.maxlen and len(set(self._clock)) == 1

    def _warm_up(self) -> None:
        """Step until all is connected. Until then, Gazebo drops steps, commands and sensor data."""
        self.simulator.require(lambda: self._clock, "clock")
        for _ in range(_MOST_TRIES):
            send_command(self.simulator, STILL)
            self._run()
            self._clock.clear()
            self.simulator.require(self._has_halted, "clock")
            if self._heard and self.simulator.wait(partial(self._has_sensed, self._clock[-1]), 3):
                return
        raise self.simulator.error("gives no sensor data")
