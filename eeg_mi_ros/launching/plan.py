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
    """A ROS node to start, or a plain command if `is_node` is false.

    `package` is None for a program outside any ROS package. `parameters` are files and mappings,
    and a later one overrides an earlier one. `presets` rank below them, and also below what an
    including launch file sets for all its nodes. When an `essential` process exits, the rest of its
    plan is shut down, but no other process of the launch.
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
    """The processes to start, their namespace, and `warnings` about settings not used as given."""

    processes: list[Process]
    namespace: str = ""
    warnings: list[str] = field(default_factory=list)
