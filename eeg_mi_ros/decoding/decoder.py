"""The streaming decoder. Its two halves are what the feature and classifier nodes run."""

import copy
import dataclasses
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.model import WAIT, Model, rest_class
from eeg_mi_ros.decoding.parts.base import Extractor, Features, Floats, Transformer
from eeg_mi_ros.decoding.stream.evidence import Commander
from eeg_mi_ros.decoding.stream.gaps import MAX_GAP
from eeg_mi_ros.decoding.stream.windows import WindowStream
from eeg_mi_ros.recordings.recording import Recording

INVALID = "invalid"
MISFIT = "the features do not fit the model"


class Decision(NamedTuple):
    """The decoder's output for one window of EEG, as a named tuple.

    Attributes
    ----------
    time : float
        The end of the window, in seconds from the stream's first sample.
    valid : bool
        False if the window could not be decoded, as with lost samples, a flat channel or a gross
        artefact, and until the first window is full. Stop the chair on an invalid decision.
    reason : str
        Why the decision is invalid. For a valid one it is empty, or names a dead channel that is
        being interpolated.
    probabilities : list of float, length classes
        The classifier's output for this window alone, in the order of `Model.classes`. They sum
        to 1, and are all equal if the decision is invalid.
    label : str
        The commanded class. While there is no command it is the model's rest class, or "wait" if
        it has none. It is "invalid" for an invalid decision.
    confidence : float
        The level of `label`, from 0 to 1. For "wait" with no rest class it is 1 minus the highest
        level. It is 0 if the decision is invalid.
    levels : list of float, length classes
        The evidence for each class, from 0 to 1: its probability, smoothed over time. A command
        needs its level to reach the model's threshold. All are 0 if the decision is invalid.
    """

    time: float
    valid: bool
    reason: str
    probabilities: list[float]
    label: str
    confidence: float
    levels: list[float]


def start_features(parts: Sequence[Features]) -> Extractor:
    """Return an extractor for one stream, which concatenates the feature vectors of `parts`."""
    return parts[0].start() if len(parts) == 1 else _Joined(parts)


class _Joined(Extractor):
    def __init__(self, parts: Sequence[Features]) -> None:
        self._running = [part.start() for part in parts]

    def push(self, windows: Floats) -> Floats:
        return np.hstack([each.push(windows) for each in self._running])

    def push_some(self, windows: Floats, wanted: NDArray[np.bool_]) -> list[Floats]:
        rows = zip(*(each.push_some(windows, wanted) for each in self._running), strict=True)
        return [np.concatenate(vectors) for vectors in rows]


def start_classifier(model: Model) -> Callable[[Floats], Floats]:
    """Return a function for one stream, from (rows, features) to (rows, classes) probabilities."""
    return partial(_classify, model.selection, model.classifier.start())


def _classify(
    selection: Sequence[Transformer], predict_proba: Callable[[Floats], Floats], vectors: Floats
) -> Floats:
    for step in selection:
        vectors = step.transform(vectors)
    return predict_proba(vectors)


def rest_index(classes: Sequence[str]) -> int | None:
    """Return the index of the class that means no command, or None."""
    name = rest_class(classes)
    return None if name is None else classes.index(name)


def start_commander(model: Model) -> Commander:
    """Return a new `Commander`, which turns the probabilities of `model` into commands."""
    return Commander(model.evidence, len(model.classes), rest_index(model.classes), model.threshold)


