"""Why a chair may not move."""

from enum import IntEnum


class Cause(IntEnum):
    """The codes of `TeleopStatus`. Stored bags hold them, so none may ever change."""

    NONE = 0
    NEVER_ARMED = 1
    DISARMED = 2
    EMERGENCY_STOP = 3
    RESET = 4
    SHUT_DOWN = 5
    SUPERVISOR_SILENT = 6
    OTHER_PUBLISHER = 7
    RIDER_STOP = 8
    ENDED_ON_REQUEST = 9
    UNATTENDED = 10
    OBSTACLE = 11
    STUCK = 12
    INVALID_EEG = 13
    NO_INTENTS = 14
    LIDAR_FAULT = 15
    ENABLE_SWITCH = 16
    ARRIVED = 17
    GOAL_NOT_TAKEN = 18
    GOAL_ABORTED = 19
    GOAL_CANCELLED = 20
    GOAL_REPLACED = 21
    GOAL_LOST = 22
    OLD_GOAL = 23
    PLANNER_SILENT = 24
    CHOOSER_SILENT = 25
    LOCALISATION_JUMP = 26
    SIMULATION_RESET = 27
