"""The one way from a proposal to `cmd_vel`: the permit, the limits, and last of all the guard."""

import math

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.safety.guard import Guard
from eeg_mi_ros.safety.limits import capped, ramped
from eeg_mi_ros.safety.settings import SafetySettings

# A process that was held up must not make up for it in one step of the ramp. In seconds.
_LONGEST_STEP = 0.2


class Gate:
    """`velocity` is the latest command. `steered` says that the proposals are the rider's own."""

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
        """Return the seconds that the next command stands for."""
        longest = _LONGEST_STEP if self.velocity != STILL else 1 / self._settings.command_rate
        return min(now - self._commanded_at, longest)

    def halt(self) -> None:
        """Make the next command begin from rest."""
        self.velocity = STILL
