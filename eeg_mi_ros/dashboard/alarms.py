"""The alarms that sound on the attendant's page until they are answered."""

import math

from eeg_mi_ros.driving.status import FAULTS, State, Status
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import ARMED, Phase

HELP = "The rider is calling for help."
PAGE_LEFT = "disarmed: the page that armed the chair was closed or hidden"
MOVING = (Phase.WAITING, Phase.UNDER_WAY)
_SILENT_BRIDGE = "The bridge fell silent while the chair was on its way."
# The bridge repeats its status every second.
_SILENCE_SECONDS = 3.0
_ANSWER_SHOWN_SECONDS = 30.0


class Alarms:
    """Raises an alarm for a call for help, and for a chair that is stranded on its way.

    `sounding` holds the text of each active alarm. `raised` counts the alarms so far, and
    `answers` the attendant's answers.
    """

    def __init__(self) -> None:
        self.sounding: list[str] = []
        self.raised = self.answers = 0
        self._on_the_way = False
        self._heard, self._help_answered = math.inf, -math.inf

    def on_call(self) -> None:
        """Raise the alarm for a call for help."""
        self._raise(HELP)

    def on_stranded(self, why: str) -> None:
        """Report a stop after which the rider cannot go on, and may be unable to call."""
        self._raise(f"The chair has stopped on its way: {why}.")

    def on_status(self, status: Status, now: float, *, page_left: bool = False) -> None:
        """Raise an alarm if the bridge's status shows that the chair is stranded.

        `page_left` says that the dashboard disarmed the bridge because the arming page has gone.
        """
        if self._on_the_way and status.state is State.DISARMED:
            if status.cause is not Cause.DISARMED:
                self.on_stranded(status.why_stopped)
            elif page_left:
                self.on_stranded(PAGE_LEFT)
        elif self._on_the_way and status.cause is Cause.CHOOSER_SILENT:
            self.on_stranded(status.why_stopped)
        # A fault first ends the journey, and disarms only some seconds later.
        stranded = self._on_the_way and status.phase in ARMED and status.cause in FAULTS
        self._on_the_way = status.phase in MOVING or (stranded and bool(status.fault))
        self._heard = now

    def tick(self, now: float) -> None:
        """Raise an alarm if the bridge has fallen silent during a journey."""
        if self._on_the_way and now - self._heard > _SILENCE_SECONDS:
            self._on_the_way = False
            self._raise(_SILENT_BRIDGE)

    def answer(self, raised: int, now: float) -> None:
        """Silence all alarms, unless one has been raised since the page showed `raised` of them."""
        if raised != self.raised:
            return
        if HELP in self.sounding:
            self._help_answered = now
        self.sounding, self.answers = [], self.answers + 1

    def forget_answer(self) -> None:
        """Stop showing the rider the last answer, which could be mistaken for one to a new call."""
        self._help_answered = -math.inf

    def help_state(self, now: float) -> str:
        """Return the state of the rider's call for help: "calling", "answered" or ""."""
        if HELP in self.sounding:
            return "calling"
        return "answered" if now - self._help_answered < _ANSWER_SHOWN_SECONDS else ""

    def _raise(self, words: str) -> None:
        if words not in self.sounding:
            self.sounding, self.raised = [*self.sounding, words], self.raised + 1
