"""Selects a node's values from parameter sections, and reports every setting that is ignored."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from eeg_mi_ros.launching.parameters.files import COMMAND_LINE, Section, read_file
from eeg_mi_ros.launching.parameters.names import (
    PARAMETERS,
    ROS_OWN,
    ParameterError,
    near_miss,
    nodes_with,
    typo,
)

# The similarity, from 0 to 1, from which an unknown name counts as a misspelling.
_MISSPELT = 0.8


@dataclass(frozen=True)
class Selection:
    """The parameters that `sections` set for one node. `kind` is its name before any remapping."""

    sections: Sequence[Section]
    kind: str
    full_name: str

    @property
    def applied(self) -> list[Section]:
        """The sections that apply to the node, from lowest to highest priority.

        ROS applies a bare `teleop_bridge:` only to a node without a namespace. Here it applies in
        every namespace, but ranks below a section of the same file for the node's own namespace.
        """
        applied = []
        for origin, group in groupby(self.sections, lambda section: section.origin):
            ours = [s for s in group if s.fits(self.full_name) or s.pattern == f"/{self._name}"]
            if origin != COMMAND_LINE:
                ours.sort(key=self._is_for_this_namespace)
            applied += ours
        return applied

    @property
    def values(self) -> dict[str, Any]:
        """Each name with the value that wins."""
        return {name: value for section in self.applied for name, value in section.values.items()}

    def check(self, declared: Collection[str]) -> list[str]:
        """Refuse a misspelling of a `declared` name, and return warnings about ignored settings."""
        warnings = []
        for section in self.applied:
            for name in sorted(section.values.keys() - {*declared, *ROS_OWN}):
                warnings += self._check_name(section, name, declared)
        served = {section.origin for section in self.applied if section.leaf == self._name}
        for section in self.sections:
            if section.origin not in served and section not in self.applied:
                warnings += self._check_other_section(section, declared)
        return warnings

    @property
    def _name(self) -> str:
        return self.full_name.rpartition("/")[2]

    def _is_for_this_namespace(self, section: Section) -> bool:
        return section.fits(self.full_name) and section.pattern.rpartition("/")[0] not in (
            "",
            "/**",
        )

    def _check_name(self, section: Section, name: str, declared: Collection[str]) -> list[str]:
        own, owners = section.leaf == self._name, nodes_with(name)
        known = [*declared, *ROS_OWN]
        # A file's wildcard section may hold other packages' names; our own command line cannot.
        for_us = own or section.origin == COMMAND_LINE
        if not owners and (
            meant := near_miss(name, known, _MISSPELT) if for_us else typo(name, known)
        ):
            raise ParameterError(
                f"{section.origin}: {self._name} has no parameter {name}. Did you mean {meant}?"
            )
        if name.startswith("qos_overrides.") or (owners and not own):
            return []
        if not owners:
            return [
                f"{section.origin}: {name} is ignored, since {self._name} has no such parameter"
            ]
        if self.kind in owners:
            return [f"{section.origin}: {name} has no effect on {self._name} as it is started here"]
        return [
            f"{section.origin}: {name} is ignored under {self._name}. It belongs to {owners[0]}"
        ]

    def _check_other_section(self, section: Section, declared: Collection[str]) -> list[str]:
        names = section.values.keys() - set(ROS_OWN)
        if section.leaf in PARAMETERS.keys() - {self.kind} or not names & set(declared):
            return []
        is_wildcard = section.leaf in ("*", "**")
        only_ours = names <= set(declared) and any("_" in name for name in names)
        is_numbered = section.leaf.rstrip("_0123456789") == self.kind
        if only_ours and not is_numbered and typo(section.leaf, [self.kind]):
            raise ParameterError(
                f"{section.origin}: there is no node {section.leaf}. Did you mean {self.kind}?"
            )
        if is_wildcard or only_ours or near_miss(section.leaf, [self.kind, self._name], _MISSPELT):
            return [
                f"{section.origin}: the section {section.pattern} is ignored, since this node is "
                f"{self.full_name}. Write /**/{self._name} for any namespace"
            ]
        return []


def node_values(paths: Iterable[str | Path], node: str) -> tuple[dict[str, Any], list[str]]:
    """Return the values that these files set for `node`, and warnings about ignored settings."""
    selection = Selection([s for path in paths for s in read_file(path)], node, f"/{node}")
    warnings = selection.check(PARAMETERS[node])
    return {k: v for k, v in selection.values.items() if k in PARAMETERS[node]}, warnings
