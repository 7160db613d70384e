"""Passes one door: drives to its centre line, turns to face it, and follows that line."""

import cmath
import math

import numpy as np

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.geometry import Points, Pose, corner_distances
from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.driving.steering.doors import Door, remeasured
from eeg_mi_ros.driving.steering.lanes import turn_towards
from eeg_mi_ros.safety.guard import crawl_margin, narrowest_passage

# The share of the top speed that is used at a door.
_PACE = 0.75
# The heading error above which the chair turns on the spot, and its least value in a narrow door.
_SPIN_BEARING, _FINEST_BEARING = math.radians(20), math.radians(5)
# The chair slows so as to reach the centre line in about this many seconds, but not below this m/s.
_ARRIVAL_SECONDS, _SLOWEST = 0.8, 0.05
# It is on the middle line within these metres, however narrow the door.
_ON_LINE = 0.015
# A door is given up after this many seconds with less than this many metres of progress.
_PATIENCE, _PROGRESS = 2.5, 0.02
# How often the door is measured again, and how many times in a row it may seem too narrow.
_REPLAN_SECONDS, _RECOUNTS = 0.3, 2

# These lengths are in turning radii. A pivot is where on the middle line the chair turns in.
_PIVOTS = np.append(np.linspace(0.55, 1.3, 31), np.linspace(1.35, 2.0, 6))
_USUAL_PIVOT = 1.35
_AMPLE_ROOM = 0.2
_JAMB_DEPTH = 0.7
_COMMITTED, _ARRIVING = 0.6, 0.25
# The metres of clearance that are traded for being a metre nearer to the usual pivot.
_DETOUR_COST = 0.1
_WAY = np.array([0.25, 0.5, 0.75, 1.0])
_TURN = np.linspace(0, 1, 25)


