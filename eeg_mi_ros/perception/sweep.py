"""Interprets one scan: which beams show an obstacle, which show free space, and which failed."""

import math
from copy import copy

import numpy as np

from eeg_mi_ros.core.geometry import Flags, Floats, Points
from eeg_mi_ros.perception.beams import WIDEST_HOLE, Beams
from eeg_mi_ros.perception.scan import LARGEST_ERROR_CODE, Scan
from eeg_mi_ros.perception.settings import LidarSettings

# A gap of failed beams, or of the chair's own shadow, takes its neighbours' range, as far out as it
# is narrower than this many metres. The shadow is permanent, so it must not hide even a cane.
_BRIDGED_HOLE, _BRIDGED_SHADOW = 0.15, 0.03
# A gap wider than WIDEST_HOLE is filled up to this angle if its beams worked in recent scans.
_WIDEST_DROPOUT, _RECENT_SCANS = math.radians(60), 60
# A lasting gap of error codes is filled up to this angle if it is over 30° off the chair's axis,
# because what it hides comes into view as the chair moves.
_WIDEST_ASIDE, _ASIDE = math.radians(20), math.sin(math.radians(30))
# Noise can put returns from the rider this many metres outside the footprint.
_STRAY = 0.03
_NOISE = 0.015
# No real object is thinner than this many metres. A narrower too-near reading is a glitch.
_THINNEST = 0.008
# A sector has failed once this many metres of surface vanish from it. A person is narrower.
_VANISHED_SURFACE = 0.7
_SUDDEN_SECTOR = math.radians(30)
# Beyond this share of `range_max`, returns drop out even with a working lidar.
_SURE_RANGE = 0.7
# In a first scan, a silent sector between these widths may be a shin that covers the lidar, if
# _ENCLOSED of the other beams have an echo.
_NARROWEST_SHIN, _WIDEST_SHIN, _ENCLOSED = math.radians(40), math.radians(130), 0.85
# A surface faces the lidar if its range changes by less than this share in these radians.
_FACING_SHARE, _FACING_ANGLE = 0.12, math.radians(3)


class Sweep:
    """A scan with each beam classified. All arrays have shape (beams,), and never change.

    An `echo` hit something: `ranges` has the metres, and `points` the position in the chair's
    frame. A `silent` beam had no return. A `shadow` beam is masked, or ends on the chair or rider.
    Beams that are neither echo nor shadow are `unanswered`. A `failed` beam's silence is not
    trusted to mean free space.

    As in REP 117, +inf is silent, -inf is an obstacle too near to measure, and NaN is unknown. A
    finite range beyond the limits counts as the infinity on its side, but an error code is unknown.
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
        # How many scans ago each beam was last an echo or silent.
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
        """The beams that have failed or have long been unknown, such as those a filter removes."""
        return self.failed | (self._ago >= _RECENT_SCANS)

    def explained_by(self, ranges: Floats, places: Floats) -> "Sweep":
        """Return the sweep without the too-near echoes that remembered points explain.

        A door post that slides past a lidar on the chair's edge is no nearer than it was. `ranges`
        and `places` are those of the remembered points, from `Beams.locate`.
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
        """Return the sweep with beams failed that are silent where a surface is remembered.

        `remembered` (beams,) is that surface's range, or 0. Many drivers send +inf for a failed
        beam, so a covered lidar would otherwise look like open space.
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
        """Flag a silent sector in an otherwise closed room, if a shin at the lidar could cause it.

        Open doors give such sectors too. So this applies only to a lidar whose `range_min` reaches
        beyond the safety margin.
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
        """Return the radians of `counted` beams in each gap, and the lesser range at its edges."""
        before, after = self.beams.runs(flags)
        padded = np.concatenate([ranges, [self.beams.range_max]])
        counts = np.concatenate([[0], counted.cumsum()])
        width = (counts[after] - counts[before + 1]) * abs(self.beams.step) - 1e-9
        return width, np.minimum(padded[before], padded[after])

    def _own(
        self, ranges: Floats, returned: Flags, settings: LidarSettings, shadowed: Flags
    ) -> Flags:
        """Flag the beams that end on the chair or its rider."""
        beams = self.beams
        outside = settings.footprint.gaps(beams.origin + ranges * beams.directions)
        inside = returned & (outside < 0)
        suspect = inside | shadowed
        if not suspect.any():
            return inside
        suspect = np.convolve(suspect, np.ones(5))[2:-2] > 0
        return returned & suspect & (outside < _STRAY)

    def _vanished(self, lost: Floats, narrowest: float) -> Flags:
        """Flag silent sectors from which a wide surface, at the ranges `lost`, has vanished."""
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
