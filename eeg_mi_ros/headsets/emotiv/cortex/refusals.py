"""What Cortex's error codes mean for the user."""

from eeg_mi_ros.headsets.emotiv.cortex.rpc import Refused
from eeg_mi_ros.headsets.link import LinkDown
from eeg_mi_ros.headsets.source import SourceError

QUOTA_USED_UP = -32019
LICENCE_ADVICE = (
    "Raw EEG needs a paid licence with the eeg scope, and an app that is enabled for EEG. Without "
    "them, use the node cortex_intents, or the source usb or cykit with an EPOC or EPOC+."
)
# A new `authorize` cures these.
TOKEN_ERRORS = (-32014, -32015, -32034, -32108, -32109, -32130, -32135, -32170)
HEADSET_ERRORS = (-32001, -32004, -32152)
# Permanent errors, which retrying cannot fix.
_PERMANENT_ERRORS = {
    **dict.fromkeys((-32016, -32027), LICENCE_ADVICE),
    **dict.fromkeys((-32600, -32601, -32602, -32700), "Update EMOTIV Launcher."),
    -32002: "Emotiv does not know the licence. Correct EMOTIV_LICENSE, or leave it unset.",
    QUOTA_USED_UP: "The licence has no session left to draw. See your account at Emotiv.",
    -32021: "Check EMOTIV_CLIENT_ID and EMOTIV_CLIENT_SECRET.",
    -32022: "The licence is at its limit of devices. Log out of EMOTIV Launcher on another one.",
    -32024: "The licence has expired. Renew it, or name another in EMOTIV_LICENSE.",
    -32142: "Log in to EMOTIV Launcher as the owner of the app.",
}
_TRANSIENT_ERRORS = {
    **dict.fromkeys(TOKEN_ERRORS, "Asking for a new token. If this lasts, log in anew."),
    **dict.fromkeys(HEADSET_ERRORS, "Switch the headset on."),
    **dict.fromkeys((-32000, -32003), "Check the internet connection."),
    -32033: "Log in to EMOTIV Launcher.",
    -32046: "Another program holds the profile. Unload it there, or close that program.",
    -32102: "Approve the app in EMOTIV Launcher.",
}


def is_transient(refusal: Refused) -> bool:
    """Whether `refusal` is known to be one that waiting or a new token can cure."""
    return refusal.code in _TRANSIENT_ERRORS


def explain(refusal: Refused) -> SourceError | LinkDown:
    """Return the fault to raise for `refusal`. An unknown code counts as transient."""
    if refusal.code in _PERMANENT_ERRORS:
        return SourceError(f"Cortex refuses: {refusal}. {_PERMANENT_ERRORS[refusal.code]}")
    advice = _TRANSIENT_ERRORS.get(refusal.code, "See EMOTIV Launcher.")
    return LinkDown(f"Cortex refuses: {refusal}. {advice}")
