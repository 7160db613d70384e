"""The type, range and choices of a node's parameter, and the check of a value against them."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from eeg_mi_ros.launching.parameters.names import ParameterError

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
}


@dataclass(frozen=True)
class Declaration:
    """A parameter of `node`. Its type is that of `default`."""

    node: str
    name: str
    default: Any
    description: str
    limits: tuple[float, float] | None = None
    choices: Sequence[str] = ()

    def check(self, value: Any) -> Any:
        """Return `value` converted to the parameter's type, or raise `ParameterError`."""
        if isinstance(self.default, list) and isinstance(value, list | tuple | array | None):
            value = list(value or ())  # ROS hands an empty list over as None.
        elif type(self.default) is float and type(value) is int:
            value = float(value)
        elif type(self.default) is str and type(value) in (int, float) and not self.choices:
            value = str(value)  # ROS reads `unit:=0.51` as a number.
        if (
            type(value) is not type(self.default)
            or (self.limits and not self.limits[0] <= value <= self.limits[1])
            or (self.choices and value not in self.choices)
        ):
            raise ParameterError(
                f"parameter {self.name} of {self.node} must be {self.expected}, not {value!r}."
            )
        return value

    @property
    def expected(self) -> str:
        """What the value must be, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        kind = _KINDS[type(self.default)]
        return f"{kind} from {self.limits[0]:g} to {self.limits[1]:g}" if self.limits else kind
