"""Names what keeps a chair from moving: from the bridge's codes, or from an old bag's words."""

from eeg_mi_ros.driving.status import Hindrance, State
from eeg_mi_ros.safety.causes import Cause

OBSTACLE, RIDER_STOP, EMERGENCY_STOP = "obstacle", "rider_stop", "emergency_stop"
# An obstacle is in the way of what is asked for now, and the journey has not ended.
HINDERED = "hindered"
_NAMES = {int(cause): cause.name.lower() for cause in Cause}
# The chair goes on through these.
_PASSING = (Hindrance.NONE, Hindrance.SLOWING, Hindrance.LOOKING, Hindrance.BACKING_OUT)
_NO_SCAN = (Hindrance.NO_SCAN_AHEAD, Hindrance.NO_SCAN_BEHIND)
_HINDERED_WORDS = ("is in the way", "have not seen", "is blind that way", "or to back out")
# Releases before `teleop/status` gave only words. The first piece that is found counts.
_RELEASED_WORDS = {
    State.STOPPED: {"": Cause.EMERGENCY_STOP},
    State.DISARMED: {
        "heartbeat": Cause.SUPERVISOR_SILENT,
        "shut down": Cause.SHUT_DOWN,
        "not armed yet": Cause.NEVER_ARMED,
        "": Cause.DISARMED,
    },
    State.HOLDING: {
        "invalid intent": Cause.INVALID_EEG,
        "intent": Cause.NO_INTENTS,
        "switch": Cause.ENABLE_SWITCH,
        "": Cause.LIDAR_FAULT,
    },
    State.ARMED: {
        "stopped by the rider": Cause.RIDER_STOP,
        "cancelled": Cause.ENDED_ON_REQUEST,
        "no sign of the rider": Cause.UNATTENDED,
        "the planner has stopped": Cause.PLANNER_SILENT,
        "was blocked": Cause.OBSTACLE,
        "without a fresh scan": Cause.LIDAR_FAULT,
        "": Cause.NONE,
    },
}


def cause_of_codes(cause: int, fault: int, hindrance: int) -> str:
    """Take the fields of a `TeleopStatus`. A later release's code is named by its number."""
    if code := cause or fault or Cause.LIDAR_FAULT * (hindrance in _NO_SCAN):
        return _NAMES.get(code, f"cause_{code}")
    return "" if hindrance in _PASSING else HINDERED


def cause_of_words(state: State, reason: str) -> str:
    """Take the fields of a `TeleopState`."""
    cause = next(cause for piece, cause in _RELEASED_WORDS[state].items() if piece in reason)
    if cause:
        return _NAMES[cause]
    return HINDERED if any(piece in reason for piece in _HINDERED_WORDS) else ""
