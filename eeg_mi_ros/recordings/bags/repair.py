"""Makes a readable copy of a storage file that is compressed, unfinished or damaged."""

import mmap
import re
import shutil
import sqlite3
import struct
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import chain, pairwise
from pathlib import Path

from eeg_mi_ros.recordings.limits import check_unpacked_size

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"\x28\xb5\x2f\xfd"
# An MCAP record's head is an opcode and a length. The opcodes below are the ones that matter here.
_RECORD = struct.Struct("<BQ")
_FOOTER, _MESSAGE, _CHUNK, _DATA_END = 0x02, 0x05, 0x06, 0x0F
# After damage, resume at what looks like the head of a schema, channel, message or chunk record.
_HEAD = re.compile(rb"(?=[\x03-\x06]...\0{5})", re.DOTALL)
# The bytes of fixed fields in an MCAP message record, before its data.
_MESSAGE_HEAD = 22
# In an uncompressed chunk, the records begin at this offset. The slice holds the length of the
# compression's name, which is 0 in such a chunk.
_CHUNK_HEAD, _COMPRESSION = 40, slice(28, 32)
# A power cut leaves whole blocks of zeros. No record ends in this many.
_BLANK = bytes(256)
_LONGEST_MESSAGE = 2**28


def unpack(path: Path, copy: Path) -> bool:
    """Decompress the zstd file `path` into `copy`, and return whether it was complete."""
    with suppress(EOFError, zstd.ZstdError), zstd.open(path) as source, copy.open("wb") as target:
        while block := source.read1(2**20):
            target.write(block)
            check_unpacked_size(target.tell(), 10 * path.stat().st_size)
        return True
    return False


def unpacked(message: bytes) -> bytes:
    """Decompress `message` if it is compressed. CDR never begins with zstd's magic bytes."""
    if message[:4] != ZSTD_MAGIC:
        return message
    return zstd.ZstdDecompressor().decompress(message, _LONGEST_MESSAGE)


def has_mcap_end(path: Path) -> bool:
    """Return whether an MCAP file ends with its closing magic bytes."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(MCAP_MAGIC), 1))
        return file.read() == MCAP_MAGIC


def is_whole_mcap(path: Path) -> bool:
    """Return whether an MCAP file is complete and undamaged. rosbags skips damage silently."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return has_mcap_end(path) and all(_records(content, len(content)))


def copy_mcap(path: Path, copy: Path) -> bool:
    """Copy an MCAP file's intact records, without an index.

    Return False if damage was skipped, and True if the file was at most truncated.
    """
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
        copy.open("wb") as target,
    ):
        size, whole = len(content), True
        while content[max(size - len(_BLANK), 0) : size] == _BLANK:
            size -= len(_BLANK)
        size -= len(_BLANK) * (size < len(content))
        target.write(MCAP_MAGIC)
        for record, following in pairwise(chain(_records(content, size), [slice(0)])):
            whole &= bool(record)
            # Damage that has hit a record's head may have begun in the record before.
            target.write(content[record] if record and following else b"")
        target.write(_RECORD.pack(_FOOTER, 20) + bytes(20) + MCAP_MAGIC)
    return whole


def _records(content: mmap.mmap, size: int) -> Iterator[slice | None]:
    """Yield each record's byte range, also in uncompressed chunks, and None for skipped damage."""
    at = len(MCAP_MAGIC)
    while at + _RECORD.size <= size and content[at] not in (_FOOTER, _DATA_END):
        body = at + _RECORD.size
        if content[at] == _CHUNK and content[body : body + _CHUNK_HEAD][_COMPRESSION] == bytes(4):
            at = body + _CHUNK_HEAD
        elif end := _end_of(content, at, size):
            yield slice(at, end)
            at = end
        else:
            heads = (match.start() for match in _HEAD.finditer(content, at + 1, size))
            found = next((it for it in heads if _begins_records(content, it, size)), size)
            if found < size or content[-len(MCAP_MAGIC) :] == MCAP_MAGIC:  # Else it is cut off.
                yield None
            at = found


def _end_of(content: mmap.mmap, at: int, size: int) -> int:
    """Return where the record at `at` ends, or 0 if there is none."""
    kind, length = _RECORD.unpack_from(content, at) if at + _RECORD.size <= size else (0, 0)
    end: int = at + _RECORD.size + length
    is_sound = kind and length >= (_MESSAGE_HEAD if kind == _MESSAGE else 1)
    return end if is_sound and end <= size else 0


def _begins_records(content: mmap.mmap, at: int, size: int) -> bool:
    """Return whether three valid records follow each other from `at`, which chance rarely gives."""
    return all(at := _end_of(content, at, size) for _ in range(3))


def is_whole_database(path: Path) -> bool:
    """Say whether a database that has no journal is undamaged."""
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as database:
        return _is_sound(database)


def copy_database(path: Path, copy: Path) -> bool:
    """Copy a database as of its last commit, and say whether it was undamaged.

    The database may still be being written, or have a journal. In both cases rosbags could read an
    incomplete transaction from the original.
    """
    # Opening one with a write-ahead log would leave files beside the original.
    if Path(f"{path}-wal").exists() or not _back_up(path, copy):
        for ending in ("-journal", "-wal", ""):
            if Path(f"{path}{ending}").is_file():
                shutil.copyfile(f"{path}{ending}", f"{copy}{ending}")
    with closing(sqlite3.connect(copy)) as database:
        if _is_sound(database):
            return True
    _copy_readable_rows(copy.rename(copy.with_name("damaged")), copy)
    return False


def _is_sound(database: sqlite3.Connection) -> bool:
    with suppress(sqlite3.DatabaseError):
        return bool(database.execute("PRAGMA quick_check(1)").fetchone() == ("ok",))
    return False


def _back_up(path: Path, copy: Path) -> bool:
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as source,
        closing(sqlite3.connect(copy)) as target,
    ):
        source.backup(target)
        return True
    return False


def _copy_readable_rows(damaged: Path, copy: Path) -> None:
    with closing(sqlite3.connect(damaged)) as source, closing(sqlite3.connect(copy)) as target:
        # Without this, SQLite refuses a truncated file altogether.
        source.execute("PRAGMA writable_schema = ON")
        tables = source.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'")
        for name, definition in tables.fetchall():
            target.execute(definition)
            last, skipped, suspect = -1, 0, False
            while skipped < 2**32:
                query = f'SELECT rowid, * FROM "{name}" WHERE rowid > {last + skipped}'
                with suppress(sqlite3.DatabaseError):
                    for number, *row in source.execute(query):
                        # Zeroed bytes read as row 0, and may have damaged the next row too.
                        if number > last and not suspect:
                            marks = ", ".join("?" * len(row))
                            target.execute(f'INSERT OR IGNORE INTO "{name}" VALUES ({marks})', row)
                            last, skipped = number, 0
                        suspect = number == 0
                    break
                skipped = 2 * skipped + 1
        target.commit()
