"""Each paper's own way of splitting and scoring, for benchmarks.papers alone.

Most of them leak, which is why the package offers none. Each function yields the true and the
predicted classes of its test rows.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from sklearn.model_selection import LeaveOneOut, StratifiedKFold, StratifiedShuffleSplit

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.decoding.recipe import PartSpec, Recipe
from eeg_mi_ros.recordings.channels import channel_indices
from eeg_mi_ros.training.dataset import Dataset

Labels = NDArray[np.int64]
Outcomes = Iterator[tuple[Labels, Labels]]
TRIAL_SECONDS = 4.0
_BLOCK = 160


class Epochs:
    """`data` is (trials, channels, samples) from each cue on. Stages learn from all the runs."""

    def __init__(self, dataset: Dataset, recipe: Recipe, channels: Sequence[str]) -> None:
        self.recipe, self.rest = recipe, dataset.rest
        self.rate, self.channels = dataset.runs[0].sample_rate, tuple(channels)
        raw = [run.data[:, channel_indices(channels, run.channels)] for run in dataset.runs]
        runs: list[Floats] = [run[: len(run) // _BLOCK * _BLOCK].astype(float) for run in raw]
        for spec in recipe.preprocess:
            stage = self.build(spec).fit(np.concatenate(runs))
            runs = [_filtered(stage, run) for run in runs]
        size = self.samples(TRIAL_SECONDS)
        cuts = [(runs[t.run][self.samples(t.onset) :][:size].T, t.target) for t in dataset.trials]
        whole = [(epoch, target) for epoch, target in cuts if epoch.shape[1] == size]
        self.data = np.array([epoch for epoch, _ in whole])
        self.targets = np.array([target for _, target in whole])

    def samples(self, seconds: float) -> int:
        return round(seconds * self.rate)

    def build(self, spec: PartSpec) -> Any:
        return spec.build(sample_rate=self.rate, channels=self.channels, rest_class=self.rest)

    def features(self, windows: Floats, learn_from: Any = slice(None)) -> Floats:
        """Return the vectors of one window for each trial."""
        known = windows[learn_from], self.targets[learn_from]
        parts = [self.build(spec).fit(*known) for spec in self.recipe.features]
        return np.hstack([part.transform(windows) for part in parts])

    def classifier(self, rows: Floats, targets: Labels) -> Any:
        return self.build(self.recipe.classifier).fit(rows, targets)


def _filtered(stage: Any, signal: Floats) -> Floats:
    blocks = signal.reshape(-1, _BLOCK, signal.shape[1])
    return np.concatenate(list(map(stage.start(blocks[0]), blocks)))


def _test(epochs: Epochs, rows: Floats, targets: Labels, splitter: Any) -> Outcomes:
    for train, test in splitter.split(rows, targets):
        yield targets[test], epochs.classifier(rows[train], targets[train]).predict(rows[test])


def segments_at_random(epochs: Epochs, *, short_rest: bool) -> Outcomes:
    """QSA: one vector a trial, 30 % to train on, 20 times. Its rest trials are half as long."""
    rows = epochs.features(epochs.data)
    if short_rest:
        halves = epochs.features(epochs.data[..., : epochs.samples(TRIAL_SECONDS / 2)])
        rows[epochs.targets == epochs.rest] = halves[epochs.targets == epochs.rest]
    splitter = StratifiedShuffleSplit(20, train_size=0.3, random_state=0)
    return _test(epochs, rows, epochs.targets, splitter)


def windows_at_random(epochs: Epochs, *, shift: int, repeats: int) -> Outcomes:
    """iQSA: windows `shift` samples apart, 70 % of them to train on."""
    size = epochs.samples(epochs.recipe.window)
    windows = sliding_window_view(epochs.data, size, axis=2)[:, :, ::shift].transpose(0, 2, 1, 3)
    quaternion = epochs.build(epochs.recipe.features[0])
    rows = np.concatenate([quaternion.transform(trial) for trial in windows])
    splitter = StratifiedShuffleSplit(repeats, train_size=0.7, random_state=0)
    return _test(epochs, rows, np.repeat(epochs.targets, windows.shape[1]), splitter)


def ten_folds(epochs: Epochs) -> Outcomes:
    """Cross-correlation: 3 s of each trial, references from all, ten folds. A tie is wrong."""
    rows, targets = epochs.features(epochs.data[..., : epochs.samples(3.0)]), epochs.targets
    for train, test in StratifiedKFold(10, shuffle=True, random_state=0).split(rows, targets):
        probabilities = epochs.classifier(rows[train], targets[train]).predict_proba(rows[test])
        yield targets[test], np.where(np.ptp(probabilities, axis=1), probabilities.argmax(1), -1)


def leave_one_out(epochs: Epochs) -> Outcomes:
    """Bou Assi: one vector a trial, with the t-test made once, on all trials."""
    rows = epochs.features(epochs.data)
    for spec in epochs.recipe.selection:
        rows = epochs.build(spec).fit_transform(rows, epochs.targets)
    return _test(epochs, rows, epochs.targets, LeaveOneOut())


def score_on_everything(epochs: Epochs) -> Outcomes:
    """Rivas-Posada: 1 to 3 s after the cue; train on its mean share of 38 %, and score on all."""
    windows, targets = epochs.data[..., epochs.samples(1.0) : epochs.samples(3.0)], epochs.targets
    splitter = StratifiedShuffleSplit(5, train_size=0.38, random_state=0)
    for train, _ in splitter.split(windows, targets):
        rows = epochs.features(windows, train)
        yield targets, epochs.classifier(rows[train], targets[train]).predict(rows)
