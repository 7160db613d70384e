"""`Model`, a trained decoder, and the scores that it carries."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from eeg_mi_ros.decoding.parts.base import Classifier, Features, Stage, Transformer
from eeg_mi_ros.decoding.quality.validity import SignalLimits
from eeg_mi_ros.decoding.stream.evidence import Evidence
from eeg_mi_ros.recordings.channels import channel_indices, missing_channels
from eeg_mi_ros.recordings.recording import Recording

WAIT = "wait"
REST_NAMES = (WAIT, "rest", "idle")


@dataclass(frozen=True)
class Score:
    """How a model did on trials that it was not trained on. Accuracies are from 0 to 1.

    Guessing stays at or under `chance_bound` 19 times in 20.
    """

    balanced_accuracy: float
    chance_bound: float
    trials: int
    hit_rate: float
    wrong_rate: float
    false_commands_per_minute: float

    @property
    def above_chance(self) -> bool:
        """Whether the score is more than guessing would give."""
        return self.balanced_accuracy > self.chance_bound


@dataclass(frozen=True)
class InvalidReadings:
    """The `share` of held-out readings that were invalid, and their most common `reason`.

    The accuracy and the chance level are those of the valid readings, or None if too few remain.
    """

    share: float
    valid_accuracy: float | None
    valid_chance_bound: float | None
    reason: str

    def __post_init__(self) -> None:
        shares = (self.share, self.valid_accuracy or 0.0, self.valid_chance_bound or 0.0)
        if not all(0 <= share <= 1 for share in shares) or not isinstance(self.reason, str):
            raise ValueError("its figures for invalid readings are out of range")


@dataclass(frozen=True)
class ChoiceFit:
    """A forecast, from held-out trials, for choosing one of four places at a risk of 5 %.

    `success` is the share of choices expected to end at the wanted place in time, and `seconds`
    their median length, or None if that share is under half. `separations` are d' between rest and
    imagery, and between two kinds of imagery, measured on `trials` trials.
    """

    success: float
    seconds: float | None
    separations: tuple[float, float]
    trials: int

    def __post_init__(self) -> None:
        numbers = (*self.separations, self.seconds or 0.0, self.success)
        if len(self.separations) != 2 or self.trials < 0 or not all(map(math.isfinite, numbers)):
            raise ValueError("its figures for choosing are out of range")


@dataclass(frozen=True, kw_only=True, eq=False)
class FrontEnd:
    """The steps from raw EEG to clean windows, of `window` samples, one every `hop` samples."""

    channels: tuple[str, ...]
    sample_rate: float
    window: int
    hop: int
    limits: SignalLimits
    preprocess: Sequence[Stage] = ()

    @property
    def step(self) -> float:
        """Seconds between decisions."""
        return self.hop / self.sample_rate


@dataclass(frozen=True, kw_only=True, eq=False)
class Model(FrontEnd):
    """A trained decoder for one person. Get one from `train` or `load_model`.

    It is immutable. The attributes below are public; the others are internal and may change.

    Attributes
    ----------
    decoder : str
        The name of the decoder that was trained, such as "riemann".
    classes : tuple of str
        The classes, in the order of `Decision.probabilities`, such as ("wait", "left", "right").
    channels : tuple of str
        The electrodes that the model needs.
    sample_rate : float
        The rate at which the model works, in Hz. EEG at another rate is resampled.
    score : Score or None
        How it did on held-out trials. `balanced_accuracy` is the mean recall over the classes, and
        `chance_bound` is its 95th percentile under guessing. `trials` counts the scored trials.
        `hit_rate` and `wrong_rate` are the shares of imagery trials whose first command was right
        or wrong. Accuracies and shares are from 0 to 1. `false_commands_per_minute` is measured at
        rest. A figure that could not be measured is NaN.
    above_chance : bool
        Whether the held-out balanced accuracy exceeds `score.chance_bound`. Do not steer with a
        model for which it is False.
    synthetic : bool
        Whether any training EEG was simulated. If so, the score says nothing about a person.
    clench_level : float or None
        The user's `level` for `StopDetector`, as a multiple of their usual muscle amplitude. It is
        None if no clenches were cued in training.
    """

    decoder: str
    classes: tuple[str, ...]
    features: Sequence[Features]
    selection: Sequence[Transformer]
    classifier: Classifier
    evidence: Evidence
    threshold: float = 1.0  # The evidence, from 0 to 1, at which a class becomes a command.
    score: Score | None = None
    synthetic: bool = False
    events: Mapping[str, str] = field(default_factory=dict)  # From training's cue label to class.
    trained_on: tuple[str, ...] = ()  # The `fingerprint` of each training file.
    clench_level: float | None = None
    choice: ChoiceFit | None = None
    invalid: InvalidReadings | None = None
    days: tuple[str, ...] = ()  # The dates of the training files, as far as they are known.

    @property
    def rest_class(self) -> str | None:
        """The class that means no command, if one was trained."""
        return rest_class(self.classes)

    @property
    def above_chance(self) -> bool:
        """Whether the held-out score is more than guessing would give."""
        return self.score is not None and self.score.above_chance

    def was_trained_on(self, recording: Recording) -> bool:
        """Return whether a recording was among the training files, under any name or format.

        Parameters
        ----------
        recording : Recording
            The run to look for. It is recognised by the signal of its first minute.
        """
        return fingerprint(recording, self.channels[0]) in self.trained_on


def rest_class(classes: Sequence[str]) -> str | None:
    """Return the one of `classes` that means no command, or None."""
    return next((name for name in classes if name.lower() in REST_NAMES), None)


def fingerprint(recording: Recording, channel: str) -> str:
    """Return a hash that identifies a recording, and survives a file format's rounding.

    It encodes whether `channel`'s standard deviation rises or falls from each second to the next.
    """
    if missing_channels([channel], recording.channels):
        return ""
    (column,) = channel_indices([channel], recording.channels)
    second = round(recording.sample_rate)
    # At most the first minute, and never the last second, since EDF pads a file's end.
    seconds = min(60, len(recording.data) // second - 1)
    samples = recording.data[: max(seconds, 0) * second, column]
    spread = np.nan_to_num(samples.astype(float).reshape(-1, second).std(axis=1))
    return hashlib.sha256((np.diff(spread) > 0).tobytes()).hexdigest()[:16]
