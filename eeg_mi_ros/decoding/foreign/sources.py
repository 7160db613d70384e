"""Finds the decoder that a user names: an entry point, `module:factory`, or an ONNX file.

Such a name comes from the command line, a YAML file or Python, and never from a model file.
"""

import logging
import os
import pkgutil
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eeg_mi_ros.decoding.foreign.base import ForeignError
from eeg_mi_ros.decoding.foreign.estimator import running
from eeg_mi_ros.decoding.foreign.network import Session
from eeg_mi_ros.decoding.foreign.trust import installed_decoders

_FACTORY = re.compile(r"[\w.]+:[\w.]+")
_LARGEST_NETWORK = 2**29

_logger = logging.getLogger(__name__)


def is_network(name: Any) -> bool:
    """Say whether `name` is the path of an ONNX file."""
    return isinstance(name, str | Path) and str(name).lower().endswith(".onnx")


def is_factory(name: Any) -> bool:
    """Say whether `name` is `module:factory` or the name of an entry point."""
    return isinstance(name, str) and bool(_FACTORY.fullmatch(name) or name in installed_decoders())


def warn_if_shadowed(name: str) -> None:
    """Warn if an installed package has an entry point with this built-in name."""
    if point := installed_decoders().get(name):
        _logger.warning(
            "using the built-in %s, and not the installed entry point of that name. To use that "
            "one, give %s.",
            name,
            point.value,
        )


def call_factory(name: str) -> Any:
    """Import and call a factory. If `name` is an estimator or a mapping, return that instead."""
    point = installed_decoders().get(name)
    if point is None and os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # Last, so that it cannot shadow an installed package.
    with running(f"the decoder {name} cannot be loaded"):
        found = point.load() if point else pkgutil.resolve_name(name)
        is_made = isinstance(found, Mapping) or (
            hasattr(found, "fit") and not isinstance(found, type)
        )
        return found if is_made else found()


def estimator_settings(estimator: Any, name: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings of the part `estimator`. `changes` go to its `set_params`."""
    if isinstance(estimator, type):
        raise ForeignError(f"the decoder is the class {estimator.__name__}. Give an instance.")
    if not hasattr(estimator, "fit"):
        raise ForeignError(
            f"{name or 'the decoder'} gives {estimator!r:.60}, and not a scikit-learn classifier."
        )
    steps = [step for _, step in getattr(estimator, "steps", [("", estimator)])]
    name = name or "+".join(type(step).__name__ for step in steps)
    if changes:
        from sklearn.base import clone

        with running(f"the settings of {name} cannot be changed"):
            estimator = clone(estimator).set_params(**changes)
    # A StackingClassifier with the default final estimator has predict_proba only once fitted.
    stack = getattr(steps[-1], "final_estimator", False) is None
    if not hasattr(estimator, "predict_proba") and not stack:
        raise ForeignError(
            f"{name} has no predict_proba, and commands are made from probabilities. "
            "Wrap its classifier in CalibratedClassifierCV."
        )
    return {"name": name, "template": estimator}


def read_network(path: Path, changes: Mapping[str, Any]) -> tuple[dict[str, Any], Session]:
    """Return the settings of the part `network`, and the network itself."""
    if not path.is_file() or path.stat().st_size > _LARGEST_NETWORK:
        raise ForeignError(f"there is no ONNX file {path} of at most 512 MiB.")
    outputs = changes.get("outputs", [])
    if changes.keys() - {"outputs"} or not isinstance(outputs, list | tuple):
        raise ForeignError("a network's only setting is outputs, as in [wait, left, right].")
    content = path.read_bytes()
    session = Session(content, path.name)
    outputs = tuple(map(str, outputs)) or session.names("classes")
    settings = {"template": content, "outputs": outputs, "samples": session.samples}
    return {"name": path.name, **settings}, session
