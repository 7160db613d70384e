"""A Nav2 parameter file, read as ROS reads it and written so that ROS reads it the same."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.launching.parameters.files import read_file, read_value
from eeg_mi_ros.launching.parameters.names import ParameterError

# One node's parameters by their dotted names, such as FollowPath.plugin.
Values = dict[str, Any]


class Nav2Error(EegMiError):
    """A Nav2 parameter file cannot be adapted to the chair."""


@dataclass
class Nav2File:
    """A Nav2 parameter file. `sections` maps each node's full name or pattern to its values."""

    path: Path
    sections: dict[str, Values]

    @classmethod
    def read(cls, path: Path, namespace: str = "") -> "Nav2File":
        """Read a file. Sections that are given twice are joined.

        The `namespace` is stripped from their names, since Nav2's launch files add it again.
        """
        sections: dict[str, Values] = {}
        for section in read_file(path):
            pattern = "/" + section.pattern.removeprefix(f"/{namespace}/").lstrip("/")
            sections.setdefault(pattern, {}).update(section.values)
        return cls(path, sections)

    def has(self, node: str) -> bool:
        """Say whether there is a section for a node of this name, in any namespace."""
        return bool(self._patterns(node))

    def section(self, node: str) -> Values:
        """Return the values of a node that the file `has`, to be changed in place."""
        pattern, *others = self._patterns(node)
        if others:
            raise Nav2Error(
                f"{self.path} has several sections for {node}: {listed([pattern, *others])}. "
                "Join them, or give each robot a file of its own."
            )
        namespace = pattern.removesuffix(f"/{node}").removesuffix(f"/{node}").strip("/")
        if namespace and "*" not in namespace:
            raise Nav2Error(
                f"{self.path} has {node} in the namespace {namespace}. Give that as --namespace."
            )
        return self.sections[pattern]

    def text(self) -> str:
        """Return the file as YAML. Comments are not kept."""
        root: dict[str, Any] = {}
        for pattern, values in self.sections.items():
            branch = root
            for name in [pattern] if "*" in pattern else pattern.strip("/").split("/"):
                branch = branch.setdefault(name, {})
            branch["ros__parameters"] = _nested(values)
        return yaml.dump(root, Dumper=_Dumper, sort_keys=False, width=1000, allow_unicode=True)

    def _patterns(self, node: str) -> list[str]:
        return [pattern for pattern in self.sections if pattern.endswith(f"/{node}")]


def drop(values: Values, group: str) -> None:
    """Remove all the parameters of a plugin, a layer or a source."""
    for name in [name for name in values if name.startswith(f"{group}.")]:
        del values[name]


def names(values: Values, key: str, default: tuple[str, ...] = ()) -> list[str]:
    """Return a parameter that lists names. Nav2 uses lists or space-separated strings."""
    value = values.get(key, list(default))
    if isinstance(value, str):
        return value.split()
    if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
        raise Nav2Error(f"Nav2's parameter {key} must list names, not {value!r:.60}.")
    return list(value)


def _nested(values: Values) -> dict[str, Any]:
    root: dict[str, Any] = {}
    for name, value in values.items():
        *groups, last = name.split(".")
        # A name can be both a value and a group, which only dotted keys can say.
        if any(".".join(groups[: count + 1]) in values for count in range(len(groups))):
            groups, last = [], name
        branch = root
        for group in groups:
            branch = branch.setdefault(group, {})
        branch[last] = value
    return root


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True  # ROS cannot read YAML anchors and aliases.


def _represent_text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    """Quote what ROS would take for something else, such as y or 1e3."""
    try:
        plain = read_value("", text) == text
    except ParameterError:
        plain = False
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, None if plain else '"')


_Dumper.add_representer(str, _represent_text)
_Dumper.add_representer(
    list, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True)
)
