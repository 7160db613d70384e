"""A watchdog on a decoding node's input: whether it arrives, is on time and is usable."""

from eeg_mi_ros.decoding.quality.validity import LOST
from eeg_mi_ros.decoding.stream.backlog import Backlog

OVERLOAD = "the computer cannot keep up: old samples were dropped"
_MOST_FAULTS = 100


class InputWatch:
    """Watches `topic`. `now` is on a steady clock, and `reason` is that of the newest result."""

    def __init__(self, topic: str, *, timeout: float, max_delay: float) -> None:
        self.backlog = Backlog(max_delay)
        self.reason = self.silent = f"nothing comes on {topic}"
        self.heard: float | None = None
        self._timeout = timeout
        self._valid = False
        self._stamp = 0.0
        self._dropped_before = 0
        self._fault = ""
        self._faults: set[str] = set()

    @property
    def failing(self) -> bool:
        """Whether the newest result was refused for a fault that the user has to mend."""
        return not self._valid and self.reason == self._fault

    def on_time(self, stamp: float, waited: float, now: float) -> bool:
        """Note a message that has `waited` seconds, and say whether to use it."""
        self.heard, self._stamp = now, stamp
        return not self.backlog.too_old(stamp, waited, now)

    def overdue_stamp(self, now: float) -> float | None:
        """Return the estimated time on the sender's clock if the input has timed out, or None."""
        if self.heard is None or now - self.heard <= self._timeout:
            return None
        return self._stamp + now - self.heard

    def note(self, valid: bool, reason: str) -> str:
        """Record a result and return its reason: `OVERLOAD` if we dropped the lost samples."""
        if valid:
            self._dropped_before = self.backlog.dropped
        elif reason == LOST and self.backlog.dropped > self._dropped_before:
            reason = OVERLOAD
        self._valid, self.reason = valid, reason
        return reason

    def note_fault(self, fault: str) -> bool:
        """Note a fault that the user has to mend, and say whether it is new enough to be logged."""
        self._fault = fault
        if is_new := fault not in self._faults and len(self._faults) < _MOST_FAULTS:
            self._faults.add(fault)
        return is_new
