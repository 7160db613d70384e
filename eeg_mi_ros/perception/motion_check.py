"""Detects a frozen lidar or a jammed chair, from scans that do not change as the chair drives."""

import math
from collections import deque

import numpy as np

from eeg_mi_ros.core.geometry import ORIGIN, Flags, Floats, Pose
from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.perception.odometry import Motion
from eeg_mi_ros.perception.sweep import Sweep

# A scan that repeats exactly is stale once its ranges should have changed by this many metres. It
# is a fault after this many more seconds of driving, since a base may take that long to start.
_STALE_METRES, _FROZEN_SECONDS = 0.02, 0.6
# A jam is judged over at least this much commanded travel in metres, and this many seconds.
_JAM_METRES, _JAM_SECONDS = 0.15, 1.6
# It is a jam if _JAM_SHARE of the ranges stay within a slack that they should have exceeded by
# _JAM_EXPECTED metres. The slack covers the noise, and is at least _JAM_SLACK as a chair may rock.
_JAM_SHARE, _JAM_EXPECTED, _JAM_SLACK = 0.8, 0.06, 0.04
# Beams that span less than this angle prove nothing: they may be of someone walking alongside.
_LEAST_ANGLE = math.radians(20)
# A lidar counts as noisy once, in _NOISY_SCANS scans at rest, _NOISY_SHARE of neighbouring ranges
# have changed in opposite directions by between _LEAST_NOISE and _NOISE metres.
_NOISY_SCANS, _NOISY_SHARE, _LEAST_NOISE, _NOISE = 3, 0.1, 0.0005, 0.1
# Real ranges scatter from beam to beam by more than this many metres, or change in more than this
# many scans in a row. A constant scan from a test program does neither.
_ROUGHNESS, _LIVE_SCANS = 0.0007, 3
# A frozen driver may cycle through this many old scans.
_BUFFERS = 4


class MotionCheck:
    """Judges each scan of one lidar, and sets flags. `radius` is the chair's turning radius.

    A noisy lidar never measures the same twice, so any repeat of its scan is `replayed`. Another
    lidar's repeat is `stale` once the chair has moved, and must not clear obstacles. If either goes
    on, the lidar is `frozen`. The chair is `stuck` if it is driven, has odometry, and the ranges
    change by no more than noise.
    """

    def __init__(self, radius: float) -> None:
        self.changing = self.replayed = self.stale = self.frozen = self.stuck = False
        self._radius = radius
        self._live = self._excused = False
        self._changes_running = self._noisy_scans = 0
        self._stale_seconds, self._time = 0.0, -math.inf
        self._recent: deque[Sweep] = deque(maxlen=_BUFFERS)
        self._changed_at = ORIGIN
        self._reference: tuple[Sweep, Pose, float] | None = None

    def take(
        self, sweep: Sweep, motion: Motion, now: float, *, resting: bool, witnessed: bool
    ) -> None:
        """Judge a scan. `witnessed` says that another lidar's scans are changing."""
        seconds, self._time, self.stuck = now - self._time, now, False
        ranges = sweep.given.tobytes()
        self.changing = all(ranges != earlier.given.tobytes() for earlier in self._recent)
        self.replayed = not self.changing and self._noisy_scans >= _NOISY_SCANS
        self._changes_running = (self._changes_running + 1) * self.changing
        self._live |= self._changes_running > _LIVE_SCANS
        if self.changing:
            self.stale = self.frozen = self._excused = False
            self._stale_seconds, self._changed_at = 0.0, motion.commanded
            if resting and self._recent and self._noisy_scans < _NOISY_SCANS:
                self._noisy_scans += _flickers(self._recent[-1], sweep)
            self._recent.append(sweep)
        elif self.replayed:
            self._stale_seconds += seconds
            self.stale, self.frozen = True, self._stale_seconds >= _FROZEN_SECONDS
        else:
            self._judge_repeat(sweep, motion, seconds, witnessed=witnessed)
        self._judge_jam(sweep, motion, now)

    def _judge_repeat(
        self, sweep: Sweep, motion: Motion, seconds: float, *, witnessed: bool
    ) -> None:
        step = self._changed_at.step_to(motion.commanded)
        if not self.stale and self._travel(step) > _STALE_METRES:
            judged = motion.measured or witnessed or self._live
            should_change = judged and _suffice(sweep, _expected(sweep, step) > _STALE_METRES)
            self.stale = should_change or _is_rough(sweep)
        elif self.stale and motion.command != STILL:
            self._stale_seconds += seconds
        if self._stale_seconds >= _FROZEN_SECONDS and not self.frozen:
            # A noiseless simulated lidar also repeats in a jam, so the first time counts as a jam.
            self.frozen = witnessed or self._excused
            self.stuck, self._excused, self._stale_seconds = not self.frozen, True, 0.0

    def _judge_jam(self, sweep: Sweep, motion: Motion, now: float) -> None:
        if self._reference and motion.measured and motion.velocity != STILL and not self.stale:
            earlier, made_at, since = self._reference
            step = made_at.step_to(motion.commanded)
            if now - since < _JAM_SECONDS or self._travel(step) < _JAM_METRES:
                return
            slack = min(max(_JAM_SLACK, 2.5 * _scatter(earlier)), _NOISE)
            telling = _expected(earlier, step) > slack + _JAM_EXPECTED
            changes = abs(_changes(earlier, sweep))
            if _suffice(earlier, telling := telling & np.isfinite(changes)):
                self.stuck = bool(np.mean(changes[telling] < slack) > _JAM_SHARE)
        self._reference = sweep, motion.commanded, now

    def _travel(self, step: Pose) -> float:
        metres, radians = step.size
        return metres + radians * self._radius


