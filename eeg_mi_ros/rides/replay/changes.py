"""What a replay does differently from its ride: another model, or other parameters."""

import io
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.core.settings import CheckedSettings
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import model_id, read_model
from eeg_mi_ros.launching.parameters.declaration import Declaration
from eeg_mi_ros.launching.parameters.files import Section, read_file
from eeg_mi_ros.launching.parameters.names import PARAMETERS
from eeg_mi_ros.launching.parameters.selection import Selection

Group = TypeVar("Group", bound=CheckedSettings)

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Changes:
    """The model and the parameters that replace the recorded ones.

    `sections` come from the parameter files, and `applied` collects the values that differ from the
    ride's. The methods take `facts`, the first entry of a node's journal.
    """

    model: Model | None = None
    sections: Sequence[Section] = ()
    applied: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model | None, files: Sequence[Path]) -> "Changes":
        """Read the parameter files."""
        return cls(model, [section for path in files for section in read_file(path)])

    @property
    def described(self) -> list[str]:
        """Each change that a replay has `applied`, in words."""
        model = [f"the model is {model_id(self.model)}"] if self.model else []
        return model + [f"{name} is {value}" for name, value in self.applied.items()]

    def given(self, node: str, facts: Mapping[str, Any]) -> dict[str, Any]:
        """Return what the parameter files set for this node."""
        return Selection(self.sections, node, facts.get("name", f"/{node}")).values

    def settings(self, kind: type[Group], node: str, facts: Mapping[str, Any]) -> Group:
        """Return the node's recorded settings, overridden by the parameter files."""
        selection = Selection(self.sections, node, facts.get("name", f"/{node}"))
        for warning in selection.check(PARAMETERS[node]):
            _logger.warning("%s", warning)
        recorded, given, values = facts.get("parameters", {}), selection.values, {}
        for each in fields(kind):
            default: Any = list(each.default) if isinstance(each.default, tuple) else each.default
            declaration = Declaration(node, each.name, default, **each.metadata)
            before = declaration.check(recorded.get(each.name, default))
            values[each.name] = declaration.check(given.get(each.name, before))
            if values[each.name] != before:
                self.applied[each.name] = values[each.name]
        others = (given.keys() & recorded.keys()) - values.keys()
        if idle := sorted(name for name in others if given[name] != recorded[name]):
            _logger.warning("a replay cannot change %s of %s", listed(idle), node)
        return kind(**values)


def read_model_of(content: bytes) -> Model:
    """Return the model that a journal holds."""
    return read_model(io.BytesIO(content), "the bag's model")
