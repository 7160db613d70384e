"""A clock for timeouts that keeps pace with a simulation."""

import math

# A simulation whose time has not moved for this many real seconds is paused or dead.
_STALL_SECONDS = 2.0
# Its time must go back by more than these seconds to count as a reset.
_RESET_SECONDS = 0.1
# It is slow from when it runs at under the first share of real time, until it passes the second.
_SLOW_PACE, _GOOD_PACE = 0.5, 0.8
_PACE_SECONDS = 5.0


class SimulationClock:
    """Counts simulated seconds, but never goes back, and counts real ones while those stand still.

    A timeout on it therefore always ends. `slow` says whether the simulation is far behind.
    """

    def __init__(self) -> None:
        self.slow = self._was_reset = False
        self._time = self._simulated = 0.0
        self._read_at = self._stalls_at = math.inf
        self._pace_from = (0.0, -math.inf)

    def read(self, simulated: float, steady: float) -> float:
        """Take the simulation's time and the computer's, in seconds, and return this clock's."""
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
        """Say whether the simulation's time has gone back since this was last asked."""
        was_reset, self._was_reset = self._was_reset, False
        return was_reset
