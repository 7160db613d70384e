"""A folder of rides that stays within a size limit, by removing the oldest."""

import logging
import math
import re
import shutil
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.recordings.bags.writer import BagWriter
from eeg_mi_ros.recordings.recording import RecordingError
from eeg_mi_ros.rides import journal

# The number gives the order, since a robot's clock may be wrong at boot.
_RIDE = re.compile(r"ride-(\d{6,})-\d{8}-\d{6}")
# The folder is measured after this share of the limit or this many bytes, whichever is less.
_CHECK_SHARE, _CHECK_BYTES = 0.01, 10e6
# The folder is full at this share of the limit. The rest is for writes between measurements.
_FULL_SHARE = 0.95
# The places file and the system need some room on the disk too.
_LEAST_FREE_BYTES = 500e6
_RETRY_SECONDS = 60.0
# Each node that knows a part of the robot latches its own transforms.
_MOST_STATIC_TRANSFORMS = 32

_logger = logging.getLogger(__name__)


class RollingWriter:
    """Writes bags into `folder`, and starts a new one whenever a bag reaches half the limit.

    It has the methods of `BagWriter`, and removes only folders whose names have its own pattern. A
    full or failing disk pauses it, and `fault` then says why: a rider must not lose the menu
    because a ride cannot be recorded.
    """

    def __init__(self, folder: Path, storage: str, limit_bytes: float) -> None:
        self._folder, self._storage, self._limit = folder, storage, limit_bytes
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise RecordingError(f"cannot make the folder {folder}: {error.strerror}.") from error
        self.fault = ""
        self._writer: BagWriter | None = None
        self._latched: dict[tuple[str, str], deque[bytes]] = {}
        self._unmeasured, self._retry_at = math.inf, -math.inf

    def write_serialized(
        self, topic: str, type_name: str, nanoseconds: int, message: bytes, *, latched: bool = False
    ) -> None:
        """See `BagWriter`."""
        try:
            due = self._unmeasured > min(_CHECK_SHARE * self._limit, _CHECK_BYTES)
            if due and time.monotonic() >= self._retry_at:
                self._make_room(nanoseconds)
            if self._writer:
                self._writer.write_serialized(
                    topic, type_name, nanoseconds, message, latched=latched
                )
                self._unmeasured += len(message)
        except (EegMiError, OSError) as error:
            self._pause(str(error))
        if latched and type_name != journal.TYPE and topic != "/rosout":
            most = _MOST_STATIC_TRANSFORMS if topic.endswith("tf_static") else 1
            self._latched.setdefault((topic, type_name), deque(maxlen=most)).append(message)

    def close(self) -> None:
        """Finish the newest bag."""
        writer, self._writer = self._writer, None
        if writer:
            writer.close()

    def discard(self) -> None:
        """Remove the newest bag."""
        if self._writer:
            self._writer.discard()

    def _make_room(self, nanoseconds: int) -> None:
        self._unmeasured = 0
        if self._writer and _size(self._writer.path) > _FULL_SHARE * self._limit / 2:
            self.close()
        found = ((_RIDE.fullmatch(path.name), path) for path in self._folder.iterdir())
        rides = sorted((int(name[1]), path) for name, path in found if name and _is_own(path))
        sizes = [_size(path) for _, path in rides]
        for index, (_, path) in enumerate(rides):
            is_open = self._writer and path == self._writer.path
            if sum(sizes[index:]) > _FULL_SHARE * self._limit and not is_open:
                shutil.rmtree(path)
                _logger.info("removed %s, to stay within %g GB", path, self._limit / 1e9)
        if shutil.disk_usage(self._folder).free < _LEAST_FREE_BYTES:
            raise RecordingError(f"the disk of {self._folder} is nearly full.")
        if not self._writer:
            self._begin(rides[-1][0] + 1 if rides else 1, nanoseconds)

    def _begin(self, number: int, nanoseconds: int) -> None:
        name = f"ride-{number:06}-{time.strftime('%Y%m%d-%H%M%S')}"
        self._writer, self.fault = BagWriter(self._folder / name, storage=self._storage), ""
        for (topic, type_name), messages in self._latched.items():
            for message in messages:
                self._writer.write_serialized(topic, type_name, nanoseconds, message, latched=True)

    def _pause(self, why: str) -> None:
        with suppress(RecordingError):
            self.close()
        if not self.fault:
            _logger.warning("the ride is not being recorded: %s", why)
        self.fault, self._unmeasured = why, math.inf
        self._retry_at = time.monotonic() + _RETRY_SECONDS


def _is_own(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _size(folder: Path) -> int:
    total = 0
    for file in folder.rglob("*"):
        with suppress(FileNotFoundError):  # The writer's thread replaces files as it goes.
            total += file.lstat().st_size
    return total
