"""Watchdogs on an armed chair's inputs. A fault holds the chair still, and a long one disarms."""

import math
from collections.abc import Sequence

from eeg_mi_ros.core.watchdog import StampCheck, Watchdog
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.enable_switch import EnableSwitch
from eeg_mi_ros.safety.permit import Event, Permit
from eeg_mi_ros.safety.settings import SafetySettings

# After arming, the first EEG window and scan may take this long without ending the journey.
_STARTING_SECONDS = 10.0


class Inputs:
    """Watches intents, lidars, switch and heartbeat. `check` sets `fault` and its `detail`."""

    def __init__(self, settings: SafetySettings, permit: Permit) -> None:
        self._settings, self._permit = settings, permit
        self.needs_intents = True
        self.fault, self.detail = Cause.NONE, ""
        self.ignored_intents = 0
        self.switch = EnableSwitch(settings)
        self.heartbeat = Watchdog(settings.heartbeat_timeout)
        self.supervised = False
        self._intents = Watchdog(
            settings.intent_timeout, unheard="no intent yet", silent="intents have stopped"
        )
        self._intent_fault = Cause.NO_INTENTS
        self._stamps = StampCheck(settings.intent_timeout)
        self._armed_at = self._starting_until = -math.inf
        self._fault_since = self._off_since = self._holding_since = math.inf

    def on_armed(self, now: float) -> None:
        """Restart the fault timers. Arming also lets the intents' clock offset be learned anew."""
        self.supervised = False
        self._armed_at, self._starting_until = now, now + _STARTING_SECONDS
        self._fault_since = self._off_since = self._holding_since = math.inf
        self._stamps.relearn()

    def take_intent(self, stamp: float, now: float, age: float | None) -> bool:
        """Take a valid intent, and say whether it is on time."""
        if problem := self._stamps.problem(stamp, now, age):
            self.ignored_intents += 1
            self._intents.reason = f"intents are {problem}"
        else:
            self._intents.feed(now)
        self._intent_fault = Cause.NO_INTENTS
        return not problem

    def take_invalid_intent(self, reason: str, stamp: float, now: float) -> None:
        """Hold the chair, whatever the stamp: a late warning is still a warning."""
        self._stamps.supersede(stamp, now)
        self._intents.trip(now, f"invalid intent: {reason or 'no reason given'}")
        self._intent_fault = Cause.INVALID_EEG

    def check(self, lidars: Sequence[Watchdog], now: float) -> None:
        """Judge the inputs, with the watchdogs of the `lidars` that are needed."""
        settings, permit, switch = self._settings, self._permit, self.switch
        self.fault, self.detail = Cause.NONE, ""
        if not permit.armed:
            return
        needed = [(self._intent_fault, self._intents)] if self.needs_intents else []
        needed += [(Cause.LIDAR_FAULT, it) for it in lidars]
        needed += [(Cause.ENABLE_SWITCH, switch.watchdog)] if switch.fitted else []
        failed = [(cause, watchdog) for cause, watchdog in needed if not watchdog.good(now)]
        if failed:
            self.fault, self.detail = failed[0][0], failed[0][1].reason
        elif switch.objection:
            self.fault, self.detail = Cause.ENABLE_SWITCH, switch.objection
        else:
            self._holding_since, self._starting_until = math.inf, -math.inf
        onsets = [max(watchdog.deadline, self._armed_at) for _, watchdog in failed]
        self._fault_since = min(self._fault_since, *onsets) if failed else math.inf
        self._off_since = min(self._off_since, now) if switch.objection else math.inf
        self._holding_since = min(self._holding_since, self._fault_since, self._off_since)

        if self.supervised and not self.heartbeat.good(now):
            permit.withdraw(Event.DISARM, Cause.SUPERVISOR_SILENT, now)
        elif now >= self._fault_since + settings.disarm_after:
            permit.withdraw(Event.DISARM, self.fault, now, self.detail)
        elif now >= self._off_since + switch.longest_off:
            permit.withdraw(Event.DISARM, Cause.ENABLE_SWITCH, now)
        elif now - self._holding_since > settings.resume_within and now > self._starting_until:
            permit.withdraw(Event.END, self.fault, now, self.detail)

    @property
    def deadlines(self) -> list[float]:
        """The times at which `check` could find something new, though no message comes."""
        watchdogs = (self._intents, self.switch.watchdog, self.heartbeat)
        return [watchdog.deadline for watchdog in watchdogs]
