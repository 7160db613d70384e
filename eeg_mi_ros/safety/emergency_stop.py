"""Whether any button on `emergency_stop` is still pressed, which forbids a reset."""

import math
from collections import deque
from typing import NamedTuple

# A true counts as held for this long. A button that repeats it more slowly, up to the second
# figure, is given two of its periods.
_HELD_SECONDS, _SLOWEST_REPEAT = 0.25, 2.0
# One message can come by several subscriptions within this time.
_DUPLICATE_SECONDS = 0.05


class LatchedMessage(NamedTuple):
    """`number` is its publisher's own count of messages, and `sent` that publisher's time."""

    pressed: bool
    number: int
    sent: int


class StopButtons:
    """A true stands while it is repeated, or while a latched publisher still offers it.

    ROS does not say who sent a message. A latched one is taken to replace the one whose number
    comes before its own, so that one button's false does not release another.
    """

    def __init__(self) -> None:
        self._pressed_at = self._held_until = -math.inf
        # Each latched publisher's newest message, and the time until which it is believed.
        self._newest: dict[LatchedMessage, float] = {}
        self._replaced: deque[LatchedMessage] = deque(maxlen=256)

    def take(self, pressed: bool, now: float) -> None:
        """Take a message of any publisher."""
        period = now - self._pressed_at
        if not pressed:
            self._pressed_at = self._held_until = -math.inf
        elif period > _DUPLICATE_SECONDS:
            held = max(2 * period if period < _SLOWEST_REPEAT else 0.0, _HELD_SECONDS)
            self._pressed_at, self._held_until = now, now + held

    def take_latched(self, message: LatchedMessage, now: float) -> bool:
        """Take a latched publisher's message, and say whether it is a true that stands."""
        if message in self._replaced:
            return False
        before = [old for old in self._believed(now) if old.number == message.number - 1]
        if before and message not in self._newest:
            self._replaced.append(before[-1])
            del self._newest[before[-1]]
        self._newest[message] = math.inf
        return message.pressed

    def doubt_latched(self, until: float, now: float) -> None:
        """Forget each latched message that has not come again by `until`."""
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
