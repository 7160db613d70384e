"""Tracks whether any button on `emergency_stop` is still pressed, which forbids a reset."""

import math
from typing import NamedTuple

# A true counts as held for _HELD_SECONDS. If a button repeats it more slowly, with a period of up
# to _SLOWEST_REPEAT seconds, it counts as held for one and a half periods.
_HELD_SECONDS, _SLOWEST_REPEAT = 0.25, 2.2
# One message can come by several subscriptions within this time.
_DUPLICATE_SECONDS = 0.05
_REMEMBERED_MESSAGES = 256


class LatchedMessage(NamedTuple):
    """A latched message, with its publisher's sequence `number` and the time it was `sent`."""

    pressed: bool
    number: int
    sent: int


class StopButtons:
    """A button is pressed while it repeats true, or while its latched message is true.

    ROS does not say which publisher sent a message. So a latched message is taken to replace one
    whose sequence number is one less. If that could be either a true or another button's false, the
    true is kept and `in_doubt` is set.
    """

    def __init__(self) -> None:
        self.in_doubt = self._false_since = self._contested = self._reset_since = False
        self._pressed_at = self._held_until = self._period = -math.inf
        # How many buttons latch, and whether a stored true was replaced by a message that may have
        # come from another button.
        self._latching, self._unaccounted = 0, False
        # Each latched publisher's newest message, and the time until which it is believed.
        self._newest: dict[LatchedMessage, float] = {}
        # Each replaced message, and the others with its number and value that might have been
        # meant.
        self._replaced: dict[LatchedMessage, list[LatchedMessage]] = {}

    def take(self, pressed: bool, now: float) -> None:
        """Take a message of any publisher."""
        period = now - self._pressed_at
        if not pressed:
            self._false_since = True
            self._held_until = self._held_until if self._contested else -math.inf
        elif period > _DUPLICATE_SECONDS:
            # After a reset, only a steady period distinguishes a repeat from a new press.
            even = abs(period - self._period) < period / 5
            repeated = period < _SLOWEST_REPEAT and (even or not self._reset_since)
            # A false between two slow repeats may be another button's, so it releases nothing.
            self._contested = repeated and (self._false_since or (even and period > _HELD_SECONDS))
            self._false_since = self._reset_since = False
            self._pressed_at, self._period = now, period
            self._held_until = now + max(1.5 * period if repeated else 0.0, _HELD_SECONDS)

    def count_latching(self, buttons: int) -> None:
        """Take the number of buttons that latch their messages."""
        self._latching = buttons

    def take_latched(self, message: LatchedMessage, now: float, *, stored: bool = False) -> bool:
        """Take a latched publisher's message, and say whether it is a true that is still current.

        A `stored` message was published before the bridge subscribed.
        """
        believed = self._believed(now)
        if message in self._replaced:
            twins = set(self._replaced[message]).intersection(believed)
            self._newest |= dict.fromkeys(twins, math.inf)
            return False
        before = sorted(old for old in believed if old.number == message.number - 1)
        before = [old for old in before if old.sent <= message.sent]
        if before and message not in self._newest:
            self._replaced[before[0]] = [old for old in before if old.pressed == before[0].pressed]
            self._replaced = dict([*self._replaced.items()][-_REMEMBERED_MESSAGES:])
            self.in_doubt |= before[0].pressed != before[-1].pressed
            self._unaccounted |= stored and before[0].pressed
            del self._newest[before[0]]
        self._newest[message] = math.inf
        return message.pressed

    def doubt_latched(self, until: float, now: float) -> None:
        """Make each latched message expire at `until`, unless it is received again by then."""
        self.in_doubt = False
        self._newest = {old: min(self._newest[old], until) for old in self._believed(now)}

    def latched(self, now: float) -> bool:
        """Say whether any button's current latched message is true."""
        return any(message.pressed for message in self._believed(now))

    def release(self, now: float) -> bool:
        """Say whether no button is pressed. If so, record that the stop has been reset."""
        unheard = self._unaccounted and len(self._believed(now)) < self._latching
        if now < self._held_until or unheard or self.latched(now):
            return False
        self._reset_since, self._unaccounted = True, False
        return True

    def _believed(self, now: float) -> list[LatchedMessage]:
        return [message for message, until in self._newest.items() if now < until]
