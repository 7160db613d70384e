"""The first half of live decoding: from raw samples to feature vectors and the rider's stop."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.core.settings import CheckedSettings, SettingError, setting
from eeg_mi_ros.decoding.decoder import start_features
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.decoding.quality.clench import LEVELS, StopDetector
from eeg_mi_ros.decoding.stream.gaps import LONGEST_MAX_GAP, MAX_GAP
from eeg_mi_ros.decoding.stream.windows import MIN_CONTACT, WindowStream

CLENCHED = "the jaw is clenched"

_logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class FeatureSettings(CheckedSettings):
    """The feature node's parameters."""

    min_contact: float = setting(MIN_CONTACT, "Contact below this counts as lost.", (0, 1))
    max_gap: float = setting(
        MAX_GAP, "Fill a gap up to this long instead of stopping, s.", (0, LONGEST_MAX_GAP)
    )
    clench_stop: bool = setting(True, "Publish rider_stop for a held jaw clench.")
    clench_level: float = setting(
        0.0,
        "How many times the usual muscle amplitude a clench must reach. 0 uses the model's level.",
        (0, 30),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < self.clench_level < LEVELS[0]:
            raise SettingError(
                f"clench_level must be 0 or at least {LEVELS[0]}, not {self.clench_level:g}."
            )


class WindowFeatures(NamedTuple):
    """The features of the window that ends just before the source's sample number `end`.

    `values` is (features,), or None where the EEG is bad. `reason` then says why; otherwise it
    names any dead channel that is being interpolated.
    """

    end: int
    values: Floats | None
    reason: str

    def stamp(self, frame_stamp: float, first_sample: int, sample_rate: float) -> float:
        """Return the time of the newest sample, from the frame that completed the window."""
        return frame_stamp + (self.end - 1 - first_sample) / sample_rate


class Extracted(NamedTuple):
    """Whether the samples completed a clench, and the windows that they completed."""

    clenched: bool
    windows: list[WindowFeatures]


class FeatureStream:
    """Turns raw EEG into feature vectors, and detects jaw clenches.

    It restarts when the channels or the rate change, or the sample count goes back. `warn` is
    called if the rate is too low to detect a clench. `source` names the stream in errors.
    """

    def __init__(
        self,
        model: Model,
        settings: FeatureSettings = FeatureSettings(),
        *,
        source: str = "the EEG",
        warn: Callable[[str], object] = _logger.warning,
    ) -> None:
        self._model, self._settings, self._source, self._warn = model, settings, source, warn
        self._contact: tuple[Sequence[str], ArrayLike] | None = None
        self._windows: WindowStream | None = None
        self._detector: StopDetector | None = None
        self._layout: tuple[list[str], float] | None = None
        # The source's number of the first sample. `_clenched_until` counts from there.
        self._origin = self._clenched_until = 0

    def set_contact(self, channels: Sequence[str], contact: ArrayLike) -> None:
        """Set the contact quality that the headset reports for each channel: 0 to 1, or NaN."""
        self._contact = (channels, contact)
        if self._windows:
            self._windows.set_contact(channels, contact, self._settings.min_contact)

    def push(
        self, data: ArrayLike, first_sample: int | None, channels: Sequence[str], sample_rate: float
    ) -> Extracted:
        """Take (samples, channels) in microvolts. With no `first_sample`, they follow on.

        Raise DecoderError if the model cannot use these channels or this rate.
        """
        samples, windows = np.asarray(data), self._windows
        expected = self._origin + (windows.position if windows else 0)
        if first_sample is None:
            first_sample = expected
        if not windows or (list(channels), sample_rate) != self._layout or first_sample < expected:
            windows = self._restart(first_sample, channels, sample_rate)
        first = first_sample - self._origin
        clenched = self._detect_clench(samples, first, sample_rate)
        completed = []
        for end, window, reason in windows.push(samples, first):
            if window is None and end <= first:  # Within a gap; the next window says so too.
                continue
            if window is not None and end <= self._clenched_until:
                window, reason = None, CLENCHED
            values = None if window is None else self._features(window)
            completed.append(WindowFeatures(self._origin + end, values, reason))
        return Extracted(clenched, completed)

    def _restart(self, origin: int, channels: Sequence[str], sample_rate: float) -> WindowStream:
        self._windows = WindowStream(
            self._model, channels, sample_rate, self._source, max_gap=self._settings.max_gap
        )
        self._features = start_features(self._model.features)
        self._layout, self._origin = (list(channels), sample_rate), origin
        self._detector, self._clenched_until = None, 0
        if self._settings.clench_stop:
            level = self._settings.clench_level or self._model.clench_level
            try:
                self._detector = StopDetector(channels, sample_rate, level=level)
            except DecoderError as error:
                self._warn(str(error))
        if self._contact:
            self.set_contact(*self._contact)
        return self._windows

    def _detect_clench(self, samples: NDArray[np.floating], first: int, sample_rate: float) -> bool:
        if not self._detector:
            return False
        heard = bool(self._detector.push(samples))
        if heard or self._detector.clenching:
            # Windows that hold muscle activity (EMG) are invalid, since it could be decoded as the
            # new command that ends the stop.
            window = self._model.window / self._model.sample_rate * sample_rate
            self._clenched_until = first + len(samples) + round(window)
        return heard
