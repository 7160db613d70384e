"""Which channels a decoder is trained on."""

import logging
from collections.abc import Sequence

import numpy as np

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.quality.validity import FLAT_SWING
from eeg_mi_ros.decoding.recipe import Recipe
from eeg_mi_ros.recordings.channels import (
    EPOC_CHANNELS,
    channel_indices,
    missing_channels,
    nearest_channels,
)
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.labels import TrainingError

_logger = logging.getLogger(__name__)


def choose_channels(
    runs: Sequence[Recording], recipe: Recipe, channels: str | Sequence[str] = "all"
) -> tuple[str, ...]:
    """Return the model's channels. `channels` is "all", "epoc", "A,B,…" or a list of names.

    A recipe that names its own channels gets those, or the nearest ones, from among `channels`. If
    the user lists exactly as many as the recipe names, they replace the recipe's, in that order.
    """
    offered = offered_channels(runs, channels)
    dead = [name for name in offered if any(_is_dead(run, name) for run in runs)]
    alive = tuple(name for name in offered if name not in dead)
    if len(alive) < max(len(recipe.channels), 1):
        raise TrainingError(
            f"{recipe.name} needs {max(len(recipe.channels), 1)} channels with a signal, "
            f"and there are {len(alive)}"
            + (
                f" ({listed(dead)} are flat or missing). Check the fit, and --unit."
                if dead
                else "."
            )
        )
    if dead:
        _logger.warning("leaving out %s: flat or missing for most of a run", listed(dead))
    if not recipe.channels or (len(alive) == len(recipe.channels) and not _means_all(channels)):
        return alive
    chosen = nearest_channels(recipe.channels, alive)
    lacking = missing_channels(recipe.channels, alive)
    swaps = [f"{new} for {old}" for old, new in zip(recipe.channels, chosen, strict=True)
             if old in lacking]  # fmt: skip
    if swaps:
        _logger.info("%s uses the nearest channels: %s", recipe.name, ", ".join(swaps))
    return chosen


def offered_channels(runs: Sequence[Recording], channels: str | Sequence[str]) -> list[str]:
    """Return the names that `channels` stands for, all of which every run has."""
    first = runs[0].channels
    if _means_all(channels):
        shared = [name for name in first if all(name in run.channels for run in runs)]
        if not shared:
            raise TrainingError(
                "the files have no channel in common. Give recordings from one headset, or name "
                "their channels with --channel-names."
            )
        if others := sorted({name for run in runs for name in run.channels} - set(shared)):
            _logger.info("leaving out %s, which not every file has", listed(others))
        return shared
    if isinstance(channels, str):
        words = [word.strip() for word in channels.split(",") if word.strip()]
        channels = EPOC_CHANNELS if channels.lower() == "epoc" else words
    if not channels:
        raise TrainingError("--channels is empty. Write epoc, all, or names as in C3,Cz,C4.")
    for run in runs:
        if missing := missing_channels(channels, run.channels):
            raise TrainingError(
                f"{run.name} lacks the channels {listed(missing)} (it has "
                f"{listed(run.channels)}). Choose others with --channels."
            )
    return list(dict.fromkeys(first[index] for index in channel_indices(channels, first)))


def _means_all(channels: str | Sequence[str]) -> bool:
    return isinstance(channels, str) and channels.lower() == "all"


def _is_dead(run: Recording, channel: str) -> bool:
    size = max(2, round(run.sample_rate / 4))
    samples = run.data[: len(run.data) // size * size, run.channels.index(channel)]
    with np.errstate(invalid="ignore"):
        swings = np.ptp(samples.reshape(-1, size), axis=1)
    recorded = swings[~np.isnan(swings)]
    return not len(recorded) or bool(np.median(recorded) < FLAT_SWING)
