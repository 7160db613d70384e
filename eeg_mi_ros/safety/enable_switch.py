"""The dead man's switch, which someone must hold for the chair to move."""

import math

from eeg_mi_ros.core.watchdog import Watchdog
from eeg_mi_ros.safety.settings import SafetySettings


class EnableSwitch:
    """The enable switch's state. `objection` says why it does not count as held, or is ""."""

    def __init__(self, settings: SafetySettings) -> None:
        self._settings = settings
        self.fitted = settings.enable_switch != "none"
        self.watchdog = Watchdog(
            settings.enable_timeout,
            unheard="no word from the enable switch",
            silent="the enable switch has gone silent",
        )
        self.objection = "the enable switch is off" if self.fitted else ""
        self._seen_off = False

    def take(self, on: bool, now: float, age: float | None) -> bool:
        """Take a reading, `age` seconds old if that is known. Say whether it is a new press."""
        settings = self._settings
        if not self.fitted:
            return False
        if settings.strict_enable and age is not None and not abs(age) <= settings.enable_timeout:
            self.watchdog.trip(now, "the enable switch's stamps are not of now: check the clocks")
            return False
        if now > self.watchdog.deadline + settings.resume_within:
            self._seen_off = False  # It may be another device by now, or have jammed.
        self.watchdog.feed(now)
        was_held = not self.objection
        self._seen_off = self._seen_off or not on
        if not on:
            self.objection = "the enable switch is off"
        elif settings.strict_enable and not self._seen_off:
            self.objection = "the enable switch may be stuck: release it, then press it"
        else:
            self.objection = ""
        return not was_held and not self.objection

    @property
    def longest_off(self) -> float:
        """Seconds after which a switch that is not held disarms."""
        return self._settings.enable_off_limit if self._settings.strict_enable else math.inf
