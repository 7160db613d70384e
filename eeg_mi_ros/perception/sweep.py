"""What each beam of one scan says about the space round the chair."""

import math
from copy import copy

import numpy as np

from eeg_mi_ros.core.geometry import Flags, Floats, Points
from eeg_mi_ros.perception.beams import WIDEST_HOLE, Beams
from eeg_mi_ros.perception.scan import LARGEST_ERROR_CODE, Scan
from eeg_mi_ros.perception.settings import LidarSettings

# The neighbours speak for failed beams, and for the chair's own shadow, as far as the hole is
# narrower than these metres. The shadow stays where it is, so it must not hide even a cane.
_BRIDGED_HOLE, _BRIDGED_SHADOW = 0.15, 0.03
# A wider hole is bridged likewise where its beams have worked within this many scans.
_WIDEST_DROPOUT, _RECENT_SCANS = math.radians(60), 60
# So is a hole of error codes this narrow and this far off the chair's axis, though it lasts.
# What it hides slides into view as the chair moves.
_WIDEST_ASIDE, _ASIDE = math.radians(20), math.sin(math.radians(30))
# Noise throws returns from the rider this far out of the footprint, in metres.
_STRAY = 0.03
_NOISE = 0.015
# Nothing real is thinner than this, in metres. So near, it would fill many beams.
_THINNEST = 0.008
# Beams fail together once this many metres of surface have gone from them. A person is narrower.
_VANISHED_SURFACE = 0.7
_SUDDEN_SECTOR = math.radians(30)
# Surfaces beyond this share of `range_max` come and go by themselves.
_SURE_RANGE = 0.7
# A first scan's silent sector may be a shin if it is this wide, and this share of the rest returns.
_NARROWEST_SHIN, _WIDEST_SHIN, _ENCLOSED = math.radians(40), math.radians(130), 0.85
# A surface faces the lidar if its range changes by less than this share in these radians.
_FACING_SHARE, _FACING_ANGLE = 0.12, math.radians(3)


