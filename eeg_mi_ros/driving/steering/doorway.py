"""Helps a blocked planner: lines the chair up in a door, or moves it off a corridor's wall.

A planner steers by its map, whose error can be as large as the room beside the chair. It is not
told that its velocity was refused, so it would ask for the same one until the journey ends.
"""

import math

import numpy as np

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.geometry import Points, Pose
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.lookahead import Lookahead
from eeg_mi_ros.driving.steering.lanes import turn_towards
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.safety.guard import CRAWL_SPEED, narrowest_passage

_BEARINGS = np.radians(np.arange(-30, 30.1, 0.5))
# A lane reaches this far beyond the front edge and the rear one, in metres.
_AHEAD, _BEHIND = 0.3, 0.12
# A door has an obstacle within these metres of each side of the chair.
_BESIDE = 0.3
# A chair that leaves a door at an angle may be this many metres past one post, beside the other.
_PASSED = 0.5
# In metres: the room at each side that is enough, and the room that a radian of turn must gain.
_AMPLE, _TURN_COST = 0.08, 0.03
# At a larger heading error than this, the chair turns on the spot.
_SPIN_BEARING = math.radians(6)
# It backs this far off a post that keeps it from turning, in metres.
_BACKING = 0.15
# In metres: the furthest that a corridor's wall is from the chair's side; the room to turn briskly.
_HALL, _TURNING_ROOM = 1.2, 0.12
# The arcs that lead off a wall: radians for each turning radius of travel.
_BENDS = (1.0, 0.4, 0.15, 0.05)
# In turning radii: the most motion that may be added to the planner's in one place, and how far
# away a new place begins. The limit keeps a blocked turn from sending the chair down a corridor.
_MOST_UNASKED, _NEXT_PLACE = 2.5, 3.0


class Doorway:
    """The door assistance for one journey. It only proposes, and the guard checks each proposal."""

    def __init__(self, settings: ChairSettings) -> None:
        self._settings, self._radius = settings, settings.footprint.radius
        self._place = complex(math.inf)
        self._pose: Pose | None = None  # At the last proposal, while it is helping.
        self._unasked = self._back_until = 0.0
        self._by_wall = False

    def steer(self, wanted: Velocity, ahead: Lookahead, *, blocked: bool) -> Velocity | None:
        """Return what to do in place of `wanted`, from when it is `blocked` until past the door."""
        last, self._pose, pose = self._pose, None, ahead.surroundings.pose
        if wanted.linear < 0 or not (last or blocked):
            return None
        if abs(pose.position - self._place) > _NEXT_PLACE * self._radius:
            if not blocked:  # What goes on for this long is a corridor, and the planner's affair.
                return None
            self._place, self._unasked, self._back_until = pose.position, 0.0, 0.0
        elif last:
            step = last.step_to(pose)
            asked = wanted.linear > 0 and step.x > 0
            self._unasked += abs(step.heading) * self._radius + (0.0 if asked else abs(step.x))
        near = ahead.surroundings.within(self._radius + _TURNING_ROOM)
        # Without this the lane could lead on across a hall, and into a door opposite.
        free_to_turn = not (wanted.linear or len(near))
        if free_to_turn or self._unasked > _MOST_UNASKED * self._radius:
            return None
        bearing = self._lane(ahead.surroundings) if blocked or not self._by_wall else None
        self._by_wall = bearing is None and (blocked or self._by_wall)
        if bearing is not None:
            target = self._along(bearing, wanted, ahead)
        else:
            target = self._off_wall(wanted, near, ahead) if self._by_wall else STILL
        if target == STILL:
            return None
        self._pose = pose
        # Nav2's collision monitor may have slowed the planner, and that holds for the help too.
        return target.scaled(min(self._corner_speed(wanted) / self._corner_speed(target), 1.0))

    def _corner_speed(self, velocity: Velocity) -> float:
        return abs(velocity.linear) + abs(velocity.angular) * self._radius

    def _along(self, bearing: float, wanted: Velocity, ahead: Lookahead) -> Velocity:
        """Return the velocity onto the lane and down it, or back from a post that is in the way."""
        speed = wanted.linear or min(CRAWL_SPEED, self._settings.max_linear_speed)
        turn = turn_towards(bearing, self._settings)
        if self._unasked >= self._back_until:
            pace = max(1 - abs(bearing) / _SPIN_BEARING, 0.0)
            onward = ahead.choose([Velocity(pace * speed, turn), Velocity(speed, 0.0)])
            if onward != STILL:
                return onward
            self._back_until = self._unasked + _BACKING
        target = ahead.choose([Velocity(-min(CRAWL_SPEED, self._settings.max_reverse_speed), 0.0)])
        if target == STILL:
            self._back_until = 0.0
        return target

    def _off_wall(self, wanted: Velocity, near: Points, ahead: Lookahead) -> Velocity:
        """Return an arc in place of a turn on the spot that would swing the rear into a wall."""
        if wanted.linear or near[abs(near).argmin()].imag * wanted.angular > 0:
            return STILL
        points = ahead.surroundings.within(self._settings.footprint.width / 2 + _HALL)
        sides = np.sign(points.imag[abs(points.real) < abs(points.imag)])
        if not (-1 in sides and 1 in sides):  # In a room this may be the last turn, at the place.
            return STILL
        speed = min(CRAWL_SPEED, self._settings.max_linear_speed)
        turn = math.copysign(speed / self._radius, wanted.angular)
        return ahead.choose([Velocity(speed, share * turn) for share in _BENDS])

    def _lane(self, surroundings: Snapshot) -> float | None:
        """Return the bearing of the straight way with most room, if that leads through a door."""
        front, back, width = self._settings.footprint
        points = surroundings.within(self._radius + _AHEAD + _BESIDE)
        seen = points * np.exp(-1j * _BEARINGS)[:, None]
        alongside = (points.real > -back - _BEHIND) & (seen.real < front + _AHEAD)
        left, right = (
            np.where(alongside & (aside >= 0), aside, math.inf).min(axis=1, initial=math.inf)
            for aside in (seen.imag, -seen.imag)
        )
        room = np.minimum(left, right)
        best = (np.minimum(room, width / 2 + _AMPLE) - _TURN_COST * abs(_BEARINGS)).argmax()
        fits = 2 * room[best] > narrowest_passage(self._settings)
        lane = seen[best]
        near = (abs(lane.imag) < width / 2 + _BESIDE) & (lane.real < front + _AHEAD)
        sides = np.sign(lane.imag[near & (points.real > -back - _PASSED)])
        door = room[best] < width / 2 + _BESIDE and -1 in sides and 1 in sides
        return float(_BEARINGS[best]) if fits and door else None
