"""The parts of an EDF or BDF header that MNE does not check, or does not pass on."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.recordings.limits import MAX_COLUMNS
from eeg_mi_ros.recordings.recording import RecordingError

ANNOTATION_SIGNALS = ("EDF Annotations", "BDF Annotations")
# MNE's name for samples that were never recorded, and for the padding of an EDF's last record.
LOST = "BAD_ACQ_SKIP"
# The last word of the header's recording field, in a file that holds synthetic EEG.
SYNTHETIC_MARK = "synthetic"
_ZONED_TIME = re.compile(
    r"(\d{4})\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)(\.\d+)?"
    r" ?(?:UTC|GMT)?(Z|[+-]\d\d[:.]?\d\d)"
)


@dataclass(frozen=True)
class EdfHeader:
    """The layout of an EDF or BDF file. The lists have an item for each signal."""

    is_bdf: bool
    recording: str
    discontinuous: bool
    # The start as a Unix time, if the header also states it with a time zone, as EmotivPRO's does.
    zoned_start: float | None
    # The number of data records, or -1 if the recorder never closed the file.
    records: int
    record_seconds: float
    labels: list[str]
    units: list[str]
    record_samples: list[int]
    calibrated: list[bool]

    @classmethod
    def read(cls, path: Path) -> "EdfHeader":
        """Read the header of `path`. Raises ValueError if a numeric field is malformed."""
        with path.open("rb") as file:
            head = file.read(256).decode("latin-1")
            count = int(_number(head[252:])) if len(head) == 256 else 1
            if not 0 < count <= MAX_COLUMNS:
                raise RecordingError(
                    f"claims {count} signals, and the limit is {MAX_COLUMNS}. Export it again."
                )
            table = file.read(256 * count).decode("latin-1")
        if len(table) < 256 * count:
            raise RecordingError("is cut off: it ends inside its header. Copy it again.")

        def column(offset: int, width: int) -> list[str]:
            starts = range(offset * count, (offset + width) * count, width)
            return [table[start : start + width].strip(" \t\r\n\v\f") for start in starts]

        low, high, first, last = ([*map(_number, column(at, 8))] for at in (104, 112, 120, 128))
        header = cls(
            is_bdf=head.startswith("\xff"),
            recording=head[88:168].strip(),
            discontinuous=head[195:197] == "+D",
            zoned_start=_zoned_time(head[192:236]),
            records=int(_number(head[236:244])),
            record_seconds=_number(head[244:252]),
            labels=column(0, 16),
            units=column(96, 8),
            record_samples=[int(_number(text)) for text in column(216, 8)],
            calibrated=[
                a != b and c < d for a, b, c, d in zip(low, high, first, last, strict=True)
            ],
        )
        if min(header.record_samples) < 1 or _number(head[184:192]) != header.size:
            raise ValueError("the sizes in its header do not add up")
        return header

    @property
    def size(self) -> int:
        """Bytes before the first record."""
        return 256 * (len(self.labels) + 1)

    def record_bytes(self, signals: int | None = None) -> int:
        """Return the bytes that the first `signals` signals, or all, take in one record."""
        return sum(self.record_samples[:signals]) * (3 if self.is_bdf else 2)

    def record_onsets(self, path: Path, records: int) -> NDArray[np.float64]:
        """Return the start time, in seconds, of each of the first `records` data records."""
        timekeeping = [at for at, label in enumerate(self.labels) if label in ANNOTATION_SIGNALS]
        onsets = np.arange(records, dtype=np.float64) * self.record_seconds
        if timekeeping:
            first, step = self.size + self.record_bytes(timekeeping[0]), self.record_bytes()
            with path.open("rb") as file:
                for record in range(records):
                    file.seek(first + record * step)
                    if onset := re.match(rb"[+-]\d+(\.\d*)?", file.read(32)):
                        onsets[record] = float(onset[0])
        return onsets


def _zoned_time(field: str) -> float | None:
    if not (found := _ZONED_TIME.search(field)):
        return None
    *moment, fraction, zone = found.groups()
    try:
        whole = datetime.strptime("".join(moment) + re.sub("[:.]", "", zone), "%Y%m%d%H%M%S%z")
    except ValueError:
        return None
    return whole.timestamp() + float(fraction or 0)


def _number(field: str) -> float:
    number = float(field.split("\0")[0].replace(",", "."))
    if not np.isfinite(number):
        raise ValueError(f"its header has the number {number}")
    return number
