"""Records to a bag that survives a crash."""

import contextlib
import shutil
import sqlite3
import threading
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from time import monotonic
from typing import Any

from numpy.typing import NDArray
from rosbags.rosbag2 import WriterError

from eeg_mi_ros.core.atomic import check_writable
from eeg_mi_ros.recordings.bags import messages
from eeg_mi_ros.recordings.bags.store import BagStore
from eeg_mi_ros.recordings.recording import RecordingError

# Seconds between commits, which is about what a crash can lose.
_COMMIT_PERIOD = 0.25
# Seconds between rewrites of metadata.yaml. Its counts may lag, because readers take the messages
# from the storage file.
_DESCRIBE_PERIOD = 5.0
# The most messages that may wait for the disk. That is minutes of a whole pipeline's output, so
# only a disk that hangs gets this far behind.
_LONGEST_BACKLOG = 200_000
# Seconds to wait for the bag to open or to close.
_LONGEST_WAIT = 120.0


class BagWriter:
    """Writes a new rosbag2 folder, and never overwrites one. Times are Unix seconds.

    A background thread commits four times a second, so callers never wait for the disk, and a kill
    or a full disk leaves a bag that opens and lacks only what came after the last commit. Once
    writing has failed, every call raises `RecordingError`. Any thread may write.
    """

    def __init__(
        self, path: str | Path, *, synthetic: bool = False, storage: str = "sqlite3"
    ) -> None:
        self.path, self._storage = Path(path), storage
        check_writable(self.path, overwrite=False)
        self._encoder = messages.Encoder(synthetic=synthetic)
        self._backlog: deque[tuple[str, str, int, bytes, bool]] = deque()
        self._opened, self._closing = threading.Event(), threading.Event()
        self._failure: Exception | None = None
        self._described = False
        self._thread = threading.Thread(target=self._run, name="bag writer", daemon=True)
        self._thread.start()
        if not self._opened.wait(_LONGEST_WAIT):
            raise self._stuck()
        self._raise_failure()

    def write_frame(
        self,
        time: float,
        first_sample: int,
        sample_rate: float,
        channels: Sequence[str],
        data: NDArray[Any],
    ) -> None:
        """Add `data` (samples, channels) in microvolts, which starts at `time`, to /eeg/raw."""
        stamp = _nanoseconds(time)
        frame = self._encoder.frame(stamp, first_sample, sample_rate, channels, data)
        self.write_serialized(messages.FRAME_TOPIC, messages.FRAME_TYPE, stamp, frame)

    def write_quality(
        self, time: float, channels: Sequence[str], contact: Any, battery: float, lost_samples: int
    ) -> None:
        """Add a message to /eeg/quality."""
        stamp = _nanoseconds(time)
        quality = self._encoder.quality(stamp, channels, contact, battery, lost_samples)
        self.write_serialized(messages.QUALITY_TOPIC, messages.QUALITY_TYPE, stamp, quality)

    def write_cue(self, time: float, label: str, duration: float = 0.0) -> None:
        """Add a cue with its onset at `time`, on the frames' clock, to /eeg/cues."""
        stamp = _nanoseconds(time)
        cue = self._encoder.cue(stamp, label, duration)
        self.write_serialized(messages.CUE_TOPIC, messages.CUE_TYPE, stamp, cue)

    def write_serialized(
        self, topic: str, type_name: str, nanoseconds: int, message: bytes, *, latched: bool = False
    ) -> None:
        """Add a CDR message of a standard type or one of ours, such as `geometry_msgs/msg/Twist`.

        A `latched` topic is played back with transient-local durability.
        """
        self._raise_failure()
        if self._closing.is_set():
            raise RecordingError(f"cannot write {self.path}: it is closed.")
        if type_name not in messages.typestore().fielddefs:
            raise RecordingError(f"cannot record {topic}: its type {type_name} is not known.")
        if len(self._backlog) >= _LONGEST_BACKLOG:
            raise self._stuck()
        topic = f"/{topic.lstrip('/')}"
        self._backlog.append((topic, type_name, nanoseconds, bytes(message), latched))

    def close(self) -> None:
        """Write what is left and finish the bag. Closing again does nothing."""
        if not self._closing.is_set():
            self._closing.set()
            self._thread.join(_LONGEST_WAIT)
            if self._thread.is_alive():
                raise self._stuck()
            self._raise_failure()

    def discard(self) -> None:
        """Close the bag and remove it."""
        self.close()
        shutil.rmtree(self.path)

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        # An exception that is already propagating says more than one from closing would.
        with contextlib.suppress(RecordingError) if kind else contextlib.nullcontext():
            self.close()

    def _run(self) -> None:
        try:
            with BagStore(self.path, self._storage) as store:
                store.commit()
                store.describe()
                self._described = True
                self._opened.set()
                self._commit_until_closed(store)
        except Exception as error:
            self._failure = error
        finally:
            self._opened.set()

    def _commit_until_closed(self, store: BagStore) -> None:
        described_at, closing = monotonic(), False
        while not closing:
            closing = self._closing.wait(_COMMIT_PERIOD)
            topics, count = len(store.connections), len(self._backlog)
            for _ in range(count):
                store.add(*self._backlog.popleft())
            store.commit()
            due = count and monotonic() - described_at > _DESCRIBE_PERIOD
            if due or len(store.connections) > topics:
                store.describe()
                described_at = monotonic()

    def _stuck(self) -> RecordingError:
        return RecordingError(f"cannot write {self.path}: the disk does not keep up.")

    def _raise_failure(self) -> None:
        error = self._failure
        if error is None:
            return
        if not isinstance(error, OSError | sqlite3.Error | WriterError):
            raise error
        cause = str(getattr(error, "strerror", None) or error).rstrip(".")
        kept = " What was recorded before is in the bag." if self._described else ""
        raise RecordingError(
            f"cannot write {self.path}: {cause}. Free some space, or choose another disk.{kept}"
        ) from error


def _nanoseconds(seconds: float) -> int:
    whole, fraction = divmod(float(seconds), 1)
    return int(whole) * messages.NANOSECONDS + round(fraction * messages.NANOSECONDS)
