"""Ends an unattended journey: the rider's intent does not change, or the way stays blocked."""

import math

from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import Event, Permit
from eeg_mi_ros.safety.settings import SafetySettings

# The value of the intent that asks for nothing.
_WAIT = 0
# After a gap in the EEG, the decoder says wait for up to this long while it gathers new evidence.
_GATHERING_SECONDS = 1.5
# Under this share of its top speeds the chair counts as halted.
_HALTED_SHARE = 0.05


class Attention:
    """Watches for signs of the rider. `steered` is false if a planner drives, not intents."""

    def __init__(self, settings: SafetySettings, permit: Permit, *, steered: bool) -> None:
        self._settings, self._permit, self._steered = settings, permit, steered
        self._intent = _WAIT
        self._intent_heard = self._gathering_until = self._last_sign = -math.inf
        self._halted_since = math.inf

    def is_new_command(self, intent: int, now: float) -> bool:
        """Take a valid intent, and say whether it is a command that was not already being given."""
        if now - self._intent_heard > self._settings.intent_timeout:
            self._gathering_until = now + _GATHERING_SECONDS
        self._intent_heard = now
        # The waits that follow a gap must not make a command that was held across it look new.
        if intent == self._intent or (intent == _WAIT and now < self._gathering_until):
            return False
        self._intent, self._last_sign = intent, now
        return intent != _WAIT

    def check(self, command: Velocity, *, asked: bool, now: float) -> None:
        """End the journey if it is unattended or has been blocked for too long.

        `command` is the velocity that was sent, and `asked` says whether any motion was requested.
        """
        settings, permit = self._settings, self._permit
        patience = settings.resume_within
        if not self._steered:
            patience = max(settings.follow_patience, patience)
        elif not asked and now >= self._gathering_until:
            self._last_sign = now
        elif asked and now - max(self._last_sign, permit.since) > settings.unattended_time:
            permit.withdraw(Event.END, Cause.UNATTENDED, now, f"{settings.unattended_time:g} s")
        top = settings.max_linear_speed, settings.max_angular_speed
        moving = any(
            abs(part) > _HALTED_SHARE * most for part, most in zip(command, top, strict=True)
        )
        # A rider who holds a command against an obstacle is still attending.
        halted = asked and not moving and not (self._steered and self._intent != _WAIT)
        self._halted_since = min(self._halted_since, now) if halted else math.inf
        if now - max(self._halted_since, permit.since) > patience:
            permit.withdraw(Event.END, Cause.OBSTACLE, now)
