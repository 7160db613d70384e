"""Closed-loop steering with real EEG on the rooms course, in the default simulated chair.

python -m benchmarks.driving [RUNS] [best] [epoc] [all]

RUNS is the number for each subject and held-out run.
"""

import logging
import sys
from collections.abc import Sequence
from functools import cache, partial

from benchmarks.common import SUBJECTS, physionet_paths, print_table
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.launching.setup_files import load_setup
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.simulation.comparison import tally
from eeg_mi_ros.simulation.riders.controls import PerfectLink, RandomLink
from eeg_mi_ros.simulation.riders.subject import EegLink, Subject
from eeg_mi_ros.simulation.runs import NO_SHARED_CONTROL, SHARED_CONTROL, STEP, Run, drive
from eeg_mi_ros.simulation.vehicle.chair import Chair
from eeg_mi_ros.training.train import train

ROOMS = COURSES["rooms"]
BEST_SUBJECT, RUNS = 7, 4
_COLUMNS = ("Completed", "Collisions", "Median time", "Over perfect")


def best(count: int) -> None:
    """The best subject on all channels, each run held out in turn, beside the controls."""
    chair, seeds = _chair(), range(3 * count)
    subjects = [_subject(BEST_SUBJECT, "all", held_out) for held_out in range(3)]

    def with_eeg(settings: Settings) -> list[Run]:
        return [
            drive(chair, EegLink(subjects[seed % 3], seed), seed=seed, settings=settings)
            for seed in seeds
        ]

    shared = with_eeg(SHARED_CONTROL)
    conditions = {
        f"S{BEST_SUBJECT:03}": shared,
        **{
            f"… {each.recordings[0].name} held out": shared[n::3] for n, each in enumerate(subjects)
        },
        "perfect decoder": _perfect(),
        "random intents": [drive(chair, RandomLink(seed), seed=seed) for seed in seeds],
        f"S{BEST_SUBJECT:03}, no shared control": with_eeg(NO_SHARED_CONTROL),
    }
    rows = [(name, *_cells(runs)) for name, runs in conditions.items()]
    print_table("The rooms course, 64 channels", ("Driver", *_COLUMNS), rows)


def subjects(channels: str, count: int) -> None:
    """Every subject, trained on the first two runs and driving with the third."""
    rows, every_run = [], []
    for number in SUBJECTS:
        subject = _subject(number, channels, 2)
        seeds = range(100 * number, 100 * number + count)
        runs = [drive(_chair(), EegLink(subject, seed), seed=seed) for seed in seeds]
        every_run += runs
        above_chance = "yes" if subject.model.above_chance else "no"
        rows.append((f"S{number:03}", above_chance, *_cells(runs)))
    rows.append(("all", "", *_cells(every_run)))
    title = "the 14 EPOC positions" if channels == "epoc" else "64 channels"
    print_table(f"The rooms course, {title}", ("Subject", "Above chance", *_COLUMNS), rows)


def _chair() -> Chair:
    return Chair(ROOMS, STEP, load_setup().build)


@cache
def _perfect() -> list[Run]:
    return [drive(_chair(), PerfectLink(), seed=seed) for seed in range(3)]


@cache
def _subject(number: int, channels: str, held_out: int) -> Subject:
    runs = [read_recording(path) for path in physionet_paths(number)]
    unseen = runs.pop(held_out)
    return Subject(train(runs, channels=channels), [unseen])


def _cells(runs: Sequence[Run]) -> tuple[object, ...]:
    result = tally(runs, _perfect())
    times = (f"{result.seconds:.0f} s", f"{result.time_ratio:.2f}") if result.seconds else "--"
    return (f"{result.completed} of {result.runs}", result.collisions, *times)


def main() -> None:
    logging.disable(logging.WARNING)
    count = next((int(word) for word in sys.argv[1:] if word.isdigit()), RUNS)
    parts = {"best": best, **{name: partial(subjects, name) for name in ("epoc", "all")}}
    for name in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[name](count)


if __name__ == "__main__":
    main()
