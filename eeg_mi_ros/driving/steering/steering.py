"""Steers a chair that is under way: the user picks the side, and the surroundings give the line.

Bearings are radians from straight ahead, positive to the left.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.geometry import Floats, Points, Pose
from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.driving.steering.doors import Door, find_doors
from eeg_mi_ros.driving.steering.escape import useful_turn
from eeg_mi_ros.driving.steering.lanes import lane_lengths, outline, turn_towards
from eeg_mi_ros.driving.steering.passage import Passage
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.safety.guard import CRAWL_SPEED, narrowest_passage

# The part of full speed that is kept while the user steers in the open.
STEERING_SPEED = 0.4

_RESOLUTION = math.radians(2)
_FAN = np.arange(51, dtype=np.float64) * _RESOLUTION
# The bearings that the chair may take with no command. A larger turn is the rider's choice.
_UNASKED = np.array(sorted(range(-17, 18), key=abs)) * _RESOLUTION
_TRIMS = np.arange(-10, 11) * _RESOLUTION
_DEAD_AHEAD = math.radians(15)
# At a larger heading error than this, the chair turns on the spot.
_SPIN_BEARING = math.radians(45)
# The chair turns unasked into a lane this many times as long as the one ahead, plus a radius.
_MUCH_LONGER = 1.5

# These lengths are in turning radii, so that they suit a small robot as they do a wheelchair.
_HORIZON = 8.0
_LOOK_AHEAD = 4.0
_OPENING = 3.3
_SHORT_OPENING = 2.2
_WIDEST_DOOR = 2.1
_STAND_OFF = 1.35
_ELBOW_ROOM = 1.3
# A door that was given up is tried once more, from this far from where the chair got stuck.
_FRESH_START = 0.5
# The remembered turn decays by this many radians for each turning radius travelled.
_FORGETTING = 0.5


class _Lane(NamedTuple):
    """A straight strip as wide as the chair. `direct`: all lanes from ahead to it are open too."""

    bearing: float
    length: float
    direct: bool = False


class Steering:
    """Picks a lane or a door. It remembers the chair's recent turn, and the door it is aiming for.

    A decoded command starts seconds after the rider wants it, and ends as late. Remembering the
    turn lets one command take one opening, and not the next as well.
    """

    def __init__(self, settings: ChairSettings) -> None:
        self._settings = settings
        self._radius = settings.footprint.radius
        self._half_lane = settings.footprint_width / 2 + settings.safety_margin
        self._turned = 0.0
        self._passage: Passage | None = None
        self._unasked = False  # Whether that door lay ahead, and was not chosen by a command.
        # For each door that was given up: its centre, and where the chair was.
        self._given_up: list[tuple[complex, complex]] = []
        self._last_side = 0
        self._spent = False  # Whether the present command has had its try at a door.
        self.ahead = math.inf  # The metres of the lane straight ahead.

    @property
    def at_door(self) -> bool:
        """Whether the chair is making for a door."""
        return self._passage is not None

    def moved(self, step: Pose, seconds: float) -> None:
        """Note that the chair has made this step in `seconds`."""
        turned = self._turned + step.heading
        left = abs(turned) - _FORGETTING * abs(step.position) / self._radius
        self._turned = math.copysign(min(max(left, 0.0), _FAN[-1]), turned)
        if self._passage:
            self._passage.moved(step, seconds)
        self._given_up = [
            (step.inward(centre), step.inward(place))
            for centre, place in self._given_up
            if abs(centre) < _HORIZON * self._radius
        ]

    def give_up_door(self) -> None:
        """Leave the door that the chair is making for, if any."""
        if self._passage:
            self._given_up.append((self._passage.door.centre, 0j))
            self._spent = True
        self._passage = None

    def steer(self, side: int, surroundings: Snapshot, *, dock: bool = False) -> Velocity:
        """Return the velocity for driving on with a command to `side`: 1 left, -1 right, 0 neither.

        The chair halts where it still has room to turn, unless it is to `dock`.
        """
        settings, radius = self._settings, self._radius
        points = outline(surroundings)
        ahead = self.ahead = float(self._lanes(self._in_front(points), _FAN[:1])[0])
        self._choose_door(points, side, ahead)
        if self._just_gave_up():
            side = 0  # The command was for that door, so it must not turn the chair back to it.
        if self._passage:
            linear, angular = self._passage.steer(points)
            if (
                self._unasked and ahead > _SHORT_OPENING * radius
            ):  # There is room to line up under way.
                linear = max(linear, min(CRAWL_SPEED, settings.max_linear_speed))
            return Velocity(linear, angular)
        room = ahead - _STAND_OFF * radius - settings.safety_margin
        pace = min(max(room / radius, 0.0), 1.0) ** 0.5
        lane = self._opening(points, side, ahead) if side else None
        slow = pace * settings.max_linear_speed < CRAWL_SPEED
        squeezed = slow and lane is None and self._narrow_way_on(points)
        if lane is None and side and pace < 0.5 and not squeezed:
            free = useful_turn(surroundings, side, settings)
            return Velocity(0.0, side * settings.max_angular_speed if free else 0.0)
        if squeezed or (slow and dock):
            return Velocity(min(CRAWL_SPEED, settings.max_linear_speed), 0.0)
        lane = self._centred(lane or self._way_on(points, ahead), points)
        pace *= max(1 - abs(lane.bearing) / _SPIN_BEARING, STEERING_SPEED if lane.direct else 0.0)
        return Velocity(pace * settings.max_linear_speed, turn_towards(lane.bearing, settings))

    def _just_gave_up(self) -> bool:
        return self._spent and any(abs(place) < self._radius for _, place in self._given_up)

    def _in_front(self, points: Points) -> Points:
        return points[points.real > self._settings.footprint_front]

    def _narrow_way_on(self, points: Points) -> bool:
        """Say whether the way ahead is open to a chair that crawls."""
        length = _SHORT_OPENING * self._radius
        half_lane = narrowest_passage(self._settings) / 2
        return bool(lane_lengths(self._in_front(points), _FAN[:1], half_lane, length)[0] >= length)

    def _unturned(self, side: int) -> float:
        """Return the radians that a command may still turn to `side`, after the recent turn."""
        return max(_FAN[-1] - max(side * self._turned, 0.0), 4 * _RESOLUTION)

    def _choose_door(self, points: Points, side: int, ahead: float) -> None:
        """Keep to the chosen door, or take one that the chair faces or the user has turned to."""
        new_command, self._last_side = side not in (0, self._last_side), side
        self._spent &= not new_command
        if passage := self._passage:
            if new_command and side * passage.door.bearing < _DEAD_AHEAD:
                self._passage, self._turned = None, 0.0
            elif passage.failed:
                self.give_up_door()
            elif passage.done:
                self._passage = None
            else:
                return
        if not (side or ahead < _OPENING * self._radius):
            return
        doors = find_doors(
            points,
            narrowest=narrowest_passage(self._settings),
            widest=_WIDEST_DOOR * self._radius,
            reach=_OPENING * self._radius,
            depth=_SHORT_OPENING * self._radius,
        )
        if side:
            # A command that has turned the chair may end at a door. A new one leads away from it.
            least = 0.0 if side * self._turned > 2 * _DEAD_AHEAD else _DEAD_AHEAD
            doors = [door for door in doors if least < side * door.bearing < self._unturned(side)]
        else:
            doors = [
                door
                for door in doors
                if max(abs(door.bearing), abs(cmath.phase(door.through)) / 2) < abs(_UNASKED[-1])
                and ahead < abs(door.centre) + self._radius / 2
            ]
        for door in sorted(filter(self._worth_trying, doors), key=lambda door: abs(door.centre)):
            passage = Passage(door, points, self._settings)
            if passage.possible:
                self._passage, self._unasked = passage, not side
                return

    def _worth_trying(self, door: Door) -> bool:
        tries = [at for centre, at in self._given_up if abs(centre - door.centre) < self._half_lane]
        fresh = not tries or (len(tries) == 1 and abs(tries[0]) > _FRESH_START * self._radius)
        return fresh and (door.centre / door.through).real > self._radius / 2

    def _opening(self, points: Points, side: int, ahead: float) -> _Lane | None:
        """Return the open lane that lies furthest to `side`."""
        bearings = side * _FAN[self._unturned(side) >= _FAN]
        lengths = self._lanes(points, bearings)
        # In a small room, any way that is about as good as the one ahead will do.
        enough = min(max(0.8 * ahead, _SHORT_OPENING * self._radius), _OPENING * self._radius)
        is_open = lengths >= enough
        if not is_open.any():
            return None
        last = np.flatnonzero(is_open)[-1]
        return _Lane(float(bearings[last]), float(lengths[last]), bool(is_open[:last].all()))

    def _way_on(self, points: Points, ahead: float) -> _Lane:
        """Return the nearest lane that is much longer than the one ahead, or else that one."""
        if ahead < _LOOK_AHEAD * self._radius:
            lengths = self._lanes(points, _UNASKED)
            # A wall that is met head on never passes this test, so the chair waits before it.
            better = lengths >= _MUCH_LONGER * ahead + self._radius
            if better.any():
                return _Lane(float(_UNASKED[better.argmax()]), float(lengths[better.argmax()]))
        return _Lane(0.0, ahead)

    def _centred(self, lane: _Lane, points: Points) -> _Lane:
        """Return `lane`, turned a little if that gives more clearance at its sides."""
        radius = self._radius
        if lane.length < 1.5 * _STAND_OFF * radius:
            return lane
        beside = points[abs(points) < min(lane.length - 0.2 * radius, _OPENING * radius)]
        bearings = lane.bearing + _TRIMS
        seen = beside * np.exp(-1j * bearings)[:, None]
        berths = np.where(seen.real > 0.5 * radius, abs(seen.imag), math.inf)
        berth = berths.min(axis=1, initial=_ELBOW_ROOM * radius)
        best = (berth - 0.15 * radius * abs(_TRIMS)).argmax()
        return lane._replace(bearing=float(bearings[best]))

    def _lanes(self, points: Points, bearings: Floats) -> Floats:
        """Return the length of the lane at each bearing: the metres to the first point in it."""
        return lane_lengths(points, bearings, self._half_lane, _HORIZON * self._radius)
