"""Event-related desynchronisation (ERD) of mu and beta, by channel. No decoder is involved."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.recordings.channels import channel_indices
from eeg_mi_ros.training.dataset import Dataset, Trial

BANDS = {"mu": (8.0, 13.0), "beta": (13.0, 30.0)}

_SKIP_SECONDS = 0.5
_SEGMENT_SECONDS = 1.0
_FALSE_DISCOVERIES = 0.05
# The fewest channels for a common average reference. With fewer, it would spread one channel's
# change to the others.
_FEWEST_TO_AVERAGE = 8


@dataclass(frozen=True)
class RhythmChange:
    """The power in class `name` against that in `reference`, as (bands, channels) arrays.

    `change` is a share, so -0.3 is a drop of 30 %. It is NaN for a channel with no signal.
    `clear` marks what passes Welch's t-test over trials at a false discovery rate of 5 %.
    """

    name: str
    reference: str
    change: Floats
    clear: NDArray[np.bool_]


def rhythm_changes(dataset: Dataset, channels: Sequence[str]) -> list[RhythmChange]:
    """Compare each class with rest, or with the other classes where there is no rest."""
    powers = np.array([_log_powers(dataset, trial, channels) for trial in dataset.trials])
    targets = np.array([trial.target for trial in dataset.trials])
    changes = []
    for target, name in enumerate(dataset.classes):
        if target == dataset.rest:
            continue
        if dataset.rest is not None and dataset.rest in targets:
            reference, others = dataset.classes[dataset.rest], targets == dataset.rest
        else:
            reference, others = "the other classes", targets != target
        change, clear = _compare(powers[targets == target], powers[others])
        if not np.isnan(change).all():
            changes.append(RhythmChange(name, reference, change, clear))
    return changes


def _log_powers(dataset: Dataset, trial: Trial, channels: Sequence[str]) -> Floats:
    """Return (bands, channels) natural logarithms, with NaN where samples are lost or flat."""
    run = dataset.runs[trial.run]
    rate = run.sample_rate
    rows = slice(round((trial.onset + _SKIP_SECONDS) * rate), round(trial.end * rate))
    samples = run.data[rows, channel_indices(channels, run.channels)].astype(float)
    segment = round(_SEGMENT_SECONDS * rate)
    if len(samples) < segment:
        return np.full((len(BANDS), len(channels)), np.nan)
    with np.errstate(invalid="ignore"):
        live = np.isfinite(samples).all(axis=0) & (np.ptp(samples, axis=0) > 0)
        if live.sum() >= _FEWEST_TO_AVERAGE:  # Else the reference's own rhythm shows everywhere.
            samples -= samples[:, live].mean(axis=1, keepdims=True)
        samples[:, ~live] = 0
        frequencies, density = signal.welch(samples, rate, nperseg=segment, axis=0)
        within = [(frequencies >= low) & (frequencies < high) for low, high in BANDS.values()]
        power = np.array([density[band].sum(axis=0) for band in within])
        return np.log(np.where(power > 0, power, np.nan))


def _compare(own: Floats, others: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    change, p_values = np.full(own.shape[1:], np.nan), np.ones(own.shape[1:])
    for place in np.ndindex(change.shape):
        first, second = (powers[(slice(None), *place)] for powers in (own, others))
        first, second = first[np.isfinite(first)], second[np.isfinite(second)]
        if min(len(first), len(second)) >= 2:
            change[place] = np.expm1(first.mean() - second.mean())
            if np.ptp(first) and np.ptp(second):
                p_values[place] = stats.ttest_ind(first, second, equal_var=False).pvalue
    adjusted = stats.false_discovery_control(p_values.ravel()).reshape(change.shape)
    return change, adjusted < _FALSE_DISCOVERIES
