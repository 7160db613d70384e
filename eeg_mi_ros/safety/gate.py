"""The only path from a proposal to `cmd_vel`: the permit, the speed limits, and last the guard."""

import math

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.safety.guard import Guard
from eeg_mi_ros.safety.limits import capped, ramped
from eeg_mi_ros.safety.settings import SafetySettings

# The longest time step of the ramp in seconds, so that a stalled process causes no jump in speed.
_LONGEST_STEP = 0.2


class Gate:
    """Makes every command, the latest being `velocity`. `steered` is false if a planner drives."""

    def __init__(self, settings: SafetySettings, *, steered: bool) -> None:
        self._settings, self._guard = settings, Guard(settings, steered=steered)
        self.velocity = STILL
        self._commanded_at = -math.inf

    def command(
        self, proposal: Velocity, permitted: bool, snapshot: Snapshot | None, now: float
    ) -> Velocity:
        """Return the velocity to send. Without a permit it is zero at once, with no ramp."""
        target = capped(proposal, self._settings)
        allowed = ramped(self.velocity, target, self.step(now), self._settings)
        self.velocity = self._guard.limit(allowed if permitted else STILL, snapshot)
        self._commanded_at = now
        return self.velocity

    def step(self, now: float) -> float:
        """Return the time step of the acceleration ramp for the next command, in seconds."""
        longest = _LONGEST_STEP if self.velocity != STILL else 1 / self._settings.command_rate
        return min(now - self._commanded_at, longest)

    def halt(self) -> None:
        """Make the next command begin from rest."""
        self.velocity = STILL
