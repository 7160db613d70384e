"""Decrypts a dongle's reports. The right key is the one that makes the sample counter count."""

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from numpy.typing import NDArray

from eeg_mi_ros.headsets.emotiv.reports import (
    EEG_REPORT,
    NEEDS_EMOTIV,
    REPORT_BYTES,
    EmotivDecoder,
    report_bits,
)
from eeg_mi_ros.headsets.link import LinkDown, Reading
from eeg_mi_ros.headsets.live.counting import counter_runs
from eeg_mi_ros.headsets.source import SourceError

# Each recipe lists a key's 16 bytes. a, b, c and d are the characters of the serial number, from
# the last backwards; the rest are hexadecimal.
KEY_RECIPES = {
    "A": "a 00 b 54 c 10 d 42 a 00 b 48 c 00 d 50",
    "B": "a 00 b 48 a 00 b 54 c 10 d 42 c 00 d 50",
    "B2": "a 00 b 48 c 00 d 54 a 10 b 42 c 00 d 50",
    "P14": "a 00 b 15 c 00 d 0C c 00 b 44 a 00 b 58",
    "P16": "a b b c c c b d a d b b d d b a",
    "P5": "b a b a c d c d d c d c a b a b",
}
_TRIAL_REPORTS = 48
_GIVE_UP_REPORTS = 192
_MOST_UNREADABLE = 16


def make_key(recipe: str, serial: str) -> bytes:
    """Return the AES key that `recipe` makes of a dongle's serial number."""
    letters = dict(zip("abcd", serial.encode("ascii", "replace")[::-1], strict=False))
    return bytes(letters[word] if len(word) == 1 else int(word, 16) for word in recipe.split())


def decrypt(key: bytes, reports: bytes) -> NDArray[np.uint8]:
    """Return whole encrypted `reports` as (reports, 32) plain bytes."""
    plain = Cipher(algorithms.AES(key), modes.ECB()).decryptor().update(reports)
    return np.frombuffer(plain, np.uint8).reshape(-1, REPORT_BYTES)


class DongleDecoder:
    """Decrypts and decodes one dongle's reports.

    It buffers the first reports until a key fits, since a wrong key gives well-formed noise.
    """

    def __init__(self, serial: str, rate: float | None = None) -> None:
        if len(serial) < 4:
            raise LinkDown(
                "the dongle gives no serial number to make its key from. Plug it in anew."
            )
        self._keys = [make_key(recipe, serial) for recipe in KEY_RECIPES.values()]
        self._rate = rate
        self._waiting = b""
        self._chosen: tuple[bytes, EmotivDecoder] | None = None
        self._misshapen = 0

    def push(self, reports: list[bytes]) -> list[Reading]:
        """Decode `reports` as hidapi gives them."""
        for report in reports:
            # Some HID libraries put a report number of zero in front.
            body = report[1:] if len(report) == REPORT_BYTES + 1 and report[0] == 0 else report
            self._misshapen = 0 if len(body) == REPORT_BYTES else self._misshapen + 1
            if not self._misshapen:
                self._waiting += body
        if self._misshapen >= _MOST_UNREADABLE:
            raise _unsupported("the dongle's reports are not 32 bytes long")
        self._chosen = self._chosen or self._choose()
        if self._chosen is None or not self._waiting:
            return []
        key, decoder = self._chosen
        readings = decoder.reports(decrypt(key, self._waiting))
        self._waiting = b""
        if decoder.unreadable >= _MOST_UNREADABLE:
            raise LinkDown("the dongle's reports have turned to noise; choosing the key anew.")
        return readings

    def _choose(self) -> tuple[bytes, EmotivDecoder] | None:
        count = len(self._waiting) // REPORT_BYTES
        if count < _TRIAL_REPORTS:
            return None
        for key in self._keys:
            reports = decrypt(key, self._waiting[-_TRIAL_REPORTS * REPORT_BYTES :])
            bits = report_bits(reports)
            # Motion reports have a counter of their own.
            eeg = reports[reports[:, 1] == EEG_REPORT] if bits == 16 else reports
            if len(eeg) >= _TRIAL_REPORTS // 4 and counter_runs(eeg[:, 0]):
                return key, EmotivDecoder(bits, self._rate)
        if count >= _GIVE_UP_REPORTS:
            raise _unsupported("no EPOC or EPOC+ key decrypts this headset")
        return None


def _unsupported(reason: str) -> SourceError:
    return SourceError(f"{reason}, so it is probably an EPOC X. That {NEEDS_EMOTIV}")
