"""One opening of the menu: groups the decoder's decisions into rounds, by the EEG's clock.

A round is scored before the next prompts are drawn, from the decisions that have arrived by then.
So no score can depend on a later prompt, however late or unevenly the decisions arrive.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from eeg_mi_ros.choosing.learning import Example, Learner
from eeg_mi_ros.choosing.readings import (
    TIME_TOLERANCE,
    USUAL_WINDOW,
    Contrasts,
    round_seconds,
    rows_to_read,
)
from eeg_mi_ros.choosing.scores import Scorer
from eeg_mi_ros.choosing.stakes import NO_OPTION, EndlessStakes, Stakes
from eeg_mi_ros.decoding.model import ChoiceFit
from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.recordings.recording import Cue

LONGEST_CHOICE_SECONDS = 300.0
# The prefix of a cue's label if the rider is only inferred to have followed that cue.
INFERRED = "inferred:"
# A larger step between decisions means that the stream broke off, or its clock was set.
_LONGEST_STEP_SECONDS = 2.0


class Opening:
    """Runs rounds until one of `count` options is chosen, or the time is up.

    `start` is the time of the newest EEG sample, and `window` is the length of the decoder's
    window, both in seconds. `risk` and `priors` are as in `Stakes`, and `fit` is as in `Scorer`. A
    `learner` corrects each round's reading from its features. An `endless` opening has no time
    limit, and keeps no record of its rounds.
    """

    def __init__(
        self,
        count: int,
        classes: Sequence[str],
        start: float,
        *,
        risk: float,
        random: np.random.Generator,
        fit: ChoiceFit | None = None,
        window: float = USUAL_WINDOW,
        learner: Learner | None = None,
        priors: Sequence[float] | None = None,
        endless: bool = False,
    ) -> None:
        self.classes = tuple(classes)
        self.round_seconds = round_seconds(window)
        self.round = 0
        self.progress = [0.0] * count
        self.chosen: int | None = None
        self.over = False
        # Whether the last round had no valid EEG to read.
        self.blind = False
        self._window, self._random, self._learner = window, random, learner
        self._contrasts = Contrasts(classes)
        self._streams = 1 if learner is None else count
        self._scorer = Scorer(self._contrasts, fit, self._streams)
        self._stakes = (EndlessStakes if endless else Stakes)(
            count, self._contrasts.chances, self._scorer.shares, risk, priors=priors
        )
        self._longest = math.inf if endless else LONGEST_CHOICE_SECONDS
        self._read: deque[tuple[float, float, list[str]]] = deque(maxlen=0 if endless else None)
        self._examples: list[Example] = []
        self._latest = start
        self._elapsed = 0.0
        self._begin_round(start)

    def take(
        self, time: float, probabilities: Sequence[float] | None, features: Floats | None = None
    ) -> None:
        """Add the decision whose EEG ends at `time`. `probabilities` is None if it is invalid."""
        step, self._latest = time - self._latest, time
        broken = not -TIME_TOLERANCE <= step <= _LONGEST_STEP_SECONDS
        self._elapsed += min(max(step, 0.0), self.round_seconds)
        if probabilities is not None and not broken and self._are_usable(probabilities):
            self._decisions.append((time - self._onset, probabilities, features))
        if broken or time - self._onset >= self.round_seconds - TIME_TOLERANCE:
            self._end_round()
            late = self._elapsed >= self._longest - TIME_TOLERANCE
            self.over = self.chosen is not None or late
            if not self.over:
                self._begin_round(time)
        elif self._elapsed >= self._longest:
            self.over = True

    def impose(self, prompts: Sequence[str]) -> None:
        """Replace this round's prompts."""
        self.prompts = list(prompts)
        self._prompts = np.array([[self.classes.index(name) for name in prompts]])

    def reads_at(self, time: float) -> bool:
        """Say whether a decision at `time` is late enough in the round to count."""
        rows = rows_to_read([time - self._onset], self._window)
        return rows.start < rows.stop

    def inferred_cues(self) -> list[Cue]:
        """Return the chosen option's prompts as cues, one for each round that had valid EEG."""
        if self.chosen is None:
            return []
        return [
            Cue(onset, length, INFERRED + prompts[self.chosen])
            for onset, length, prompts in self._read
        ]

    def teach(self) -> None:
        """Give the learner this opening's rounds, labelled with the chosen option's prompts."""
        if self._learner is not None and self.chosen is not None:
            self._learner.keep(self._examples, self.chosen)

    def _are_usable(self, probabilities: Sequence[float]) -> bool:
        in_range = all(0 <= value < math.inf for value in probabilities)
        return in_range and len(probabilities) == len(self.classes)

    def _begin_round(self, time: float) -> None:
        self.round += 1
        self._onset = time
        self._decisions: list[tuple[float, Sequence[float], Floats | None]] = []
        self._prompts = self._stakes.draw(self._random)
        self.prompts = [self.classes[index] for index in self._prompts[0]]

    def _end_round(self) -> None:
        rows = self._decisions[rows_to_read([age for age, _, _ in self._decisions], self._window)]
        self.blind = not rows
        if not rows:
            return
        reading = self._contrasts.of([probabilities for _, probabilities, _ in rows]).mean(axis=0)
        self._read.append((self._onset, rows[-1][0], self.prompts))
        readings = reading[np.newaxis]
        vectors = [vector for _, _, vector in rows if vector is not None]
        if self._learner is not None and vectors:
            features = np.mean(vectors, axis=0)
            readings = self._learner.correct(features, reading, self._examples)
            codes = self._contrasts.codes[self._prompts[0]]
            self._examples.append(Example(features, reading, codes))
        scores = self._scorer.score(np.broadcast_to(readings, (self._streams, len(reading))))
        self._stakes.settle(self._prompts, scores[np.newaxis])
        self.progress = self._stakes.progress[0].tolist()
        if (winner := int(self._stakes.winners[0])) != NO_OPTION:
            self.chosen, self.progress[winner] = winner, 1.0
