"""Which classes and functions a model file may name. See docs/reference/model-file.md."""

import re
import sys
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path

from eeg_mi_ros.decoding.foreign.base import ForeignError
from eeg_mi_ros.decoding.parts.catalog import PARTS

ENTRY_POINTS = "eeg_mi_ros.decoders"

# The packages whose estimators are trusted, and the distribution of each.
_LIBRARIES = {"sklearn": "scikit-learn", "pyriemann": "pyriemann", "mne.decoding": "mne"}
# This package is not trusted, because its text vectorizers can be told to read files.
_BARRED = "sklearn.feature_extraction"
# Objects that fitted scikit-learn estimators hold, and that only calculate.
_HELPERS = re.compile(
    r"sklearn\.(_loss\.(_?loss|link)\.\w+|calibration\._\w+|gaussian_process\.kernels\.\w+"
    r"|ensemble\._hist_gradient_boosting\.predictor\.TreePredictor|tree\._tree\.Tree"
    r"|linear_model\._sgd_fast\.\w+|model_selection\._split\.\w+"
    r"|neighbors\._(kd|ball)_tree\.\w+Tree|metrics\._dist_metrics\.\w+"
    r"|neural_network\._stochastic_optimizers\.\w+Optimizer|utils\._bunch\.Bunch)"
)
# The functions that feature selection and pyRiemann's SVC hold. They only calculate too.
_FUNCTIONS = re.compile(
    r"sklearn\.feature_selection\.\w+\.(f|mutual_info)_classif"
    r"|pyriemann\.(utils|geometry)\.kernel\.kernel"
)
_OUR_PARTS = {
    f"eeg_mi_ros.decoding.{target}"
    for table in PARTS.values()
    for target in table.values()
    if target.startswith("parts.")
}


def installed_decoders() -> dict[str, metadata.EntryPoint]:
    """Return the entry points of other packages by name, without importing any."""
    return {point.name: point for point in metadata.entry_points(group=ENTRY_POINTS)}


def trusted_packages() -> dict[str, str]:
    """Return the distribution of each package whose estimators a model file may hold."""
    points = metadata.entry_points(group=ENTRY_POINTS)
    plugins = {point.module.partition(".")[0]: point.dist.name for point in points if point.dist}
    reserved = {"eeg_mi_ros", *(package.partition(".")[0] for package in _LIBRARIES)}
    return {name: plugins[name] for name in plugins.keys() - reserved} | _LIBRARIES


def is_helper(module: str, name: str) -> bool:
    """Say whether this is a class of scikit-learn that estimators hold, such as a tree."""
    return bool(_HELPERS.fullmatch(f"{module}.{name}")) and _class(module, name) is not None


def is_trusted_function(module: str, name: str) -> bool:
    """Say whether a model file may name this function."""
    return bool(_FUNCTIONS.fullmatch(f"{module}.{name}")) and module in sys.modules


def require_estimator(module: str, name: str, packages: dict[str, str]) -> str | None:
    """Return the distribution of a trusted estimator, or None for one of our own parts.

    Raise ForeignError for any other name. No module is imported unless it lies in one of
    `packages` and its source defines a class of that name.
    """
    if f"{module}:{name}" in _OUR_PARTS:
        return None
    top = module.partition(".")[0]
    if top not in sys.modules and find_spec(top) is None:
        raise ForeignError(f"the package {top} is not installed (the model uses {module}.{name})")
    package = next((one for one in packages if f"{module}.".startswith(f"{one}.")), None)
    if package is None or module.startswith(_BARRED):
        raise ForeignError(
            f"{module}.{name} is not an estimator of scikit-learn, pyRiemann or mne.decoding, or "
            f"of a package that is installed with the entry point {ENTRY_POINTS}",
            advice(module),
        )
    # skops has imported all estimators of scikit-learn by now.
    if module not in sys.modules and package != "sklearn" and _defines(module, name):
        import_module(module)
    found = _class(module, name)
    if not (hasattr(found, "fit") and hasattr(found, "get_params")):
        raise ForeignError(
            f"{module}.{name} is not an estimator that the installed {packages[package]} defines "
            "(a class with fit and get_params)",
            advice(module),
        )
    return packages[package]


def advice(module: str) -> str:
    """Return what to do about an untrusted object from `module`, or "" if we cannot tell."""
    if module.startswith("scipy.stats"):
        return "Give a parameter search lists of values in place of SciPy's distributions"
    if module.startswith("sklearn.metrics"):
        return 'Give a parameter search its scoring as text, such as "balanced_accuracy"'
    libraries = {"numpy", "scipy", "sklearn", "pyriemann", "mne", *sys.stdlib_module_names}
    if module.partition(".")[0] in libraries:
        return ""
    return (
        "Put your own code into estimator classes of an installed package, as "
        "docs/guides/own-decoder.md shows"
    )


def _class(module: str, name: str) -> type | None:
    """Return the class that an imported module defines itself, and has not merely imported."""
    found = vars(sys.modules[module]).get(name) if module in sys.modules else None
    return found if isinstance(found, type) and found.__module__ == module else None


def _defines(module: str, name: str) -> bool:
    """Say whether the source of `module` defines the class `name`, without importing it."""
    top, *below = parts = module.split(".")
    if not all(map(str.isidentifier, [*parts, name])) or {"__main__", "tests"} & set(parts):
        return False
    if (spec := find_spec(top)) is None:
        return False
    paths = [Path(folder, *below) for folder in spec.submodule_search_locations or ()]
    files = [file for path in paths for file in (path.with_suffix(".py"), path / "__init__.py")]
    if not below and spec.origin:
        files = [Path(spec.origin)]
    definition = re.compile(rf"^\s*class {name}\b".encode(), re.MULTILINE)
    return any(file.is_file() and definition.search(file.read_bytes()) for file in files)
