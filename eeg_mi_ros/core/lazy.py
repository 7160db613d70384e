"""Lazy imports: registries name entries as text, so a process imports only those it uses."""

from importlib import import_module
from typing import Any


def resolve(target: str) -> Any:
    """Return the object that `module:name` stands for; `module` is relative to the package."""
    module, _, name = target.partition(":")
    return getattr(import_module(f"eeg_mi_ros.{module}"), name)
