"""Watchdogs and time stamp checks for inputs. `now` is the bridge's steady clock, in seconds."""

import math

# How fast a sender's clock may fall behind ours without counting as delay, in s/s.
_DRIFT = 0.002
# After the clock offset is reset, messages are refused for this many seconds. A backlog arrives in
# a burst, so that is long enough to see its newest message and estimate the offset from that.
_RELEARNING_SECONDS = 0.25


class Watchdog:
    """Times out an input that has sent no good message for `timeout` seconds.

    The input is good until `deadline`. After that, `reason` says why it is not: `unheard` if no
    message ever came, `silent` after a timeout, or the text given to `trip`.
    """

    def __init__(self, timeout: float, *, unheard: str = "", silent: str = "") -> None:
        self._timeout = timeout
        self._silent = silent
        self.deadline = -math.inf
        self.reason = unheard

    def feed(self, now: float) -> None:
        """Record a good message, which restarts the timeout."""
        self.deadline = now + self._timeout
        self.reason = self._silent

    def trip(self, now: float, reason: str) -> None:
        """Mark the input as bad at once, without waiting for the timeout."""
        self.deadline = min(self.deadline, now)
        self.reason = reason

    def good(self, now: float) -> bool:
        """Say whether the input may be relied on."""
        return now < self.deadline


class StampCheck:
    """Finds delayed, repeated and out-of-order messages without trusting the sender's clock.

    Arrival time minus stamp is the offset between the clocks plus the delay. Its lowest value so
    far is taken for the offset, so a delay that was there from the first message cannot be seen.
    """

    def __init__(self, max_delay: float) -> None:
        self.delay = 0.0  # Of the newest message, in seconds.
        self._max_delay = max_delay
        self._newest = -math.inf
        self._offset = math.inf
        self._offset_time = 0.0
        self._relearning = False
        self._trusted_from = -math.inf

    def relearn(self) -> None:
        """Allow a change of clock: if the next message is not on time, estimate the offset anew."""
        self._relearning = True

    def supersede(self, stamp: float, now: float) -> None:
        """Treat messages stamped up to `stamp` as outdated, unless `stamp` lies in the future."""
        if stamp <= now - self._offset + self._max_delay:
            self._newest = max(self._newest, stamp)

    def problem(self, stamp: float, now: float, age: float | None = None) -> str:
        """Return what is wrong with a message's timing, or "" if it is on time.

        If the clocks are synchronised, pass the message's `age` in seconds. It then replaces the
        estimated delay.
        """
        problem = self._judge(stamp, now, age)
        if problem and self._relearning and math.isfinite(stamp):
            self._newest, self._offset = -math.inf, math.inf
            self._trusted_from = now + _RELEARNING_SECONDS
            problem = self._judge(stamp, now, age)
        self._relearning = False
        return problem or ("from a new clock" if now < self._trusted_from else "")

    def _judge(self, stamp: float, now: float, age: float | None) -> str:
        if not math.isfinite(stamp) or (age is not None and age < -self._max_delay):
            return "stamped in the future"
        if stamp <= self._newest:
            return "repeated" if stamp == self._newest else "out of order"
        self._newest = stamp
        if age is None:
            self._offset = min(self._offset + _DRIFT * (now - self._offset_time), now - stamp)
        else:
            self._offset = now - stamp - age
        self._offset_time = now
        self.delay = max(now - stamp - self._offset, 0.0)
        return "delayed" if self.delay > self._max_delay else ""
