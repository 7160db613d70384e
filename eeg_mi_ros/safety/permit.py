"""The permit to move. Its phase changes by `TRANSITIONS`, and in no other way.

Throughout this package, `now` is in seconds on the bridge's steady clock.
"""

import math
from collections.abc import Callable
from enum import Enum, IntEnum, auto

from eeg_mi_ros.safety.causes import Cause

# The rider's stop counts as held for this long after its last true.
_HELD_SECONDS = 0.5


class Phase(IntEnum):
    """The codes of `TeleopStatus`. The chair moves only when it is UNDER_WAY."""

    DISARMED = 0
    EMERGENCY = 1
    READY = 2
    STANDING = 3
    STOPPED = 4
    WAITING = 5
    UNDER_WAY = 6


class Event(Enum):
    """The first four grant, and the others withdraw. See docs/how-it-works/safety.md."""

    ARM = auto()
    COMMAND = auto()
    REQUEST = auto()
    START = auto()
    END = auto()
    STOP = auto()
    DISARM = auto()
    EMERGENCY_STOP = auto()
    RESET = auto()


GRANTED = frozenset({Phase.READY, Phase.WAITING, Phase.UNDER_WAY})
ARMED = GRANTED | {Phase.STANDING, Phase.STOPPED}
# For each event: the phases in which it counts, and the phase that it leads to.
TRANSITIONS: dict[Event, tuple[frozenset[Phase], Phase]] = {
    Event.ARM: (frozenset({Phase.DISARMED}), Phase.READY),
    Event.COMMAND: (ARMED - {Phase.STOPPED, Phase.WAITING}, Phase.UNDER_WAY),
    Event.REQUEST: (ARMED, Phase.WAITING),
    Event.START: (ARMED, Phase.UNDER_WAY),
    Event.END: (GRANTED, Phase.STANDING),
    Event.STOP: (ARMED, Phase.STOPPED),
    Event.DISARM: (ARMED | {Phase.DISARMED}, Phase.DISARMED),
    Event.EMERGENCY_STOP: (frozenset(Phase), Phase.EMERGENCY),
    Event.RESET: (frozenset({Phase.EMERGENCY}), Phase.DISARMED),
}


class Permit:
    """The state machine that says whether the chair may move.

    `cause` and `detail` say why the permit was last withdrawn, and `since` when it last changed.
    `ticket` changes with every stop, so a request that quotes the current ticket is newer than the
    last stop. `withdrawn` is called at each stop, to drop whatever belonged to the journey.
    """

    def __init__(self, ticket: int, withdrawn: Callable[[], None]) -> None:
        self.phase, self.cause, self.detail = Phase.DISARMED, Cause.NEVER_ARMED, ""
        self.ticket, self._withdrawn = ticket, withdrawn
        self.since = self._held_until = -math.inf

    @property
    def armed(self) -> bool:
        """Whether the bridge is armed, so that a deliberate act could move the chair."""
        return self.phase in ARMED

    @property
    def granted(self) -> bool:
        """Whether the permit is granted: the chair is under way, or ready or waiting to start."""
        return self.phase in GRANTED

    def grant(self, event: Event, now: float) -> bool:
        """Apply a granting event, and say whether it counted.

        While the rider's stop is held only ARM counts, and it leaves the chair stopped.
        """
        held = now < self._held_until
        if (held and event is not Event.ARM) or not self._take(event, Cause.NONE, "", now):
            return False
        if held:
            self.withdraw(Event.STOP, Cause.RIDER_STOP, now)
        return True

    def withdraw(self, event: Event, cause: Cause, now: float, detail: str = "") -> None:
        """Apply a withdrawing event. The journey does not resume without a new grant."""
        # A stop while the chair is disarmed changes no phase, but still voids an earlier choice.
        if self._take(event, cause, detail, now) or event is Event.STOP:
            self.ticket += 1
            self._withdrawn()

    def on_rider_stop(self, pressed: bool, now: float) -> None:
        """Stop if `pressed`. Letting go grants nothing."""
        self._held_until = now + _HELD_SECONDS if pressed else -math.inf
        if pressed:
            self.withdraw(Event.STOP, Cause.RIDER_STOP, now)

    def _take(self, event: Event, cause: Cause, detail: str, now: float) -> bool:
        counts_in, leads_to = TRANSITIONS[event]
        if self.phase not in counts_in:
            return False
        self.phase, self.cause, self.detail, self.since = leads_to, cause, detail, now
        return True
