"""The model file: a zip of `manifest.json` and NumPy arrays. See docs/reference/model-file.md."""

import dataclasses
import hashlib
import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eeg_mi_ros import __version__
from eeg_mi_ros.core.atomic import atomic_output
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.decoder import try_out
from eeg_mi_ros.decoding.foreign.base import Foreign, ForeignError
from eeg_mi_ros.decoding.model import ChoiceFit, InvalidReadings, Model, Score
from eeg_mi_ros.decoding.parts.base import DecoderError, Part
from eeg_mi_ros.decoding.parts.catalog import part_name, part_type

FORMAT = "eeg_mi_ros model"
FORMAT_VERSION = 1
_MANIFEST = "manifest.json"
# These fields affect no decision. The manifest has them outside `model`, where the first release
# ignores them, so that it can still read newer files.
_EXTRAS = ("clench_level", "choice", "invalid", "days")
# The name of a loaded part's attribute that holds the defaults of settings newer than its file.
_NEWER_SETTINGS = "_newer_settings"
_LARGEST_CONTENT = 2**30
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError),
    *(ValueError, TypeError, LookupError, AttributeError, ArithmeticError, SyntaxError),
)


class ModelError(EegMiError):
    """A model file cannot be used."""


def save_model(model: Model, path: str | Path) -> None:
    """Write a model to one file, which holds no pickle and no code.

    Parameters
    ----------
    model : Model
        The model to save.
    path : str or Path
        Where to write it. An older model there is replaced atomically.

    Raises
    ------
    EegMiError
        If `path` holds a file that is not a model or cannot be written, or if the model has a
        third-party estimator that could not be loaded again.
    """
    path = Path(path).expanduser()
    check_replaceable(path)
    with atomic_output(path, overwrite=True) as draft:
        draft.write_bytes(model_bytes(model))


def model_bytes(model: Model) -> bytes:
    """Return the content of the model's file."""
    if isinstance(model.classifier, Foreign) and model.classifier.unstorable:
        raise ModelError(unstorable(model.decoder, model.classifier.unstorable))
    file = io.BytesIO()
    arrays: dict[str, bytes] = {}
    manifest = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "written_by": f"eeg_mi_ros {__version__}",
        "model": _describe(model, arrays),
        "clench_level": model.clench_level and float(model.clench_level),
        "choice": model.choice and dataclasses.asdict(model.choice),
        "invalid": model.invalid and dataclasses.asdict(model.invalid),
        "days": model.days,
    }
    text = json.dumps(manifest, indent=1, allow_nan=False).encode()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in {_MANIFEST: text, **arrays}.items():
            # ZipInfo's fixed date makes equal models equal files.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def unstorable(decoder: str, cause: ForeignError) -> str:
    """Return the message for a decoder that no model file could hold."""
    advice = cause.advice or "docs/reference/model-file.md lists what a model file may hold"
    return f"a model of {decoder} could not be opened again: {cause}. {advice}."


def check_replaceable(path: Path) -> None:
    """Refuse to overwrite any file but an older model, so that no recording is lost."""
    if path.is_file() and path.stat().st_size and not is_model(path):
        raise ModelError(f"{path} exists and is not a model. Choose another name.")


def is_model(path: Path) -> bool:
    """Return whether the file's first bytes are those of a model file, whatever its name."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        start = file.read(64)
    return start.startswith(b"PK") and _MANIFEST.encode() in start


def load_model(path: str | Path) -> Model:
    """Read a model file of this or any earlier release, and check that the model runs.

    Parameters
    ----------
    path : str or Path
        A file from `save_model`, `eeg-mi train` or `eeg-mi calibrate`.

    Returns
    -------
    Model
        The model, which decides as it did when it was saved.

    Raises
    ------
    EegMiError
        If the file is missing, unreadable, damaged or of a newer format, or if the model needs a
        library that is not installed.
    """
    return read_model(*_found(path))


def load_node_model(path: str | Path) -> Model:
    """Like `load_model`, but an estimator or network that cannot run here is no error.

    Each of its decisions is then invalid, with the cause as its reason.
    """
    return read_model(*_found(path), must_run=False)


def _found(path: str | Path) -> tuple[Path, str]:
    path = Path(path).expanduser()
    if not path.is_file():
        raise ModelError(f"there is no model file {path}. Make one with eeg-mi train or calibrate.")
    return path, str(path)


def read_model(file: Path | io.BytesIO, path: str, *, must_run: bool = True) -> Model:
    """Read a model from a file or from its content. `path` names it in errors."""
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_CONTENT:
                raise ValueError("it unpacks to more than 1 GiB")
            model = _read(archive, path)
        try:
            try_out(model)
        except ValueError:
            if not model.classifier.fault:
                raise
            if must_run:
                raise ModelError(
                    f"{path} cannot be used: {model.classifier.fault}. Install what it was "
                    "trained with, or train again."
                ) from None
    except PermissionError as error:
        raise ModelError(f"cannot read {path}: {error.strerror}.") from error
    except DecoderError as error:
        raise ModelError(f"{path} cannot be used: {error}. Upgrade, or train again.") from error
    except _DAMAGE as error:
        raise ModelError(
            f"{path} is damaged or is not a model ({error}). Copy it again, or train again."
        ) from error
    return model


def model_id(model: Model) -> str:
    """Return the decoder's name and a hash of the model, leaving out the `_EXTRAS`."""
    arrays: dict[str, bytes] = {}
    digest = hashlib.sha256(json.dumps(_describe(model, arrays), sort_keys=True).encode())
    for content in arrays.values():
        digest.update(content)
    return f"{model.decoder}-{digest.hexdigest()[:12]}"


