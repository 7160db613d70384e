"""The bridge's status codes, and the texts that are made from them for people."""

from dataclasses import dataclass
from enum import IntEnum

from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import ARMED, Phase


class State(IntEnum):
    """The values of `TeleopState.state`."""

    DISARMED = 0
    ARMED = 1
    HOLDING = 2
    STOPPED = 3


class Hindrance(IntEnum):
    """Why the chair does less than it is asked to. These are codes of `TeleopStatus`."""

    NONE = 0
    SLOWING = 1
    OBSTACLE = 2
    UNSEEN = 3
    BLIND_AHEAD = 4
    BLIND_BEHIND = 5
    NO_SCAN_AHEAD = 6
    NO_SCAN_BEHIND = 7
    LOOKING = 8
    BACKING_OUT = 9
    CORNERED = 10


HINDRANCE_WORDS = {
    Hindrance.SLOWING: "slowing for an obstacle",
    Hindrance.OBSTACLE: "an obstacle is in the way",
    Hindrance.UNSEEN: "the lidars have not seen where the chair would go: see start_clearance",
    Hindrance.BLIND_AHEAD: "no forward motion: the scan is blind that way",
    Hindrance.BLIND_BEHIND: "no backward motion: the scan is blind that way",
    Hindrance.NO_SCAN_AHEAD: "no forward motion without a fresh scan",
    Hindrance.NO_SCAN_BEHIND: "no backward motion without a fresh scan",
    Hindrance.LOOKING: "turning a little, to see what the lidar's shadow hides",
    Hindrance.BACKING_OUT: "no room to turn: backing out while the command is held",
    Hindrance.CORNERED: "no room to turn or to back out",
}
FAULTS = (Cause.INVALID_EEG, Cause.NO_INTENTS, Cause.LIDAR_FAULT, Cause.ENABLE_SWITCH)
_CAUSE_WORDS = {
    Cause.NEVER_ARMED: "not armed yet: call teleop/arm",
    Cause.DISARMED: "disarmed on request",
    Cause.EMERGENCY_STOP: "emergency stop: release it, then call teleop/reset",
    Cause.RESET: "the emergency stop was reset: call teleop/arm",
    Cause.SHUT_DOWN: "the bridge has shut down",
    Cause.SUPERVISOR_SILENT: "disarmed: the supervisor's heartbeat stopped",
    Cause.OTHER_PUBLISHER: "not armed: {} can drive the base past the bridge. Remap its cmd_vel",
    Cause.RIDER_STOP: "stopped by the rider",
    Cause.ENDED_ON_REQUEST: "{}",
    Cause.UNATTENDED: "no sign of the rider for {}",
    Cause.OBSTACLE: "the way was blocked",
    Cause.STUCK: "the scans stay the same on the move, so the chair is stuck or a lidar is frozen",
    Cause.ARRIVED: "arrived",
    Cause.GOAL_NOT_TAKEN: "the planner did not take the goal",
    Cause.GOAL_ABORTED: "the planner gave up",
    Cause.GOAL_CANCELLED: "the goal was cancelled in the planner",
    Cause.GOAL_REPLACED: "another goal took the place of this one",
    Cause.GOAL_LOST: "the planner has ended, or has lost the goal",
    Cause.OLD_GOAL: "the planner was already running, which arming does not take up",
    Cause.PLANNER_SILENT: "the planner has stopped",
    Cause.CHOOSER_SILENT: "the place chooser has fallen silent",
    Cause.LOCALISATION_JUMP: "the chair's pose on the map has jumped",
    Cause.SIMULATION_RESET: "the simulation was reset: arm again",
}


@dataclass(frozen=True, kw_only=True)
class Status:
    """The fields of `TeleopStatus`, which describes them."""

    mode: str
    phase: Phase
    cause: Cause
    detail: str = ""
    fault: Cause = Cause.NONE
    hindrance: Hindrance = Hindrance.NONE
    ticket: int = 0
    leased: bool = False

    @property
    def state(self) -> State:
        """The coarser state of `TeleopState`."""
        if self.phase not in ARMED:
            return State.STOPPED if self.phase is Phase.EMERGENCY else State.DISARMED
        return State.HOLDING if self.fault else State.ARMED

    @property
    def why_stopped(self) -> str:
        """The words for `cause`."""
        if self.cause not in FAULTS:
            return _CAUSE_WORDS.get(self.cause, "{}").format(self.detail)
        if self.phase in ARMED:
            return "halted by a fault"
        if self.detail:
            return f"disarmed by a long fault: {self.detail}"
        return "disarmed: the enable switch was not held for long"
