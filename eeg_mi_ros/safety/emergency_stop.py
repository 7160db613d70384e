"""Whether any button on `emergency_stop` is still pressed, which forbids a reset."""

import math
from typing import NamedTuple

# A true counts as held for this long. A button that repeats it more slowly, up to the second
# figure, is given two of its periods.
_HELD_SECONDS, _SLOWEST_REPEAT = 0.25, 2.0
# One message can come by several subscriptions within this time.
_DUPLICATE_SECONDS = 0.05
_REMEMBERED_MESSAGES = 256


class LatchedMessage(NamedTuple):
    """`number` is its publisher's own count of messages, and `sent` that publisher's time."""

    pressed: bool
    number: int
    sent: int


class StopButtons:
    """A true stands while it is repeated, or while a latched publisher still offers it.

    ROS does not say who sent a message. A latched one is taken to replace one whose number comes
    before its own. Where that could be another button's, a true stays, and `in_doubt` is set.
    """

    def __init__(self) -> None:
        self.in_doubt = self._false_since = self._contested = False
        self._pressed_at = self._held_until = -math.inf
        # Each latched publisher's newest message, and the time until which it is believed.
        self._newest: dict[LatchedMessage, float] = {}
        # Each message that was replaced, and those just like it that might have been instead.
        self._replaced: dict[LatchedMessage, list[LatchedMessage]] = {}

    def take(self, pressed: bool, now: float) -> None:
        """Take a message of any publisher."""
        period = now - self._pressed_at
        if not pressed:
            self._false_since = True
            self._held_until = self._held_until if self._contested else -math.inf
        elif period > _DUPLICATE_SECONDS:
            repeated = period < _SLOWEST_REPEAT
            # A false between two repeats is another button's, so the next one releases nothing.
            self._contested, self._false_since = repeated and self._false_since, False
            self._pressed_at = now
            self._held_until = now + max(2 * period if repeated else 0.0, _HELD_SECONDS)

    def take_latched(self, message: LatchedMessage, now: float) -> bool:
        """Take a latched publisher's message, and say whether it is a true that stands."""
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
            del self._newest[before[0]]
        self._newest[message] = math.inf
        return message.pressed

    def doubt_latched(self, until: float, now: float) -> None:
        """Forget each latched message that has not come again by `until`."""
        self.in_doubt = False
        self._newest = {old: min(self._newest[old], until) for old in self._believed(now)}

    def latched(self, now: float) -> bool:
        """Say whether a latched true stands."""
        return any(message.pressed for message in self._believed(now))

    def release(self, now: float) -> bool:
        """Say whether no button is pressed. If none is, the next true is no repeat."""
        if now < self._held_until or self.latched(now):
            return False
        self._pressed_at = -math.inf
        return True

    def _believed(self, now: float) -> list[LatchedMessage]:
        return [message for message, until in self._newest.items() if now < until]