def _read(archive: zipfile.ZipFile, path: str) -> Model:
    manifest = json.loads(archive.read(_MANIFEST))
    if manifest["format"] != FORMAT or manifest["version"] < 1:
        raise ValueError("its manifest is of another kind")
    if manifest["version"] > FORMAT_VERSION:
        raise ModelError(
            f"{path} is a newer model (format version {manifest['version']}; this install reads "
            f"up to {FORMAT_VERSION}). Upgrade eeg_mi_ros."
        )
    values = _decode(manifest["model"], archive)
    if values["score"] is not None:
        score: Any = {k: math.nan if item is None else item for k, item in values["score"].items()}
        values["score"] = Score(**score)
    if (level := manifest.get("clench_level")) is not None and not 0 < level < math.inf:
        raise ValueError("its clench level is out of range")
    choice, invalid = (_decode(manifest.get(key), archive) for key in ("choice", "invalid"))
    return Model(
        **values,
        clench_level=level,
        choice=choice and ChoiceFit(**choice),
        invalid=invalid and InvalidReadings(**invalid),
        days=tuple(map(str, manifest.get("days", ()))),
    )


def _describe(model: Model, arrays: dict[str, bytes]) -> Any:
    names = [field.name for field in dataclasses.fields(model) if field.name not in _EXTRAS]
    values = {name: getattr(model, name) for name in names}
    if model.score is not None:  # JSON has no NaN, which stands for "not measured".
        score = dataclasses.asdict(model.score)
        values["score"] = {key: None if math.isnan(item) else item for key, item in score.items()}
    values["events"] = list(model.events.items())  # A label could pass for one of our own keys.
    return _encode(values, arrays)


def _encode(value: Any, arrays: dict[str, bytes]) -> Any:
    if isinstance(value, Part):
        content = {"settings": _settings(value), "learnt": value.learnt()}
        return {"$part": part_name(value), **_encode(content, arrays)}
    if isinstance(value, np.ndarray):
        name, buffer = f"arrays/{len(arrays)}.npy", io.BytesIO()
        np.save(buffer, value, allow_pickle=False)
        arrays[name] = buffer.getvalue()
        return {"$array": name}
    if isinstance(value, Mapping):
        return {key: _encode(value[key], arrays) for key in sorted(value)}
    if isinstance(value, list | tuple):
        return [_encode(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _settings(part: Part) -> dict[str, Any]:
    """Leave out settings that are newer than the part's file, so that its model keeps its id."""
    newer = vars(part).get(_NEWER_SETTINGS, {})
    return {
        name: value
        for name, value in part.get_params().items()
        if name not in newer or value != newer[name]
    }


def _decode(value: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(value, list):
        return tuple(_decode(item, archive) for item in value)
    if not isinstance(value, dict):
        return value
    if "$array" in value:
        return np.load(io.BytesIO(archive.read(value["$array"])), allow_pickle=False)
    content = {key: _decode(item, archive) for key, item in value.items()}
    if "events" in content:
        content["events"] = dict(content["events"])
    if "$part" not in value:
        return content
    part = part_type(value["$part"])().set_params(**content["settings"])
    newer = {k: item for k, item in part.get_params().items() if k not in content["settings"]}
    vars(part).update(content["learnt"], **{_NEWER_SETTINGS: newer})
    if part.learnt().keys() != content["learnt"].keys():
        raise ValueError(f"its {value['$part']} holds more than training leaves")
    return part
