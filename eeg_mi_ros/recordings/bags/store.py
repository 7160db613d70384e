"""Writes a rosbag2 folder that is a readable bag after every commit."""

import os
import sqlite3
from pathlib import Path
from typing import cast

from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.rosbag2.storage_mcap import McapWriter
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Writer

from eeg_mi_ros.recordings.bags.messages import typestore

# This key is in the metadata's custom_data until the bag is closed.
UNFINISHED = "eeg_mi_ros_unfinished"
STORAGES = {"sqlite3": StoragePlugin.SQLITE3, "mcap": StoragePlugin.MCAP}
# The metadata version. Humble cannot read the QoS format of version 9; later distributions read
# both.
_VERSION = 8
_NEVER = QosTime(9223372036, 854775807)
_LATCHED = Qos(
    QosHistory.KEEP_LAST, 1, QosReliability.RELIABLE, QosDurability.TRANSIENT_LOCAL,
    _NEVER, _NEVER, QosLiveliness.AUTOMATIC, _NEVER, False,
)  # fmt: skip


class _Database(Sqlite3Writer):
    """SQLite storage that can ignore `close`, since rosbags writes metadata only on closing."""

    def __init__(self, path: Path, _compression: object) -> None:
        # rosbags would open a URI, in which "?", "#" and "%" mean something else.
        self.path = path / f"{path.name}_0.db3"
        self.conn = sqlite3.connect(self.path.absolute())
        self.conn.executescript(f"BEGIN; {self.SQLITE_SCHEMA} COMMIT;")
        self.cursor = self.conn.cursor()
        self.stays_open = False

    def commit(self) -> None:
        self.conn.commit()

    def close(self, version: int, metadata: str) -> None:
        if not self.stays_open:
            super().close(version, metadata)


class _Mcap(McapWriter):
    """The same for MCAP. Until it is really closed, the file has complete chunks but no index."""

    stays_open = False

    def commit(self) -> None:
        if self.chunk.bio.tell():
            self.close_chunk()
        self.bio.flush()
        os.fsync(self.bio.fileno())

    def close(self, version: int, metadata: str) -> None:
        if not self.stays_open:
            super().close(version, metadata)


class BagStore(Writer):
    """A bag writer that creates the folder `path` on `open`. Only that thread may use it."""

    STORAGE_PLUGINS = {  # noqa: RUF012
        StoragePlugin.SQLITE3: _Database,
        StoragePlugin.MCAP: _Mcap,
    }

    def __init__(self, path: Path, storage: str = "sqlite3") -> None:
        super().__init__(path, version=_VERSION, storage_plugin=STORAGES[storage])  # type: ignore[arg-type]
        self._topics: dict[tuple[str, str], Connection] = {}

    def add(
        self, topic: str, type_name: str, time: int, message: bytes, latched: bool = False
    ) -> None:
        """Add a serialised message, which `ros2 bag play` publishes at `time` in nanoseconds."""
        if (topic, type_name) not in self._topics:
            self._topics[topic, type_name] = self.add_connection(
                topic, type_name, typestore=typestore(), offered_qos_profiles=[_LATCHED] * latched
            )
        self.write(self._topics[topic, type_name], max(time, 0), message)

    def commit(self) -> None:
        """Put all messages so far on the disk, as one transaction or chunk."""
        cast(_Database | _Mcap, self.storage).commit()

    def describe(self) -> None:
        """Rewrite metadata.yaml for the messages so far, and keep the bag open."""
        file = cast(_Database | _Mcap, self.storage)
        file.stays_open, self.custom_data = True, {UNFINISHED: "true"}
        try:
            self.close()
        finally:
            self.storage, file.stays_open, self.custom_data = file, False, {}
