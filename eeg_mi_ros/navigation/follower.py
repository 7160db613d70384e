"""The route follower: plans a route to a goal, tracks it, and replans when it is held up."""

import cmath
import math
from collections.abc import Callable
from concurrent.futures import Future
from enum import Enum
from functools import partial

import numpy as np

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.geometry import Points, Pose, wrapped
from eeg_mi_ros.core.grid import OCCUPIED, Grid
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.navigation.errors import NavigationError
from eeg_mi_ros.navigation.legs import Leg
from eeg_mi_ros.navigation.planner import Planner, planner_for
from eeg_mi_ros.navigation.search import Refusal
from eeg_mi_ros.navigation.tracking import Speeds, Tracker

# The goal fails after this many seconds of being held up in one place, or after this many plans.
PATIENCE_SECONDS, _MOST_PLANS = 30.0, 40
# The chair is held up after standing still for the first time, or making no progress for the
# second. The second is longer because the bridge may turn the chair to and fro to look around.
_STANDING_SECONDS, _HELD_UP_SECONDS = 2.5, 10.0
# Smaller movements, in metres or radians, do not count as motion or progress.
_LEAST_PROGRESS = 0.03
# At a door post the guard may refuse an arc, yet allow a straight line or a turn on the spot. After
# this long without motion one is tried: the line if the curvature is below this, in rad/m.
_BALKED_SECONDS, _NEARLY_STRAIGHT = 0.8, 1.0
# A hold-up is over once the chair is this many metres from where it began.
_FURTHER = 1.0
# Wait this long before planning around an obstacle on the route, since a person will step aside.
_OBSTRUCTED_SECONDS = 2.0
# How many of the route's next poses are checked for new obstacles.
_WATCHED_POSES = 100
# A sensed point within this many metres of a mapped obstacle is not a new obstacle.
_ON_THE_MAP = 0.12
# A tracking error of more than this many metres causes replanning.
_OFF_ROUTE = 0.3
# How long the pose may be unknown before the goal fails; the time constant of the measured speed.
_NO_POSE_SECONDS, _SPEED_SECONDS = 5.0, 0.15
# Acceleration limits in m/s² and rad/s², and the most seconds that one command may accelerate for.
_ACCELERATION, _TURN_ACCELERATION, _LONGEST_STEP = 0.3, 0.7, 0.2
_NOTHING: Points = np.zeros(0, complex)

Job = Callable[[], list[Leg]]
Submit = Callable[[Job], "Future[list[Leg]]"]


class Progress(Enum):
    """The state of the newest goal."""

    NONE = "none"
    UNDER_WAY = "under way"
    ARRIVED = "arrived"
    FAILED = "failed"
    CANCELLED = "cancelled"


def at_once(job: Job) -> "Future[list[Leg]]":
    """Run a planning job in the calling thread, and return its finished future."""
    future: Future[list[Leg]] = Future()
    try:
        future.set_result(job())
    except NavigationError as error:
        future.set_exception(error)
    return future


