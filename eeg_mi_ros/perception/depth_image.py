"""Reads depth images, and describes the camera's intrinsics and pose."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.geometry import Floats

_ENCODINGS = {"32FC1": ("f4", 1.0), "16UC1": ("u2", 0.001), "mono16": ("u2", 0.001)}


class Camera(NamedTuple):
    """Pinhole intrinsics: the image's size, focal lengths and principal point, in pixels."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float

    @classmethod
    def of_matrix(cls, width: int, height: int, k: Sequence[float]) -> "Camera":
        """Return the camera with the nine numbers `k` of a `sensor_msgs/CameraInfo`."""
        return cls(width, height, *(float(k[index]) for index in (0, 4, 2, 5)))


def read_depths(image: Any, camera: Camera) -> Any:
    """Return the (height, width) metres of a `sensor_msgs/Image`."""
    if image.encoding not in _ENCODINGS:
        raise EegMiError(f"the image is {image.encoding!r}, not a depth image (32FC1 or 16UC1)")
    code, metres = _ENCODINGS[image.encoding]
    kind, shape = np.dtype("<>"[bool(image.is_bigendian)] + code), (camera.height, camera.width)
    if (image.height, image.width) != shape:
        raise EegMiError(f"the image is not {camera.width} by {camera.height}, as camera_info says")
    if len(image.data) != image.height * image.step or image.step < image.width * kind.itemsize:
        raise EegMiError("the image's data do not fit its size")
    return np.ndarray(shape, kind, image.data, 0, (image.step, kind.itemsize)) * np.float32(metres)


def optical_pose(x: float, y: float, z: float, roll: float, pitch: float, yaw: float) -> Floats:
    """Return the (4, 4) transform from the optical frame, given the pose of the camera's body.

    The body looks along its x axis, and the optical frame along its z axis (REP 103).
    """
    pose = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]], float)
    for axes, angle in (([1, 2], roll), ([2, 0], pitch), ([0, 1], yaw)):
        cos, sin = math.cos(angle), math.sin(angle)
        pose[axes] = np.array([[cos, -sin], [sin, cos]]) @ pose[axes]
    pose[:3, 3] = x, y, z
    return pose
