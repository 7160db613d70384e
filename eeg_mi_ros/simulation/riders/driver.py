"""A simulated rider who sees the course and wants left, right or wait."""

import math
from collections import deque
from typing import NamedTuple

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.simulation.floors.route import route_through

REACTION_SECONDS = 0.5
# If the chair has not turned after the first time, the rider rests for the second and tries again.
EFFORT_SECONDS, RELAXING_SECONDS = 8.0, 16.0
# To restart a waiting chair, the rider holds a command this long, and rests this long in between.
_ASKING_SECONDS, _LETTING_GO_SECONDS = 6.0, 2.0
_NOTICEABLE_TURN = math.radians(10)
# A chair that has not moved this far in this long is stuck, and any turn is worth a try.
_STUCK_METRES, _STUCK_SECONDS = 0.1, 6.0
_BEHIND = math.radians(150)


class _Style(NamedTuple):
    """How a rider steers.

    `look_ahead` is in metres along the path. A turn is wanted from a heading error of
    `start_turning` until one of `stop_turning`, in radians, and for at least `shortest_wish`
    seconds.
    """

    look_ahead: float
    start_turning: float
    stop_turning: float
    shortest_wish: float


_ASSISTED = _Style(1.6, math.radians(30), math.radians(15), 1.0)
# Unassisted, the rider lets go early, as the chair turns on during their reaction, and then nudges.
_UNASSISTED = _Style(0.7, math.radians(5), math.radians(14), 0.25)


class Driver:
    """A rider who aims at a look-ahead point on the path, and wants to turn when off course.

    They expect mode `cruise`. If `assisted` by shared control, they ask early and leave fine
    steering to the chair; otherwise they correct every few degrees. They know nothing of the
    decoder.
    """

    def __init__(self, course: Course, *, assisted: bool = True) -> None:
        self._style = _ASSISTED if assisted else _UNASSISTED
        self._route = route_through(course)
        self._wish = self._decision = Intent.WAIT
        self._next_decision = -math.inf
        self._pending: deque[tuple[float, Intent]] = deque()
        self._effort_since, self._effort_heading = 0.0, 0.0
        self._was_waiting = False
        self._moved_at, self._moved_to = 0.0, (math.inf, math.inf)

    def wish(self, pose: Pose, now: float, *, waiting: bool = False) -> Intent:
        """Return what the rider imagines at `now`, in seconds on any monotonic clock.

        If the chair is `waiting` for a new command, the rider lets go and then asks again.
        """
        if math.dist(pose[:2], self._moved_to) > _STUCK_METRES:
            self._moved_at, self._moved_to = now, pose[:2]
        turned = abs(math.remainder(pose.heading - self._effort_heading, math.tau))
        if self._decision is Intent.WAIT or turned > _NOTICEABLE_TURN:
            self._effort_since, self._effort_heading = now, pose.heading
        if now - self._effort_since > EFFORT_SECONDS:
            self._decide(Intent.WAIT, now, hold=RELAXING_SECONDS)
        elif waiting and now >= self._next_decision:
            if self._decision is Intent.WAIT:
                self._decide(_side(self._bearing(pose)), now, hold=_ASKING_SECONDS)
            else:
                self._decide(Intent.WAIT, now, hold=_LETTING_GO_SECONDS)
        elif now >= self._next_decision and (side := self._look(pose, now)) is not self._decision:
            self._decide(side, now, hold=self._style.shortest_wish)
        if self._was_waiting and not waiting:  # It has set off, so the asking can end.
            self._next_decision = min(self._next_decision, now)
        self._was_waiting = waiting
        while self._pending and self._pending[0][0] <= now:
            self._wish = self._pending.popleft()[1]
        return self._wish

    def _decide(self, decision: Intent, now: float, *, hold: float) -> None:
        self._decision, self._next_decision = decision, now + hold
        self._pending.append((now + REACTION_SECONDS, decision))

    def _bearing(self, pose: Pose) -> float:
        x, y = self._route.ahead((pose.x, pose.y), self._style.look_ahead)
        return math.remainder(math.atan2(y - pose.y, x - pose.x) - pose.heading, math.tau)

    def _look(self, pose: Pose, now: float) -> Intent:
        bearing = self._bearing(pose)
        side = _side(bearing)
        if abs(bearing) > _BEHIND and self._decision is not Intent.WAIT:
            return self._decision
        style = self._style
        threshold = style.stop_turning if side is self._decision else style.start_turning
        stuck = now - self._moved_at > _STUCK_SECONDS
        return side if stuck or abs(bearing) > threshold else Intent.WAIT


def _side(bearing: float) -> Intent:
    return Intent.LEFT if bearing > 0 else Intent.RIGHT
