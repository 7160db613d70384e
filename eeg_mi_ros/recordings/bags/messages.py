"""Serialises the package's messages to CDR from the shipped `msg` files, without ROS."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.recordings.recording import EEG_FRAME, SYNTHETIC_FRAME

FRAME_TYPE, FRAME_TOPIC = "eeg_mi_ros/msg/EegFrame", "/eeg/raw"
QUALITY_TYPE, QUALITY_TOPIC = "eeg_mi_ros/msg/EegQuality", "/eeg/quality"
CUE_TYPE, CUE_TOPIC = "eeg_mi_ros/msg/Cue", "/eeg/cues"
NANOSECONDS = 10**9


@cache
def typestore() -> Typestore:
    """Return a rosbags type store with ROS 2 Jazzy's standard messages and this package's."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for path in sorted(share_path("msg").glob("*.msg")):
        store.register(get_types_from_msg(path.read_text("utf-8"), f"eeg_mi_ros/msg/{path.stem}"))
    return store


def stamp_of(message: Any) -> int:
    """Return the stamp in the header of `message`, in nanoseconds."""
    return message.header.stamp.sec * NANOSECONDS + message.header.stamp.nanosec


class Encoder:
    """Serialises the three messages that `eeg_driver` publishes. Stamps are in nanoseconds."""

    def __init__(self, *, synthetic: bool) -> None:
        self._frame_id = SYNTHETIC_FRAME if synthetic else EEG_FRAME
        self._store = typestore()

    def frame(
        self,
        stamp: int,
        first_sample: int,
        sample_rate: float,
        channels: Sequence[str],
        data: NDArray[Any],
    ) -> bytes:
        """Return an EegFrame of `data` (samples, channels)."""
        if data.ndim != 2 or data.shape[1] != len(channels):
            raise ValueError(f"data of shape {data.shape} does not fit {len(channels)} channels")
        values = np.ascontiguousarray(data, np.float32).ravel()
        return self._encode(FRAME_TYPE, stamp, first_sample, sample_rate, [*channels], values)

    def quality(
        self, stamp: int, channels: Sequence[str], contact: Any, battery: float, lost_samples: int
    ) -> bytes:
        """Return an EegQuality."""
        values = np.ascontiguousarray(contact, np.float32)
        return self._encode(QUALITY_TYPE, stamp, [*channels], values, battery, lost_samples)

    def cue(self, stamp: int, label: str, duration: float) -> bytes:
        """Return a Cue."""
        return self._encode(CUE_TYPE, stamp, label, duration)

    def _encode(self, type_name: str, stamp: int, *fields: object) -> bytes:
        types: dict[str, Any] = self._store.types
        time = types["builtin_interfaces/msg/Time"](*divmod(stamp, NANOSECONDS))
        header = types["std_msgs/msg/Header"](time, self._frame_id)
        return bytes(self._store.serialize_cdr(types[type_name](header, *fields), type_name))
