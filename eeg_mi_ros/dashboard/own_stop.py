"""What the dashboard's Stop says on `emergency_stop`, beside any real buttons.

A bridge refuses a reset while any latched publisher offers a true, and a false would open the lock
of a multiplexer under a pressed button. So the dashboard takes its true back, without a false,
once the bridge has latched it, and says false only after the bridge has accepted a reset.
"""

import math
from enum import Enum, auto

from eeg_mi_ros.driving.status import Status
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import Phase

# A word stays on offer for this long, so that every subscriber gets it.
_OFFER_SECONDS = 0.3


class Word(Enum):
    """What to offer from now on."""

    PRESSED = auto()
    RELEASED = auto()
    NOTHING = auto()


class OwnStop:
    """Each method returns the word to offer, or None to go on as before."""

    def __init__(self) -> None:
        self._pressed = self._latched = self._offering = False
        self._said_at = -math.inf

    def press(self, now: float) -> Word:
        """Take a press of Stop."""
        self._pressed, self._latched, self._offering, self._said_at = True, False, True, now
        return Word.PRESSED

    def on_reset(self, now: float) -> Word | None:
        """Take an accepted reset. The stop may have been an earlier dashboard's."""
        if self._pressed and not self._latched:  # Stop has been pressed again meanwhile.
            return None
        self._pressed, self._offering, self._said_at = False, True, now
        return Word.RELEASED

    def on_status(self, status: Status, now: float) -> Word | None:
        """Take the bridge's status."""
        if status.phase is Phase.EMERGENCY:
            self._latched = True
        elif self._pressed and self._latched:
            # A bridge that was started again has not heard of the stop.
            return self.press(now) if status.cause is Cause.NEVER_ARMED else self.on_reset(now)
        return None

    def tick(self, now: float) -> Word | None:
        """Take back a word that has done its work."""
        done = self._latched or not self._pressed
        if not (self._offering and done and now - self._said_at > _OFFER_SECONDS):
            return None
        self._offering = False
        return Word.NOTHING