class IntentStream:
    """From feature vectors to decisions."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.classify = start_classifier(model)
        self._commander = start_commander(model)
        self._no_command = model.rest_class or WAIT
        self._rest = rest_index(model.classes)

    def push(self, time: float, vector: Floats | None, reason: str) -> Decision:
        """Return the decision for a live window, whose `vector` may be missing or of any shape."""
        if vector is None:
            return self.refuse(time, reason or "the features are invalid")
        # A sum of squares finds any NaN or infinity, and is faster than `np.isfinite`.
        if not math.isfinite(np.vdot(vector, vector)):
            return self.refuse(time, MISFIT)
        try:
            (probabilities,) = self.classify(vector[np.newaxis]).tolist()
            return self.decide(time, probabilities, reason)
        except (ValueError, IndexError):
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
    """Decodes one stream of EEG into decisions, as the samples arrive.

    It is causal: no decision depends on a later sample, or on how the samples are cut into chunks.
    It keeps state, so use a new one for each stream. It does not detect jaw clenches; use a
    `StopDetector` beside it.

    Parameters
    ----------
    model : Model
        The trained decoder, from `train` or `load_model`.
    channels : sequence of str
        The electrode of each column of the stream. They must include the model's channels, in any
        order. The others are ignored.
    sample_rate : float
        The stream's rate in Hz, from 64 to 50,000. It is resampled to the model's rate if needed.
    source : str, default "the EEG"
        What error messages call the stream.
    max_gap : float, default 0.03
        The longest gap, in seconds, to fill by repeating the last sample: from 0 to 0.05. A longer
        gap makes decisions invalid, and so does losing over a tenth of the samples.

    Raises
    ------
    EegMiError
        If a channel of the model is missing or occurs twice, or the rate or `max_gap` is out of
        range.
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
        self._sample_rate = sample_rate
        self._windows = WindowStream(model, channels, sample_rate, source, max_gap=max_gap)
        self._features = start_features(model.features)
        self._intents = IntentStream(model)

    def push(self, data: ArrayLike, first_sample: int | None = None) -> list[Decision]:
        """Feed in the next samples, and return the decisions that they complete.

        Parameters
        ----------
        data : array_like, shape (samples, channels)
            The EEG in microvolts, with NaN for lost samples. It may have any number of rows.
        first_sample : int, optional
            The index of the first row in the stream, counted from 0. A jump forward marks lost
            samples. By default the rows follow on from the last call.

        Returns
        -------
        list of Decision
            One for each step of the model that these samples complete, in order of time. A step
            is usually 0.125 s, so the list may be empty. A long jump in `first_sample` gives
            invalid decisions for only its last 64 steps.

        Raises
        ------
        EegMiError
            If `data` has the wrong shape, or `first_sample` goes back.
        """
        decisions, rate = [], self._sample_rate
        for ends, windows, reason in self._windows.push_stacks(np.asarray(data), first_sample):
            if windows is None:
                decisions += [self._intents.refuse(end / rate, reason) for end in ends]
                continue
            rows = self._intents.classify(self._features.push(windows)).tolist()
            for index, end in enumerate(ends):
                decisions.append(self._intents.decide(end / rate, rows[index], reason))
        return decisions


def decode(model: Model, recording: Recording, *, max_gap: float = MAX_GAP) -> list[Decision]:
    """Decode a whole recording, with the same result as a `Decoder` that is fed it live.

    Parameters
    ----------
    model : Model
        The trained decoder.
    recording : Recording
        The EEG. It must have the model's channels, and needs no cues.
    max_gap : float, default 0.03
        The longest gap to fill, in seconds, from 0 to 0.05. See `Decoder`.

    Returns
    -------
    list of Decision
        One for each step of the model, which is usually 0.125 s. The first are invalid, until a
        whole window has been seen.

    Raises
    ------
    EegMiError
        If a channel of the model is missing, or the sample rate or `max_gap` is out of range.
    """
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
    # The check for a headset that is not worn would reject noise, so the copy's calibration is made
    # to look like noise too.
    limits = copy.copy(model.limits)
    limits.covariance_ = np.diag(np.diag(limits.covariance_))
    on_noise = dataclasses.replace(model, limits=limits)
    decision = Decoder(on_noise, model.channels, model.sample_rate).push(noise)[-1]
    if not decision.valid:
        raise ValueError(decision.reason)
