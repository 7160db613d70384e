"""A wheelchair with lidars, among walls and people."""

import cmath
import math
from collections import deque
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from eeg_mi_ros.core.geometry import Floats, Points, Pose
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.navigation.walls import WIDEST_GAP
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.simulation.floors.people import LEG_RADIUS, Person
from eeg_mi_ros.simulation.vehicle.builds import IDEAL, Build, Disc, Lidar

_TOP_SPEEDS = Velocity(1.5, 2.0)


class Chair:
    """A kinematic model of a differential drive with lidars. After a collision it stays put.

    `pose` is the ground truth, and `odometry` the wheels' estimate. `nearest` is the smallest gap
    to a wall since it was placed, in metres. `obstacles` are fixed discs in the map's frame.
    """

    def __init__(
        self, course: Course, step_time: float, build: Build = IDEAL, *, people: int = 0
    ) -> None:
        self.course, self.step_time, self.build = course, step_time, build
        self.obstacles: list[Disc] = []
        self._walls = course.barriers
        self._corners = np.array(build.footprint.corners)
        self._head_count = people
        self.place(course.start)

    def place(self, pose: Pose, seed: int = 0) -> None:
        """Reset the chair to rest at `pose`. `seed` sets the noise, the drift and the people."""
        self._random = np.random.default_rng(seed)
        self.pose = self.odometry = pose
        self.velocity = STILL
        self._drift = (self.build.drift * self._random.uniform(-1, 1, 3)).tolist()
        self._commands = deque([STILL] * (int(self.build.lag / self.step_time) + 1))
        crowd = (
            Person(self._walls, self.build.footprint, pose, np.random.default_rng([seed, 4, index]))
            for index in range(self._head_count)
        )
        self.people = [person for person in crowd if person.present]
        self._seen: dict[Lidar, tuple[Pose, Floats]] = {}
        self.nearest, self._least_gap, self.collided = WIDEST_GAP, 0.0, False
        self._check_contact()

    def step(self, command: Velocity) -> None:
        """Let `step_time` pass."""
        if self.collided:
            return
        build, seconds, before = self.build, self.step_time, self.velocity
        self._commands.append(command)
        older, newer = self._commands.popleft(), self._commands[0]
        share = build.lag / seconds % 1
        linear, angular = (new + share * (old - new) for old, new in zip(older, newer, strict=True))
        self.velocity = Velocity(
            _follow(before.linear, linear, build.linear_acceleration * seconds, _TOP_SPEEDS.linear),
            _follow(
                before.angular, angular, build.angular_acceleration * seconds, _TOP_SPEEDS.angular
            ),
        )
        for person in self.people:
            person.step(seconds, self.pose, self.velocity.linear)
        if self.velocity != STILL:
            forward, turn = self.velocity.scaled(seconds)
            self.pose = self.pose.moved(forward, turn)
            stretch, overturn, veer = self._drift
            self.odometry = self.odometry.moved(
                forward * (1 + stretch), turn * (1 + overturn) + forward * veer
            )
            self._least_gap -= abs(forward) + abs(turn) * build.footprint.radius
            self._check_contact()

    def scan(self, index: int = 0) -> Scan:
        """Return a scan of one of the lidars, in its own frame."""
        lidar = self.build.lidars[index]
        pose = self.pose
        if lidar.delay:
            pose = pose.moved(*self.velocity.scaled(-lidar.delay))
        origin = pose.position + complex(lidar.x, lidar.y) * cmath.rect(1, pose.heading)
        first = pose.heading + lidar.first
        if lidar not in self._seen or self._seen[lidar][0] != pose:
            ranges = self._walls.cast(origin, first, lidar.increment, lidar.beams, lidar.range_max)
            if self.build.legs:
                ranges = np.minimum(ranges, _own_legs(lidar, self.build.legs))
            self._seen[lidar] = pose, ranges
        ranges = self._seen[lidar][1]
        if discs := self._discs():
            ranges = np.minimum(ranges, _cast_at_discs(lidar, origin, first, discs))
        ranges = ranges + lidar.noise * self._random.standard_normal(lidar.beams)
        ranges[ranges < lidar.range_min] = lidar.too_near_as
        if lidar.failures:
            ranges[self._random.random(lidar.beams) < lidar.failures] = lidar.failed_as
        angle_min = lidar.first - lidar.yaw
        if lidar.upside_down:
            ranges = ranges[::-1]
            angle_min = -angle_min - lidar.increment * (lidar.beams - 1)
        return Scan(
            ranges, angle_min, lidar.increment, lidar.range_min, lidar.range_max, lidar.frame
        )

    def _discs(self) -> list[Disc]:
        legs = [(leg.real, leg.imag, LEG_RADIUS) for person in self.people for leg in person.legs]
        return legs + self.obstacles

    def _check_contact(self) -> None:
        facing = cmath.rect(1, self.pose.heading)
        # The gap cannot have shrunk by more than the chair has moved since it was last measured.
        if self._least_gap < self.nearest:
            self._least_gap = self._walls.gap(self.pose.position + facing * self._corners)
            self.nearest = min(self.nearest, self._least_gap)
        self.collided = self.nearest <= 0
        if discs := self._discs():
            x, y, radii = np.array(discs).T
            middles = (x + 1j * y - self.pose.position) / facing
            front, back, width = self.build.footprint
            if (self.build.footprint.gaps(middles) < radii).any():
                closest = middles.real.clip(-back, front) + 1j * middles.imag.clip(
                    -width / 2, width / 2
                )
                self.collided |= bool((abs(middles - closest) < radii).any())
        if self.collided:
            self.velocity = STILL


def _follow(speed: float, wanted: float, most_change: float, top_speed: float) -> float:
    wanted = min(max(wanted, -top_speed), top_speed)
    return min(max(wanted, speed - most_change), speed + most_change)


@lru_cache(maxsize=16)
def _own_legs(lidar: Lidar, legs: tuple[Disc, ...]) -> Floats:
    return _cast_at_discs(lidar, complex(lidar.x, lidar.y), lidar.first, legs)


def _cast_at_discs(lidar: Lidar, origin: complex, first: float, discs: Iterable[Disc]) -> Floats:
    x, y, radii = np.array(discs).T[:, :, None]
    middles: Points = (x + 1j * y - origin) * cmath.rect(1, -first)
    along_beams = middles * np.exp(-1j * lidar.increment * np.arange(lidar.beams))
    half_chords_squared = radii**2 - along_beams.imag**2
    hit = (half_chords_squared > 0) & (along_beams.real > 0)
    ranges = along_beams.real - np.sqrt(np.maximum(half_chords_squared, 0))
    return np.where(hit & (ranges < lidar.range_max), ranges, math.inf).min(axis=0)
