"""Decodes the columns of an LSL stream: electrodes and their units, counter and cues."""

import logging
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.headsets.link import LARGEST_MICROVOLTS, Chunk, Health, Reading, graded
from eeg_mi_ros.headsets.live.counting import LARGEST_COUNT, as_counter
from eeg_mi_ros.headsets.lsl.cues import CodeColumn
from eeg_mi_ros.headsets.lsl.description import Description
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS
from eeg_mi_ros.recordings.parsing.columns import (
    Role,
    electrode_columns,
    electrode_name,
    role_of,
    words_of,
)
from eeg_mi_ros.recordings.parsing.lsl_conventions import (
    UNICORN_COLUMNS,
    UNICORN_ELECTRODES,
    stated_microvolts,
)

_EMOTIV_PRO = ("Timestamp", "Counter", "Interpolate", *EPOC_CHANNELS, "HardwareMarker", "Markers")
_COUNT_UNITS = ("count", "counts", "raw", "adc", "lsb", "bits")
_CUE_TYPES = ("stim", "marker", "markers", "trigger")
_NOT_EEG_TYPES = ("eog", "ecg", "emg", "misc", "aux", *_CUE_TYPES)
_MARKER_COUNT = "MkIdx"  # BrainVision's RDA numbers its markers here, and names them elsewhere.
_UNICORN_CYCLE = 256  # Its counter never wraps, but a modulus bounds the jump at a restart.
_UNICORN_NAMES = ("un-", "unicorn")  # Its serial number is the usual name and source id.
_EPOC_COUNTS_LEVEL = (6200.0, 10_200.0)
_SMALLEST_MICROVOLTS = 0.05

_logger = logging.getLogger(__name__)


class ColumnDecoder:
    """Turns LSL rows into readings. `names` and `scale` (µV per step) override the stream's own."""

    def __init__(
        self, stream: Description, rate: float, names: tuple[str, ...] | None, scale: float | None
    ) -> None:
        self._stream = stream
        self._rate = rate
        self._scale = scale
        self._checked = scale is not None
        # An unlabelled stream of this width may be a Unicorn's. Only its first row can tell.
        self._undecided = not names and stream.labels == ("",) * len(UNICORN_COLUMNS)
        if not self._undecided:
            self._assign(_labels(stream, names), typed=not names)

    def _assign(self, labels: tuple[str, ...], *, typed: bool) -> None:
        """Give each column its role, by its label and, if `typed`, by the stream's type for it."""
        kinds = [kind.lower() if typed else "" for kind in self._stream.types]
        self._electrodes = _electrodes(labels, kinds)
        self.channels = tuple(electrode_name(labels[column]) for column in self._electrodes)
        if not self.channels or len(set(self.channels)) < len(self.channels):
            raise self._refusal(
                f"has no uniquely named electrodes ({listed(labels)})", "channels=A,B,…"
            )
        words = [words_of(label) for label in labels]
        self._filled = next((i for i, w in enumerate(words) if w.startswith("interpolate")), None)
        self._is_unicorn = labels == UNICORN_COLUMNS
        self._validated = False
        # Other makers' counters wrap elsewhere, and say nothing of the rate.
        is_emotiv = self._filled is not None and "counter" in words
        self._counter = words.index("counter") if is_emotiv else None
        self._cues = {
            column: CodeColumn()
            for column, (label, kind) in enumerate(zip(labels, kinds, strict=True))
            if (role_of(label) is Role.CUE or kind in _CUE_TYPES) and label != _MARKER_COUNT
        }
        self._scales = self._scale or self._stated_scales()

    def decode(self, table: NDArray[np.float64], times: NDArray[np.float64]) -> list[Reading]:
        """Decode `table` (samples, columns). `times` (samples,) are on the monotonic clock."""
        if self._undecided:
            self._undecided = False
            self._assign(_labels(self._stream, None, table[0]), typed=True)
        values = table[:, self._electrodes]
        with np.errstate(all="ignore"):
            microvolts = values * self._scales
        if not self._checked:
            self._check_scale(microvolts[np.isfinite(microvolts) & (microvolts != 0)])
        microvolts[~(np.abs(microvolts) < LARGEST_MICROVOLTS)] = np.nan
        if self._filled is not None:
            microvolts[table[:, self._filled] != 0] = np.nan
        counter = None if self._counter is None else as_counter(table[:, self._counter])
        chunk = Chunk(self.channels, microvolts.astype(np.float32), self._rate, counter, times)
        readings: list[Reading] = self._unicorn(chunk, table) if self._is_unicorn else [chunk]
        for column, cues in self._cues.items():
            readings += cues.markers(table[:, column], times)
        return readings

    def _unicorn(self, chunk: Chunk, table: NDArray[np.float64]) -> list[Reading]:
        """Apply a Unicorn's last three columns: battery, counter and valid flag."""
        battery, counter, validity = table[:, -3:].T
        self._validated |= bool(validity.any())
        chunk.data[(validity == 0) & self._validated] = np.nan
        if np.all(np.abs(counter) < LARGEST_COUNT):
            cycled = counter.astype(np.int64) % _UNICORN_CYCLE
            chunk = replace(chunk, counter=cycled, cycle=_UNICORN_CYCLE)
        return [chunk, Health({}, graded(float(battery[-1]), 100))]

    def _stated_scales(self) -> NDArray[np.float64]:
        units = [self._stream.units[column].lower() for column in self._electrodes]
        scales = [stated_microvolts(unit) for unit in units]
        if set(units) & set(_COUNT_UNITS) or (self._stream.integers and None in scales):
            raise self._refusal("holds raw counts", "unit=MICROVOLTS_PER_COUNT, or ?unit=epoc,")
        return np.array([scale or 1.0 for scale in scales])

    def _check_scale(self, microvolts: NDArray[np.float64]) -> None:
        if not len(microvolts):
            return
        self._checked = True
        if np.abs(microvolts).max() < _SMALLEST_MICROVOLTS:
            raise self._refusal("holds numbers far too small for microvolts", "unit=V")
        if np.mean(np.abs(microvolts) >= LARGEST_MICROVOLTS) > 0.5:
            raise self._refusal("holds numbers far too large for microvolts", "unit=nV")
        low, high = _EPOC_COUNTS_LEVEL
        if (
            set(self.channels) == set(EPOC_CHANNELS)
            and np.all(microvolts == np.round(microvolts))
            and low < np.median(microvolts) < high
        ):
            raise self._refusal("holds an EPOC's raw counts, not microvolts", "unit=epoc")

    def _refusal(self, fault: str, setting: str) -> SourceError:
        return SourceError(
            f"the LSL stream {self._stream.name} {fault}. Add ?{setting} to the source."
        )


