"""Stands in for the bridge's permit where no bridge publishes `teleop/status`.

The chooser can work with a planner alone, or with a bridge that only publishes `teleop/state`. It
then applies the bridge's rules for goals itself, to detect arrivals and to cancel goals.
"""

import math

from eeg_mi_ros.driving.status import State, Status
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.goals import Goals
from eeg_mi_ros.safety.permit import Event, Permit, Phase

_SILENCE_SECONDS = 5.0


class Unbridged:
    """Tracks the planner's goals, and derives the status that a bridge would report.

    Pass the planner's goal statuses to `goals`. No goal is cancelled until `end` has been called.
    """

    def __init__(self) -> None:
        self._permit = Permit(0, lambda: self.goals.abandon())
        self.goals: Goals = Goals(self._permit)
        self._state, self._reason, self._heard = State.ARMED, "", -math.inf
        # None until a message has arrived on teleop/journey.
        self._journey_on: bool | None = None
        self._ended_by_bridge = False

    @property
    def moving(self) -> bool:
        """Whether the chair seems to be going to some goal."""
        return self.goals.busy and self._journey_on is not False

    @property
    def obstacle(self) -> str:
        """Why a bridge without `teleop/status` is holding the chair still, or ""."""
        # A bridge that publishes teleop/journey waits out a brief fault, and reports there when it
        # ends the journey. With any other bridge, holding ends the journey.
        holding = self._state is State.HOLDING and self._journey_on is None
        words = self._reason or "the bridge ended the journey"
        return f"The chair stopped: {words}." if holding or self._ended_by_bridge else ""

    def silent(self, now: float) -> bool:
        """Say whether a bridge that was there has stopped giving its state."""
        return self._journey_on is not None and now - self._heard > _SILENCE_SECONDS

    def status(self, now: float) -> Status:
        """Return the status that a bridge would give."""
        self.goals.check(now)
        permit = self._permit
        phase = {State.DISARMED: Phase.DISARMED, State.STOPPED: Phase.EMERGENCY}.get(self._state)
        return Status(
            mode="follow",
            phase=Phase.STANDING if phase is None else phase,
            cause=permit.cause,
            ticket=permit.ticket,
            leased=True,
        )

    def begin(self, now: float) -> int:
        """Start waiting for the planner to accept a goal, and return the journey's ticket."""
        self._permit.grant(Event.ARM, now)
        self.goals.request(now)
        return self._permit.ticket

    def end(self, now: float) -> None:
        """Give up every goal that the planner is running."""
        self._ended_by_bridge = False
        self._permit.withdraw(Event.STOP, Cause.ENDED_ON_REQUEST, now)

    def on_state(self, state: State, reason: str, now: float) -> None:
        """Take `teleop/state`."""
        self._state, self._reason, self._heard = state, reason, now

    def on_journey(self, on: bool, now: float) -> None:
        """Take `teleop/journey`."""
        self._journey_on, self._heard = on, now
        self._ended_by_bridge = not on and self._permit.granted
