"""Lidar coverage: in which directions around the chair some lidar can see past the footprint."""

import math

import numpy as np

from eeg_mi_ros.core.geometry import Floats
from eeg_mi_ros.perception.beams import WIDEST_HOLE
from eeg_mi_ros.perception.settings import LidarSettings
from eeg_mi_ros.perception.sweep import Sweep

# Coverage is tested at points that lie this share of the chair's width outside the footprint.
_DISTANCE = 0.4
_ACROSS = 9
# How many of the points across an end must be in view. The rider's legs may hide much of the front.
_NEEDED_AHEAD, _NEEDED_BEHIND = 2, 6
_DEGREES = np.arange(-180, 180, 5)
# A point counts as watched for the first time after it was last seen, and as part of a blind sector
# after the second.
_RECENT_SECONDS, _LASTING_SECONDS = 1.0, 10.0


class Coverage:
    """Remembers when each test point around the chair was last in view."""

    def __init__(self, settings: LidarSettings) -> None:
        self._settings = settings
        self._screened_at = [-math.inf, -math.inf]  # Ahead, and behind.
        self._recent = max(_RECENT_SECONDS, settings.scan_timeout)
        front, back, width = (
            settings.footprint_front,
            settings.footprint_back,
            settings.footprint_width,
        )
        out = _DISTANCE * width
        across = 0.45j * width * np.linspace(-1, 1, _ACROSS) + out
        rays = np.exp(1j * np.radians(_DEGREES))
        lengthwise = (np.where(rays.real > 0, front, back) + out) / np.maximum(abs(rays.real), 1e-9)
        sideways = (width / 2 + out) / np.maximum(abs(rays.imag), 1e-9)
        ring = rays * np.minimum(lengthwise, sideways)
        self._points = np.concatenate([across + front, -across - back, ring]).astype(complex)
        self._seen_at = np.full(len(self._points), -math.inf)

    def update(self, sweep: Sweep, reach: Floats, now: float) -> None:
        """Update from a scan. `reach` is the metres that each beam shows to be clear, (beams,)."""
        beams = sweep.beams
        self._seen_at[beams.between(reach, beams.locate(self._points)[1]) > 0] = now
        if sweep.failed.any():
            # These beams may have failed because of a shin that is too near to measure.
            nearest = beams.origin + beams.range_min * beams.directions[sweep.failed]
            lengthwise, sideways = self._settings.footprint.overhangs(nearest)
            hidden = nearest[(lengthwise > self._settings.safety_margin + 1e-3) & (sideways < 0)]
            for end, sign in enumerate((1, -1)):
                if np.count_nonzero(sign * hidden.real > 0) * abs(beams.step) > WIDEST_HOLE:
                    self._screened_at[end] = now

    def ways(self, now: float) -> tuple[bool, bool]:
        """Say whether the way ahead is watched, and the way back."""
        recent = (now - self._seen_at[: 2 * _ACROSS] < self._recent).tolist()
        ahead, behind = (now - at > self._settings.scan_timeout for at in self._screened_at)
        return (
            ahead and sum(recent[:_ACROSS]) >= _NEEDED_AHEAD,
            behind and sum(recent[_ACROSS:]) >= _NEEDED_BEHIND,
        )

    def blind_sectors(self) -> list[tuple[int, int]]:
        """Return each blind sector's first and last degree, anticlockwise from straight ahead."""
        seen_at = self._seen_at[2 * _ACROSS :]
        blind = seen_at < self._seen_at.max() - _LASTING_SECONDS
        firsts = _DEGREES[blind & ~np.roll(blind, 1)].tolist()
        lasts = _DEGREES[blind & ~np.roll(blind, -1)].tolist()
        if blind[0] and blind[-1]:
            lasts = lasts[1:] + lasts[:1]
        return list(zip(firsts, lasts, strict=True))
