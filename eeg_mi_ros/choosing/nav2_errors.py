"""Explanations of the error codes with which Nav2 aborts a goal, in Jazzy and later."""

_LOST = "it does not know where the chair is. Check the localiser and TF"
_UNFIT = "its behaviour tree names a plugin that it lacks. Run eeg-mi nav2-params"
_BLOCKED = "the way stayed blocked"
# Codes from 100 are those of nav2_msgs/FollowPath, and from 200 those of ComputePathToPose.
_WORDS = {
    101: _UNFIT,
    102: _LOST,
    103: "the chair is too far from its path",
    104: _BLOCKED,
    105: "the chair made no progress",
    106: _BLOCKED,
    107: "its costmap is out of date. Check that the scans reach it",
    201: _UNFIT,
    202: _LOST,
    203: "the chair is off the map",
    204: "the place is off the map",
    205: "the chair stands too near to something, or is not where the map has it",
    206: "something stands at the place, or too near to it",
    207: "it took too long to find a way",
    208: "it found no free way there",
}


def error_words(code: int) -> str:
    """Return why Nav2 aborted the goal, or where to look. The code 0 (no error) gives ""."""
    return _WORDS.get(code, f"see error {code} in the log of Nav2") if code else ""
