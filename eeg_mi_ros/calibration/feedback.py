"""What the model and the rider's stop make of the EEG while the user practises."""

from typing import Any

from eeg_mi_ros.dashboard.messages import number, text
from eeg_mi_ros.decoding.decoder import Decision, Decoder
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.decoding.quality.clench import LOWEST_RATE, StopDetector
from eeg_mi_ros.headsets.source import Samples
from eeg_mi_ros.training.protocol import REACTION_SECONDS


class LiveDecoder:
    """Decodes a source's samples, and begins anew if their rate or channels change.

    `origin` is the time, on the clock of the samples, from which the decisions count theirs.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._layout: tuple[object, ...] = ()
        self._first = 0
        self.origin = 0.0

    def push(self, samples: Samples) -> list[Decision]:
        """Return the decisions that `samples` complete."""
        if self._layout != (samples.channels, samples.sample_rate):
            self._decoder = Decoder(self.model, samples.channels, samples.sample_rate)
            self._layout, self._first = (
                (samples.channels, samples.sample_rate),
                samples.first_sample,
            )
        first = samples.first_sample - self._first
        self.origin = samples.time - first / samples.sample_rate
        return self._decoder.push(samples.data, first)


class LiveStop:
    """Listens for a clench in a source's samples. Without a `level`, the usual one holds."""

    def __init__(self, level: float | None) -> None:
        self._level = level
        self._layout: tuple[object, ...] = ()

    def push(self, samples: Samples) -> bool:
        """Say whether `samples` complete a clench."""
        if samples.sample_rate < LOWEST_RATE:
            return False
        if self._layout != (samples.channels, samples.sample_rate):
            self._layout = (samples.channels, samples.sample_rate)
            self._detector = StopDetector(samples.channels, samples.sample_rate, level=self._level)
        return bool(self._detector.push(samples.data))


class Feedback:
    """The bar under each cue, and the count of trials whose first command was right or wrong."""

    def __init__(self, model: Model) -> None:
        self.hits = self.wrong = self.trials = 0
        self._decoder = LiveDecoder(model)
        self._decision: Decision | None = None
        self._first_command: str | None = None

    def add(self, samples: Samples, cue_onset: float | None) -> None:
        """Take samples; `cue_onset` is None until the present cue has been shown."""
        counts = cue_onset is not None and samples.time >= cue_onset + REACTION_SECONDS
        if not counts:
            self._first_command = None
        for decision in self._decoder.push(samples):
            before, self._decision = self._decision, decision
            begins = before is None or before.label != decision.label
            if counts and begins and decision.valid and decision.label != WAIT:
                self._first_command = self._first_command or decision.label

    def finish(self, label: str) -> None:
        """Count a finished trial."""
        if label != WAIT:
            self.trials += 1
            self.hits += self._first_command == label
            self.wrong += self._first_command not in (None, label)
        self._first_command = None

    def frame(self, label: str) -> dict[str, Any]:
        """Return the bar of the cued class."""
        model, decision = self._decoder.model, self._decision
        bar: dict[str, Any] = {"level": None, "threshold": None, "reached": False, "problem": ""}
        if decision is None or label not in model.classes:
            return bar
        if not decision.valid:
            return bar | {"problem": text(decision.reason)}
        return bar | {
            "level": number(decision.levels[model.classes.index(label)]),
            "threshold": None if label == WAIT else number(model.threshold),
            "reached": decision.label == label != WAIT,
        }
