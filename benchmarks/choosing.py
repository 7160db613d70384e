"""Choosing a place with held-out trials, played as the prompts ask; learning; and the node's CPU.

python -m benchmarks.choosing [physionet] [peterson] [learning] [cpu]
"""

import itertools
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import (
    PETERSON_EVENTS,
    PETERSON_SUBJECTS,
    SUBJECTS,
    peterson_paths,
    print_table,
)
from benchmarks.scenarios import subject_runs
from eeg_mi_ros.choosing.chooser import Chooser
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.dataset import make_dataset
from eeg_mi_ros.training.train import train

_WARM_UP_SECONDS, _TRIAL_SECONDS = 8.0, 4.0
_HEADER = ["", "openings", "right within 5 minutes", "wrong", "median time"]


class Outcome(NamedTuple):
    """How one opening ended."""

    right: bool
    wrong: bool
    seconds: float


class Rider:
    """Plays a person's trials to a chooser. Each trial is joined to the last with no step.

    A new round starts a new trial, unless the rider `carries_on` with one of the same class.
    Without `repeats` no trial comes twice, and `spent` says that a class has run out.
    """

    def __init__(
        self,
        model: Model,
        runs: Sequence[Recording],
        seed: int,
        *,
        carries_on: bool = False,
        repeats: bool = True,
    ) -> None:
        self.channels, self.rate, self.spent = runs[0].channels, runs[0].sample_rate, False
        self._model, self._carries_on = model, carries_on
        random = np.random.default_rng([seed, 1])
        pools: dict[str, list[np.ndarray]] = {name: [] for name in model.classes}
        for trial in make_dataset(runs, model.events, _TRIAL_SECONDS, classes=model.classes).trials:
            rows = slice(round(trial.onset * self.rate), round(trial.end * self.rate))
            pools[model.classes[trial.target]].append(runs[trial.run].data[rows])
        self._trials = {name: _shuffled(pool, random, repeats) for name, pool in pools.items()}
        self._label, self._playing, self._last = "", np.empty((0, 0)), runs[0].data[0]

    def warm_up(self, chooser: Chooser) -> None:
        for _ in range(round(_WARM_UP_SECONDS / self._model.step)):
            chooser.push(self.play(self._model.classes[0], afresh=False))

    def choose(self, chooser: Chooser, wanted: str) -> Outcome:
        chooser.start()
        steps, number, chosen = 0, 0, None
        while chooser.prompts and not self.spent:
            afresh, number = chooser.round != number and not self._carries_on, chooser.round
            chosen = chooser.push(self.play(chooser.prompts[wanted], afresh=afresh))
            steps += 1
        return Outcome(chosen == wanted, chosen not in (None, wanted), steps * self._model.step)

    def play(self, label: str, *, afresh: bool) -> np.ndarray:
        """Return the next step of EEG of a trial of this class."""
        hop = self._model.hop
        if afresh or label != self._label or len(self._playing) < hop:
            trial = next(self._trials[label], None)
            if trial is None:
                self.spent = True
                return np.empty((0, len(self.channels)))
            self._label, self._playing = label, trial - trial[0] + self._last
        block, self._playing = self._playing[:hop], self._playing[hop:]
        self._last = block[-1]
        return block


def _shuffled(
    trials: Sequence[np.ndarray], random: np.random.Generator, repeats: bool
) -> Iterator[np.ndarray]:
    for _ in itertools.count() if repeats else range(1):
        yield from (trials[index] for index in random.permutation(len(trials)))


def one_choice(model: Model, run: Recording, places: int, seed: int, **ways: bool) -> Outcome:
    """Return the outcome of one opening, with a decoder that has only just started."""
    rider, options = Rider(model, [run], seed, **ways), [f"place {n}" for n in range(places)]
    chooser = Chooser(model, rider.channels, rider.rate, options, seed=seed)
    rider.warm_up(chooser)
    return rider.choose(chooser, options[seed % places])


def peterson_runs(person: int) -> list[Recording]:
    return [read_recording(path) for path in peterson_paths(person)]


