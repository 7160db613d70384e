"""Depth images of boxes and slopes, by a ray caster that shares nothing with `perception`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

WIDTH, HEIGHT, FOCAL_LENGTH = 640, 480, 337.0
MATRIX = [FOCAL_LENGTH, 0.0, 319.5, 0.0, FOCAL_LENGTH, 239.5, 0.0, 0.0, 1.0]
# x, y, z, roll, pitch and yaw.
OVERHEAD = (0.05, 0.0, 1.5, 0.0, 0.785, 0.0)
# Each is its least and its greatest corner, and may have a rise: it is then sheared along x.
Solid = tuple[float, ...]
FLOOR = (-9, -9, -1, 9, 9, 0)
KNEES = (-0.2, -0.18, 0.1, 0.35, 0.18, 0.65)


def depth_image(
    solids: Sequence[Solid],
    pose: Sequence[float] = OVERHEAD,
    *,
    noise: float = 0.002,
    seed: int = 0,
) -> NDArray[np.float32]:
    """Return (480, 640) metres. As with a stereo camera, `noise` grows with the depth squared."""
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    left, up = (MATRIX[2] - columns) / FOCAL_LENGTH, (MATRIX[5] - rows) / FOCAL_LENGTH
    sights = np.stack([np.ones_like(left), left, up]).reshape(3, -1)
    sights = Rotation.from_euler("xyz", pose[3:]).as_matrix() @ sights
    depths = np.full(WIDTH * HEIGHT, np.inf)
    for solid in solids:
        eye, rays = np.array(pose[:3], float)[:, None], sights.copy()
        if len(solid) > 6:
            eye[2] -= solid[6] * (eye[0] - solid[0])
            rays[2] -= solid[6] * rays[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            one, other = ((np.array(solid[at : at + 3])[:, None] - eye) / rays for at in (0, 3))
        enter, leave = np.minimum(one, other).max(axis=0), np.maximum(one, other).min(axis=0)
        depths = np.where((enter > 0) & (enter <= leave), np.minimum(depths, enter), depths)
    depths *= 1 + noise * np.minimum(depths, 9) * np.random.default_rng(seed).normal(
        size=len(depths)
    )
    return depths.reshape(HEIGHT, WIDTH).astype(np.float32)
