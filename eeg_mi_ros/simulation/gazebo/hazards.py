"""A hall with four lanes that a lidar cannot judge: a table, a step down, a ramp and a sill."""

import math

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.simulation.gazebo.parts import Part, block
from eeg_mi_ros.simulation.gazebo.world import OAK, PLASTER, world_sdf

HAZARDS = "hazards"
# The y of each lane's centre line. Every hazard begins at x = 0 and is approached heading east.
LANES = {"table": 0.0, "step": 4.0, "ramp": 8.0, "sill": 12.0}
HAZARDS_START = Pose(-3.0, LANES["table"], 0.0)
_WEST, _SOUTH, _EAST, _NORTH = -4.5, -2.0, 5.0, 14.0
# What the chair must keep out of.
KEEP_OUT = {"table": (0.0, -1.0, 0.9, 1.0), "step": (0.0, 2.0, _EAST, 6.0)}
_TABLE_HEIGHT, _STEP_DEPTH, _SILL_HEIGHT, _DOOR_WIDTH = 0.73, 0.15, 0.02, 0.9
_RAMP_LENGTH, _RAMP_RISE, _RAMP_WIDTH = 2.4, 0.2, 1.8
_WOOD, _STONE, _BLUE = (0.36, 0.22, 0.12), (0.5, 0.52, 0.55), (0.2, 0.4, 0.6)


def hazards_sdf() -> str:
    """Return the SDF of the hall."""
    models = {"building": _hall(), "table": _table(), "ramp": _ramp(), "door": _door()}
    return world_sdf(HAZARDS, models, HAZARDS_START)


def _hall() -> list[Part]:
    _, near, _, far = KEEP_OUT["step"]
    floors = [(_WEST, _SOUTH, 0, _NORTH), (0, _SOUTH, _EAST, near), (0, far, _EAST, _NORTH)]
    walls = [
        (_WEST - 0.1, _SOUTH, _WEST, _NORTH),
        (_EAST, _SOUTH, _EAST + 0.1, _NORTH),
        (_WEST, _SOUTH - 0.1, _EAST, _SOUTH),
        (_WEST, _NORTH, _EAST, _NORTH + 0.1),
    ]
    return [
        *(block(floor, -0.4, 0, OAK) for floor in floors),
        block(KEEP_OUT["step"], -0.4, -_STEP_DEPTH, _STONE),
        *(block(wall, -0.4, 1.2, PLASTER) for wall in walls),
    ]


def _table() -> list[Part]:
    """Return a table whose legs are so far apart that the lidars see a way through."""
    y, underside = LANES["table"], _TABLE_HEIGHT - 0.03
    corners = [(x, y + side * 0.9) for x in (0.15, 0.75) for side in (-1, 1)]
    legs = [(a - 0.03, b - 0.03, a + 0.03, b + 0.03) for a, b in corners]
    return [
        block(KEEP_OUT["table"], underside, _TABLE_HEIGHT, _WOOD),
        *(block(leg, 0, underside, _WOOD) for leg in legs),
    ]


def _ramp() -> list[Part]:
    y, slope, thickness = LANES["ramp"], math.atan2(_RAMP_RISE, _RAMP_LENGTH), 0.2
    centre = (
        _RAMP_LENGTH / 2 + thickness / 2 * math.sin(slope),
        y,
        _RAMP_RISE / 2 - thickness / 2 * math.cos(slope),
    )
    size = math.hypot(_RAMP_LENGTH, _RAMP_RISE), _RAMP_WIDTH, thickness
    landing = _RAMP_LENGTH, y - _RAMP_WIDTH / 2, _EAST, y + _RAMP_WIDTH / 2
    return [Part(centre, size, _BLUE, pitch=-slope), block(landing, 0, _RAMP_RISE, _BLUE)]


def _door() -> list[Part]:
    y, half = LANES["sill"], _DOOR_WIDTH / 2
    walls = [(0, y - 2, 0.1, y - half), (0, y + half, 0.1, _NORTH), (0.1, y - 2, _EAST, y - 1.9)]
    return [
        *(block(wall, 0, 1.2, PLASTER) for wall in walls),
        block((0, y - half, 0.1, y + half), 0, _SILL_HEIGHT, _WOOD),
    ]