def each_run_held_out(
    title: str, people: Iterable[tuple[int, list[Recording]]], openings: int, **options: Any
) -> None:
    cases = {
        "4 places": (4, {}),
        "8 places": (8, {}),
        "4 places, a repeated prompt carries on its trial": (4, {"carries_on": True}),
    }
    outcomes: dict[str, list[Outcome]] = {name: [] for name in cases}
    by_person, seeds = [], itertools.count()
    for person, runs in people:
        forecasts = []
        for run in runs:
            model = train([other for other in runs if other is not run], **options)
            forecasts.append((model.choice and model.choice.seconds) or math.inf)
            for name, (places, ways) in cases.items():
                for _ in range(openings * (2 if name == "4 places" else 1)):
                    outcomes[name].append(one_choice(model, run, places, next(seeds), **ways))
        theirs = outcomes["4 places"][-2 * openings * len(runs) :]
        by_person.append([person, *_summary(theirs), _seconds(np.median(forecasts))])
    print_table(title, _HEADER, [[name, *_summary(found)] for name, found in outcomes.items()])
    print_table("Each person, 4 places", [*_HEADER, "training's forecast"], by_person)


def learning(orders: int = 2) -> None:
    """Choice after choice until the unseen trials run out, with and without learning."""
    rows, people = [], [peterson_runs(person) for person in PETERSON_SUBJECTS]
    options = ["a", "b", "c", "d"]
    for splits in ([[0], [3]], [[0, 1], [2, 3]]):
        sessions: dict[bool, list[list[Outcome]]] = {False: [], True: []}
        seeds = itertools.count()
        for runs, split in itertools.product(people, splits):
            model = train([runs[n] for n in split], events=PETERSON_EVENTS, trial_length=4)
            unseen = [run for n, run in enumerate(runs) if n not in split]
            for seed, learn in itertools.product(itertools.islice(seeds, orders), sessions):
                rider = Rider(model, unseen, seed, repeats=False)
                chooser = Chooser(
                    model, rider.channels, rider.rate, options, learn=learn, seed=seed
                )
                rider.warm_up(chooser)
                sessions[learn].append(session := [])
                while not rider.spent:
                    session.append(rider.choose(chooser, options[len(session) % len(options)]))
        for learn, found in sessions.items():
            every = [outcome for session in found for outcome in session]
            later = [outcome for session in found for outcome in session[1:]]
            counts = [sum(one.right for one in every), sum(one.wrong for one in every)]
            rows.append([len(splits[0]), learn, len(found), *counts, _pace(every), _pace(later)])
    header = [
        "runs trained on",
        "learn",
        "sessions",
        "right",
        "wrong",
        "time for each right choice",
    ]
    print_table("Peterson, no trial twice", [*header, "after the first"], rows)


def _pace(outcomes: Sequence[Outcome]) -> str:
    return _seconds(sum(one.seconds for one in outcomes) / sum(one.right for one in outcomes))


def _summary(outcomes: Sequence[Outcome]) -> list[object]:
    right, wrong, _ = 100 * np.mean(outcomes, axis=0)
    median = np.median([one.seconds if one.right else math.inf for one in outcomes])
    return [len(outcomes), f"{right:.0f} %", f"{wrong:.1f} %", _seconds(median)]


def _seconds(seconds: float) -> str:
    return f"{seconds:.0f} s" if math.isfinite(seconds) else "never"


def main() -> None:
    parts = sys.argv[1:] or ["physionet", "peterson", "learning", "cpu"]
    if "physionet" in parts:
        people = ((subject, subject_runs(subject)) for subject in SUBJECTS)
        each_run_held_out("PhysioNet at the EPOC positions", people, 5)
    if "peterson" in parts:
        people = ((person, peterson_runs(person)) for person in PETERSON_SUBJECTS)
        each_run_held_out("Peterson", people, 3, events=PETERSON_EVENTS, trial_length=4)
    if "learning" in parts:
        learning()
    if "cpu" in parts:
        from benchmarks.choosing_cpu import main as measure_cpu

        measure_cpu()


if __name__ == "__main__":
    main()
