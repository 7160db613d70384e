"""Turns a depth image into a scan of whatever is too high or too low to drive over.

Each beam is a vertical slice through the camera. Its samples are followed outward from the chair,
and it ends at the first that stands up from the floor, falls away from it, or has no depth.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.geometry import Flags, Floats, Footprint, Points, Pose
from eeg_mi_ros.core.settings import CheckedSettings, setting
from eeg_mi_ros.perception.depth_health import CameraHealth
from eeg_mi_ros.perception.depth_image import Camera, read_depths
from eeg_mi_ros.perception.scan import Scan

# The bridge forgets an obstacle only when a beam ends beyond it, so a clear beam ends here.
CLEAR_RANGE = 9.0
_BEAM_STEP = math.radians(1)
_BEAMS = np.arange(-50, 51) * _BEAM_STEP
# Samples are this many metres apart on a level floor. Three in a row with no depth end a beam.
_SPACING = 0.025
# Noise can put points of the rider's own body this many metres outside the footprint.
_STRAY = 0.015
# In metres beyond the footprint: how much floor the rider may hide, and how much may be outside the
# camera's field of view.
_HIDDEN, _OUT_OF_VIEW = 0.3, 0.6
# The nearest floor's slope is taken between two stretches of this many samples.
_STRETCH = 6


@dataclass(frozen=True, kw_only=True)
class DepthSettings(CheckedSettings):
    """The parameters of `depth_obstacles` that say what the chair can drive over."""

    max_step: float = setting(0.04, "The highest sill or step to drive over, m.", (0.01, 0.2))
    max_slope: float = setting(0.125, "The steepest ramp, as rise over run.", (0.05, 0.4))
    headroom: float = setting(1.6, "The height that chair and rider need, m.", (0.2, 3))
    reach: float = setting(2.0, "How far from the camera the floor is judged, m.", (1, 5))
    frozen_after: int = setting(
        4, "The camera counts as frozen after this many repeated images; 0 turns that off.", (0, 99)
    )


class DepthScans:
    """Makes a scan of each depth image. During a `fault` the scan is empty, so the bridge stops."""

    def __init__(self, footprint: Footprint, settings: DepthSettings) -> None:
        self._footprint, self._settings = footprint, settings
        self.scanner: DepthScanner | None = None
        self.fault = ""

    def scan(self, image: Any, camera: Camera | None, pose: Floats | None, at: complex) -> Scan:
        """Return the scan of a `sensor_msgs/Image`. `at` is the chair's position by odometry.

        `camera` and its (4, 4) `pose` are None if they are not known yet, which is a fault.
        """
        try:
            if camera is None:
                raise EegMiError("no camera_info has come")
            if pose is None:
                raise EegMiError("the camera's pose is unknown: give it in TF or in camera_pose")
            scanner = self.scanner
            if not (scanner and scanner.camera == camera and np.allclose(scanner.pose, pose)):
                scanner = self.scanner = DepthScanner(camera, pose, self._footprint, self._settings)
            scan, self.fault = scanner.scan(read_depths(image, camera), at), ""
        except EegMiError as fault:
            scan, self.fault = Scan((), 0.0, 0.0, 0.0, 0.0), str(fault)
        return scan


class DepthScanner:
    """Finds obstacles and drops in the depth images of one camera at one pose.

    `pose` (4, 4) transforms from the optical frame to the chair's, whose origin is on the floor.
    Scans start at `place`, which is on the floor under the camera and faces as it does. `highest`
    is how many metres above the floor the camera sees, 0.3 m ahead of the chair.
    """

    def __init__(
        self, camera: Camera, pose: Floats, footprint: Footprint, settings: DepthSettings
    ) -> None:
        rotation, (x, y, height) = pose[:3, :3], pose[:3, 3]
        if not (min(camera) > 0 and math.isfinite(sum(camera))):
            raise EegMiError("camera_info has no size or focal length: calibrate the camera")
        self.camera, self.pose = camera, pose
        # A camera that looks straight down faces where the top of its image is.
        facing = rotation[:2, 2] if rotation[2, 2] > -0.98 else -rotation[:2, 1]
        self.place = Pose(float(x), float(y), math.atan2(facing[1], facing[0]))
        self._footprint, self._settings = footprint, settings
        self._health = CameraHealth(height, settings.max_slope, settings.frozen_after)
        # Where the samples would meet a level floor. Above those, more look for overhangs.
        self._rings = np.arange(2 * _SPACING, settings.reach, _SPACING)
        above = np.arange(math.atan2(-height, settings.reach), math.pi / 3, _BEAM_STEP)
        slopes = np.concatenate([-height / self._rings, np.tan(above)])
        across = np.exp(1j * (self.place.heading + _BEAMS))[:, None]
        rays = np.stack(np.broadcast_arrays(across.real, across.imag, slopes), axis=-1) @ rotation
        forward = np.maximum(rays[..., 2], 1e-6)
        columns = np.rint(camera.fx * rays[..., 0] / forward + camera.cx).astype(int)
        rows = np.rint(camera.fy * rays[..., 1] / forward + camera.cy).astype(int)
        shown = (
            (columns > 0) & (columns < camera.width - 1) & (rows > 0) & (rows < camera.height - 1)
        )
        sights = (
            (columns - camera.cx) / camera.fx,
            (rows - camera.cy) / camera.fy,
            np.ones(rows.shape),
        )
        self._rays, self._shown = np.stack(sights, axis=-1) @ rotation.T, shown
        around = (np.arange(-1, 2)[:, None] * camera.width + np.arange(-1, 2)).ravel()
        self._pixels = (rows * camera.width + columns)[shown][:, None] + around
        self._edges = self._rings[self._is_own(across * self._rings).argmin(axis=1)]
        beyond = self._rings - self._edges[:, None]
        self._needed = shown[:, : len(self._rings)] & (beyond >= 0)
        self._may_hide = beyond < _HIDDEN
        self._judged = (self._needed & (beyond < _OUT_OF_VIEW)).any(axis=1)
        if not (height > 0.1 and self._judged.any()):
            raise EegMiError("by its pose, the camera cannot see the floor near the chair")
        middle = len(_BEAMS) // 2
        top = slopes[shown[middle]].max(initial=slopes[0])
        self.highest = float(height + top * (self._edges[middle] + _HIDDEN))

    def scan(self, depths: NDArray[Any], position: complex) -> Scan:
        """Return the scan of (height, width) metres, or raise `EegMiError` for a faulty camera."""
        points = self._rays * self._sample(depths)[..., None]
        offsets = points[..., 0] + 1j * points[..., 1]
        own = self._is_own(offsets)
        own[:, 1:] |= own[:, :-1].copy()  # Pixels on the rider's outline float in the air.
        points[own] = math.nan
        self._health.check(depths, points[:, : len(self._rings)], self._needed, position)
        heights = points[..., 2] + self.pose[2, 3]
        heights[heights > self._settings.headroom] = math.nan
        ranges = self._follow_floor(
            np.where(np.isnan(heights), math.nan, abs(offsets)), heights, own
        )
        ranges[ranges > self._settings.reach] = CLEAR_RANGE
        # A repeated image shows where things were, and so must not move them in the memory.
        ranges[~self._judged | self._health.repeated] = math.nan
        return Scan(ranges, float(_BEAMS[0]), _BEAM_STEP, _SPACING, CLEAR_RANGE + 1)

    def _sample(self, depths: NDArray[Any]) -> Floats:
        """Return (beams, samples) metres: the median of nine pixels, or NaN if most have none."""
        near = depths.take(self._pixels)
        near[~((near > 0) & (near < math.inf))] = math.nan
        near.sort(axis=1)
        counts = np.count_nonzero(near > 0, axis=1)
        medians = near[np.arange(len(near)), counts // 2]
        samples = np.full(self._shown.shape, math.nan)
        samples[self._shown] = np.where(counts > 3, medians, math.nan)
        return samples

    def _is_own(self, offsets: Points) -> Flags:
        return self._footprint.gaps(self.place.position + offsets) < _STRAY

    def _follow_floor(self, distances: Floats, heights: Floats, own: Flags) -> Floats:
        """Return the metres to each beam's first obstacle or drop, or infinity, (beams,)."""
        # A sample is floor if it is within one step plus a ramp's rise of all the floor before it.
        step, rise = self._settings.max_step, self._settings.max_slope * distances
        highest = np.fmin.accumulate(np.fmin(heights - rise, 0), axis=1) + rise + step
        lowest = np.fmax.accumulate(np.fmax(heights + rise, 0), axis=1) - rise - step
        obstacles = np.where(heights > highest, distances, math.inf).min(axis=1)
        floor = slice(len(self._rings))
        missing = np.isnan(heights[:, floor]) & self._needed & ~(own[:, floor] & self._may_hide)
        ends = (heights < lowest)[:, floor]
        ends[:, :-2] |= missing[:, :-2] & missing[:, 1:-1] & missing[:, 2:]
        ends[:, 0] |= self._hides_a_step(distances, heights)
        # The edge of a drop is the last floor that was seen, not the lower floor behind it.
        seen = np.where(ends.cumsum(axis=1) == 0, distances[:, floor], math.nan)
        edges = np.fmax(np.fmax.reduce(seen, axis=1), self._edges)
        return np.minimum(obstacles, np.where(ends.any(axis=1), edges, math.inf))

    def _hides_a_step(self, distances: Floats, heights: Floats) -> Flags:
        """Flag beams whose nearest floor is off level by more than its own slope explains."""
        seen = np.isfinite(heights)
        stretches = seen & ((seen.cumsum(axis=1) - 1) // _STRETCH == np.arange(2)[:, None, None])
        stretches &= seen.sum(axis=1, keepdims=True) >= 2 * _STRETCH
        near, far = np.where(stretches, distances, 0).sum(axis=-1) / _STRETCH
        offset, later = np.where(stretches, heights, 0).sum(axis=-1) / _STRETCH
        slope = np.sign(offset) * (later - offset) / np.maximum(far - near, _SPACING)
        excess = abs(offset) - self._settings.max_step
        # A ramp can begin under the turning point.
        explained = np.maximum(slope, 0) * (near + abs(self.place.position))
        # A wall's distance is as measured, but a flat top's edge may be anywhere nearer.
        upright = (excess > self._settings.max_slope * near) & (abs(later - offset) >= far - near)
        return (excess > explained) & ~upright
