"""From raw EEG to a choice, with no ROS."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.choosing.learning import Learner
from eeg_mi_ros.choosing.opening import Opening
from eeg_mi_ros.choosing.readings import round_seconds
from eeg_mi_ros.choosing.stakes import (
    DEFAULT_RISK,
    FEWEST_OPTIONS,
    MOST_OPTIONS,
    ChoosingError,
    check_risk,
)
from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.decoder import classify, start_features
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.stream.windows import WindowStream
from eeg_mi_ros.recordings.recording import Cue


class Chooser:
    """Chooses one of 2 to 12 `options` from one stream of EEG.

    Show each option with its prompt; the user imagines the class of the option that they want.
    Push a quarter of a second or less at a time, since a prompt that is shown late costs time.
    One opening ends in an unwanted choice with a chance of at most `risk`, whatever the model,
    as long as the user follows no other option's prompts. Watching one can be enough to follow it.
    With `learn` it also learns from its own rounds. Leave that off where trials are replayed
    more than once, since it would learn them by heart.
    """

    def __init__(
        self,
        model: Model,
        channels: Sequence[str],
        sample_rate: float,
        options: Sequence[str],
        *,
        risk: float = DEFAULT_RISK,
        learn: bool = False,
        seed: int | None = None,
    ) -> None:
        self._options = _checked(options)
        check_risk(risk)
        self._model, self._sample_rate, self._risk = model, sample_rate, risk
        self._window = model.window / model.sample_rate
        self._windows = WindowStream(model, channels, sample_rate)
        self._features = start_features(model.features)
        self._learner = Learner() if learn else None
        self._random = np.random.default_rng(seed)
        self._opening: Opening | None = None

    @property
    def prompts(self) -> dict[str, str]:
        """Each option's class in this round. It is empty while the menu is closed."""
        if self._opening is None or self._opening.over:
            return {}
        return dict(zip(self._options, self._opening.prompts, strict=True))

    @property
    def round(self) -> int:
        """The number of the newest round, from 1 in each opening, and 0 before the first."""
        return self._opening.round if self._opening else 0

    @property
    def round_seconds(self) -> float:
        """The length of a round."""
        return round_seconds(self._window)

    @property
    def progress(self) -> dict[str, float]:
        """For each option, from 0 to 1, at which it is chosen."""
        levels = self._opening.progress if self._opening else [0.0] * len(self._options)
        return dict(zip(self._options, levels, strict=True))

    @property
    def inferred_cues(self) -> list[Cue]:
        """The rounds behind the choice just made, in seconds from the first sample."""
        return self._opening.inferred_cues() if self._opening else []

    def start(self) -> None:
        """Open the menu at the next sample. An open menu begins anew, which is a new risk."""
        if self._opening:
            self._opening.teach()
        self._opening = Opening(
            len(self._options),
            self._model.classes,
            self._windows.position / self._sample_rate,
            risk=self._risk,
            random=self._random,
            fit=self._model.choice,
            window=self._window,
            learner=self._learner,
        )

    def cancel(self) -> None:
        """Close the menu, or take back the choice just made, so that nothing is learnt from it."""
        self._opening = None

    def push(self, data: ArrayLike, first_sample: int | None = None) -> str | None:
        """Take samples as `Decoder.push` does, and return the option that they choose, if any."""
        chosen = None
        for end, window, _ in self._windows.push(np.asarray(data), first_sample):
            # Features run while the menu is closed too, since they adapt to the stream.
            vector = None if window is None else self._features(window)
            if (opening := self._opening) is None or opening.over:
                continue
            probabilities = None
            if vector is not None:
                probabilities = classify(self._model, vector[np.newaxis])[0].tolist()
            opening.take(end / self._sample_rate, probabilities, vector if self._learner else None)
            if opening.chosen is not None:
                chosen = self._options[opening.chosen]
        return chosen


def _checked(options: Sequence[str]) -> tuple[str, ...]:
    if isinstance(options, str) or not isinstance(options, Iterable):
        raise ChoosingError(f"the options must be a list of names, not {options!r}.")
    names = tuple(options)
    if not FEWEST_OPTIONS <= len(names) <= MOST_OPTIONS:
        raise ChoosingError(
            f"a choice needs {FEWEST_OPTIONS} to {MOST_OPTIONS} options, not {len(names)}."
        )
    if twice := dict.fromkeys(name for name in names if names.count(name) > 1):
        raise ChoosingError(f"the option {listed(twice)} is given twice. Give each its own name.")
    return names
