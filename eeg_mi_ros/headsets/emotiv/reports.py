"""Decodes the decrypted HID reports of the EPOC and EPOC+, which arrive by USB or through CyKit."""

import math

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.link import Chunk, Health, Reading
from eeg_mi_ros.headsets.spec import Spec
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS
from eeg_mi_ros.recordings.read_options import EPOC_COUNT

NEEDS_EMOTIV = "needs the source cortex or lsl, with a licence, or else the node cortex_intents."
REPORT_BYTES = 32
EEG_REPORT, MOTION_REPORT = 0x10, 0x20  # Byte 1 of a 16-bit report.
MICROVOLTS_PER_COUNT = {14: EPOC_COUNT, 16: EPOC_COUNT / 4}
WIRE_CHANNELS = (
    *("F3", "FC5", "AF3", "F7", "T7", "P7", "O1"),
    *("O2", "P8", "T8", "F8", "AF4", "FC6", "F4"),
)
_STANDARD_ORDER = [WIRE_CHANNELS.index(name) for name in EPOC_CHANNELS]
# The first bit of each 14-bit field: the channels in wire order, then the contact reading.
_FIRST_BITS = np.array([*range(8, 106, 14), *range(134, 232, 14), 106])
_BATTERY_REPORT = 128
_FULL_CONTACT = 540
# Percent for the battery bytes from 226 to 247.
_BATTERY = (0, 1, 1, 2, 3, 4, 5, 12, 20, 32, 46, 55, 62, 67, 72, 77, 82, 85, 89, 93, 97, 100)
# A larger step between samples, in the median channel, is noise from a wrong decryption key. Such a
# key gives steps of about 2460 microvolts.
_NOISE_MICROVOLTS = 1000.0


def emotiv_rate(spec: Spec) -> float | None:
    """Return the setting `rate`, which for an Emotiv is 128 or 256."""
    rate = spec.choice("rate", ("128", "256"))
    return float(rate) if rate else None


def report_bits(reports: NDArray[np.uint8]) -> int:
    """Return 14 or 16: the layout of decrypted `reports`, (reports, 32)."""
    return 16 if np.isin(reports[:, 1], (EEG_REPORT, MOTION_REPORT)).mean() > 0.9 else 14


def unpack_14_bit(reports: NDArray[np.uint8]) -> NDArray[np.int64]:
    """Return (reports, 15): the counts in wire order, then the contact reading."""
    bits = np.unpackbits(reports, axis=1)[:, _FIRST_BITS[:, None] + np.arange(14)]
    return bits.astype(np.int64) @ (1 << np.arange(13, -1, -1))


def noise_like(microvolts: NDArray[np.floating]) -> NDArray[np.bool_]:
    """Flag the steps (samples - 1,) in `microvolts` (samples, channels) too large for EEG."""
    return np.median(np.abs(np.diff(microvolts, axis=0)), axis=1) > _NOISE_MICROVOLTS


class EmotivDecoder:
    """Turns reports into chunks in standard channel order, and collects contact and battery."""

    def __init__(self, bits: int, rate: float | None) -> None:
        self.bits = bits
        # How many consecutive reports, up to the newest, did not decode to EEG.
        self.unreadable = 0
        self._rate = rate
        self._contact = np.full(len(WIRE_CHANNELS), math.nan)
        self._battery = math.nan
        self._reads_contact = False
        self._previous = np.zeros((0, len(WIRE_CHANNELS)))

    def reports(self, reports: NDArray[np.uint8]) -> list[Reading]:
        """Decode decrypted `reports`, (reports, 32). Motion reports are left out."""
        scale = MICROVOLTS_PER_COUNT[self.bits]
        if self.bits == 14:
            fields = unpack_14_bit(reports)
            return self.samples(fields[:, :14] * scale, reports[:, 0], fields[:, 14])
        self.unreadable += int(np.sum(~np.isin(reports[:, 1], (EEG_REPORT, MOTION_REPORT))))
        reports = np.ascontiguousarray(reports[reports[:, 1] == EEG_REPORT])
        words = reports.view("<u2")
        return self.samples(np.delete(words, (0, 8), axis=1) * scale, reports[:, 0], words[:, 8])

    def samples(
        self,
        microvolts: NDArray[np.floating],
        first_bytes: NDArray[np.integer] | None,
        contact: NDArray[np.integer] | None,
    ) -> list[Reading]:
        """Decode `microvolts` (samples, 14) in wire order.

        `first_bytes` (each report's counter byte) and `contact` are (samples,), or None if unknown.
        """
        if not len(microvolts):
            return []
        data = microvolts[:, _STANDARD_ORDER].astype(np.float32)
        data[self._noise(microvolts)] = math.nan
        good = ~np.isnan(data[:, 0])
        self.unreadable = int(np.argmax(good[::-1])) if good.any() else self.unreadable + len(good)
        if first_bytes is None:
            return [Chunk(EPOC_CHANNELS, data, self._rate)]
        # A corrupt report's counter is corrupt too, so drop it. The next good one shows the loss.
        counter = first_bytes[good].astype(np.int64)
        if self.bits == 14:
            for level in counter[counter >= _BATTERY_REPORT]:
                self._battery = _BATTERY[min(max(level - 226, 0), len(_BATTERY) - 1)] / 100
            counter = np.minimum(counter, _BATTERY_REPORT)
        if contact is not None:
            self._note_contact(counter, contact[good])
        health = Health(
            dict(zip(WIRE_CHANNELS, self._contact.tolist(), strict=True)), self._battery
        )
        return [health, Chunk(EPOC_CHANNELS, data[good], self._rate, counter)]

    def _noise(self, microvolts: NDArray[np.floating]) -> NDArray[np.bool_]:
        """Flag the corrupt samples (samples,). One large step alone may be a real DC shift."""
        joined = np.vstack([self._previous, microvolts])
        self._previous = joined[-2:]
        steps = np.concatenate([[False, False], noise_like(joined), [False]])
        return (steps[1:-1] & (steps[:-2] | steps[2:]))[-len(microvolts) :]

    def _note_contact(self, counter: NDArray[np.int64], readings: NDArray[np.integer]) -> None:
        """Store contact readings. Each report has one electrode's, selected by its counter."""
        slots = np.where(counter < 78, counter % 64, 64) if self.bits == 14 else counter
        wanted = slots < len(WIRE_CHANNELS)
        slots, readings = slots[wanted], readings[wanted]
        if self.bits == 14:
            self._contact[slots] = np.minimum(readings / _FULL_CONTACT, 1.0)
            return
        # The 16-bit reading has no known scale. Zero means no contact, but only once a nonzero
        # reading has shown that this headset reports contact at all.
        self._reads_contact |= bool(readings.any())
        self._contact[slots] = np.where((readings == 0) & self._reads_contact, 0.0, math.nan)
