"""The signal panel: the last few seconds of EEG, and each electrode's signal quality."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.dashboard.messages import number, text
from eeg_mi_ros.dashboard.panels.electrode_status import judge_electrodes
from eeg_mi_ros.recordings.channels import scalp_positions
from eeg_mi_ros.recordings.limits import MAX_RATE, MIN_RATE
from eeg_mi_ros.recordings.signal_check import ADVICE

KEPT_SECONDS = 4.0
_MOST_CHANNELS = 256
_LONGEST_NAME = 12
_CHECK_SECONDS = 1.0
_QUALITY_LIFETIME = 3.0
# The lowest good contact quality, on the headset's scale of 0 to 1. Emotiv's "poor" is 0.5, and its
# "fair" is 0.75.
_LEAST_CONTACT = 0.6
_ADVICE = ADVICE | {
    "contact": "The headset reports poor contact. Wet the electrode, and press it onto the skin."
}


class SignalPanel:
    """Buffers the newest EEG, and checks each electrode once a second.

    `samples` is (samples, channels) in microvolts, with NaN where samples were lost. `end` is the
    stream index of the sample after the last.
    """

    def __init__(self) -> None:
        self.channels: tuple[str, ...] = ()
        self.sample_rate = 0.0
        self.end = 0
        self.heard = -math.inf
        self._blocks: list[NDArray[np.float32]] = []
        self._count = 0
        self._contact: dict[str, float] = {}
        self._battery, self._lost, self._quality_heard = math.nan, 0, -math.inf
        self._electrodes: list[dict[str, Any]] = []
        self._checked = -math.inf

    @property
    def samples(self) -> NDArray[np.float32]:
        """At most `KEPT_SECONDS` of EEG."""
        if not self._blocks:
            return np.empty((0, len(self.channels)), np.float32)
        self._trim()
        return self._blocks[0]

    def add_samples(
        self, first: int, rate: float, channels: Sequence[str], data: Any, now: float
    ) -> None:
        """Append (samples, channels) or flat `data` from index `first`. Bad input is ignored."""
        data = np.asarray(data, np.float32)
        if not (MIN_RATE <= rate <= MAX_RATE and channels and data.size) or (
            data.size % len(channels)
        ):
            return
        data = data.reshape(-1, len(channels))[:, :_MOST_CHANNELS]
        layout, gap = (rate, tuple(channels[:_MOST_CHANNELS])), first - self.end
        if layout != (self.sample_rate, self.channels) or not 0 <= gap < KEPT_SECONDS * rate:
            self.sample_rate, self.channels = layout
            self._blocks, self._count, self._checked = [], 0, -math.inf
        elif gap:
            data = np.vstack([np.full((gap, data.shape[1]), np.nan, np.float32), data])
            first -= gap
        self._blocks.append(data)
        self._count += len(data)
        self.end, self.heard = first + len(data), now
        if self._count > 2 * KEPT_SECONDS * rate:
            self._trim()

    def add_quality(
        self, channels: Sequence[str], contact: Any, battery: float, lost: int, now: float
    ) -> None:
        """Record the headset's report of contact, battery and lost samples. See `EegQuality`."""
        self._contact = dict(zip(channels[:_MOST_CHANNELS], map(float, contact), strict=False))
        self._battery, self._lost, self._quality_heard = battery, lost, now

    def frame(
        self,
        now: float,
        *,
        contact_only: bool = False,
        usual_levels: Mapping[str, float] | None = None,
    ) -> dict[str, Any]:
        """Return the head map and its advice. `contact_only` is for a headset with no raw EEG.

        `usual_levels` are as for `judge_electrodes`.
        """
        fresh = now - self._quality_heard < _QUALITY_LIFETIME
        if contact_only:
            statuses = ["unknown" if math.isnan(it) else "ok" for it in self._contact.values()]
            self._electrodes = _electrodes(list(self._contact), statuses, self._contact)
        elif now - self._checked >= _CHECK_SECONDS:
            contact = self._contact if fresh else {}
            self._checked, self._electrodes = (
                now,
                _electrodes(self.channels, self._check(usual_levels), contact),
            )
        faults = {
            status: [each["name"] for each in self._electrodes if each["status"] == status]
            for status in _ADVICE
        }
        return {
            "age": number(now - (self._quality_heard if contact_only else self.heard), 1),
            "contact_only": contact_only,
            "electrodes": self._electrodes,
            "advice": [
                {"status": status, "channels": listed(names), "text": _ADVICE[status]}
                for status, names in faults.items()
                if names
            ],
            "battery": number(self._battery, 2) if fresh else None,
            "lost": self._lost,
        }

    def _trim(self) -> None:
        self._blocks = [np.concatenate(self._blocks)[-round(KEPT_SECONDS * self.sample_rate) :]]
        self._count = len(self._blocks[0])

    def _check(self, usual_levels: Mapping[str, float] | None) -> list[str]:
        samples = self.samples
        if not self.channels or len(samples) < self.sample_rate:
            return ["unknown"] * len(self.channels)
        judged = judge_electrodes(samples, self.sample_rate, self.channels, usual_levels)
        return [it.status for it in judged]


def _electrodes(
    channels: Sequence[str], statuses: Sequence[str], contact: dict[str, float]
) -> list[dict[str, Any]]:
    electrodes = []
    for name, status, (x, y) in zip(channels, statuses, scalp_positions(channels), strict=True):
        level = contact.get(name, math.nan)
        electrodes.append(
            {
                "name": text(name, _LONGEST_NAME),
                "status": "contact" if status == "ok" and level < _LEAST_CONTACT else status,
                "contact": number(level, 2),
                "x": number(x),
                "y": number(y),
            }
        )
    return electrodes