def _changes(earlier: Sweep, later: Sweep) -> Floats:
    """Return by how much each of `earlier`'s ranges has changed, or NaN where either has none."""
    same = earlier.beams.like(later.beams)
    both = earlier.echo & later.echo[same]
    return np.where(both, later.ranges[same] - earlier.ranges, math.nan)


def _expected(sweep: Sweep, step: Pose) -> Floats:
    """Return by how much a step should change each range. Along a plain corridor that is 0."""
    beams, expected = sweep.beams, np.zeros(sweep.beams.count)
    # Programs publish the same range all round to mean that nothing is near.
    if np.ptp(sweep.ranges[sweep.echo]) < _NOISE:
        return expected
    ranges, places = beams.locate(step.inward(sweep.points[sweep.echo]))
    # A point lies between two beams, and at a slant their ranges differ much.
    nearer, further = beams.between(sweep.ranges, places), -beams.between(-sweep.ranges, places)
    misfits = np.maximum(nearer - ranges, ranges - further)
    expected[beams.nearest(places)[0][nearer > 0]] = misfits[nearer > 0]
    return expected


def _flickers(earlier: Sweep, later: Sweep) -> bool:
    changes = _changes(earlier, later)[earlier.echo]
    signs = np.sign(changes) * ((abs(changes) > _LEAST_NOISE) & (abs(changes) < _NOISE))
    return bool(np.count_nonzero(signs[1:] * signs[:-1] < 0) > _NOISY_SHARE * len(signs))


def _scatter(sweep: Sweep) -> float:
    """Estimate the standard deviation of the range noise, from third differences across beams."""
    bends = abs(np.diff(sweep.ranges[sweep.echo], 3))
    return float(np.median(bends)) / 3 if len(bends) else 0.0


def _is_rough(sweep: Sweep) -> bool:
    """Say whether the ranges scatter by more than their rounding explains."""
    steps = np.diff(np.unique(sweep.ranges[sweep.echo]))
    return len(steps) > 0 and _scatter(sweep) > max(_ROUGHNESS, 0.8 * steps.min())


def _suffice(sweep: Sweep, telling: Flags) -> bool:
    return bool(np.count_nonzero(telling) * abs(sweep.beams.step) >= _LEAST_ANGLE)
