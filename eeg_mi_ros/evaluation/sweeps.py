"""The settings that a sweep chooses among."""

import dataclasses
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.parts.catalog import part_type
from eeg_mi_ros.decoding.parts.channel_sets import IQSA_SETS, QSA_BLOCKS
from eeg_mi_ros.decoding.recipe import PartSpec, Recipe
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS
from eeg_mi_ros.training.labels import TrainingError

# Maps each setting to the values to try. An empty list stands for the papers' values.
Sweep = Mapping[str, Sequence[Any]]

_READERS = {"window": float, "dt": int, "channels": str}
_PAPER_VALUES = {"window": (0.5, 1.0, 1.5, 2.0, 2.5, 3.0), "dt": tuple(range(1, 11))}
_PAPER_SETS = {"qsa": QSA_BLOCKS, "iqsa": IQSA_SETS}
_NAMED_SETS = {"epoc": EPOC_CHANNELS, "all": ()}


class Variant(NamedTuple):
    """A recipe, and the values of the swept settings that made it."""

    settings: dict[str, Any]
    recipe: Recipe


def parse_sweep(texts: Iterable[str]) -> Sweep:
    """Read options such as `window=1,2`, `dt` and `channels=epoc,F3+F4+FC5+FC6`."""
    sweep: dict[str, list[Any]] = {}
    for text in texts:
        key, equals, values = (part.strip() for part in text.partition("="))
        try:
            read = _READERS[key]
            given = [read(word.strip()) for word in values.split(",")] if equals else []
        except (KeyError, ValueError) as error:
            raise TrainingError(
                f"cannot read --sweep {text}. Write window=0.5,1,2 (seconds), dt=1,4,8 (samples) "
                "or channels=epoc,F3+F4+FC5+FC6, with one --sweep for each."
            ) from error
        sweep[key] = list(dict.fromkeys(sweep.get(key, []) + given))
    return sweep


def variants(recipe: Recipe, sweep: Sweep) -> list[Variant]:
    """Return `recipe` with each combination of the values. `dt` is skipped if it has none."""
    if unknown := sweep.keys() - _READERS.keys():
        raise TrainingError(f"cannot sweep {listed(unknown)}. Give window, dt or channels.")
    axes = {
        key: values or _paper_values(key, recipe)
        for key, values in sweep.items()
        if key != "dt" or has_dt(recipe)
    }
    combinations = (dict(zip(axes, one, strict=True)) for one in itertools.product(*axes.values()))
    return [Variant(settings, _apply(recipe, settings)) for settings in combinations]


def has_dt(recipe: Recipe) -> bool:
    """Say whether any of the features has the quaternion features' lag."""
    return any(map(_takes_dt, recipe.features))


def describe_settings(settings: Mapping[str, Any]) -> str:
    """Return the settings as they are written after --sweep."""
    return " ".join(
        f"{key}={value:g}" if key == "window" else f"{key}={value}"
        for key, value in settings.items()
    )


def _takes_dt(spec: PartSpec) -> bool:
    return "dt" in part_type(spec.name)().get_params()


def _paper_values(key: str, recipe: Recipe) -> Sequence[Any]:
    if key != "channels":
        return _PAPER_VALUES[key]
    sets = _PAPER_SETS.get(recipe.name, QSA_BLOCKS + IQSA_SETS)
    return list(dict.fromkeys("+".join(names) for names in sets))


def _apply(recipe: Recipe, settings: Mapping[str, Any]) -> Recipe:
    changes: dict[str, Any] = {}
    if "window" in settings:
        changes.update(window=settings["window"], window_given=True)
    if "channels" in settings:
        changes["channels"] = _channels_named(settings["channels"])
    if "dt" in settings:
        changes["features"] = tuple(
            _with_dt(spec, settings["dt"]) if _takes_dt(spec) else spec for spec in recipe.features
        )
    return dataclasses.replace(recipe, **changes)


def _with_dt(spec: PartSpec, dt: int) -> PartSpec:
    changed = PartSpec(spec.name, {**spec.settings, "dt": dt})
    changed.build()  # Refuses a value out of range now, not after the other values have run.
    return changed


def _channels_named(text: str) -> tuple[str, ...]:
    if text.lower() in _NAMED_SETS:
        return _NAMED_SETS[text.lower()]
    names = tuple(name.strip() for name in text.split("+"))
    if len(set(names)) < max(len(names), 2) or not all(names):
        raise TrainingError(
            f"there is no channel set {text!r}. Join different channels as in F3+F4+FC5+FC6, "
            "or give epoc or all."
        )
    return names
