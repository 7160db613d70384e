"""Left-right mirroring, for data augmentation.

Imagery of the left side does in one hemisphere what imagery of the right does in the other. The
twin of a channel, class or feature is its mirror image, as C4 is of C3.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.recordings.channels import is_position

NO_TWIN = -1


def channel_twins(channels: Sequence[str]) -> NDArray[np.int64]:
    """Return the index of each channel's twin across the midline, or NO_TWIN."""
    twins = []
    for channel in channels:
        place, at, rest = channel.partition("@")
        twin = re.sub(r"\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), place)
        known = is_position(place) and twin + at + rest in channels
        twins.append(channels.index(twin + at + rest) if known else NO_TWIN)
    return np.array(twins, np.int64)


def repeated_twins(twin: NDArray[np.int64], copies: int) -> NDArray[np.int64]:
    """Return the twins of `copies` blocks of the same channels, one after the other."""
    shifted = twin + len(twin) * np.arange(copies)[:, np.newaxis]
    return np.where(twin == NO_TWIN, NO_TWIN, shifted).ravel()


def class_twins(classes: Sequence[str]) -> list[int]:
    """Return the index of each class's twin, "left leg" for "right leg"; others are their own."""
    names = [name.lower() for name in classes]
    swap = {"left": "right", "right": "left"}
    twins = [re.sub("left|right", lambda side: swap[side[0]], name) for name in names]
    return [names.index(twin) if twin in names else own for own, twin in enumerate(twins)]


def has_mirror(classes: Sequence[str]) -> bool:
    """Say whether any class has a twin on the other side."""
    return class_twins(classes) != list(range(len(classes)))


def mirrored_rows(rows: Floats, twins: NDArray[np.int64], centre: Floats) -> Floats:
    """Return (rows, features) mirrored about `centre`. A feature with no twin stays there."""
    return centre + np.where(twins == NO_TWIN, 0.0, (rows - centre)[:, twins])
