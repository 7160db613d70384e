"""Reads a simulation's chair settings from the ROS parameter files that a robot would use."""

import logging
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.launching.parameters.selection import node_values
from eeg_mi_ros.simulation.vehicle.setups import Conditions, Setup, make_setup

_logger = logging.getLogger(__name__)


def load_setup(
    paths: Sequence[str | Path] = (), *, mounting: str | None = None, people: int | None = None
) -> Setup:
    """Read ROS parameter files. Later files override earlier ones, and the options override all."""
    options = {"mounting": mounting, "people": people}
    bridge, chair = _read(paths, "teleop_bridge"), _read(paths, "simulated_chair")
    chair |= {name: value for name, value in options.items() if value is not None}
    used = any(each.name in bridge for each in fields(Settings))
    if paths and not used and not any(each.name in chair for each in fields(Conditions)):
        _logger.warning("nothing in %s is for the simulated chair or its bridge", listed(paths))
    return make_setup(bridge, chair)


def _read(paths: Sequence[str | Path], node: str) -> dict[str, Any]:
    values, warnings = node_values(paths, node)
    for warning in warnings:
        _logger.warning("%s", warning)
    return values
