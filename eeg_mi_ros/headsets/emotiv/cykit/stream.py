"""Splits CyKit's byte stream into control lines and rows, whether the rows are text or binary."""

import re

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.emotiv.cykit import rows as cykit_rows
from eeg_mi_ros.headsets.emotiv.cykit.rows import Row, RowDecoder, not_cykit
from eeg_mi_ros.headsets.emotiv.reports import NEEDS_EMOTIV
from eeg_mi_ros.headsets.link import Reading
from eeg_mi_ros.headsets.source import SourceError

MAX_LINE_BYTES = 4096
_CONTROL = b"CyKITv2:::"
_TEXT_PROBE_BYTES = 64
_BINARY_PROBE_BYTES = cykit_rows.TRIAL_ROWS * max(cykit_rows.WIDTHS) * 4
_NOT_TEXT = re.compile(rb"[^\t\r\n -~]")
_DELIMITER = re.compile(rb"[^0-9.\-]")
_BITS_OF_MODEL = {"1": 14, "2": 14, "7": 14}  # A 6 in the header is often false.
# Each alters, fakes or withholds the samples.
_REFUSED_OPTIONS = ("baseline", "filter", "blankdata", "format-3", "gyromode")


class CykitStream:
    """Decodes one connection. `bits` is the headset's resolution, if the user has stated it."""

    def __init__(self, *, rate: float | None = None, bits: int | None = None) -> None:
        self._rows = RowDecoder(rate)
        self._bits = bits
        self._buffer = b""
        self._header: dict[str, str] = {}
        self._is_text: bool | None = None
        self._binary: tuple[str, int] | None = None  # The type and number of a row's fields.

    def feed(self, data: bytes) -> list[Reading]:
        """Return the readings that `data` completes, however the byte stream is split up."""
        self._buffer += data
        if self._is_text is None:
            self._skip_controls()
            start = self._buffer[:_TEXT_PROBE_BYTES]
            if len(start) < _TEXT_PROBE_BYTES or start.startswith(_CONTROL):
                return []
            # The header is the surer guide: the delimiter may be an unprintable character.
            promised = "openvibe" not in self._header.get("config", "openvibe")
            self._is_text = promised or not _NOT_TEXT.search(start)
        rows = self._text_rows() if self._is_text else self._binary_rows()
        return self._rows.push(rows, self._bits) if rows else []

    def _skip_controls(self) -> None:
        position = 0
        while self._buffer.startswith(_CONTROL, position):
            end = self._buffer.find(b"\n", position)
            _check_length((end if end >= 0 else len(self._buffer)) - position)
            if end < 0:
                break
            self._control(self._buffer[position:end])
            position = end + 1
        self._buffer = self._buffer[position:]

    def _control(self, line: bytes) -> None:
        _, kind, name, value, *_ = [*line.decode("latin-1").strip().split(":::"), "", ""]
        if kind != "Info" or name not in ("keymodel", "config"):
            return
        self._header[name] = value.lower()
        model, config = self._header.get("keymodel", ""), self._header.get("config", "")
        self._bits = self._bits or _BITS_OF_MODEL.get(model)
        if model in ("3", "4"):
            raise SourceError(
                f"CyKit runs as model {model}, an Insight. Start it with 6 for an EPOC+ or 2 for "
                f"an EPOC. An Insight {NEEDS_EMOTIV}"
            )
        if model == "7" and "config" in self._header and "format-1" not in config:
            raise SourceError("CyKit garbles model 7's values. Add format-1 to its options.")
        for option in _REFUSED_OPTIONS:
            if option in config:
                raise SourceError(f"CyKit's option {option} spoils the EEG. Start it without that.")
        if "openvibe" in config and "allmode" in config and "nocounter" not in config:
            raise SourceError("CyKit's openvibe mode cannot carry motion. Drop allmode.")

    def _text_rows(self) -> list[Row]:
        *lines, self._buffer = self._buffer.split(b"\n")
        _check_length(max(map(len, [*lines, self._buffer])))
        rows = []
        for line in lines:
            if line.startswith(_CONTROL):
                self._control(line)
            else:
                rows.append(_numbers(line.strip()))
        return rows

    def _binary_rows(self) -> list[Row]:
        rows: list[Row] = []
        while True:
            self._skip_controls()
            end = self._buffer.find(_CONTROL)
            data = self._buffer if end < 0 else self._buffer[:end]
            self._binary = self._binary or self._binary_layout(data)
            if self._binary is None:
                _check_length(len(self._buffer) - _BINARY_PROBE_BYTES)
                return rows
            kind, width = self._binary
            size = width * np.dtype(kind).itemsize
            whole = len(data) - len(data) % size
            rows += _table(data[:whole], kind, width).tolist()
            self._buffer = self._buffer[whole if end < 0 else end :]
            if end <= 0:
                return rows

    def _binary_layout(self, data: bytes) -> tuple[str, int] | None:
        if len(data) < _BINARY_PROBE_BYTES:
            return None
        probe = data[:_BINARY_PROBE_BYTES]
        floats = np.abs(_table(probe, ">f4", 1))
        # Pairs of 16-bit samples, read as floats, are next to zero.
        kind = ">f4" if np.all((floats == 0) | ((floats > 1e-6) & (floats < 1e5))) else ">i2"
        for width in cykit_rows.WIDTHS:
            layout = cykit_rows.identify(_table(probe, kind, width), self._bits)
            # Nothing but a counter shows where a row of bytes begins.
            if layout and (layout.eeg or not layout.raw):
                return kind, width
        if np.isin(_table(probe, kind, 1), range(256)).all():
            raise SourceError(
                "CyKit's openvibe mode with format-1 can be read only with a counter, without "
                "allmode and with the right model number. Start it without format-1."
            )
        if kind == ">f4" or _table(probe, kind, 1).min() >= 0:
            raise cykit_rows.wrong_key()
        raise not_cykit("bytes that are not samples")


def _table(data: bytes, kind: str, width: int) -> NDArray[np.float64]:
    count = len(data) // np.dtype(kind).itemsize // width
    with np.errstate(invalid="ignore"):
        return np.frombuffer(data, kind, count * width).astype(np.float64).reshape(count, width)


def _numbers(line: bytes) -> Row:
    delimiter = _DELIMITER.search(line)
    try:
        return [float(field) for field in line.split(delimiter[0])] if delimiter else []
    except ValueError:
        return []


def _check_length(length: int) -> None:
    if length > MAX_LINE_BYTES:
        raise not_cykit(f"a line of more than {MAX_LINE_BYTES} bytes")
