"""The samples that the demo logs for its terminal view and its picture."""

from typing import NamedTuple

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.velocity import Velocity


class Moment(NamedTuple):
    """`time` is in seconds of EEG. `cue` is what the user imagines, `intent` what was decoded."""

    time: float
    cue: str
    intent: str
    state: str
    velocity: Velocity
    pose: Pose
