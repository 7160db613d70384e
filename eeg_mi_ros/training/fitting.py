"""Fits a recipe to some trials, through the same streams that run live."""

import dataclasses
import inspect
import warnings
from collections.abc import Iterator, Sequence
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

# Features are fitted on no more numbers than this (160 MB); the classifier sees every window.
_MOST_FITTING_VALUES = 20_000_000


class Examples(NamedTuple):
    """Rows of `X`, with the class index and the trial number of each."""

    X: Floats
    y: NDArray[np.int64]
    groups: NDArray[np.int64]


def fit_model(
    dataset: Dataset, trials: Sequence[Trial], recipe: Recipe, channels: Sequence[str], seed: int
) -> Model:
    """Return a model with no threshold or score yet, of `trials` and the inferred ones."""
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
    if any(type(part).fit is not Part.fit for part in features):
        windows = _window_examples(dataset, trials, recipe, front)
        for part in features:
            _fit(part, *windows)
    vectors, targets, groups = feature_examples(dataset, trials, recipe, front, features)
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
    rows = []
    adapts = any(part.adapts for part in features)
    for number in _runs_of(trials):
        extract = start_features(features)
        skip = getattr(extract, "skip", extract)
        for group, window in _training_windows(dataset, number, trials, recipe, front):
            if group is not None:
                rows.append((extract(window), group))
            elif adapts:
                skip(window)
    return _examples(rows, dataset, trials, recipe)


def _window_examples(
    dataset: Dataset, trials: Sequence[Trial], recipe: Recipe, front: FrontEnd
) -> Examples:
    seconds = sum(max(t.end - t.onset - recipe.window - recipe.skip, 0) for t in trials)
    rows = []
    for number in _runs_of(trials):
        previous, count = None, 0
        for group, window in _training_windows(dataset, number, trials, recipe, front):
            if group is not None:
                count, previous = count + 1 if group == previous else 0, group
                thinning = 1 + seconds / recipe.train_step * window.size // _MOST_FITTING_VALUES
                if count % thinning == 0:
                    rows.append((window.copy(), group))
    return _examples(rows, dataset, trials, recipe)


def _training_windows(
    dataset: Dataset, number: int, trials: Sequence[Trial], recipe: Recipe, front: FrontEnd
) -> Iterator[tuple[int | None, Floats]]:
    """Yield each valid window of a run, with the index of its trial if it is one to train on."""
    spans = [(trial, group) for group, trial in enumerate(trials) if trial.run == number]
    spans.sort(reverse=True)
    taken = -np.inf
    for time, window in _valid_windows(dataset, number, front):
        while spans and time > spans[-1][0].end + 1e-6:
            spans.pop()
            taken = -np.inf
        if not spans:
            return
        trial, group = spans[-1]
        # In a trial too short for the skip, the last window that fits still counts.
        first = min(trial.onset + recipe.skip + recipe.window, trial.end - front.step)
        due = max(first, trial.onset + recipe.window, taken + recipe.train_step - front.step / 2)
        if time >= due - 1e-6:
            taken = time
        yield group if taken == time else None, window


def _valid_windows(
    dataset: Dataset, number: int, front: FrontEnd
) -> Iterator[tuple[float, Floats]]:
    run = dataset.runs[number]
    for end, window, _ in WindowStream(front, run.channels, run.sample_rate).push(run.data):
        if window is not None:
            yield end / run.sample_rate, window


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
    for trial in trials:
        run = dataset.runs[trial.run]
        columns = pick_channels(front.channels, run.channels, run.name)
        cutter = BlockCutter(columns, run.sample_rate, front.sample_rate, front.hop)
        samples = run.data[
            round(trial.onset * run.sample_rate) : round(trial.end * run.sample_rate)
        ]
        if blocks := [block for _, block in cutter.push(samples) if np.isfinite(block).all()]:
            stretches.append(np.array(blocks))
    if not stretches:
        raise TrainingError("no trial holds any samples. Check the files with eeg-mi info.")
    return stretches


def _signal(dataset: Dataset, trials: Sequence[Trial], front: FrontEnd) -> Floats:
    """Return (samples, channels) of all good EEG within `trials`, preprocessed so far."""
    blocks = []
    for number in _runs_of(trials):
        spans = [(trial.onset + front.step, trial.end) for trial in trials if trial.run == number]
        for time, window in _valid_windows(dataset, number, front):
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
            warnings.filterwarnings("ignore", message=".*converge")  # The held-out score tells.
            return part.fit(X, y, **extras)
    except DecoderError:
        raise
    except (ValueError, np.linalg.LinAlgError) as error:
        cause = str(error).splitlines()[0].rstrip(".")
        raise TrainingError(f"{type(part).__name__} cannot be fitted: {cause}.") from error
