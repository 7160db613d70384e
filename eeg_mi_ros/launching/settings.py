"""Layers the sources of each node's parameters, and checks them before anything starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.launching.arguments import Request
from eeg_mi_ros.launching.parameters.files import Section, read_file
from eeg_mi_ros.launching.parameters.names import PARAMETERS
from eeg_mi_ros.launching.parameters.selection import Selection


@dataclass
class NodeSettings:
    """One node's parameters, in layers.

    From lowest to highest priority: `presets` (shipped files), `implied` (values that the launch
    derives), the user's `files`, the user's ROS arguments (`sections`), and launch `arguments`.
    """

    node: str
    full_name: str
    presets: Sequence[Path]
    files: Sequence[Path]
    arguments: dict[str, Any]
    implied: dict[str, Any] = field(default_factory=dict)
    sections: Sequence[Section] = ()

    @property
    def layers(self) -> list[Path | Mapping[str, Any]]:
        """The parameter layers that the node is started with, on top of the presets."""
        return [self.implied, *self.files, self.arguments]

    @property
    def values(self) -> dict[str, Any]:
        """The merged values of all layers. The node's own defaults are not included."""
        preset, own = (self._select(paths).values for paths in (self.presets, self.files))
        return preset | self.implied | own | self._typed() | self.arguments

    @property
    def planned(self) -> dict[str, Any]:
        """The implied values and launch arguments, for a node that reads `sections` itself."""
        typed = self._typed()
        return {name: it for name, it in self.implied.items() if name not in typed} | self.arguments

    def check(self) -> list[str]:
        """Refuse a misspelt name, and return a warning wherever one user file overrides another."""
        self._select(self.files).check(PARAMETERS[self.node])  # The node itself logs the warnings.
        contents = [(path, self._select([path]).values) for path in self.files]
        return [
            f"{name} of {self.node} is {later[name]} from {winner.name}, "
            f"not {earlier[name]} from {loser.name}"
            for (loser, earlier), (winner, later) in combinations(contents, 2)
            for name in PARAMETERS[self.node]
            if name in earlier and earlier[name] != later.get(name, earlier[name])
            if later[name] == self.values[name]
        ]

    def _typed(self) -> dict[str, Any]:
        """Return the values that the user's ROS arguments set."""
        return Selection(self.sections, self.node, self.full_name).values

    def _select(self, paths: Sequence[Path]) -> Selection:
        sections = [section for path in paths for section in read_file(path)]
        return Selection(sections, self.node, self.full_name)


def gather_settings(
    request: Request, nodes: Sequence[str], presets: Sequence[Path] = ()
) -> dict[str, NodeSettings]:
    """Return the settings of each of `nodes`, and add to the request's warnings."""
    namespace = request.text("namespace")
    if not namespace.startswith("/"):
        namespace = f"{request.given.get('ros_namespace') or ''}/{namespace}"
    prefix = "".join(f"/{part}" for part in namespace.split("/") if part)
    presets, files = [share_path("config/nodes.yaml"), *presets], request.files()
    settings = {
        node: NodeSettings(
            node, f"{prefix}/{node}", presets, files, arguments, {}, request.sections
        )
        for node, arguments in request.parameters(nodes).items()
    }
    for each in settings.values():
        request.warnings += each.check()
    return settings
