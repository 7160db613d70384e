"""Stores a fitted estimator as bytes in the skops format, which needs no pickle.

skops trusts a name wherever it occurs in a file, so a class that is trusted as an estimator could
be called as a function. We therefore also check each name against the skops loader that uses it.
"""

import gc
import io
import json
import warnings
import zipfile
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
import skops.io
from sklearn.exceptions import InconsistentVersionWarning

from eeg_mi_ros.decoding.foreign import trust
from eeg_mi_ros.decoding.foreign.base import ForeignError, describe

_SCHEMA = "schema.json"
# Earlier protocols keep some names in other places.
_FIRST_PROTOCOL = 2
# The loaders of plain data. For names in `_DATA_MODULES`, skops's default allow lists decide.
_DATA_LOADERS = {
    *("BytesNode", "DTypeNode", "DefaultDictNode", "DictNode", "JsonNode", "ListNode"),
    *("MaskedArrayNode", "NdArrayNode", "RandomGeneratorNode", "RandomStateNode", "SetNode"),
    *("SliceNode", "TupleNode", "TypeNode"),
}
_DATA_MODULES = ("builtins", "collections", "numpy")
_HELPER_LOADERS = ("ObjectNode", "DictNode", "TreeNode", "LossNode")
# scikit-learn calls the method that these attributes name, which could be an array's `tofile`.
_METHOD_NAMERS = ("stack_method", "stack_method_", "response_method")
_METHODS = ("auto", "decision_function", "predict", "predict_log_proba", "predict_proba")
# A partial holds a function and its arguments, and each of those is checked separately.
_PARTIAL = ("PartialNode", "functools", "partial")
# Attributes to drop, since only fitting needs them: a search's scorer, which calls a method by
# name, and the Info that CSP keeps in some versions of MNE. Each key identifies the owner.
_LEFT_OUT = {"best_estimator_": "scorer_", "patterns_": "_info"}


def store(estimator: Any) -> tuple[bytes, list[str]]:
    """Return the bytes and the distributions that they need, or raise if `restore` would."""
    for attributes in _attributes_within(estimator):
        for mark in attributes.keys() & _LEFT_OUT:
            attributes.pop(_LEFT_OUT[mark], None)
    try:
        content = _renumbered(skops.io.dumps(estimator))
    except Exception as error:
        raise ForeignError(f"skops cannot store it ({describe(error)})") from error
    return content, sorted(_audit(content)[1])


def restore(content: bytes) -> Any:
    """Return the estimator, or raise ForeignError if `content` names what is not trusted."""
    trusted, _ = _audit(content)
    with warnings.catch_warnings():
        # The model checks for itself whether another version still decides the same.
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        estimator = skops.io.loads(content, trusted=sorted(trusted))
    for attributes in _attributes_within(estimator):
        # It names a folder in which joblib reads and writes pickles.
        if isinstance(attributes.get("memory"), str):
            attributes["memory"] = None
        for key in attributes.keys() & _METHOD_NAMERS:
            named = attributes[key] if isinstance(attributes[key], list) else [attributes[key]]
            if not all(type(method) is str and method in _METHODS for method in named):
                raise ForeignError(f"its {key} names a method that gives no prediction")
    return estimator


def _audit(content: bytes) -> tuple[set[str], set[str]]:
    """Check every name in `content`. Return those for skops to trust, and their distributions."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > len(content):
            raise ForeignError("its estimator is compressed, which training never does")
        schema = json.loads(archive.read(_SCHEMA))
    if schema["protocol"] < _FIRST_PROTOCOL:
        raise ForeignError("its estimator is in a format that training never writes")
    packages, trusted, distributions = trust.trusted_packages(), set(), {"scikit-learn"}
    roles = {(node["__loader__"], node["__module__"], node["__class__"]) for node in _nodes(schema)}
    for loader, module, name in sorted(roles):
        if loader in _DATA_LOADERS and module.partition(".")[0] in _DATA_MODULES:
            continue
        if loader == "FunctionNode":
            if not (trust.is_trusted_function(module, name) or _is_ufunc(module, name)):
                raise ForeignError(
                    f"{module}.{name} is a function, and a model file holds only estimators",
                    trust.advice(module),
                )
        elif (loader, module, name) == _PARTIAL or (
            loader in _HELPER_LOADERS and trust.is_helper(module, name)
        ):
            pass
        elif loader == "ObjectNode":
            distributions.add(trust.require_estimator(module, name, packages) or "scikit-learn")
        else:
            raise ForeignError(
                f"{module}.{name} is neither plain data nor a fitted estimator",
                trust.advice(module),
            )
        trusted.add(f"{module}.{name}")
    return trusted, distributions


def _is_ufunc(module: str, name: str) -> bool:
    """Say whether this is a NumPy ufunc, such as `numpy.log`."""
    modules = ("numpy", "numpy.core._multiarray_umath", "numpy._core._multiarray_umath")
    return module in modules and isinstance(vars(np).get(name), np.ufunc)


def _nodes(value: Any) -> Iterator[dict[str, Any]]:
    """Yield everything in a schema that skops could take for an object."""
    if isinstance(value, dict):
        if "__loader__" in value:
            yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _nodes(item)


def _renumbered(content: bytes) -> bytes:
    """Replace the memory addresses in a skops file, so that equal models are equal files."""
    result, numbers, names = io.BytesIO(), dict[int, int](), dict[str, str]()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        schema = json.loads(old.read(_SCHEMA))
        for node in _nodes(schema):
            if "__id__" in node:
                node["__id__"] = numbers.setdefault(node["__id__"], len(numbers) + 1)
            if "file" in node:
                node["file"] = names.setdefault(node["file"], str(len(names)))
        new.writestr(zipfile.ZipInfo(_SCHEMA), json.dumps(schema))
        for before, after in names.items():
            new.writestr(zipfile.ZipInfo(after), old.read(before))
    return result.getvalue()


def _attributes_within(estimator: Any) -> Iterator[dict[str, Any]]:
    """Yield the attributes of `estimator`, and of each object that it holds at any depth."""
    pending, seen = [estimator], {}
    while pending:
        value = pending.pop()
        if id(value) in seen or isinstance(value, type | FunctionType | ModuleType | np.ufunc):
            continue
        seen[id(value)] = value
        if isinstance(attributes := getattr(value, "__dict__", None), dict):
            yield attributes
        pending += gc.get_referents(value)
        if isinstance(value, np.ndarray) and value.dtype == object:
            pending += np.asarray(value).flat
