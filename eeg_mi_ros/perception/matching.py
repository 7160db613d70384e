"""Scan matching: corrects the chair's pose so that a scan lines up with an earlier one.

A base lags and slips. Without this, a door post that has left the view would be remembered
centimetres from where it is. The method is one step of point-to-line ICP (Chen and Medioni, 1992),
with each point paired along its beam.
"""

import math

import numpy as np

from eeg_mi_ros.core.geometry import Floats, Points, Pose
from eeg_mi_ros.perception.odometry import Motion
from eeg_mi_ros.perception.sweep import Sweep

# A surface's direction is that of the chord between the beams this far to each side.
_HALF_CHORD = math.radians(3)
# In metres: how far a surface may bulge from that chord, and lie from its paired point.
_BULGE, _GATE = 0.03, 0.25
# The Cauchy loss's scale in metres, for each iteration. It discounts outliers such as walkers.
_TOLERANCES = (0.06, 0.02)
# The assumed error of a pair in metres. It exceeds the noise, since pairs are not independent.
_SCATTER = 0.03
_FEWEST_PAIRS, _MOST_POINTS = 15, 240
# The reference scan is kept for this many metres plus radians, since each new one adds an error.
_KEPT_FOR = 0.3
# The prior's standard deviations ahead, sideways and in heading: for each metre and each radian of
# the last step, plus a constant. Wheels hardly slip sideways.
_SIGMA_PER_METRE, _SIGMA_PER_RADIAN = np.array([0.4, 0.03, 0.1]), np.array([0.02, 0.02, 0.4])
_LEAST_SIGMA = np.array([0.004, 0.001, 0.004])
# With odometry, the parts that grow with the step are multiplied by this.
_SIGMA_WITH_ODOMETRY = 0.4
# The factor by which those parts decay from one scan to the next.
_FADING = 0.75


class Matcher:
    """Matches each scan of one lidar against a reference scan."""

    def __init__(self, sweep: Sweep, pose: Pose) -> None:
        self._last = pose
        self._sigma: Floats = np.zeros(3)
        self._keep(sweep, pose)

    def locate(self, sweep: Sweep, believed: Pose, motion: Motion) -> Pose:
        """Return the pose at which a scan was made, starting from the dead-reckoned `believed`."""
        metres, radians = self._last.step_to(believed).size
        # A base that was told to stop may still be moving, so the uncertainty decays slowly.
        sigma = metres * _SIGMA_PER_METRE + radians * _SIGMA_PER_RADIAN
        sigma = self._sigma = np.maximum(sigma, _FADING * self._sigma)
        sigma = sigma * (_SIGMA_WITH_ODOMETRY if motion.measured else 1.0) + _LEAST_SIGMA
        metres, radians = motion.pop_odometry_error()  # Odometry can freeze, and wheels can spin.
        sigma = sigma + metres * _SIGMA_PER_METRE + radians * _SIGMA_PER_RADIAN
        step = _correction(sweep, believed.inward(self._points), sigma)
        self._last = believed.then(step) if step else believed
        if not step or sum(self._made_at.step_to(self._last).size) > _KEPT_FOR:
            self._keep(sweep, self._last)
        return self._last

    def _keep(self, sweep: Sweep, pose: Pose) -> None:
        points = sweep.points[sweep.echo]
        self._points = pose.outward(points[:: len(points) // _MOST_POINTS + 1])
        self._made_at = pose


def _correction(sweep: Sweep, remembered: Points, sigma: Floats) -> Pose | None:
    """Return the step from the believed pose to the best fit, or None with too few pairs.

    `remembered` is the reference scan in the believed pose's frame, and `sigma` (3,) the prior's
    standard deviations. Along a featureless corridor the prior keeps the believed pose.
    """
    beams = sweep.beams
    ranges, places = beams.locate(remembered)
    at, in_view = beams.nearest(places)
    span = max(round(_HALF_CHORD / abs(beams.step)), 1)
    paired = in_view & (abs(sweep.ranges[at] - ranges) < _GATE)
    paired &= (at >= span) & (at < beams.count - span)
    at, remembered = at[paired], remembered[paired]
    before, points, after = sweep.points[at - span], sweep.points[at], sweep.points[at + span]
    chords = after - before
    across = 1j * chords.conj() / (abs(chords) + 1e-9)  # Times a vector: its part off the surface.
    flat = abs(((points - before) * across).real) < _BULGE
    flat &= sweep.echo[at - span] & sweep.echo[at] & sweep.echo[at + span]
    if np.count_nonzero(flat) < _FEWEST_PAIRS:
        return None
    across, points = across[flat], points[flat]
    misfits = ((remembered[flat] - points) * across).real
    slopes = np.array([across.real, -across.imag, -(points * across).imag])
    prior, step = np.diag((_SCATTER / sigma) ** 2), np.zeros(3)
    for tolerance in _TOLERANCES:
        weighted = slopes / (1 + ((misfits - step @ slopes) / tolerance) ** 2)
        step = np.linalg.solve(weighted @ slopes.T + prior, weighted @ misfits)
    x, y, turn = np.minimum(np.maximum(step, -3 * sigma), 3 * sigma).tolist()
    return Pose(x, y, turn)
