"""The real bridge in closed loop with the simulated chair, in scenes made of boxes."""

from dataclasses import replace

import numpy as np

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.simulation.loop import STEP, ClosedLoop
from eeg_mi_ros.simulation.vehicle.builds import mounted
from eeg_mi_ros.simulation.vehicle.chair import Chair

ROOM = ((-3, -3, 3, 3),)


class Scene:
    """Parameters place its lidars, and by default it has no odometry. Contact fails the test.

    `tamper` may change each scan's ranges, given its angles in degrees.
    """

    def __init__(
        self, boxes, build="front", *, start=(0, 0, 0), people=0, seed=0, odometry=False, **settings
    ):
        build = mounted(build) if isinstance(build, str) else build
        course = Course("scene", tuple(boxes), Pose(*start), start[:2], 0, -1)
        self.chair = Chair(course, STEP, build, people=people)
        self.chair.place(course.start, seed)
        front, back, width = build.footprint
        usual = Settings(
            mode="cruise",
            command_rate=1 / STEP,
            unattended_time=600,
            footprint_front=front,
            footprint_back=back,
            footprint_width=width,
            lidars=[f"frame={it.frame} x={it.x} y={it.y} yaw={it.yaw}" for it in build.lidars],
        )
        self.bridge, self.now = ClosedLoop(self.chair, replace(usual, **settings)).bridge, 0.0
        self.commands, self.reasons, self.odometry = [], [], odometry
        self.tamper = lambda ranges, degrees: ranges

    @property
    def pose(self):
        return self.chair.pose

    def run(self, intent, seconds, *, until=lambda pose: False, planned=None):
        for _ in range(round(seconds / STEP)):
            if until(self.pose):
                break
            self.now += STEP
            if self.odometry:
                self.bridge.on_odometry(*self.chair.odometry, self.now)
            for index in range(len(self.chair.build.lidars)):
                scan = self.chair.scan(index)
                angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
                ranges = self.tamper(scan.ranges, np.degrees(angles))
                self.bridge.on_scan(replace(scan, ranges=ranges), self.now, self.now)
            self.bridge.on_intent(intent, self.now, self.now)
            if planned:
                self.bridge.on_planned(planned, self.now)
            self.commands.append(self.bridge.command(self.now) or STILL)
            self.reasons.append(self.bridge.reason)
            self.chair.step(self.commands[-1])
            assert not self.chair.collided, f"contact at {self.pose}"
        return self

    def reversals(self):
        """Return how often the direction of travel changed, and that of the turn."""
        signs = [np.sign(part[abs(part) > 0.02]) for part in np.array(self.commands).T]
        return tuple(int(np.count_nonzero(np.diff(each))) for each in signs)


def with_lidars(build, **changes):
    return replace(build, lidars=tuple(replace(lidar, **changes) for lidar in build.lidars))
