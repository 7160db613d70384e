"""The collision guard: slows a command until the chair could stop before it hits anything."""

import math

import numpy as np

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.geometry import Points, corner_distances
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.safety.settings import SafetySettings

# At a crawl, no part of the chair moves faster than this, in m/s.
CRAWL_SPEED = 0.12
# At a crawl this share of `safety_margin` is enough, but noise and drift need at least this, in m.
_CRAWL_SHARE, _LEAST_CRAWL_MARGIN = 0.5, 0.035
# Driving straight needs only this share of either margin at the sides. So a chair whose turn was
# stopped at its margin can always drive on.
_STRAIGHT_SHARE = 0.5
# The margin in metres to space that was never seen, which may be approached but not entered.
UNSEEN_MARGIN = 0.005
# That edge is known only to within a grid cell, so a chair that drives at it stops this far short.
_UNSEEN_AHEAD = 0.04
# Seconds added to the reaction time at the crawl's margin, which leaves no room for a slow base.
_SQUEEZE_SECONDS = 0.4
# No part of the chair moves further than this between two poses that are checked, in metres.
_STEP = 0.02
_FEWEST_POSES, _MOST_POSES = 6, 200
_NOTHING: Points = np.empty(0, complex)


def crawl_margin(settings: ChairSettings) -> float:
    """Return the metres that are kept clear round a chair that turns at a crawl."""
    margin = settings.safety_margin
    return min(max(_CRAWL_SHARE * margin, _LEAST_CRAWL_MARGIN), margin)


def narrowest_passage(settings: ChairSettings) -> float:
    """Return the metres that the chair needs to crawl straight between two posts."""
    return settings.footprint_width + 2 * _STRAIGHT_SHARE * crawl_margin(settings)


class Guard:
    """The last step before `cmd_vel`. `steered` says that the rider, not a planner, is driving."""

    def __init__(self, settings: SafetySettings, *, steered: bool) -> None:
        self._settings, self._steered = settings, steered

    def limit(self, velocity: Velocity, snapshot: Snapshot | None) -> Velocity:
        """Return as much of `velocity` as is safe. `snapshot` is None without fresh scans."""
        settings = self._settings
        backing = velocity.linear < 0 and backs_blind(settings, steered=self._steered)
        watched = snapshot is not None and (backing or snapshot.watches(velocity.linear))
        if settings.require_scan and not watched:
            velocity = Velocity(0.0, velocity.angular)
        if snapshot is None or velocity == STILL:
            return velocity
        delay = settings.reaction_time + snapshot.age
        room = StoppingRoom(settings, *hazards(snapshot, settings, delay))
        return velocity.scaled(room.fraction(velocity, delay, squeeze=True))


def backs_blind(settings: SafetySettings, *, steered: bool) -> bool:
    """Say whether the chair may reverse where no lidar looks, over floor that was seen before."""
    return settings.reverse_by_memory and (steered or settings.planner_reverses_blind)


def hazards(snapshot: Snapshot, settings: SafetySettings, delay: float) -> tuple[Points, Points]:
    """Return the obstacles, and the edge of unseen floor, that are near enough to matter."""
    reach = settings.stopping_reach(delay)
    return snapshot.within(reach), snapshot.unseen(reach) if settings.require_scan else _NOTHING


class StoppingRoom:
    """Sweeps the footprint along a velocity's arc, against `obstacles` and the `unseen` edge.

    Both are points in the chair's frame, x + iy in metres.
    """

    def __init__(
        self, settings: ChairSettings, obstacles: Points, unseen: Points = _NOTHING
    ) -> None:
        self._settings = settings
        self._radius = settings.footprint.radius
        self._points = np.concatenate([obstacles, unseen])
        self._margins = np.full(len(self._points), settings.safety_margin)
        self._margins[len(obstacles) :] = UNSEEN_MARGIN
        self._short = _UNSEEN_AHEAD * (abs(self._points.imag) < settings.footprint_width / 2)
        self._short[: len(obstacles)] = 0.0
        self._spare = settings.footprint.gaps(self._points) - self._margins - self._short
        self._beside = abs(self._points.imag) - settings.footprint_width / 2 - self._margins

    def fraction(self, velocity: Velocity, reaction_time: float, *, squeeze: bool = False) -> float:
        """Return the largest share of `velocity`, 0 to 1, from which the chair can stop on its arc.

        With `squeeze`, it may crawl with the smaller margin where the usual one leaves no room.
        """
        if velocity == STILL:
            return 1.0
        usual = self._fraction(velocity, reaction_time, 1.0)
        crawl = min(CRAWL_SPEED / self._corner_speed(velocity), 1.0)
        if not squeeze or usual >= crawl:
            return usual
        share = crawl_margin(self._settings) / self._settings.safety_margin
        squeezed = self._fraction(velocity.scaled(crawl), reaction_time + _SQUEEZE_SECONDS, share)
        return max(usual, crawl * squeezed)

    def _corner_speed(self, velocity: Velocity) -> float:
        return abs(velocity.linear) + abs(velocity.angular) * self._radius

    def _fraction(self, velocity: Velocity, reaction_time: float, share: float) -> float:
        # At a fraction f of the velocity, the stopping distance is what the full velocity covers in
        # f * reaction_time + f² * braking seconds. This solves that for f.
        braking = self._settings.braking_time(velocity) / 2
        clear = self._clear_time(velocity, share, horizon=reaction_time + braking)
        if clear == math.inf:
            return 1.0
        return 2 * clear / (reaction_time + math.sqrt(reaction_time**2 + 4 * braking * clear))

    def _clear_time(self, velocity: Velocity, share: float, *, horizon: float) -> float:
        """Return the seconds until a point gets too near, or infinity if not within `horizon`."""
        linear, angular = velocity
        sweep = self._corner_speed(velocity) * horizon
        swing = abs(angular) * horizon * (self._radius + self._settings.safety_margin + sweep)
        near = (self._spare < sweep + swing) & (self._beside < swing)
        if not near.any():
            return math.inf
        count = min(max(math.ceil(sweep / _STEP), _FEWEST_POSES), _MOST_POSES)
        times = np.arange(count + 1) * (horizon / count)
        half_turns = np.exp(0.5j * angular * times)
        chords = linear * times if abs(angular) < 1e-6 else 2 * linear / angular * half_turns.imag
        seen = (self._points[near] - (chords * half_turns)[:, None]) / (half_turns**2)[:, None]
        turning = abs(angular) * horizon * self._radius / sweep
        end_share = 1 - (1 - share) * turning
        side_share = share * (_STRAIGHT_SHARE + (1 - _STRAIGHT_SHARE) * turning)
        # Scale each overhang by its share of the margin, so that one threshold serves both. A point
        # within the true width then counts as ahead.
        lengthwise, sideways = self._settings.footprint.overhangs(seen)
        lengthwise = lengthwise - self._short[near] * (1 - turning)
        combined = np.maximum if share == 1 else corner_distances
        room = combined(lengthwise / end_share, sideways / side_share)
        # A point already inside the margin only must not get nearer, so the chair can move away.
        too_near = (room < np.minimum(room[0] - 1e-9, self._margins[near])).any(axis=1)
        return float(times[too_near.argmax() - 1]) if too_near.any() else math.inf
