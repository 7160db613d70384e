"""Dataclasses whose fields are parameters of a node, each described and checked in one place."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from eeg_mi_ros.core.errors import EegMiError


class SettingError(EegMiError):
    """A setting has a value that cannot be used."""


def setting(
    default: Any,
    description: str,
    limits: tuple[float, float] | None = None,
    *,
    choices: Sequence[str] = (),
) -> Any:
    """Return a dataclass field with a description, and inclusive `limits` or allowed `choices`."""
    metadata = {"description": description, "limits": limits, "choices": choices}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class CheckedSettings:
    """Base class for settings. A value outside its limits or choices raises `SettingError`."""

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            limits, choices = each.metadata["limits"], each.metadata["choices"]
            if limits and not limits[0] <= value <= limits[1]:
                expected = f"from {limits[0]:g} to {limits[1]:g}"
            elif choices and value not in choices:
                expected = "one of " + ", ".join(choices)
            else:
                continue
            raise SettingError(f"{each.name} must be {expected}, not {value!r:.60}.")
