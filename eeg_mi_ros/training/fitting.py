"""Fits a recipe to some trials, through the same streams that run live."""

import dataclasses
import inspect
import itertools
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.decoding.decoder import start_features
from eeg_mi_ros.decoding.model import FrontEnd, Model, fingerprint
from eeg_mi_ros.decoding.parts.base import DecoderError, Features, Floats, Part
from eeg_mi_ros.decoding.quality.validity import SignalLimits
from eeg_mi_ros.decoding.recipe import Recipe
from eeg_mi_ros.decoding.stream.blocks import BlockCutter, pick_channels
from eeg_mi_ros.decoding.stream.windows import WindowStream
from eeg_mi_ros.training.dataset import Dataset, Trial
from eeg_mi_ros.training.labels import TrainingError

# Features are fitted on about this many values at most (160 MB). The classifier sees every window.
_MOST_FITTING_VALUES = 20_000_000
_NO_TRIAL = -1

# A run as stacks of (windows, channels, samples), each after its (windows,) trial indices. A window
# that is not trained on has the index `_NO_TRIAL`.
_Run = Iterable[tuple[NDArray[np.int64], Floats]]


class Examples(NamedTuple):
    """Rows of `X`, with the class index and the trial number of each."""

    X: Floats
    y: NDArray[np.int64]
    groups: NDArray[np.int64]


def fit_model(
    dataset: Dataset, trials: Sequence[Trial], recipe: Recipe, channels: Sequence[str], seed: int
) -> Model:
    """Fit a model to `trials` and the inferred trials. It has no threshold or score yet."""
    dataset = dataset.with_inferred(trials)
    trials = dataset.trials
    rate = min(run.sample_rate for run in dataset.runs)
    hop = max(2, round(recipe.step * rate))
    known: dict[str, Any] = {
        "sample_rate": rate,
        "channels": tuple(channels),
        "step": hop / rate,
        "seed": seed % 2**32,
        "classes": dataset.classes,
        "rest_class": dataset.rest,
    }
    front = FrontEnd(
        channels=tuple(channels),
        sample_rate=rate,
        window=round(recipe.window * rate),
        hop=hop,
        limits=SignalLimits(rate),
    )
    front.limits.fit(_raw_blocks(dataset, trials, front))
    for spec in recipe.preprocess:
        stage = spec.build(**known)
        _fit(stage, _signal(dataset, trials, front) if stage.learns_from_signal else None)
        known["channels"] = stage.output_channels(known["channels"])
        front = dataclasses.replace(front, preprocess=(*front.preprocess, stage))

    direct = len(recipe.features) == 1 and not recipe.selection
    known["context"] = direct and all(
        "context" in spec.build(**known).get_params()
        for spec in (*recipe.features, recipe.classifier)
    )
    features = [spec.build(**known) for spec in recipe.features]
    runs = _training_runs(dataset, trials, recipe, front)
    if any(type(part).fit is not Part.fit for part in features):
        samples = sum(len(dataset.runs[number].data) for number in _runs_of(trials))
        if samples * len(known["channels"]) < _MOST_FITTING_VALUES:
            runs = [list(run) for run in runs]  # Small enough to keep, so filtered only once.
            rows = _window_rows(runs, trials, recipe)
        else:
            rows = _window_rows(_training_runs(dataset, trials, recipe, front), trials, recipe)
        windows = _examples(rows, dataset, trials, recipe)
        del rows
        for part in features:
            _fit(part, *windows)
    vectors, targets, groups = _examples(_feature_rows(runs, features), dataset, trials, recipe)
    selection = [spec.build(**known) for spec in recipe.selection]
    for step in selection:
        vectors = _fit(step, vectors, targets, groups).transform(vectors)
    first = features[0]
    told = {"twins": first.twins(), "usual_drift": first.usual_drift()} if direct else {}
    classifier = _fit(recipe.classifier.build(**known), vectors, targets, groups, **told)
    return Model(
        **{field.name: getattr(front, field.name) for field in dataclasses.fields(front)},
        decoder=recipe.name,
        classes=dataset.classes,
        features=features,
        selection=selection,
        classifier=classifier,
        evidence=recipe.evidence.build(**known),
        synthetic=dataset.synthetic,
        events=dict(dataset.events),
        trained_on=tuple(fingerprint(dataset.runs[n], channels[0]) for n in _runs_of(trials)),
    )


def feature_examples(
    dataset: Dataset,
    trials: Sequence[Trial],
    recipe: Recipe,
    front: FrontEnd,
    features: Sequence[Features],
) -> Examples:
    """Return the feature vector of each training window, as the feature node would give it."""
    runs = _training_runs(dataset, trials, recipe, front)
    return _examples(_feature_rows(runs, features), dataset, trials, recipe)


def _feature_rows(runs: Sequence[_Run], features: Sequence[Features]) -> list[tuple[Floats, int]]:
    rows: list[tuple[Floats, int]] = []
    for run in runs:
        extractor = start_features(features)
        for groups, windows in run:
            wanted = groups != _NO_TRIAL
            rows += zip(extractor.push_some(windows, wanted), groups[wanted].tolist(), strict=True)
    return rows


