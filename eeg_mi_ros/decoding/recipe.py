"""A decoder before training: which parts, with which settings. See docs/reference/decoders.md."""

import dataclasses
import difflib
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.foreign import sources
from eeg_mi_ros.decoding.foreign.network import Session
from eeg_mi_ros.decoding.foreign.trust import installed_decoders
from eeg_mi_ros.decoding.parts.base import DecoderError, Part
from eeg_mi_ros.decoding.parts.catalog import PARTS, part_type

DEFAULT_DECODER = "riemann"
_FOLDER = Path(__file__).with_name("recipes")
_LARGEST_FILE = 100_000
_FROM_TRAINING = ("sample_rate", "channels", "step", "seed", "classes", "rest_class", "context")
_SECONDS = {"window": (0.1, 10), "step": (0.03, 0.25), "skip": (0, 10), "train_step": (0.03, 60)}


@dataclass(frozen=True)
class PartSpec:
    """The name of a part in the catalog, and those of its settings that are not the default."""

    name: str
    settings: Mapping[str, Any] = field(default_factory=dict)

    def build(self, **known: Any) -> Any:
        """Return the part, not yet fitted. It takes from `known` whatever it has a field for."""
        part: Part = part_type(self.name)(**self.settings)
        part.set_params(**{name: known[name] for name in part.get_params() if name in known})
        part.check()
        return part


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The parts and settings of a decoder, before training. Times are in seconds.

    Training takes a window every `train_step`, from `skip` after each cue to the trial's end.
    `channels` are the ones that the method asks for; with none, it takes all that it is given.
    `window_given` is true if the user asked for this `window`, so that a network may not change it.
    """

    name: str
    features: tuple[PartSpec, ...]
    classifier: PartSpec
    preprocess: tuple[PartSpec, ...] = ()
    selection: tuple[PartSpec, ...] = ()
    evidence: PartSpec = field(default_factory=lambda: PartSpec("smoothing"))
    channels: tuple[str, ...] = ()
    window: float = 2.0
    step: float = 0.125
    skip: float = 0.5
    train_step: float = 0.25
    window_given: bool = False

    def __post_init__(self) -> None:
        for key, (low, high) in _SECONDS.items():
            value = getattr(self, key)
            if not _is_number(value) or not low <= value <= high:
                raise DecoderError(f"{key} must be from {low} to {high} seconds, not {value!r}")
        if not self.features:
            raise DecoderError("features must name at least one part")

    def at_rate(self, sample_rate: float) -> "Recipe":
        """Return the recipe for EEG of this rate. A network's input sets the window's length."""
        settings = self.classifier.settings
        if not (samples := settings.get("samples")):
            return self
        window, (low, high) = samples / sample_rate, _SECONDS["window"]
        takes = (
            f"{settings['name']} takes {samples} samples, or {window:.3g} s at {sample_rate:g} Hz"
        )
        if not low <= window <= high:
            advice = Session(settings["template"], settings["name"]).shape_advice()
            raise DecoderError(f"{takes}, and a window must be from {low} to {high} s. {advice}")
        if self.window_given and not math.isclose(self.window, window, rel_tol=0.01):
            raise DecoderError(
                f"{takes}, so its window cannot be {self.window:g} s. Do not set or sweep the "
                "window, or export the network with a dynamic axis for the samples."
            )
        return dataclasses.replace(self, window=window)


def decoder_names() -> list[str]:
    """Return the names of the decoders that come with the package."""
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def drive_advice(decoder: str) -> str:
    """Return what to try when the paper's `decoder` scores at chance, or "" for any other."""
    if f"{decoder}-drive" not in decoder_names():
        return ""
    return (
        f"{decoder} follows its paper, and is at chance for most people. Try --decoder "
        f"{decoder}-drive, which adds what it lacks, or the default {DEFAULT_DECODER}."
    )


def load_recipe(decoder: Any = DEFAULT_DECODER) -> Recipe:
    """Return the recipe of whatever `--decoder` takes, of an estimator, or of a mapping.

    A mapping has the keys of a YAML file.
    """
    if isinstance(decoder, Mapping):
        return parse_recipe(dict(decoder), "")
    if not isinstance(decoder, str | os.PathLike):
        if not hasattr(decoder, "fit"):
            raise DecoderError(
                "the decoder must be a name, a file or a scikit-learn classifier, "
                f"not {decoder!r:.60}."
            )
        return parse_recipe({"classifier": decoder}, "")
    if decoder in decoder_names():
        sources.warn_if_shadowed(str(decoder))
        return _read_recipe(_FOLDER / f"{decoder}.yaml")
    path = Path(decoder).expanduser()
    if sources.is_network(path):
        return parse_recipe({"classifier": path}, "")
    if path.is_file():
        return _read_recipe(path)
    if not sources.is_factory(decoder):
        raise DecoderError(
            f"there is no decoder or file {decoder}. Give a YAML or ONNX file, module:factory, "
            f"or one of {', '.join([*decoder_names(), *installed_decoders()])}."
        )
    name = str(decoder)
    made = sources.call_factory(name)
    if isinstance(made, Mapping):
        return parse_recipe(dict(made), name)
    part = PartSpec("estimator", sources.estimator_settings(made, name, {}))
    return parse_recipe({"classifier": part}, name)


