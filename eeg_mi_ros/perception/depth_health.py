"""Finds a depth camera that is blind, frozen, or not pointing where its pose says."""

import math
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import EegMiError

# The camera is blind if less than this share of the floor samples have a depth.
_LEAST_SIGHT = 0.1
# Patches of floor are this many beams wide and samples long: about 0.2 m, which evens out noise.
_PATCH = 10
# A plane is the floor if this share of all patches agree on it within this angle.
_FLOOR_SHARE, _AGREEMENT = 0.15, math.radians(4)
# A greater tilt misplaces a table's edge by most of the safety margin.
_SMALL_TILT = math.radians(2.5)
# As the chair drives, a tilted camera's height over the floor plane stays within _SAME_HEIGHT. On a
# ramp that holds only while its foot is under the chair, for up to _RAMP_FOOT. In metres.
_SAME_HEIGHT, _RAMP_FOOT = 0.025, 0.8
# A steep plane that passes further than this from the wheels, in metres, is a flight of stairs.
_UNDER_THE_CHAIR = 0.1
# A frozen driver may cycle through this many old images.
_BUFFERS = 4


class CameraHealth:
    """Checks each image of a depth camera that is mounted `height` metres above the floor.

    `repeated` says whether the newest image is an exact copy of a recent one.
    """

    def __init__(self, height: float, max_slope: float, frozen_after: int) -> None:
        self._height, self._steepest = height, math.atan(max_slope)
        self._mounted_height, self._frozen_after, self._repeats = height, frozen_after, 0
        self._images: deque[bytes] = deque(maxlen=_BUFFERS)
        self._level_at, self.repeated = complex(math.inf), False

    def check(
        self, depths: NDArray[Any], points: NDArray[Any], needed: NDArray[Any], position: complex
    ) -> None:
        """Raise `EegMiError` if the camera is blind, frozen or tilted.

        `points` (beams, samples, 3) are metres from the camera along the chair's axes, NaN where
        there is no depth. `needed` (beams, samples) marks those that a working camera would have.
        """
        image = depths[::4].tobytes()
        self._repeats = self._repeats + 1 if image in self._images else 0
        self._images.append(image)
        self.repeated = self._repeats * self._frozen_after > 0
        if np.isfinite(points[needed, 2]).mean() < _LEAST_SIGHT:
            raise EegMiError("the camera is blind: is it covered, or the floor black or shiny?")
        if 0 < self._frozen_after <= self._repeats:
            raise EegMiError("the camera is frozen: its image repeats exactly")
        tilt, height = _floor_plane(points)
        if tilt < _SMALL_TILT or abs(height - self._height) > _SAME_HEIGHT:
            self._level_at, self._height = position, height
        steep = tilt > self._steepest and abs(height - self._mounted_height) < _UNDER_THE_CHAIR
        if steep or abs(position - self._level_at) > _RAMP_FOOT:
            raise EegMiError(
                f"the camera is tilted: the floor is {math.degrees(tilt):.0f}° off level"
            )


def _floor_plane(points: NDArray[Any]) -> tuple[float, float]:
    """Return the floor's slope in radians and the camera's height over it, or zeros if unsure."""
    corners = points[:-_PATCH:3, :-_PATCH:3]
    normals = np.cross(
        points[:-_PATCH:3, _PATCH::3] - corners, points[_PATCH::3, :-_PATCH:3] - corners
    )
    lengths = np.linalg.norm(normals, axis=-1)
    corners, normals = corners[lengths > 0], normals[lengths > 0] / lengths[lengths > 0, None]
    upward = normals[normals[:, 2] > math.sqrt(0.5)]
    if not len(upward):
        return 0.0, 0.0
    normal = np.median(upward, axis=0)
    normal /= np.linalg.norm(normal)
    agreeing = normals @ normal > math.cos(_AGREEMENT)
    if agreeing.mean() < _FLOOR_SHARE:
        return 0.0, 0.0
    return math.acos(min(normal[2], 1.0)), -float(np.median(corners[agreeing] @ normal))
