"""Decides what the dashboard's Stop publishes on `emergency_stop`, which real buttons may share.

The bridge refuses a reset while any latched publisher holds a true. But publishing false would
release a velocity multiplexer's lock while a real button is still pressed. So once the bridge has
latched the stop, the dashboard withdraws its true without publishing false. It publishes false only
after the bridge has accepted a reset.
"""

import math
from enum import Enum, auto

from eeg_mi_ros.driving.status import Status
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import Phase

# A message stays latched for at least this long, so that every subscriber receives it.
_OFFER_SECONDS = 0.3


class Word(Enum):
    """What the latched publisher should hold: true, false, or no message."""

    PRESSED = auto()
    RELEASED = auto()
    NOTHING = auto()


class OwnStop:
    """The state of the dashboard's Stop. Methods return a new `Word`, or None for no change."""

    def __init__(self) -> None:
        self._pressed = self._latched = self._offering = False
        self._said_at = -math.inf

    def press(self, now: float) -> Word:
        """Handle a press of Stop."""
        self._pressed, self._latched, self._offering, self._said_at = True, False, True, now
        return Word.PRESSED

    def on_reset(self, now: float) -> Word | None:
        """Handle a reset that the bridge accepted. The stop may be from an earlier dashboard."""
        if self._pressed and not self._latched:  # Stop has been pressed again meanwhile.
            return None
        self._pressed, self._offering, self._said_at = False, True, now
        return Word.RELEASED

    def on_status(self, status: Status, now: float) -> Word | None:
        """Note whether the bridge has latched the stop, been reset, or been restarted."""
        if status.phase is Phase.EMERGENCY:
            self._latched = True
        elif self._pressed and self._latched:
            # A bridge that was started again has not heard of the stop.
            return self.press(now) if status.cause is Cause.NEVER_ARMED else self.on_reset(now)
        return None

    def tick(self, now: float) -> Word | None:
        """Withdraw the latched message once it has been delivered."""
        done = self._latched or not self._pressed
        if not (self._offering and done and now - self._said_at > _OFFER_SECONDS):
            return None
        self._offering = False
        return Word.NOTHING
