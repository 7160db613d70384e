"""MessagePack serialisation of journal entries. Unpacking builds only the types listed here."""

from array import array
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from enum import IntEnum
from typing import Any

import msgpack
import numpy as np

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.driving.status import Hindrance, State, Status
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.emergency_stop import LatchedMessage
from eeg_mi_ros.safety.permit import Phase

# A type's index here is its extension code in stored bags, so add new types only at the end.
_TYPES: tuple[Any, ...] = (
    *(array, np.ndarray, Scan, Mounting, Velocity, Pose, complex, LatchedMessage),
    *(Status, State, Phase, Cause, Hindrance),
)
_CODES = {kind: code for code, kind in enumerate(_TYPES)}
_OPTIONS: dict[str, Any] = {"use_list": False, "strict_map_key": False}


def pack(value: Any) -> bytes:
    """Return `value` packed. A list comes back as a tuple."""
    return msgpack.packb(value, default=_extend, strict_types=True)


def unpack_all(packed: bytes) -> Iterator[Any]:
    """Yield each of the values that were packed one after another."""
    unpacker = msgpack.Unpacker(ext_hook=_restore, max_buffer_size=len(packed), **_OPTIONS)
    unpacker.feed(packed)
    return iter(unpacker)


def _extend(value: Any) -> Any:
    if type(value) is tuple:
        return list(value)
    if isinstance(value, np.generic):
        return value.item()
    content: Any
    if isinstance(value, array):
        content = [value.typecode, value.tobytes()]
    elif isinstance(value, np.ndarray):
        content = [value.dtype.str, value.shape, value.tobytes()]
    elif isinstance(value, complex):
        content = {"real": value.real, "imag": value.imag}
    elif isinstance(value, IntEnum):
        content = int(value)
    elif is_dataclass(value):
        content = {each.name: getattr(value, each.name) for each in fields(value)}
    else:
        content = value._asdict()
    return msgpack.ExtType(_CODES[type(value)], pack(content))


def _restore(code: int, packed: bytes) -> Any:
    kind, content = _TYPES[code], msgpack.unpackb(packed, ext_hook=_restore, **_OPTIONS)
    if kind is array:
        return array(*content)
    if kind is np.ndarray:
        return np.frombuffer(content[2], content[0]).reshape(content[1])
    return kind(content) if issubclass(kind, IntEnum) else kind(**content)
