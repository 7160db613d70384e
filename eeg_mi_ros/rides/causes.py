"""Names why a chair is not moving, from the bridge's status codes or an old bag's text."""

from eeg_mi_ros.driving.status import Hindrance, State
from eeg_mi_ros.safety.causes import Cause

OBSTACLE, RIDER_STOP, EMERGENCY_STOP = "obstacle", "rider_stop", "emergency_stop"
# An obstacle blocks the requested motion for now, but the journey has not ended.
HINDERED = "hindered"
_NAMES = {int(cause): cause.name.lower() for cause in Cause}
# These hindrances do not count as a stop.
_PASSING = (Hindrance.NONE, Hindrance.SLOWING, Hindrance.LOOKING, Hindrance.BACKING_OUT)
_NO_SCAN = (Hindrance.NO_SCAN_AHEAD, Hindrance.NO_SCAN_BEHIND)
# Releases before `teleop/status` gave only text. The first substring that matches sets the cause.
_RELEASED_WORDS = {
    State.STOPPED: {"": _NAMES[Cause.EMERGENCY_STOP]},
    State.DISARMED: {
        "heartbeat": _NAMES[Cause.SUPERVISOR_SILENT],
        "shut down": _NAMES[Cause.SHUT_DOWN],
        "not armed yet": _NAMES[Cause.NEVER_ARMED],
        "": _NAMES[Cause.DISARMED],
    },
    State.HOLDING: {
        "invalid intent": _NAMES[Cause.INVALID_EEG],
        "intent": _NAMES[Cause.NO_INTENTS],
        "switch": _NAMES[Cause.ENABLE_SWITCH],
        "": _NAMES[Cause.LIDAR_FAULT],
    },
    State.ARMED: {
        "stopped by the rider": _NAMES[Cause.RIDER_STOP],
        "cancelled": _NAMES[Cause.ENDED_ON_REQUEST],
        "no sign of the rider": _NAMES[Cause.UNATTENDED],
        "the planner has stopped": _NAMES[Cause.PLANNER_SILENT],
        "was blocked": _NAMES[Cause.OBSTACLE],
        "without a fresh scan": _NAMES[Cause.LIDAR_FAULT],
        **dict.fromkeys(
            ("is in the way", "have not seen", "is blind that way", "or to back out"), HINDERED
        ),
        "": "",
    },
}


def cause_of_codes(cause: int, fault: int, hindrance: int) -> str:
    """Return the name of the cause in a `TeleopStatus`, or "" if nothing stops the chair.

    A code that only a later release knows is named by its number.
    """
    if code := cause or fault:
        return _NAMES.get(code, f"cause_{code}")
    if hindrance in _NO_SCAN:
        return _NAMES[Cause.LIDAR_FAULT]
    return "" if hindrance in _PASSING else HINDERED


def cause_of_words(state: State, reason: str) -> str:
    """Return the name of the cause in a `TeleopState`, or "" if nothing stops the chair."""
    return next(cause for piece, cause in _RELEASED_WORDS[state].items() if piece in reason)
