"""`Chooser`: selects one option of a menu from raw EEG, with no ROS."""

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
from eeg_mi_ros.decoding.decoder import start_classifier, start_features
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.stream.windows import WindowStream
from eeg_mi_ros.recordings.recording import Cue


class Chooser:
    """Selects one of several options from a stream of EEG, with a bounded risk of error.

    A choice takes several rounds. In each, every option gets a random class as its prompt. Show
    the `prompts`, and let the user imagine the class of the option that they want. A sequential
    test, with one martingale for each option, picks the option whose prompts the EEG follows.
    Call `start` to open the menu, and then `push` until it returns an option. After 5 minutes of
    EEG with no choice, the menu closes.

    Parameters
    ----------
    model : Model
        The user's trained decoder. A weak one makes choices slower, and does not raise the risk.
    channels : sequence of str
        The electrode of each column of the stream. They must include the model's channels.
    sample_rate : float
        The stream's rate in Hz, from 64 to 50,000.
    options : sequence of str
        The names of 2 to 12 different options.
    risk : float, default 0.05
        The highest probability that one opening of the menu ends in an unwanted choice: above 0,
        and at most 0.5. The bound holds as long as the user follows no unwanted option's prompts.
        Merely watching another option can be enough to follow it.
    learn : bool, default False
        Whether to adapt to the user from the chooser's own rounds. The model is not changed.
        Leave it off if recorded trials are replayed more than once, since it would overfit them.
    seed : int, optional
        The seed of the random prompts. By default they differ each time.

    Raises
    ------
    EegMiError
        If the options or the risk are invalid, a channel of the model is missing, or the rate is
        out of range.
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
        self._classify = start_classifier(model)
        self._learner = Learner() if learn else None
        self._random = np.random.default_rng(seed)
        self._opening: Opening | None = None

    @property
    def prompts(self) -> dict[str, str]:
        """A dict from each option to the class to imagine for it in this round.

        It is empty while the menu is closed. Read it again after each `push`.
        """
        if self._opening is None or self._opening.over:
            return {}
        return dict(zip(self._options, self._opening.prompts, strict=True))

    @property
    def round(self) -> int:
        """The number of the latest round, counted from 1 in each opening of the menu.

        It is 0 before the first `start`, and after `cancel`.
        """
        return self._opening.round if self._opening else 0

    @property
    def round_seconds(self) -> float:
        """The length of a round in seconds: the model's window plus 0.5 s, and at least 3 s."""
        return round_seconds(self._window)

    @property
    def progress(self) -> dict[str, float]:
        """A dict from each option to its progress, from 0 to 1. An option is chosen at 1.

        It changes at the end of a round, can fall as well as rise, and is not a probability.
        """
        levels = self._opening.progress if self._opening else [0.0] * len(self._options)
        return dict(zip(self._options, levels, strict=True))

    @property
    def inferred_cues(self) -> list[Cue]:
        """The rounds that led to the latest choice, as a list of `Cue`. It is empty until a choice.

        Onsets are in seconds from the stream's first sample, and durations in seconds. A label is
        "inferred:" followed by the class that the chosen option prompted. Rounds with no valid EEG
        are left out. `train` learns from such cues, but never scores on them.
        """
        return self._opening.inferred_cues() if self._opening else []

    def start(self) -> None:
        """Open the menu at the next sample.

        If it is already open, the choice starts again, and that opening carries its own `risk`.
        With `learn`, the previous choice now counts as correct, unless it was cancelled.
        """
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
        """Close the menu, or take back the latest choice so that nothing is learnt from it."""
        self._opening = None

    def push(self, data: ArrayLike, first_sample: int | None = None) -> str | None:
        """Feed in the next samples, and return the chosen option if they complete a choice.

        Push at most a quarter of a second at a time, since a prompt that is shown late slows the
        choice. Keep pushing while the menu is closed, since the features adapt to the stream.

        Parameters
        ----------
        data : array_like, shape (samples, channels)
            The EEG in microvolts, with NaN for lost samples.
        first_sample : int, optional
            The index of the first row in the stream, counted from 0. A jump forward marks lost
            samples. By default the rows follow on from the last call.

        Returns
        -------
        str or None
            The chosen option, or None. A choice is returned once, and closes the menu.

        Raises
        ------
        EegMiError
            If `data` has the wrong shape, or `first_sample` goes back.
        """
        chosen = None
        for end, window, _ in self._windows.push(np.asarray(data), first_sample):
            # Features run while the menu is closed too, since they adapt to the stream.
            vector = None if window is None else self._features(window)
            if (opening := self._opening) is None or opening.over:
                continue
            probabilities = None
            if vector is not None:
                probabilities = self._classify(vector[np.newaxis])[0].tolist()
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
