"""A sleeping menu: how long held-out trials take to wake it, and how often real rest does."""

import logging
import math

import numpy as np

from benchmarks.choosing import Rider
from benchmarks.common import SUBJECTS, print_table
from benchmarks.scenarios import subject_runs
from eeg_mi_ros.choosing.menu import Menu
from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.decoding.decoder import Decoder
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.train import train

_REST_TILE = "rest"
_TRIES, _LONGEST_SECONDS, _REST_SECONDS = 3, 600.0, 1800.0


class Sleeper:
    """A menu that has been put away, before a rider who plays the trials of `run`."""

    def __init__(self, model: Model, run: Recording, seed: int) -> None:
        self._rider, self._model = Rider(model, [run], seed), model
        self._decoder = Decoder(model, run.channels, run.sample_rate)
        self._menu = Menu(
            ["a", "b", "c"], fit=model.choice, auto_open=1, rest_tile=_REST_TILE, seed=seed
        )
        self._now = 0.0

    def seconds_until_woken(self, longest: float, *, follows: bool) -> float:
        """Put the menu away, and play either what its prompt asks or rest."""
        menu = self._menu
        menu.cancel(self._now)
        menu._resting = True  # As if its tile had been chosen.
        while not menu.status.asleep:
            self._play(WAIT, afresh=False)
        began, number = self._now, 0
        while menu.status.asleep or menu.state is not MenuState.CHOOSING:
            if self._now - began > longest:
                return math.inf
            afresh, number = follows and menu.round != number, menu.round
            self._play(menu.prompts[-1] if follows and menu.prompts else WAIT, afresh=afresh)
        return self._now - began

    def _play(self, label: str, *, afresh: bool) -> None:
        self._now += self._model.step
        for decision in self._decoder.push(self._rider.play(label, afresh=afresh)):
            probabilities = decision.probabilities if decision.valid else None
            self._menu.on_decision(decision.time, self._model.classes, probabilities, self._now)


def main() -> None:
    logging.disable(logging.WARNING)
    times, wakings = [], 0
    for subject in SUBJECTS:
        *calibration, held_out = subject_runs(subject)
        sleeper = Sleeper(train(calibration, channels="epoc"), held_out, subject)
        times += [
            sleeper.seconds_until_woken(_LONGEST_SECONDS, follows=True) for _ in range(_TRIES)
        ]
        left = _REST_SECONDS
        while (left := left - sleeper.seconds_until_woken(left, follows=False)) > 0:
            wakings += 1
    row = [len(times), int(np.isfinite(times).sum()), f"{np.median(times):.0f}"]
    row += [f"{len(SUBJECTS) * _REST_SECONDS / 3600:g}", wakings]
    header = ["Tries", "Woken in 10 minutes", "Median s", "Hours of rest trials", "Unwanted"]
    print_table("Waking the menu, PhysioNet at the EPOC positions", header, [row])


if __name__ == "__main__":
    main()
