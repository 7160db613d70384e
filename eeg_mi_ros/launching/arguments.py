"""Reads launch arguments: a launch file's own, and those that set a node's parameter."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.driving.settings import MODES
from eeg_mi_ros.launching.parameters.files import Section, read_value
from eeg_mi_ros.launching.parameters.names import PARAMETERS, near_miss, nodes_with, typo
from eeg_mi_ros.launching.plan import LaunchError

# The launch system keeps its own state among the arguments.
_LAUNCH_OWN = {
    *("ros_namespace", "ros_remaps", "global_params", "emulate_tty"),
    *("sigterm_timeout", "sigkill_timeout", "launch-prefix", "launch-prefix-filter"),
}
# An including file may well have arguments of these names for other nodes.
_COMMON_NAMES = {
    *("mode", "port", "host", "timeout", "rate", "start", "seed", "stream", "unit", "storage"),
    *("frame_id", "map", "map_frame", "base_frame"),
}
# These are never parsed as YAML: a path such as 101 or `no` is still a string.
_TEXT = {"model", "source", "places", "map", "bag", "course", "stream", "frame_id", "host"}
# The similarity, from 0 to 1, from which an unknown name counts as a misspelling. It is higher in
# an included file, whose arguments may be meant for other packages.
_MISSPELT, _MISSPELT_IF_INCLUDED = 0.7, 0.85


class Argument(NamedTuple):
    """A launch argument. With an empty `default`, parameter files or the node's default apply."""

    default: str
    description: str


@dataclass
class Request:
    """The arguments that a launch file has `declared`, and all the values that it was `given`.

    If the file is `included`, some of the values are meant for other launch files. `scratch` is a
    temporary folder that lasts as long as the launch. `sections` holds the parameters that
    `eeg-mi run` was given as ROS arguments.
    """

    declared: Mapping[str, Argument]
    given: Mapping[str, Any]
    scratch: Path
    included: bool = False
    warnings: list[str] = field(default_factory=list)
    sections: Sequence[Section] = ()

    def text(self, name: str) -> str:
        """Return the value of a declared argument, or its default."""
        return str(self.given.get(name) or self.declared[name].default)

    def switch(self, name: str) -> bool:
        """Return a declared argument that is true or false."""
        value = read_value(name, self.text(name) or "false")
        if value not in (True, False):
            raise LaunchError(f"{name} must be true or false, not {self.text(name)!r}.")
        return bool(value)

    def choice(self, name: str, choices: Sequence[str]) -> str:
        """Return a declared argument that is one of `choices`."""
        if (value := self.text(name)) not in choices:
            raise LaunchError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
        return value

    def files(self) -> list[Path]:
        """Return the files of `params_file`. A bare name may stand for one of config/robots/."""
        text = self.text("params_file")
        words = [text] if Path(text).is_file() else filter(None, map(str.strip, text.split(",")))
        presets = {path.stem: path for path in sorted(share_path("config/robots").glob("*.yaml"))}
        paths = []
        for word in words:
            path = Path(word).expanduser().absolute()
            if not path.is_file() and word not in presets:
                raise LaunchError(
                    f"there is no params_file {word}. Give a file, or one of {listed(presets)}."
                )
            paths.append(path if path.is_file() else presets[word])
        return paths

    def undeclared(self) -> list[str]:
        """Return the names of the arguments that the launch file does not declare."""
        return sorted(self.given.keys() - self.declared.keys() - _LAUNCH_OWN)

    def parameters(self, nodes: Collection[str]) -> dict[str, dict[str, Any]]:
        """Return the parameters that arguments `NAME:=…` and `NODE.NAME:=…` set for each node."""
        values: dict[str, dict[str, Any]] = {node: {} for node in nodes}
        for key in sorted(self.given.keys() - _LAUNCH_OWN, key=lambda key: ("." in key, key)):
            text, name = str(self.given[key]), key.rpartition(".")[2]
            owners = self._owners(key, text, nodes) if text else []
            started = [node for node in owners if node in nodes]
            if owners and not started and not self.included and (key, text) != ("source", "none"):
                self.warnings.append(f"{key}:={text} is ignored, since no {owners[0]} is started")
            for node in started:
                values[node][name] = self._value(name, text)
        return values

    def _value(self, name: str, text: str) -> Any:
        if name in ("use_sim_time", "loop") and name in self.declared and self.text(name) == text:
            return self.switch(name)
        if name in _TEXT:
            return str(Path(text).expanduser()) if text.startswith("~/") else text
        value = read_value(name, text)
        if name == "speed" and type(value) not in (int, float):
            raise LaunchError(f"speed must be a number, such as 4, not {text!r}.")
        return value

    def _owners(self, key: str, text: str, nodes: Collection[str]) -> list[str]:
        """Return the nodes whose parameter `key` sets. Warn or raise if it is unknown."""
        node, _, name = key.rpartition(".")
        owners = [owner for owner in nodes_with(name) if node in ("", owner)]
        if key in self.declared:
            return owners
        if not owners:
            self._report_unknown(key)
        elif self.included and key in _COMMON_NAMES and not (key == "mode" and text in MODES):
            if started := [owner for owner in owners if owner in nodes]:
                self.warnings.append(
                    f"{key}:={text} is left to the including launch file. "
                    f"For ours, write {started[0]}.{key}"
                )
            return []
        return owners

    def _report_unknown(self, key: str) -> None:
        parameters = [name for names in PARAMETERS.values() for name in names]
        if "." in key:
            known = [f"{owner}.{name}" for owner, names in PARAMETERS.items() for name in names]
        else:
            known = [*self.declared, *parameters]
        is_ours = key.rpartition(".")[0] in PARAMETERS or not self.included
        if meant := near_miss(key, known, _MISSPELT) if is_ours else typo(key, parameters):
            raise LaunchError(f"there is no launch argument {key}. Did you mean {meant}?")
        if is_ours:
            self.warnings.append(
                f"{key} is ignored: it is neither a launch argument nor a parameter"
            )
        # Only names with an underscore: short ones too often resemble another package's.
        elif "_" in key and (meant := near_miss(key, known, _MISSPELT_IF_INCLUDED)):
            self.warnings.append(f"{key} is left to the including launch file. Ours is {meant}")
