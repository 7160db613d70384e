"""The streaming decoder. Its two halves are what the feature and classifier nodes run."""

import copy
import dataclasses
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.model import WAIT, Model, rest_class
from eeg_mi_ros.decoding.parts.base import Extractor, Features, Floats
from eeg_mi_ros.decoding.stream.evidence import Commander
from eeg_mi_ros.decoding.stream.gaps import MAX_GAP
from eeg_mi_ros.decoding.stream.windows import WindowStream
from eeg_mi_ros.recordings.recording import Recording

INVALID = "invalid"
MISFIT = "the features do not fit the model"


class Decision(NamedTuple):
    """What the decoder makes of the window that ends `time` seconds after the first sample.

    `probabilities` are this window's, and `levels` the gathered evidence, both in the order of
    the model's classes. `label` is the commanded class, the rest class (or "wait") while there is
    no command, or "invalid". An invalid decision has a `reason` and equal probabilities.
    """

    time: float
    valid: bool
    reason: str
    probabilities: list[float]
    label: str
    confidence: float
    levels: list[float]


def start_features(parts: Sequence[Features]) -> Extractor:
    """Return what turns the windows of one stream into the joined vectors of `parts`."""
    return parts[0].start() if len(parts) == 1 else _Joined(parts)


class _Joined(Extractor):
    def __init__(self, parts: Sequence[Features]) -> None:
        self._running = [part.start() for part in parts]

    def push(self, windows: Floats) -> Floats:
        return np.hstack([each.push(windows) for each in self._running])

    def push_some(self, windows: Floats, wanted: NDArray[np.bool_]) -> list[Floats]:
        rows = zip(*(each.push_some(windows, wanted) for each in self._running), strict=True)
        return [np.concatenate(vectors) for vectors in rows]


def classify(model: Model, vectors: Floats) -> Floats:
    """Return (rows, classes) probabilities of (rows, features) vectors."""
    for step in model.selection:
        vectors = step.transform(vectors)
    return model.classifier.predict_proba(vectors)


def rest_index(classes: Sequence[str]) -> int | None:
    """Return the index of the class that means no command, or None."""
    name = rest_class(classes)
    return None if name is None else classes.index(name)


def start_commander(model: Model) -> Commander:
    """Return the evidence stage of `model`."""
    return Commander(model.evidence, len(model.classes), rest_index(model.classes), model.threshold)


class IntentStream:
    """From feature vectors to decisions."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._commander = start_commander(model)
        self._no_command = model.rest_class or WAIT
        self._rest = rest_index(model.classes)

    def push(self, time: float, vector: Floats | None, reason: str) -> Decision:
        """Return the decision for a live window, whose `vector` may be missing or of any shape."""
        if vector is None:
            return self.refuse(time, reason or "the features are invalid")
        if np.isfinite(vector).all():
            with suppress(ValueError, IndexError):
                (probabilities,) = classify(self._model, vector[np.newaxis]).tolist()
                return self.decide(time, probabilities, reason)
        return self.refuse(time, MISFIT)

    def decide(self, time: float, probabilities: list[float], note: str = "") -> Decision:
        """Return the decision after one more valid window."""
        if not 0.99 < sum(probabilities) < 1.01:
            return self.refuse(time, self._model.classifier.fault or "the features are not numbers")
        command = self._commander.update(probabilities)
        levels = self._commander.levels
        if command is not None:
            label, confidence = self._model.classes[command], levels[command]
        else:
            label = self._no_command
            confidence = 1 - max(levels) if self._rest is None else levels[self._rest]
        return Decision(time, True, note, probabilities, label, confidence, levels)

    def refuse(self, time: float, reason: str) -> Decision:
        """Return an invalid decision, and forget the evidence."""
        self._commander.reset()
        even = self._commander.levels
        return Decision(time, False, reason, even, INVALID, 0.0, [0.0] * len(even))


class Decoder:
    """Decodes one stream of EEG with these `channels` and `sample_rate`, causally.

    Another channel order or rate than the model's is adapted. `source` names the stream in errors.
    Up to `max_gap` seconds of lost samples are bridged.
    """

    def __init__(
        self,
        model: Model,
        channels: Sequence[str],
        sample_rate: float,
        source: str = "the EEG",
        *,
        max_gap: float = MAX_GAP,
    ) -> None:
        self._model, self._sample_rate = model, sample_rate
        self._windows = WindowStream(model, channels, sample_rate, source, max_gap=max_gap)
        self._features = start_features(model.features)
        self._intents = IntentStream(model)

    def push(self, data: ArrayLike, first_sample: int | None = None) -> list[Decision]:
        """Take (samples, channels) in microvolts, and return the decisions that they complete.

        `first_sample` is the index of the first row; a jump means lost samples.
        """
        decisions, rate = [], self._sample_rate
        for ends, windows, reason in self._windows.push_stacks(np.asarray(data), first_sample):
            if windows is None:
                decisions += [self._intents.refuse(end / rate, reason) for end in ends]
                continue
            rows = classify(self._model, self._features.push(windows)).tolist()
            for index, end in enumerate(ends):
                decisions.append(self._intents.decide(end / rate, rows[index], reason))
        return decisions


def decode(model: Model, recording: Recording, *, max_gap: float = MAX_GAP) -> list[Decision]:
    """Return the decisions that `model` would have made live on `recording`."""
    decoder = Decoder(
        model, recording.channels, recording.sample_rate, recording.name, max_gap=max_gap
    )
    return decoder.push(recording.data)


def try_out(model: Model) -> None:
    """Run `model` on noise, so that parts that do not fit together raise now and not in use."""
    if not (0 < model.hop <= model.sample_rate and 0 < model.window <= 20 * model.sample_rate):
        raise ValueError("its window or step is out of range")
    if not 0 < model.threshold <= 1 or len(set(model.classes)) < 2:
        raise ValueError("its threshold or classes are out of range")
    # Alternating signs give every block the swing that the model is used to.
    shape = (model.window + model.hop, len(model.channels))
    noise = np.random.default_rng(0).uniform(0.3, 0.5, shape) * model.limits.usual_swing_
    noise[::2] *= -1
    # Noise is nothing like a person's EEG, so the model is told that it was calibrated on noise.
    limits = copy.copy(model.limits)
    limits.covariance_ = np.diag(np.diag(limits.covariance_))
    on_noise = dataclasses.replace(model, limits=limits)
    decision = Decoder(on_noise, model.channels, model.sample_rate).push(noise)[-1]
    if not decision.valid:
        raise ValueError(decision.reason)
