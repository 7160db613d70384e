"""Reads parameter files and `-p` rules as ROS does, but keeps their order and their origin."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.yaml_text import Loader, reading_yaml
from eeg_mi_ros.launching.parameters.names import ParameterError

COMMAND_LINE = "the command line"
_LARGEST_FILE = 1024 * 1024
_TRUE = {"y", "yes", "true", "on"}
_FALSE = {"n", "no", "false", "off"}


@dataclass(frozen=True)
class Section:
    """The `values` for the nodes whose full name fits `pattern`, such as /**/teleop_bridge."""

    origin: str
    pattern: str
    values: dict[str, Any]

    @property
    def leaf(self) -> str:
        """The pattern without its namespace."""
        return self.pattern.rpartition("/")[2]

    def fits(self, full_name: str) -> bool:
        """Say whether ROS itself would apply this section to the node."""
        wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
        parts = (wildcards.get(part, f"/{re.escape(part)}") for part in self.pattern.split("/")[1:])
        return re.fullmatch("".join(parts), full_name) is not None


def read_file(path: str | Path) -> list[Section]:
    """Return the sections of a parameter file, in their order."""
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise ParameterError(f"cannot read the parameter file {path}: {error.strerror}.") from error
    if len(content) > _LARGEST_FILE:
        raise ParameterError(f"{path} is too large for a parameter file.")
    # Compose instead of load: YAML's node graph keeps quotes, and sections that are given twice.
    with reading_yaml(content, path, ParameterError):
        documents = list(yaml.compose_all(content, Loader))
        return [section for root in documents for section in _sections(root, "", str(path))]


def read_ros_arguments(words: Sequence[str]) -> list[Section]:
    """Return the sections of every `--params-file` and `-p` among `words`, in their order."""
    sections = []
    for flag, word in pairwise(words):
        if flag == "--params-file":
            sections += read_file(word)
        elif flag in ("-p", "--param") and ":=" in word:
            target, _, text = word.partition(":=")
            node, _, name = target.rpartition(":")
            pattern = "/" + (node.strip("/") or "**")
            sections.append(Section(COMMAND_LINE, pattern, {name: read_value(name, text)}))
    return sections


def read_value(name: str, text: str) -> Any:
    """Return the value that `name:=text` sets, with the type that ROS would give it."""
    try:
        node = yaml.compose(text, Loader)
    except (yaml.YAMLError, RecursionError) as error:
        raise ParameterError(f"the value of {name} is not valid YAML: {text[:80]}") from error
    return _value(node) if isinstance(node, yaml.ScalarNode | yaml.SequenceNode) else text


def _sections(node: yaml.Node, pattern: str, origin: str) -> Iterator[Section]:
    if not isinstance(node, yaml.MappingNode):
        if pattern or node.value:
            raise _misplaced(node, origin)
        return
    for key, inner in node.value:
        if key.value == "ros__parameters":
            if not pattern or (inner.value and not isinstance(inner, yaml.MappingNode)):
                raise _misplaced(key, origin)
            yield Section(origin, pattern, dict(_values(inner, "", origin)))
        else:
            yield from _sections(inner, f"{pattern}/{str(key.value).strip('/')}", origin)


def _misplaced(node: yaml.Node, origin: str) -> EegMiError:
    return ParameterError(
        f"{origin}, line {node.start_mark.line + 1}: a parameter must be nested under a node's "
        "name and then ros__parameters, with two underscores."
    )


def _values(mapping: yaml.Node, prefix: str, origin: str) -> Iterator[tuple[str, Any]]:
    for key, node in mapping.value or ():
        if isinstance(node, yaml.MappingNode):
            yield from _values(node, f"{prefix}{key.value}.", origin)
        elif node.value == "" and node.style is None:
            raise ParameterError(
                f"{origin}, line {key.start_mark.line + 1}: {key.value} has no value."
            )
        else:
            yield f"{prefix}{key.value}", _value(node)


def _value(node: yaml.Node) -> Any:
    """Parse a scalar or a list as ROS does. Unlike in PyYAML, 1e-3 is a number and y is true."""
    if not isinstance(node, yaml.ScalarNode):
        return [_value(item) if isinstance(item, yaml.Node) else None for item in node.value]
    text = node.value
    if node.style is not None or "_" in text:
        return text
    if text.lower() in _TRUE | _FALSE:
        return text.lower() in _TRUE
    for number in (int, float):
        try:
            return number(re.sub(r"\.(?=inf|nan)", "", text, flags=re.IGNORECASE))
        except ValueError:
            continue
    return text