class Passage:
    """The manoeuvre through `door`, which is kept in the chair's frame."""

    def __init__(self, door: Door, points: Points, settings: ChairSettings) -> None:
        self._settings = settings
        self._radius = settings.footprint.radius
        self.door = door
        self._lined_up = False
        self._pivot = self._room = self._stalled = self._planned_ago = 0.0
        self._least_left = math.inf
        self._too_narrow = 0  # Measurements running.
        self._measure(points)
        self._plan(points)
        self._lined_up = self._near_enough()

    @property
    def possible(self) -> bool:
        """Whether the chair fits, and has the room to line up."""
        settings = self._settings
        roomy = (self._lined_up and self._faces_it) or self._room > crawl_margin(settings)
        return roomy and self.door.width > narrowest_passage(settings)

    @property
    def failed(self) -> bool:
        """Whether the chair has stopped making progress, or the door has closed."""
        return self._stalled > _PATIENCE or self._too_narrow > _RECOUNTS

    @property
    def distance(self) -> float:
        """The metres that the turning point is short of the door, along its middle line."""
        return (self.door.centre / self.door.through).real

    @property
    def done(self) -> bool:
        """Whether the chair is far enough in to need no help. A narrow door needs it for longer."""
        wide = self.door.width > self._settings.footprint_width + 4 * self._settings.safety_margin
        return self.distance < (self._radius / 2 if wide else -self._settings.footprint_back / 2)

    def moved(self, step: Pose, seconds: float) -> None:
        """Note that the chair has made this step."""
        centre, through, width = self.door
        self.door = Door(step.inward(centre), through / step.facing, width)
        self._stalled += seconds
        self._planned_ago += seconds

    def steer(self, points: Points) -> Velocity:
        """Return the velocity for the next step."""
        settings = self._settings
        if self._planned_ago > _REPLAN_SECONDS:
            self._measure(points)
            if abs(self._to_pivot()) > _COMMITTED * self._radius:
                self._plan(points)
        if not self._lined_up and self._near_enough():
            self._lined_up, self._least_left = True, math.inf
        speed, spin = _PACE * settings.max_linear_speed, _SPIN_BEARING
        if self._lined_up:
            # Pure pursuit: aiming a nose's length ahead keeps the nose on the centre line.
            aim = self.door.through * complex(self._nose, self._aside)
            left = self.distance
            spin = min(max(self._leeway / self._nose, _FINEST_BEARING), spin)
        else:
            aim = self._to_pivot()
            if abs(aim) < _ARRIVING * self._radius:  # From so near, the line is all that counts.
                aim = complex(abs(self._aside))
            left = abs(aim)
            speed = min(speed, max(left / _ARRIVAL_SECONDS, _SLOWEST))
        bearing = cmath.phase(aim)
        left += self._radius * abs(bearing)
        if left < self._least_left - _PROGRESS:
            self._least_left, self._stalled = left, 0.0
        pace = max(1 - abs(bearing) / spin, 0.0)
        return Velocity(pace * speed, turn_towards(bearing, settings))

    @property
    def _aside(self) -> float:
        """The metres that the middle line lies to the left of the turning point."""
        return (self.door.centre / self.door.through).imag

    @property
    def _nose(self) -> float:
        return max(self._settings.footprint_front, self._radius / 2)

    def _to_pivot(self) -> complex:
        return self.door.centre - self._pivot * self.door.through

    @property
    def _leeway(self) -> float:
        """The largest offset from the centre line, in metres, from which the chair gets through."""
        settings = self._settings
        slack = (self.door.width - settings.footprint_width) / 2 - settings.safety_margin
        run_up = max(self.distance - settings.footprint_front, 0.0)
        return min(max(slack, _ON_LINE) * math.exp(run_up / self._nose), self._nose)

    @property
    def _faces_it(self) -> bool:
        return abs(cmath.phase(self.door.through)) < 2 * _SPIN_BEARING

    def _near_enough(self) -> bool:
        """Say whether to turn in here."""
        heading = -cmath.phase(self.door.through)
        arriving = abs(self._to_pivot()) < _ARRIVING * self._radius
        if self._faces_it:
            return arriving or abs(self._aside) < self._leeway
        crossed = arriving and self._aside * heading < 0
        roomy = self._room >= _AMPLE_ROOM * self._radius
        return crossed or abs(self._aside) < (self._leeway if roomy else _ON_LINE)

    def _measure(self, points: Points) -> None:
        self.door = remeasured(self.door, points, depth=_JAMB_DEPTH * self._radius)
        self._planned_ago = 0.0
        fits = self.door.width > narrowest_passage(self._settings)
        self._too_narrow = 0 if fits else self._too_narrow + 1

    def _plan(self, points: Points) -> None:
        """Choose the pivot with the most room to reach it and turn, as a long nose swings wide."""
        if self._lined_up:
            return
        radius, door = self._radius, self.door
        pivots = _PIVOTS * radius
        places = door.centre - pivots * door.through
        approaches = np.angle(places)
        turns = np.angle(door.through * np.exp(-1j * approaches))
        ample = _AMPLE_ROOM * radius
        room = np.full(len(pivots), ample)
        # Few points are near any one pivot, so only the near (pivot, point) pairs are computed.
        for shares, headings in ((_WAY, 0 * _TURN[:1]), (_WAY[-1:], _TURN)):
            offsets = points - places[:, None, None] * shares[:, None]
            pairs = np.nonzero(abs(offsets) < radius + ample)
            which = pairs[0]
            facings = np.exp(-1j * (approaches[:, None] + turns[:, None] * headings))
            gaps = corner_distances(
                *self._settings.footprint.overhangs(offsets[pairs][:, None] * facings[which])
            )
            np.minimum.at(room, which, gaps.min(axis=1))
        usual = min(_USUAL_PIVOT * radius, self.distance)
        best = int((room - _DETOUR_COST * abs(pivots - usual)).argmax())
        self._pivot, self._room = float(pivots[best]), float(room[best])
