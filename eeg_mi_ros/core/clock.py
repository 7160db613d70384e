"""A monotonic clock for timeouts that follows simulated time."""

import math

# A simulation whose time has not moved for this many real seconds is paused or dead.
_STALL_SECONDS = 2.0
# Simulated time must jump back by more than this many seconds to count as a reset.
_RESET_SECONDS = 0.1
# Real-time factors, with hysteresis: a simulation counts as slow once it falls below the first, and
# until it reaches the second.
_SLOW_PACE, _GOOD_PACE = 0.5, 0.8
# The real-time factor is measured over this many real seconds.
_PACE_SECONDS = 5.0


class SimulationClock:
    """Follows simulated time, but never goes back, and follows real time if the simulation stalls.

    A timeout on this clock therefore always expires. `slow` is true while the simulation runs far
    slower than real time.
    """

    def __init__(self) -> None:
        self.slow = self._was_reset = False
        self._time = self._simulated = 0.0
        self._read_at = self._stalls_at = math.inf
        self._pace_from = (0.0, -math.inf)

    def read(self, simulated: float, steady: float) -> float:
        """Return this clock's time, given simulated time and the steady clock, all in seconds."""
        step = simulated - self._simulated
        self._was_reset |= step < -_RESET_SECONDS
        stalled = steady - max(self._stalls_at, self._read_at)
        self._time += max(step, stalled, 0.0)
        if step or self._stalls_at == math.inf:
            self._stalls_at = steady + _STALL_SECONDS
        self._simulated, self._read_at = simulated, steady
        then, since = self._pace_from
        if steady - since >= _PACE_SECONDS:
            pace = (simulated - then) / (steady - since)
            self.slow = 0 < pace < (_GOOD_PACE if self.slow else _SLOW_PACE)
            self._pace_from = simulated, steady
        return self._time

    def pop_reset(self) -> bool:
        """Return whether simulated time has jumped back since the last call."""
        was_reset, self._was_reset = self._was_reset, False
        return was_reset
