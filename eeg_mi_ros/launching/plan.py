"""The processes that a launch file starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eeg_mi_ros.core.errors import EegMiError

PACKAGE = "eeg_mi_ros"


class LaunchError(EegMiError):
    """A launch argument cannot be used, so nothing is started."""


@dataclass
class Process:
    """A node, or with no `package` a command.

    `parameters` are files and mappings, of which a later one wins. `presets` give way to them,
    and also to what an including file sets for all its nodes. When an `essential` process ends,
    the others of its plan are ended, and no other process of the launch.
    """

    executable: str
    package: str | None = PACKAGE
    presets: Sequence[Path] = ()
    parameters: Sequence[Path | Mapping[str, Any]] = ()
    arguments: Sequence[str] = ()
    remappings: Sequence[tuple[str, str]] = ()
    environment: Mapping[str, str] = field(default_factory=dict)
    essential: bool = True
    is_node: bool = True


@dataclass
class Plan:
    """`warnings` name the settings that are not used as given."""

    processes: list[Process]
    namespace: str = ""
    warnings: list[str] = field(default_factory=list)