def _read_recipe(path: Path) -> Recipe:
    import yaml

    from eeg_mi_ros.core.yaml_text import Loader, reading_yaml

    if path.stat().st_size > _LARGEST_FILE:
        raise DecoderError(f"{path} is too large to be a decoder's YAML file.")
    content = path.read_bytes()
    with reading_yaml(content, path, DecoderError):
        values = yaml.load(content, Loader)
    try:
        return parse_recipe(values, path.stem, path.parent)
    except DecoderError as error:
        raise DecoderError(f"{path}: {str(error).rstrip('.')}.") from error


def parse_recipe(description: Any, name: str, folder: Path = Path()) -> Recipe:
    """Return the recipe that parsed YAML describes. The key `base` names one to start from.

    The path of a network counts from `folder`.
    """
    if not isinstance(description, dict):
        raise DecoderError("a decoder is a mapping, with keys such as features and classifier")
    values: dict[str, Any] = {}
    defaults: dict[str, Any] = {}
    keys = [
        "base",
        *(field.name for field in dataclasses.fields(Recipe) if field.name != "window_given"),
    ]
    for key, value in description.items():
        _require_known(key, keys, "key")
        if key in ("preprocess", "features", "selection"):
            items = value if isinstance(value, list) else [] if value is None else [value]
            value = tuple(_parse_part(key, item) for item in items)
        elif key == "classifier":
            value, defaults = _parse_classifier(value, folder)
        elif key == "evidence":
            value = _parse_part(key, value)
        elif key == "channels":
            if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
                raise DecoderError("channels must be a list of names, such as [C3, Cz, C4]")
            value = tuple(value)
        values[key] = value
    given = values.get("name")
    values["name"] = (name or defaults.get("name", "custom")) if given in (None, "") else str(given)
    # The window of a `base` was not chosen for a classifier that replaces its own.
    if values.keys() & {"window", "classifier"}:
        values["window_given"] = "window" in values
    network_rate = defaults.pop("sample_rate", 0)
    if "base" in values:
        if not sources.is_factory(values["base"]):
            _require_known(values["base"], decoder_names(), "base")
        recipe = dataclasses.replace(load_recipe(values.pop("base")), **values)
    else:
        values = defaults | values
        for key in ("features", "classifier"):
            if key not in values:
                raise DecoderError(f"the key {key} is missing")
        recipe = Recipe(**values)
    return _with_input_kind(recipe.at_rate(network_rate) if network_rate else recipe)


def _parse_classifier(item: Any, folder: Path) -> tuple[PartSpec, dict[str, Any]]:
    """Return the classifier and, for a third-party one, defaults for the recipe's other keys."""
    name, changes = _name_and_settings("classifier", item)
    defaults: dict[str, Any] = {
        "preprocess": (PartSpec("bandpass"),),
        "features": (PartSpec("samples"),),
    }
    if isinstance(name, PartSpec):
        part = name
    elif sources.is_network(name):
        settings, session = sources.read_network(folder / Path(name).expanduser(), changes)
        part, defaults["channels"] = PartSpec("network", settings), session.names("channels")
        defaults["sample_rate"] = session.sample_rate
    elif hasattr(name, "fit"):
        part = PartSpec("estimator", sources.estimator_settings(name, "", changes))
    elif isinstance(name, str) and name not in PARTS["classifier"] and sources.is_factory(name):
        made = sources.call_factory(name)
        part = PartSpec("estimator", sources.estimator_settings(made, name, changes))
    else:
        part = _parse_part("classifier", item)
        if folder != _FOLDER:
            sources.warn_if_shadowed(part.name)
        return part, {}
    return part, defaults | {"name": part.settings["name"]}


def _with_input_kind(recipe: Recipe) -> Recipe:
    """Set whether a third-party classifier gets raw windows or feature vectors."""
    kind, settings = recipe.classifier.name, recipe.classifier.settings
    if kind in PARTS["classifier"]:
        return recipe
    names = [part.name for part in (*recipe.features, *recipe.selection)]
    windows = names in (["samples"], ["recentred_samples"])
    if kind == "network" and not windows:
        raise DecoderError("a network's features must be samples or recentred_samples alone")
    return dataclasses.replace(recipe, classifier=PartSpec(kind, {**settings, "windows": windows}))


def _name_and_settings(kind: str, item: Any) -> tuple[Any, dict[str, Any]]:
    name, settings = next(iter(item.items())) if isinstance(item, dict) and item else (item, {})
    if (isinstance(item, dict) and len(item) != 1) or not isinstance(settings or {}, dict):
        raise DecoderError(f"a part under {kind} is a name, or `name: {{setting: value}}`")
    return name, settings or {}


def _parse_part(kind: str, item: Any) -> PartSpec:
    name, settings = _name_and_settings(kind, item)
    _require_known(name, list(PARTS[kind]), f"{kind} part")
    defaults = part_type(name)().get_params()
    for key, value in settings.items():
        _require_known(key, [k for k in defaults if k not in _FROM_TRAINING], f"{name} setting")
        if not _same_kind(value, defaults[key]):
            raise DecoderError(f"{key} of {name} must be like {defaults[key]!r}, not {value!r}")
    return PartSpec(name, settings)


def _require_known(word: Any, known: list[str], what: str) -> None:
    if word not in known:
        close = difflib.get_close_matches(str(word), known, n=1)
        hint = f"Did you mean {close[0]}" if close else f"There are: {listed(known, limit=30)}"
        raise DecoderError(f"there is no {what} {word}. {hint}")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _same_kind(value: Any, default: Any) -> bool:
    if isinstance(default, tuple):
        return isinstance(value, list) and all(_same_kind(v, d) for v in value for d in default[:1])
    if isinstance(default, float):
        return _is_number(value)
    return default is None or type(value) is type(default)
