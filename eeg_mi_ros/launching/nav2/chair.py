"""Reads the chair's size, speeds and lidars for Nav2 from the bridge's parameter files."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.launching.nav2.file import Nav2Error
from eeg_mi_ros.launching.parameters.declaration import Declaration
from eeg_mi_ros.launching.parameters.files import read_file
from eeg_mi_ros.launching.parameters.names import PARAMETERS
from eeg_mi_ros.launching.parameters.selection import Selection
from eeg_mi_ros.perception.mounting import Mounting, listed_lidars

_NODE = "teleop_bridge"

_logger = logging.getLogger(__name__)


def read_chair(files: Sequence[str], namespace: str) -> tuple[Settings, str]:
    """Return the bridge's settings and its base frame. A file may be a name of config/robots."""
    presets = {path.stem: path for path in share_path("config/robots").glob("*.yaml")}
    paths = [name if Path(name).is_file() else presets.get(name, name) for name in files]
    sections = [section for path in paths for section in read_file(path)]
    selection = Selection(sections, _NODE, f"/{namespace}/{_NODE}" if namespace else f"/{_NODE}")
    for warning in selection.check(PARAMETERS[_NODE]):
        _logger.warning("%s", warning)
    values = selection.values
    if files and not values.keys() & set(PARAMETERS[_NODE]):
        raise Nav2Error(
            f"nothing in {listed(files)} is for {_NODE}, so the chair's size is not known. "
            "Give the file that the bridge is started with, and --namespace if it has one."
        )
    frame = values.get("frame_id", "base_link")
    if not (isinstance(frame, str) and re.fullmatch(r"[\w/.-]+", frame)):
        raise Nav2Error(f"frame_id must be the name of a frame, not {frame!r:.60}.")
    chair = _settings(values)
    _warn_of_lidars(chair)
    return chair, frame


def _settings(values: Mapping[str, Any]) -> Settings:
    checked = {}
    for each in fields(Settings):
        if each.name in values:
            default = list(each.default) if isinstance(each.default, tuple) else each.default
            declared = Declaration(_NODE, each.name, default, **each.metadata)
            checked[each.name] = declared.check(values[each.name])
    if "lidars" in checked:
        checked["lidars"] = [str(entry) for entry in checked["lidars"]]
    return Settings(**checked)


def _warn_of_lidars(chair: Settings) -> None:
    lidars = listed_lidars(chair.lidars)
    if chair.scanner != Mounting() or any(lidar.mounting for lidar in lidars):
        _logger.warning("Nav2 places lidars by TF alone: publish a transform for each one")
    if chair.scanner_mask or any(lidar.mask for lidar in lidars):
        _logger.warning("Nav2 has no masks: it ignores only what lies inside the footprint")
