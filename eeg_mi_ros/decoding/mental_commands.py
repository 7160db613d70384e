"""Turns the detections of Emotiv's Cortex into decisions. Times are passed in, in seconds.

Cortex reports one action and its power. The probabilities made from that only rank the classes, and
are not calibrated.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.decoder import INVALID, Decision
from eeg_mi_ros.decoding.model import WAIT
from eeg_mi_ros.decoding.stream.evidence import Commander, Smoothing
from eeg_mi_ros.headsets.emotiv.cortex.commands import NEUTRAL

# Each second, Cortex sends 8 commands, 32 facial expression readings and 2 contact readings.
SILENCE_SECONDS = 0.5
_CONTACT_LIFETIME = 2.0
_SMOOTHING_SECONDS = 0.25
_USUAL_ACTIONS = ("left", "right")  # Where Cortex does not say which are trained.
_MOST_CLASSES = 16
# The share of the probability that goes to the named action alone, at power 0 and at power 1.
_WEAKEST, _STRONGEST = 0.3, 0.75
_NEUTRAL_POWER = 0.5  # Cortex gives neutral no power.
_POOR_SHARE = 1 / 7  # The share of sensors that may be poor: two on an EPOC, none on an Insight.
# A clench needs 3 of the last 6 readings, since Cortex may mistake some for a smile.
_CLENCH_READINGS, _JAW_READINGS = 3, 6
_RELEASE_SECONDS = 0.75
_RESTING_COMMANDS = 4  # Half a second: a stuck command may drop out for a moment.
_LATEST = 0.5
_CLOCK_DRIFT = 0.002  # In s/s: how fast Cortex's clock may fall behind without counting as delay.


class MentalCommands:
    """Makes the decisions for one connection. `actions` are the trained ones, if known.

    When `steering`, decisions are invalid after the start, a fault or a clench, until the rider is
    at rest. Otherwise the bridge would take a stuck command for a new one, and set off again.
    """

    def __init__(
        self,
        actions: Sequence[str],
        *,
        min_power: float,
        clench_power: float,
        min_contact: float,
        steering: bool = True,
    ) -> None:
        self._min_power = min_power
        self._clench_power = clench_power
        self._min_contact = min_contact
        self._set_labels([WAIT, *(actions or _USUAL_ACTIONS)])
        self._contact_fault = ""
        self._contact_heard = self._face_heard = self._clenched = -math.inf
        self._jaw: deque[bool] = deque(maxlen=_JAW_READINGS)
        self._rest_needed = self._rest_left = _RESTING_COMMANDS if steering else 0
        self._offset, self._offset_time = math.inf, 0.0
        # The time since which every command has been late, or infinity if the last was on time.
        self.late_since = math.inf

    def on_contact(self, contact: Mapping[str, float], now: float) -> None:
        """Take the contact of each sensor, from 0 to 1 or NaN."""
        poor = [name for name, grade in contact.items() if not grade >= self._min_contact]
        self._contact_fault = ""
        if len(poor) > _POOR_SHARE * len(contact) + 1e-9:
            self._contact_fault = f"poor contact at {listed(poor)}"
        if contact:
            self._contact_heard = now

    def on_jaw(self, clench: float, now: float) -> bool:
        """Take how hard the jaw is clenched, and return whether a clench is now recognised."""
        self._face_heard = now
        self._jaw.append(clench >= self._clench_power)
        if sum(self._jaw) < _CLENCH_READINGS:
            return False
        begins = now - self._clenched > _RELEASE_SECONDS
        self._clenched = now
        return begins

    def decide(self, action: str, power: float, stamp: float, now: float) -> Decision:
        """Return the decision after a command that bears Cortex's time `stamp`, or NaN."""
        label = WAIT if action == NEUTRAL else action
        if label not in self.labels and len(self.labels) < _MOST_CLASSES:
            self._set_labels([*self.labels, label])
        self._note_delay(stamp, now)
        if fault := self._fault(label, now):
            return self.refuse(now, fault)
        if self._rest_left:
            resting = label == WAIT or power <= self._min_power
            self._rest_left = self._rest_left - 1 if resting else self._rest_needed
            return self._invalid(now, "waiting for Cortex to detect neutral: relax")
        probabilities = self._probabilities(label, _NEUTRAL_POWER if label == WAIT else power)
        index = self._commander.update(probabilities) or 0
        levels = self._commander.levels
        return Decision(now, True, "", probabilities, self.labels[index], levels[index], levels)

    def refuse(self, now: float, reason: str) -> Decision:
        """Return an invalid decision, and forget the evidence."""
        self._rest_left = self._rest_needed
        return self._invalid(now, reason)

    def _invalid(self, now: float, reason: str) -> Decision:
        self._commander.reset()
        even = self._commander.levels
        return Decision(now, False, reason, even, INVALID, 0.0, [0.0] * len(even))

    def _set_labels(self, labels: list[str]) -> None:
        self.labels = list(dict.fromkeys(labels))
        self.threshold = max(self._probabilities(WAIT, self._min_power))
        smoothing = Smoothing(_SMOOTHING_SECONDS)
        self._commander = Commander(smoothing, len(self.labels), 0, self.threshold)

    def _probabilities(self, named: str, power: float) -> list[float]:
        own = _WEAKEST + (_STRONGEST - _WEAKEST) * power
        return [(1 - own) / len(self.labels) + own * (label == named) for label in self.labels]

    def _note_delay(self, stamp: float, now: float) -> None:
        """Update `late_since`. The least (arrival - stamp) is clock offset; any more is delay."""
        if not math.isfinite(stamp):
            return
        self._offset = min(self._offset + _CLOCK_DRIFT * (now - self._offset_time), now - stamp)
        self._offset_time = now
        late = now - stamp - self._offset > _LATEST
        self.late_since = min(self.late_since, now) if late else math.inf

    def _fault(self, label: str, now: float) -> str:
        if self.late_since <= now:
            return "Cortex's commands arrive late"
        if now - self._contact_heard > _CONTACT_LIFETIME:
            return "Cortex does not report the sensors' contact"
        if self._contact_fault:
            return self._contact_fault
        if now - self._face_heard > SILENCE_SECONDS:
            return "Cortex does not report the jaw, so the rider could not stop"
        if now - self._clenched <= _RELEASE_SECONDS:
            return "the jaw is clenched"
        return "" if label in self.labels else "Cortex names too many different commands"