def _electrodes(labels: tuple[str, ...], kinds: list[str]) -> list[int]:
    """Return the electrode columns. If some have the type EEG, other types are left out."""
    typed = "eeg" in kinds
    possible = [
        column
        for column, kind in enumerate(kinds)
        if (kind in ("eeg", "") if typed else kind not in _NOT_EEG_TYPES)
    ]
    return [possible[index] for index in electrode_columns([labels[c] for c in possible])]


def _is_unicorn(stream: Description, row: NDArray[np.float64] | None) -> bool:
    count = len(stream.labels)
    if any(text.lower().startswith(_UNICORN_NAMES) for text in (stream.name, stream.source_id)):
        # Its connectors send all the columns, all but the last, or the electrodes alone.
        return count in (len(UNICORN_ELECTRODES), len(UNICORN_COLUMNS) - 1, len(UNICORN_COLUMNS))
    if row is None or count != len(UNICORN_COLUMNS):
        return False
    battery, counter, validity = row[-3:].tolist()
    return stream.kind == "data" or (validity == 1 and counter % 1 == 0 and 0 <= battery <= 100)


def _labels(
    stream: Description, names: tuple[str, ...] | None, row: NDArray[np.float64] | None = None
) -> tuple[str, ...]:
    count = len(stream.labels)
    if names is not None:
        if len(names) != count:
            raise SourceError(
                f"the LSL stream {stream.name} has {count} columns, but {len(names)} names were "
                "given. Give one for each column, and - for those to leave out."
            )
        return names
    if any(stream.labels):
        return stream.labels
    labels: tuple[str, ...]
    if count == len(EPOC_CHANNELS):
        labels, guess = EPOC_CHANNELS, f"an EPOC's, in the order {' '.join(EPOC_CHANNELS)}"
    elif _is_unicorn(stream, row):
        labels = UNICORN_COLUMNS[:count]
        guess = f"a Unicorn's, with the electrodes {' '.join(UNICORN_ELECTRODES)}"
    elif count in (18, 19) and stream.name.lower().startswith("emotiv"):
        return _EMOTIV_PRO[:count]
    else:
        labels, guess = tuple(f"Ch{n + 1}" for n in range(count)), f"electrodes Ch1 to Ch{count}"
    _logger.warning(
        "the LSL stream %s does not name its channels, so they are taken as %s. "
        "If that is wrong, add ?channels=A,B,… to the source.",
        stream.name,
        guess,
    )
    return labels