def _window_rows(
    runs: Sequence[_Run], trials: Sequence[Trial], recipe: Recipe
) -> list[tuple[Floats, int]]:
    seconds = sum(max(t.end - t.onset - recipe.window - recipe.skip, 0) for t in trials)
    rows = []
    previous, count = None, 0
    for groups, windows in itertools.chain.from_iterable(runs):
        thinning = 1 + seconds / recipe.train_step * windows[0].size // _MOST_FITTING_VALUES
        for index, group in enumerate(groups.tolist()):
            if group != _NO_TRIAL:
                count, previous = count + 1 if group == previous else 0, group
                if count % thinning == 0:
                    # A view would keep the skipped windows' samples in memory, so copy.
                    rows.append((windows[index].copy() if thinning > 1 else windows[index], group))
    return rows


def _training_runs(
    dataset: Dataset, trials: Sequence[Trial], recipe: Recipe, front: FrontEnd
) -> Sequence[_Run]:
    return [_training_run(dataset, number, trials, recipe, front) for number in _runs_of(trials)]


def _training_run(
    dataset: Dataset, number: int, trials: Sequence[Trial], recipe: Recipe, front: FrontEnd
) -> _Run:
    """Yield the valid windows of a run, up to the end of the last of its `trials`."""
    spans = [(trial, group) for group, trial in enumerate(trials) if trial.run == number]
    spans.sort(reverse=True)
    taken = -np.inf
    for times, windows in _valid_windows(dataset, number, front):
        groups = np.full(len(times), _NO_TRIAL)
        for index, time in enumerate(times):
            while spans and time > spans[-1][0].end + 1e-6:
                spans.pop()
                taken = -np.inf
            if not spans:
                yield groups, windows
                return
            trial, group = spans[-1]
            # In a trial too short for the skip, the last window that fits still counts.
            first = min(trial.onset + recipe.skip + recipe.window, trial.end - front.step)
            spaced = taken + recipe.train_step - front.step / 2
            if time >= max(first, trial.onset + recipe.window, spaced) - 1e-6:
                taken, groups[index] = time, group
        yield groups, windows


def _valid_windows(
    dataset: Dataset, number: int, front: FrontEnd
) -> Iterator[tuple[list[float], Floats]]:
    """Yield stacks of a run's windows, with the time at which each window ends."""
    run = dataset.runs[number]
    stream = WindowStream(front, run.channels, run.sample_rate)
    for ends, windows, _ in stream.push_stacks(run.data):
        if windows is not None:
            yield [end / run.sample_rate for end in ends], windows


def _examples(
    rows: list[tuple[Floats, int]], dataset: Dataset, trials: Sequence[Trial], recipe: Recipe
) -> Examples:
    groups = np.array([group for _, group in rows], dtype=np.int64)
    targets = np.array([trials[group].target for group in groups], dtype=np.int64)
    for target, name in enumerate(dataset.classes):
        if len(set(groups[targets == target])) < 2:
            raise TrainingError(
                f"class {name} has too few trials that hold {recipe.window:g} s of good EEG, "
                f"the window of {recipe.name}. Check the signal with eeg-mi info, and the length "
                "of the trials."
            )
    return Examples(np.array([row for row, _ in rows]), targets, groups)


def _raw_blocks(dataset: Dataset, trials: Sequence[Trial], front: FrontEnd) -> list[Floats]:
    """Return (blocks, hop, channels) for each trial, without the blocks that lack samples."""
    stretches = []
    runs = {number: dataset.runs[number] for number in _runs_of(trials)}
    columns = {n: pick_channels(front.channels, run.channels, run.name) for n, run in runs.items()}
    for trial in trials:
        run = runs[trial.run]
        cutter = BlockCutter(columns[trial.run], run.sample_rate, front.sample_rate, front.hop)
        samples = run.data[
            round(trial.onset * run.sample_rate) : round(trial.end * run.sample_rate)
        ]
        whole = [blocks[np.isfinite(blocks).all(axis=(1, 2))] for _, blocks in cutter.push(samples)]
        if any(map(len, whole)):
            stretches.append(np.concatenate(whole))
    if not stretches:
        raise TrainingError("no trial holds any samples. Check the files with eeg-mi info.")
    return stretches


def _signal(dataset: Dataset, trials: Sequence[Trial], front: FrontEnd) -> Floats:
    """Return (samples, channels) of all good EEG within `trials`, preprocessed so far."""
    blocks = []
    for number in _runs_of(trials):
        spans = [(trial.onset + front.step, trial.end) for trial in trials if trial.run == number]
        for times, windows in _valid_windows(dataset, number, front):
            for time, window in zip(times, windows, strict=True):
                if any(start <= time <= end for start, end in spans):
                    blocks.append(window[:, -front.hop :].T.copy())
    if not blocks:
        raise TrainingError("no trial holds good EEG. Check the files with eeg-mi info.")
    return np.concatenate(blocks)


def _runs_of(trials: Sequence[Trial]) -> list[int]:
    return sorted({trial.run for trial in trials})


def _fit(part: Any, X: Any, y: Any = None, groups: Any = None, **told: Any) -> Any:
    takes = inspect.signature(part.fit).parameters
    extras = {k: v for k, v in {"groups": groups, **told}.items() if k in takes}
    try:
        with warnings.catch_warnings():
            # The held-out score shows any harm.
            warnings.filterwarnings("ignore", message=".*converge")
            return part.fit(X, y, **extras)
    except DecoderError:
        raise
    except (ValueError, np.linalg.LinAlgError) as error:
        cause = str(error).splitlines()[0].rstrip(".")
        raise TrainingError(f"{type(part).__name__} cannot be fitted: {cause}.") from error
