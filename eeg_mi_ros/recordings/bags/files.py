"""Opens the storage files of a bag, including those left by a recorder that was killed."""

import tempfile
from collections import Counter
from collections.abc import Container, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path, PurePath
from typing import Any

import yaml
from rosbags.rosbag2 import Reader

from eeg_mi_ros.recordings.bags import repair
from eeg_mi_ros.recordings.bags.repair import MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC
from eeg_mi_ros.recordings.bags.store import UNFINISHED
from eeg_mi_ros.recordings.limits import MAX_SIDE_FILE_BYTES, check_file_size
from eeg_mi_ros.recordings.parsing.foreign import named_as
from eeg_mi_ros.recordings.parsing.signals import cut_off
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import RecordingError

_INTERRUPTED = "was not closed by its recorder. Every complete message was read."
_DAMAGED = "is damaged, so some of its messages are left out."


class Bag:
    """A bag that is open for reading until `stack` is closed.

    `path` is its folder, its metadata.yaml or one storage file. `counts` is the number of messages
    for each (topic, type), and `start` and `end` are in nanoseconds. A bag that was closed properly
    but is now truncated is refused, unless `options.salvage` is set.
    """

    def __init__(
        self, path: Path, options: ReadOptions, notes: list[str], stack: ExitStack
    ) -> None:
        self._notes, self._stack = notes, stack
        files, self._finished = [path], True
        if not (path.is_file() and _head(path).startswith((MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC))):
            if path.is_file() and b"rosbag2" not in _head(path) and path.name != "metadata.yaml":
                raise RecordingError(
                    "is not a ROS 2 bag. Give a bag's folder, or its .db3 or .mcap file."
                )
            folder = path if path.is_dir() else path.parent
            listed, self._finished = _metadata(folder)
            # A recorder that was killed may have begun files that it never listed.
            files = listed if self._finished else _storage_files(folder) or listed
            notes += [_INTERRUPTED] * (not self._finished)
        self._options = options if self._finished else ReadOptions(salvage=True)
        usable = filter(None, map(self._usable, files))
        readers = (stack.enter_context(Reader(file)) for file in usable)
        self._readers = sorted(readers, key=lambda reader: reader.start_time)
        self.counts: Counter[tuple[str, str]] = Counter()
        for reader in self._readers:
            for each in reader.connections:
                self.counts += {(each.topic, each.msgtype): each.msgcount}  # type: ignore[arg-type]
        self.start = min((reader.start_time for reader in self._readers), default=0)
        self.end = max((reader.end_time for reader in self._readers), default=0)

    def messages(self, wanted: Container[tuple[str, str]]) -> Iterator[tuple[str, str, int, bytes]]:
        """Yield (topic, type, time in ns, CDR bytes) for messages of a `wanted` (topic, type)."""
        for reader in self._readers:
            chosen = [each for each in reader.connections if (each.topic, each.msgtype) in wanted]
            storage: Any = reader.storage
            # Without an index, rosbags refuses times that are a little out of order.
            read = storage.messages_scan if getattr(storage, "chunks", 1) == [] else reader.messages
            time, left = reader.start_time, sum(each.msgcount for each in chosen)
            try:
                for each, time, message in read(chosen) if chosen else ():
                    yield each.topic, each.msgtype, time, repair.unpacked(message)
                    left -= 1
            except Exception:  # rosbags raises many kinds of exception on corrupt data.
                if reader is self._readers[-1]:
                    self.end = time + 1
                cut_off("one of its files is damaged", self._options, self._notes)
            else:
                self._note_damage(left > 0)

    def _note_damage(self, found: bool) -> None:
        if found and _DAMAGED not in self._notes:
            self._notes.append(_DAMAGED)

    def _usable(self, file: Path) -> Path | None:
        """Return a path that rosbags can read: the file, a copy of its intact part, or None."""
        name, fault = file.name, ""
        if not file.is_file():
            cut_off(f"{name} is missing", self._options, self._notes)
            return None
        scratch = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="eeg-mi-")))
        if _head(file).startswith(ZSTD_MAGIC):
            whole, file = repair.unpack(file, scratch / "unpacked"), scratch / "unpacked"
            fault = "" if whole else "has no end"
        head, size, usable = _head(file), file.stat().st_size, None
        if head.startswith(MCAP_MAGIC) and repair.is_whole_mcap(file):
            usable = self._stack.enter_context(named_as(file, ".mcap"))
        elif head.startswith(MCAP_MAGIC):
            fault = "has no end" if self._finished and not repair.has_mcap_end(file) else fault
            whole = repair.copy_mcap(file, usable := scratch / "recording.mcap")
            self._note_damage(not whole)
        elif head.startswith(SQLITE_MAGIC):
            needed = int.from_bytes(head[16:18], "big") * int.from_bytes(head[28:32], "big")
            journal = any(Path(f"{file}{end}").is_file() for end in ("-journal", "-wal"))
            in_place = not (journal or self._options.salvage or size < needed)
            if in_place and repair.is_whole_database(file):
                usable = self._stack.enter_context(named_as(file, ".db3"))
            elif not repair.copy_database(file, usable := scratch / "recording.db3"):
                fault = f"has {size} of {needed} bytes" if size < needed else fault
                self._note_damage(not fault)
        elif self._finished or len(head) >= len(SQLITE_MAGIC):
            fault = "is damaged"
        if fault:
            cut_off(f"{name} {fault}", self._options, self._notes)
        return usable


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def _metadata(folder: Path) -> tuple[list[Path], bool]:
    """Return the storage files that metadata.yaml lists, and whether the bag was closed.

    The metadata may be missing or half written. Then no files are returned.
    """
    path = folder / "metadata.yaml"
    with suppress(FileNotFoundError, yaml.YAMLError, LookupError, TypeError):
        check_file_size(path.stat().st_size, MAX_SIDE_FILE_BYTES)
        content = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        metadata = content["rosbag2_bagfile_information"]
        files = [folder / PurePath(name).name for name in metadata["relative_file_paths"]]
        # Writers order the keys differently. Together, these keys show that the file is complete.
        whole = {"version", "compression_mode", "topics_with_message_count"} <= metadata.keys()
        if files and (whole or metadata["version"] < 3):
            return files, UNFINISHED not in (metadata.get("custom_data") or ())
    if not _storage_files(folder):
        raise RecordingError(
            "is a folder, but not a bag. Give a recording's file, a bag, or FOLDER/* for many."
        )
    return [], False


def _storage_files(folder: Path) -> list[Path]:
    # A file that exists both plain and as .zstd was being compressed, so use the plain one.
    named = {file.name.removesuffix(".zstd"): file for file in sorted(folder.iterdir())[::-1]}
    files = {name: file for name, file in named.items() if name.endswith((".db3", ".mcap"))}
    if len({name.rpartition("_")[0] or name for name in files}) > 1:
        raise RecordingError("is a folder of several bags. Give one of them.")
    return sorted(files.values())
