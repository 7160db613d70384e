"""Decodes text files in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from eeg_mi_ros.recordings.limits import MAX_LINE_LENGTH, MAX_SIDE_FILE_BYTES, check_file_size
from eeg_mi_ros.recordings.recording import RecordingError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_NOT_UNICODE = (
    "has text that is not Unicode, which was read as Windows-1252. "
    "If labels look wrong, save it as UTF-8."
)
_BLOCK_BYTES = 2**22
_MOST_TITLE_LINES = 20
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")


def encoding_of(head: bytes) -> str | None:
    """Return the encoding of a file that begins with `head`, or None if it is not text.

    A legacy code page is reported as UTF-8. It differs only in labels, and `_in_utf8` converts
    those bytes later.
    """
    marked = [encoding for mark, encoding in _MARKS if head.startswith(mark)]
    for encoding in marked[:1] or ["utf-8", "utf-16-le", "utf-16-be"]:
        text = codecs.getincrementaldecoder(encoding)("replace").decode(head)
        mostly_ascii = sum(map(str.isascii, text)) * 2 > len(text)
        if not _CONTROL.search(text.rstrip("\0")) and (marked or mostly_ascii):
            return encoding
    return None


def decoded(content: bytes, notes: list[str]) -> str:
    """Return the text of a small file."""
    encoding = encoding_of(content[:4096]) or "utf-8"
    if encoding.startswith("utf-8"):
        content = _in_utf8(content, notes)
    return content.decode(encoding)


def file_beside(path: Path, name: str) -> Path | None:
    """Return the file called `name`, in any case, in the folder of `path`."""
    try:
        found = [each for each in path.parent.iterdir() if each.name.lower() == name.lower()]
    except OSError:
        found = [path.with_name(name)]
    return next((each for each in sorted(found) if each.is_file()), None)


def side_text(path: Path, notes: list[str]) -> str:
    """Return the text of a side file, with LF at the end of each line."""
    check_file_size(path.stat().st_size, MAX_SIDE_FILE_BYTES)
    return re.sub(r"\r\n?", "\n", decoded(path.read_bytes(), notes))


def small_table(text: str, needed: Sequence[str]) -> list[dict[str, str]]:
    """Parse a small CSV or TSV into a dict for each row, with keys such as `trial_type`.

    Title lines above the header are skipped. Raises ValueError if no line has the `needed` names.
    """
    lines = text.strip().splitlines(keepends=True)
    for at, line in enumerate(lines[:_MOST_TITLE_LINES]):
        delimiter = max(",;\t", key=line.count)
        rows = csv.reader(lines[at:], delimiter=delimiter)
        names = ["_".join(name.lower().split()) for name in next(rows)]
        if set(needed) <= set(names):
            filled = (row for row in rows if "".join(row).strip(" `"))
            return [dict(zip_longest(names, row[: len(names)], fillvalue="")) for row in filled]
    if lines:
        raise ValueError(f"it has no header with {' and '.join(needed)}")
    return []


def line_blocks(path: Path, notes: list[str]) -> Iterator[tuple[int, bytes]]:
    """Yield blocks of whole lines, in UTF-8 and ended by LF, each with its first line's number.

    A last line without a line ending comes as a block of its own.
    """
    number, rest = 1, b""
    for chunk in _chunks(path):
        end = chunk.rfind(b"\n") + 1
        if not end:
            rest += chunk
        else:
            block, rest = rest + memoryview(chunk)[:end], chunk[end:]
            _check_lengths(block, number)
            yield number, _in_utf8(block, notes)
            number += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
        _check_lengths(rest, number)
    if rest := rest.rstrip(b"\x1a"):  # The end-of-file mark of DOS.
        yield number, _in_utf8(rest, notes)


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        encoding = encoding_of(file.read(4096)) or "utf-8"
        file.seek(len(codecs.BOM_UTF8) if encoding == "utf-8-sig" else 0)
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        after_return = False
        while chunk := file.read(_BLOCK_BYTES):
            if not encoding.startswith("utf-8"):
                chunk = decoder.decode(chunk).encode()
            if after_return:
                chunk = chunk.removeprefix(b"\n")
            after_return = chunk.endswith(b"\r")
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            yield chunk


def _check_lengths(block: bytes, number: int) -> None:
    start = 0
    while len(block) - start > MAX_LINE_LENGTH:
        end = block.rfind(b"\n", start, start + MAX_LINE_LENGTH + 1)
        if end < 0:
            line = number + block.count(b"\n", 0, start)
            raise RecordingError(
                f"is too long in line {line}: the limit is {MAX_LINE_LENGTH} bytes a line. "
                "Save it with a row for each sample and a column for each channel."
            )
        start = end + 1


def _in_utf8(block: bytes, notes: list[str]) -> bytes:
    if block.isascii():
        return block
    try:
        block.decode()
    except UnicodeDecodeError:
        notes.extend([_NOT_UNICODE] * (_NOT_UNICODE not in notes))
        return block.decode(errors="surrogateescape").translate(_STRAY_BYTES).encode()
    return block
