"""Makes a readable copy of a storage file that is compressed, unfinished or damaged."""

import mmap
import shutil
import sqlite3
import struct
import sys
from contextlib import closing, suppress
from pathlib import Path

from eeg_mi_ros.recordings.limits import check_unpacked_size

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"\x28\xb5\x2f\xfd"
_RECORD = struct.Struct("<BQ")
_FOOTER, _CHUNK, _DATA_END = 0x02, 0x06, 0x0F
# A chunk's records begin this far into it, if the length of its compression's name here is 0.
_CHUNK_HEAD, _COMPRESSION = 40, slice(28, 32)
# A power cut leaves whole blocks of zeros. No record ends in this many.
_BLANK = bytes(256)
_LONGEST_MESSAGE = 2**28


def unpack(path: Path, copy: Path) -> bool:
    """Decompress a file, and say whether it was whole."""
    with suppress(EOFError, zstd.ZstdError), zstd.open(path) as source, copy.open("wb") as target:
        while block := source.read1(2**20):
            target.write(block)
            check_unpacked_size(target.tell(), 10 * path.stat().st_size)
        return True
    return False


def unpacked(message: bytes) -> bytes:
    """Return a message in CDR, which never begins as a compressed one does."""
    if message[:4] != ZSTD_MAGIC:
        return message
    return zstd.ZstdDecompressor().decompress(message, _LONGEST_MESSAGE)


def end_mcap(path: Path, copy: Path) -> None:
    """Copy an MCAP file's whole records, and add a footer that points to no index."""
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
        copy.open("wb") as target,
    ):
        at, size = target.write(MCAP_MAGIC), len(content)
        while content[max(size - len(_BLANK), 0) : size] == _BLANK:
            size -= len(_BLANK)
        size -= len(_BLANK) * (size < len(content))
        while at + _RECORD.size <= size:
            kind, length = _RECORD.unpack_from(content, at)
            start, end = at + _RECORD.size, at + _RECORD.size + length
            if kind == _CHUNK and content[start : start + _CHUNK_HEAD][_COMPRESSION] == bytes(4):
                end = start + _CHUNK_HEAD  # Its records are copied one by one.
            elif kind in (0, _FOOTER, _DATA_END) or end > size:
                break
            else:
                target.write(content[at:end])
            at = end
        target.write(_RECORD.pack(_FOOTER, 20) + bytes(20) + MCAP_MAGIC)


def copy_database(path: Path, copy: Path) -> bool:
    """Copy a database as of its last commit, and say whether it was undamaged.

    It may still be growing, or have a journal. rosbags would meet half a commit in either.
    """
    # Opening one with a write-ahead log would leave files beside the original.
    if Path(f"{path}-wal").exists() or not _back_up(path, copy):
        for ending in ("-journal", "-wal", ""):
            if Path(f"{path}{ending}").is_file():
                shutil.copyfile(f"{path}{ending}", f"{copy}{ending}")
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(copy)) as database:
        if database.execute("PRAGMA quick_check(1)").fetchone() == ("ok",):
            return True
    _copy_readable_rows(copy.rename(copy.with_name("damaged")), copy)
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
        source.execute("PRAGMA writable_schema = ON")  # Otherwise a short file is refused whole.
        tables = source.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'")
        for name, definition in tables.fetchall():
            target.execute(definition)
            last, skipped = -1, 0
            while skipped < 2**32:
                query = f'SELECT rowid, * FROM "{name}" WHERE rowid > {last + skipped}'
                with suppress(sqlite3.DatabaseError):
                    for number, *row in source.execute(query):
                        if number > last:  # A page that is half zeros gives rows numbered 0.
                            marks = ", ".join("?" * len(row))
                            target.execute(f'INSERT OR IGNORE INTO "{name}" VALUES ({marks})', row)
                            last, skipped = number, 0
                    break
                skipped = 2 * skipped + 1
        target.commit()