class Follower:
    """Turns a goal into velocities. Call `command` about ten times a second.

    `submit` runs each planning job, and may use another thread. `reason` describes the progress to
    the rider. The follower does not brake for obstacles: that is the collision guard's job.
    """

    def __init__(
        self,
        planner: Planner,
        speeds: Speeds | None = None,
        submit: Submit = at_once,
    ) -> None:
        self._planner, self._speeds, self._submit = planner, speeds or Speeds(), submit
        self._planning: Future[list[Leg]] | None = None
        self._legs: list[Leg] = []
        self._tracker: Tracker | None = None
        self.go(Pose(0, 0, 0), 0.0)
        self.progress, self.reason = Progress.NONE, "no goal yet"

    def prepare(self) -> None:
        """Build the planner's graph now, or the first plan on a large map would take seconds."""
        self._planner.region(self._goal)

    def go(self, goal: Pose, now: float) -> None:
        """Start towards `goal`, replacing any current goal."""
        self._enter(Progress.UNDER_WAY, "planning")
        self.plans = 0
        self._goal = goal
        self._refusals: list[Refusal] = []
        self._seen, self._obstructed_since = _NOTHING, math.inf
        self._held_up_at: Pose | None = None
        self._pose: Pose | None = None
        self._velocity, self._speed, self._headway = STILL, 0.0, 0.0
        self._moved_to, self._moved, self._balked_until = goal, now, now
        self._progressed = self._held_up_since = self._located = self._commanded = now

    def cancel(self) -> None:
        """Give up the goal."""
        if self.progress is Progress.UNDER_WAY:
            self._enter(Progress.CANCELLED, "cancelled")

    def fail(self, reason: str) -> None:
        """Mark the goal as failed, for a reason that the caller has found."""
        self._enter(Progress.FAILED, reason)

    @property
    def route(self) -> list[Leg]:
        """What is left of the route."""
        if self._tracker is None:
            return list(self._legs)
        leg, index = self._tracker.leg, self._tracker.index
        return [Leg(leg.travel, leg.positions[index:], leg.headings[index:]), *self._legs]

    def on_surroundings(self, seen: Grid, pose: Pose, now: float) -> None:
        """Check the route against the bridge's obstacle grid, in the frame of a chair at `pose`."""
        points = pose.position + seen.middles(OCCUPIED) * cmath.rect(1, pose.heading)
        self._seen = points[abs(self._planner.clearance.nearest(points) - points) > _ON_THE_MAP]
        obstructed = False
        if len(self._seen) and (route := self.route):
            positions = np.concatenate([leg.positions for leg in route])[:_WATCHED_POSES:3, None]
            headings = np.concatenate([leg.headings for leg in route])[:_WATCHED_POSES:3, None]
            passing = (self._seen - positions) * np.exp(-1j * headings)
            obstructed = self._planner.footprint.gaps(passing).min() < self._planner.margins.travel
        self._obstructed_since = min(self._obstructed_since, now) if obstructed else math.inf

    def command(self, pose: Pose | None, now: float) -> Velocity | None:
        """Return the velocity to send, or None with no active goal. `pose` is None if unknown."""
        if self.progress is not Progress.UNDER_WAY:
            return None
        seconds, self._commanded = min(now - self._commanded, _LONGEST_STEP), now
        if pose is None:
            self._velocity, self.reason = STILL, "waiting for the chair's position"
            if now - self._located > _NO_POSE_SECONDS:
                self._enter(Progress.FAILED, "the chair's position on the map is unknown")
            return STILL
        self._measure_speed(pose, now)
        self._watch(pose, now)
        self._take_plan(now)
        self._velocity = _eased(self._velocity, self._track(pose, now), seconds)
        return self._velocity

    def _measure_speed(self, pose: Pose, now: float) -> None:
        """Estimate the speed. It is smoothed and capped, as poses come unevenly and may jump."""
        moved = abs(pose.position - (self._pose or pose).position)
        speed = (_SPEED_SECONDS * self._speed + moved) / (_SPEED_SECONDS + now - self._located)
        self._speed = min(speed, abs(self._velocity.linear))
        self._pose, self._located = pose, now

    def _watch(self, pose: Pose, now: float) -> None:
        """Plan if there is no route or the chair is held up or off it; give up if that persists."""
        before = self._held_up_at
        if before is None or abs(pose.position - before.position) > _FURTHER:
            self._held_up_at, self._held_up_since = None, now
        if self._planning is not None:
            return
        turned = abs(wrapped(pose.heading - self._moved_to.heading))
        if max(abs(pose.position - self._moved_to.position), turned) > _LEAST_PROGRESS:
            self._moved_to, self._moved = pose, now
        standing = now - max(self._moved, self._progressed) > _STANDING_SECONDS
        held_up = standing or now - self._progressed > _HELD_UP_SECONDS
        obstructed = now - self._obstructed_since > _OBSTRUCTED_SECONDS
        astray = self._tracker is not None and self._tracker.error > _OFF_ROUTE
        if self.plans and not (held_up or obstructed or astray):
            return
        if now - self._held_up_since > PATIENCE_SECONDS or self.plans >= _MOST_PLANS:
            blocked = self._obstructed_since < math.inf
            cause = "something blocks the way" if blocked else "the chair cannot get any further"
            self._enter(Progress.FAILED, cause)
            return
        if held_up and self._tracker and self._held_up_at and self._obstructed_since == math.inf:
            # The guard has again refused a move that the map allows, so the next plan avoids it.
            leg = self._tracker.leg
            self._refusals.append(Refusal(pose, leg.travel, int(np.sign(leg.turn))))
        if held_up or obstructed:
            self._held_up_at = self._held_up_at or pose
        self.plans += 1
        self._planning = self._submit(partial(self._plan, pose, self._seen, [*self._refusals]))

    def _plan(self, start: Pose, seen: Points, refusals: list[Refusal]) -> list[Leg]:
        planner = self._planner.with_obstacles(seen) if len(seen) else self._planner
        return planner.plan(start, self._goal, refusals)

    def _take_plan(self, now: float) -> None:
        """Adopt the route of a finished planning job, or handle its failure."""
        if self._planning is None or not self._planning.done():
            return
        planned, self._planning = self._planning, None
        self._progressed = now
        try:
            self._legs, self._tracker = planned.result(), None
            self._obstructed_since, self.reason = math.inf, "following the route"
        except NavigationError as error:
            if self.plans == 1 and not len(self._seen):
                self._enter(Progress.FAILED, str(error))
            elif self.plans == 1:
                # A sensed obstacle may go away, so plan again from the map alone.
                self.plans, self._seen = 0, _NOTHING
            else:
                # The old route stays, for when the way is clear again.
                self._refusals.clear()
                self.reason = "waiting for the way to clear"
                if self._obstructed_since < math.inf:
                    self._obstructed_since = now

    def _track(self, pose: Pose, now: float) -> Velocity:
        if self.progress is not Progress.UNDER_WAY or self._planning or not self.plans:
            return STILL
        if self._tracker is None or (self._tracker.finished and self._velocity == STILL):
            if not self._legs:
                self._enter(Progress.ARRIVED, "arrived")
                return STILL
            leg, planner = self._legs.pop(0), self._planner
            gaps = planner.clearance.gaps(planner.footprint, leg.positions, leg.headings)
            self._tracker = Tracker(leg, gaps, self._speeds)
            self._headway, self._progressed = 0.0, now
        velocity = self._tracker.velocity(pose, self._speed)
        if now - max(self._moved, self._progressed) > _BALKED_SECONDS:
            self._balked_until = now + _BALKED_SECONDS
        if now < self._balked_until:
            straight = abs(velocity.angular) < _NEARLY_STRAIGHT * abs(velocity.linear)
            velocity = Velocity(velocity.linear * straight, velocity.angular * (not straight))
        if self._tracker.progress > self._headway + _LEAST_PROGRESS:
            self._headway, self._progressed = self._tracker.progress, now
            self.reason = "following the route"
        return velocity

    def _enter(self, progress: Progress, reason: str) -> None:
        self.progress, self.reason = progress, reason
        if self._planning:
            self._planning.cancel()
        self._legs, self._tracker, self._planning, self._velocity = [], None, None, STILL


def follower_for(grid: Grid, settings: ChairSettings, submit: Submit = at_once) -> Follower:
    """Return a follower for the chair that the bridge's settings describe."""
    speeds = Speeds(
        settings.max_linear_speed, settings.max_reverse_speed, settings.max_angular_speed
    )
    return Follower(planner_for(grid, settings.footprint, settings.safety_margin), speeds, submit)


def _eased(current: Velocity, wanted: Velocity, seconds: float) -> Velocity:
    """Return `wanted`, slowed along the same arc to keep within the acceleration limits."""
    most_linear = abs(current.linear) + _ACCELERATION * seconds
    most_angular = abs(current.angular) + _TURN_ACCELERATION * seconds
    excess = max(
        abs(wanted.linear) / (most_linear + 1e-9), abs(wanted.angular) / (most_angular + 1e-9)
    )
    return wanted.scaled(1 / max(excess, 1))
