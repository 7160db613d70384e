"""Decides when a node that has fallen behind must drop its input."""

import math


class Backlog:
    """Input is too old if it waited over `max_delay` seconds in the queue and its stamp is late.

    The wait alone would drop input from a replay faster than real time, whose stamps run ahead. The
    stamps alone would drop everything after a pause in a bag.
    """

    def __init__(self, max_delay: float) -> None:
        self.dropped = 0
        self._max_delay = max_delay
        self._offset = math.inf

    def too_old(self, stamp: float, waited: float, now: float) -> bool:
        """Judge a message that has `waited` seconds. `now` is on a steady clock."""
        if waited <= self._max_delay:
            self._offset = now - stamp - waited
            return False
        self._offset = min(self._offset, now - stamp)
        late = now - stamp - self._offset > self._max_delay
        self.dropped += late
        return late