class Sweep:
    """Each beam is an `echo` at its `ranges`, `silent`, or unknown. `points` are the echoes' ends.

    As in REP 117, +inf is silent, -inf is an obstacle too near to measure, and NaN is unknown.
    A finite range beyond the limits counts as the infinity on its side, but an error code as
    unknown. So does a beam that is masked or ends on the chair and its rider: a `shadow`.
    All that are neither echo nor shadow are `unanswered`. A sweep never changes once it is made.
    """

    def __init__(
        self, scan: Scan, beams: Beams, settings: LidarSettings, previous: "Sweep | None" = None
    ) -> None:
        self.beams = beams
        given = self.given = np.array(scan.ranges, dtype=np.float64)
        measured = (given > LARGEST_ERROR_CODE) & (given < scan.range_max)
        too_near = (measured & (given < scan.range_min)) | (given == -math.inf)
        if too_near.any():
            glitches = too_near & _narrow(too_near, beams)
            too_near, measured = too_near & ~glitches, measured & ~glitches
        ranges = np.where(too_near, scan.range_min, np.where(measured, given, 0.0))
        same = beams.like(previous.beams if previous else beams)
        shadowed = previous.shadow[same] if previous else beams.masked
        own = self._own(ranges, measured | too_near, settings, shadowed)
        self.shadow: Flags = own | beams.masked
        self.echo: Flags = (measured | too_near) & ~self.shadow
        self.ranges: Floats = np.where(too_near, beams.exits + 1e-3, ranges) * self.echo
        self.points: Points = beams.origin + self.ranges * beams.directions
        self.blank = not (measured & ~too_near & self.echo).any()
        self.too_near: Flags = too_near & self.echo
        self.unanswered: Flags = ~(self.echo | self.shadow)
        self.silent: Flags = (given >= scan.range_max) & ~beams.masked
        self._coded: Flags = (given >= 0) & (given <= LARGEST_ERROR_CODE)
        # How many scans ago each beam last said anything.
        ago = previous._ago[same] + 1 if previous else math.inf
        self._ago: Floats = np.where(self.echo | self.silent, 0.0, ago)
        self.failed: Flags = np.zeros(beams.count, bool)
        if previous and self.silent.any():
            self.failed = previous.failed[same] & ~self.echo
            self.failed |= self._vanished(previous.ranges[same], _SUDDEN_SECTOR)
        elif self.silent.any():
            self.failed = self._lone_silence(settings)

    @property
    def dead(self) -> Flags:
        """The beams that have failed, or have long said nothing, as those that a filter removes."""
        return self.failed | (self._ago >= _RECENT_SCANS)

    def explained_by(self, ranges: Floats, places: Floats) -> "Sweep":
        """Return it without the too-near echoes that these remembered points account for.

        A door post that slides past a lidar on the chair's edge is no nearer than it was.
        """
        if not self.too_near.any():
            return self
        beams = self.beams
        near = ranges < beams.range_min + _NOISE
        at = np.flatnonzero(self.too_near)
        apart = abs(at[:, None] - places[near]) * abs(beams.step) * ranges[near]
        known = at[(apart < _STRAY).any(axis=1)]
        other = copy(self)
        other.echo, other.ranges = self.echo.copy(), self.ranges.copy()
        other.echo[known], other.ranges[known] = False, 0.0
        return other

    def distrusting(self, remembered: Floats) -> "Sweep":
        """Return it with beams failed whose silence hides a surface, `remembered` at these ranges.

        Many drivers send +inf for a failed beam, so a covered lidar looks like open space.
        """
        other = copy(self)
        other.failed = self.failed | self._vanished(remembered, WIDEST_HOLE)
        return other

    def reach(self) -> tuple[Floats, Flags]:
        """Return the metres that each beam shows to be clear, and whether only silence says so."""
        beams = self.beams
        if self.echo.all():
            return self.ranges, self.silent
        trusted = self.silent & ~self.failed
        # A few silent beams among echoes have probably failed. Only many show open space.
        width, beside = self._holes(self.unanswered, self.ranges, counted=trusted)
        wide_open = trusted & (width > WIDEST_HOLE)
        reach = np.where(trusted, np.where(wide_open, beams.range_max, beside), self.ranges)
        unknown = ~(self.echo | trusted)
        if unknown.any():
            width, beside = self._holes(unknown, reach, counted=unknown)
            bridged = np.where(self.shadow, _BRIDGED_SHADOW, _BRIDGED_HOLE) / np.maximum(
                width, 1e-9
            )
            dropout = ~(self.shadow | self.dead)
            aside = self._coded & ~self.shadow & (abs(beams.directions.imag) > _ASIDE)
            lasting = np.where(aside, _WIDEST_ASIDE, WIDEST_HOLE)
            narrow = width <= np.where(dropout, _WIDEST_DROPOUT, lasting)
            reach = np.where(unknown & narrow, np.minimum(beside, bridged), reach)
        return reach, wide_open

    def _lone_silence(self, settings: LidarSettings) -> Flags:
        """Return a silent sector in a room that is otherwise closed, if a shin could cause it.

        Open doors give such sectors too, so only a lidar that cannot measure at the margin doubts.
        """
        beams, step = self.beams, abs(self.beams.step)
        # Starting at an echo keeps a sector whole that spans the seam of a full circle.
        order = np.roll(beams.numbers, -int(self.echo.argmax()) if beams.all_round else 0)
        before, after = beams.runs(~self.echo[order])
        widest = np.where(self.silent[order], after - before, 0).argmax()
        sector = np.zeros(beams.count, bool)
        sector[order[before[widest] + 1 : after[widest]]] = True
        width = np.count_nonzero(sector & self.silent) * step
        enclosed = np.count_nonzero(self.echo) > _ENCLOSED * np.count_nonzero(~sector)
        # The walls of a corridor fade out at a slant, or at the end of the lidar's range.
        span = max(round(_FACING_ANGLE / step), 1)
        edges = np.array([before[widest], after[widest]])
        near, beside = (
            self.ranges[order.take(at, mode="wrap" if beams.all_round else "clip")]
            for at in (edges, edges + np.array([-span, span]))
        )
        facing = abs(near - beside) < _FACING_SHARE * near
        facing &= near < (1 - _FACING_SHARE) * beams.range_max
        unmeasured = settings.footprint.gaps(
            beams.origin + beams.range_min * beams.directions[sector]
        )
        shin = (unmeasured > settings.safety_margin + 1e-3).any()
        doubted = shin and enclosed and _NARROWEST_SHIN < width < _WIDEST_SHIN and facing.any()
        return sector & self.silent & doubted

    def _holes(self, flags: Flags, ranges: Floats, *, counted: Flags) -> tuple[Floats, Floats]:
        """Return the radians `counted` in each beam's run of flags, and the lesser range beside."""
        before, after = self.beams.runs(flags)
        padded = np.concatenate([ranges, [self.beams.range_max]])
        counts = np.concatenate([[0], counted.cumsum()])
        width = (counts[after] - counts[before + 1]) * abs(self.beams.step) - 1e-9
        return width, np.minimum(padded[before], padded[after])

    def _own(
        self, ranges: Floats, returned: Flags, settings: LidarSettings, shadowed: Flags
    ) -> Flags:
        beams = self.beams
        outside = settings.footprint.gaps(beams.origin + ranges * beams.directions)
        inside = returned & (outside < 0)
        suspect = inside | shadowed
        if not suspect.any():
            return inside
        suspect = np.convolve(suspect, np.ones(5))[2:-2] > 0
        return returned & suspect & (outside < _STRAY)

    def _vanished(self, lost: Floats, narrowest: float) -> Flags:
        beams, step = self.beams, abs(self.beams.step)
        lost = lost * (self.silent & (lost < _SURE_RANGE * beams.range_max))
        if lost.sum() * step < _VANISHED_SURFACE:
            return np.zeros(beams.count, bool)
        before, after = beams.runs(~self.echo)
        metres, angle = (np.append(0.0, np.cumsum(each)) * step for each in (lost, lost > 0))
        return (
            self.silent
            & (metres[after] - metres[before + 1] >= _VANISHED_SURFACE)
            & (angle[after] - angle[before + 1] >= narrowest)
        )


def _narrow(too_near: Flags, beams: Beams) -> Flags:
    before, after = beams.runs(too_near)
    angle = (after - before - 1) * abs(beams.step)
    return (angle * beams.range_min < _THINNEST) & (angle < WIDEST_HOLE)
