"""Keeps a connection to Emotiv's Cortex, and gives invalid decisions while it is silent."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.core.settings import CheckedSettings, setting
from eeg_mi_ros.decoding.decoder import INVALID, Decision
from eeg_mi_ros.decoding.mental_commands import SILENCE_SECONDS, MentalCommands
from eeg_mi_ros.headsets.emotiv.cortex.commands import Command, Detection, Jaw, open_commands
from eeg_mi_ros.headsets.link import Health, LinkDown, printable
from eeg_mi_ros.headsets.threads import Reconnector

_POLL_SECONDS = 0.1
_RETRY_SECONDS = (1.0,)
# Reconnect after commands have been late for this many seconds: the connection is congested, or a
# clock was changed.
_LONGEST_LATE = 3.0


@dataclass(frozen=True, kw_only=True)
class CortexSettings(CheckedSettings):
    """The parameters of `cortex_intents` that lead to a decision."""

    source: str = setting("cortex", "cortex, or cortex://HOST:PORT?profile=NAME")
    steering: bool = setting(True, "False where intents only choose places.")
    min_power: float = setting(0.2, "A mental command counts above this power.", (0, 0.95))
    # Emotiv's own example of a clench has a power of 0.06.
    clench_power: float = setting(0.02, "A clench counts from this power.", (0.01, 1))
    min_contact: float = setting(0.5, "A sensor's contact is poor below this.", (0, 1))


class CortexListener(Protocol):
    """Receives the output of a `CortexDecoder`. Calls come from two threads, but never at once."""

    def on_connected(self, profile: str, commands: Sequence[str]) -> None:
        """Take the names of the profile and of its commands."""

    def on_decision(self, decision: Decision, labels: list[str], threshold: float) -> None:
        """Take a decision among `labels`, of which there are none before the first connection."""

    def on_clench(self) -> None:
        """Handle a jaw clench, which is the rider's stop."""

    def on_health(self, health: Health) -> None:
        """Take the contact and the battery."""

    def on_fault(self, fault: str) -> None:
        """Take a fault of the connection that differs from the last."""


class CortexDecoder(Reconnector):
    """Reads Cortex in a background thread. Call `tick` once a step, as a watchdog on it."""

    def __init__(self, settings: CortexSettings, listener: CortexListener) -> None:
        self._link = link = open_commands(settings.source)
        super().__init__("cortex", link.disconnect, _RETRY_SECONDS)
        self.settings, self._listener = settings, listener
        self._lock = threading.Lock()  # Both threads decide.
        self._commands: MentalCommands | None = None
        self.silence = f"connecting to {link.name}"  # The reason while no command comes.
        self._silent_from = self._clench_power = 0.0

    @property
    def profile(self) -> dict[str, str]:
        """The profile's name, its trained commands and the last clench's power, fit to be shown."""
        return {
            "profile": printable(self._link.profile),
            "commands": listed(self._link.actions),
            "last_clench_power": f"{self._clench_power:.3f}",
        }

    def tick(self, now: float) -> None:
        """Start the thread if needed, and give an invalid decision if Cortex is silent.

        `now` is from `time.monotonic()`.
        """
        if not self.started:
            self.start()
        with self._lock:
            if now >= self._silent_from:
                self._refuse()

    def follow(self) -> None:
        link, settings = self._link, self.settings
        link.connect(self.stop)
        commands = MentalCommands(
            link.actions,
            steering=settings.steering,
            min_power=settings.min_power,
            clench_power=settings.clench_power,
            min_contact=settings.min_contact,
        )
        with self._lock:
            self._commands = commands
            self.silence = f"no mental commands from {link.name}. {link.advice}"
            self._listener.on_connected(printable(link.profile), commands.labels[1:])
        while not self.stop.is_set():
            detections = link.poll(_POLL_SECONDS)
            now = time.monotonic()
            with self._lock:
                for detection in detections:
                    self._take(commands, detection, now)
            if now - commands.late_since > _LONGEST_LATE:
                raise LinkDown(f"commands from {link.name} arrive late. Check its load.")

    def report(self, fault: str) -> None:
        if self.stop.is_set():
            return
        with self._lock:
            if fault != self.silence:
                self._listener.on_fault(fault)
            self.silence, self._silent_from = fault, 0.0
            self._refuse()

    def on_failure(self) -> None:
        self.report(str(self.failure))

    def _take(self, commands: MentalCommands, detection: Detection, now: float) -> None:
        if isinstance(detection, Command):
            self._silent_from = now + SILENCE_SECONDS
            decision = commands.decide(detection.action, detection.power, detection.time, now)
            self._listener.on_decision(decision, commands.labels, commands.threshold)
        elif isinstance(detection, Jaw):
            self._clench_power = detection.clench or self._clench_power
            if commands.on_jaw(detection.clench, now):
                self._listener.on_clench()
        else:
            commands.on_contact(detection.contact, now)
            self._listener.on_health(detection)

    def _refuse(self) -> None:
        if commands := self._commands:
            decision = commands.refuse(0.0, self.silence)
            self._listener.on_decision(decision, commands.labels, commands.threshold)
        else:
            unknown = Decision(0.0, False, self.silence, [], INVALID, 0.0, [])
            self._listener.on_decision(unknown, [], 0.0)
