"""Live feedback in practice runs: the decoder's evidence for the cued class."""

from typing import Any

from eeg_mi_ros.dashboard.messages import number, text
from eeg_mi_ros.decoding.decoder import Decision
from eeg_mi_ros.decoding.live import Decoded, LiveDecoder
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.headsets.source import Samples
from eeg_mi_ros.training.protocol import REACTION_SECONDS


def decode_samples(decoder: LiveDecoder, samples: Samples) -> Decoded:
    """Push a source's `samples` through `decoder`, and return its decisions and any clench."""
    return decoder.push(samples.data, samples.first_sample, samples.channels, samples.sample_rate)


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
        for decision in decode_samples(self._decoder, samples).decisions:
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
