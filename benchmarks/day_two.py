"""How often calibration's check, and its rule for replacing a model, are right on real EEG.

Every person's runs are of one day, with one fitting of the headset. A bad day is therefore made
from a good one, and what real days do to a model is not measured here.
"""

import dataclasses
import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks import scenarios
from benchmarks.common import (
    PETERSON_EVENTS,
    PETERSON_SUBJECTS,
    SUBJECTS,
    peterson_paths,
    print_table,
)
from eeg_mi_ros.calibration.checks import MOST_INVALID
from eeg_mi_ros.calibration.electrodes import ElectrodeWatch
from eeg_mi_ros.calibration.held_out import TrialScores, check_outcome, score_trials
from eeg_mi_ros.calibration.replacement import compare
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.recordings.recording import Cue, Recording
from eeg_mi_ros.training.train import train

_PHYSIONET_EVENTS = {"T0": "wait", "T1": "left", "T2": "right"}
# As many trials as a check has.
_CHECK_TRIALS = 29
_SHUFFLES = 50
# Models whose accuracies on a further run differ by less than this count as equally good.
_TIE = 0.05
_PAUSES = ("never", "once", "twice", "more often")

Rows = defaultdict[str, Counter[str]]


def people() -> Iterator[tuple[str, list[Recording]]]:
    """Yield each person's data set and runs, with the cues named as calibration names them."""
    for subject in SUBJECTS:
        yield "PhysioNet", [_named(it, _PHYSIONET_EVENTS) for it in scenarios.subject_runs(subject)]
    for subject in PETERSON_SUBJECTS:
        runs = [read_recording(path) for path in peterson_paths(subject)]
        yield "Peterson", [_named(run, PETERSON_EVENTS) for run in runs]


def _named(run: Recording, events: dict[str, str]) -> Recording:
    cues = (Cue(it.onset, 4.0, events[it.label]) for it in run.cues if it.label in events)
    return dataclasses.replace(run, cues=tuple(cues))


def _as_check(run: Recording) -> Recording:
    return dataclasses.replace(run, cues=run.cues[:_CHECK_TRIALS])


def _shuffled(run: Recording, random: np.random.Generator) -> Recording:
    labels = random.permutation([cue.label for cue in run.cues]).tolist()
    cues = (dataclasses.replace(cue, label=it) for cue, it in zip(run.cues, labels, strict=True))
    return dataclasses.replace(run, cues=tuple(cues))


def tally_checks(model: Model, run: Recording, rows: Rows, random: np.random.Generator) -> None:
    """Count what the check says of `run` as it is, and of bad days made from it."""
    check = _as_check(run)
    kind = "above chance" if model.above_chance else "at chance"
    days = {f"Model {kind}, a later run as it is": check}
    if model.above_chance:
        days["The same, with other gains and crosstalk"] = scenarios.refitted(check)
    for name, day in days.items():
        scores = score_trials(model, [day])
        usable = scores.invalid <= MOST_INVALID
        rows[name][check_outcome(model, scores.accuracy) if usable else "not judged"] += 1
    # The cues are shuffled, as if the rider had lost all control. One decoding for each class
    # gives the score that each trial would have under any cue.
    labels = np.array([cue.label for cue in check.cues])
    shares = np.zeros((len(model.classes), len(labels)))
    targets = np.array([model.classes.index(label) for label in labels])
    for shift in range(len(model.classes)):
        moved = (targets + shift) % len(model.classes)
        cues = (Cue(c.onset, 4.0, model.classes[k]) for c, k in zip(check.cues, moved, strict=True))
        scores = score_trials(model, [dataclasses.replace(check, cues=tuple(cues))])
        shares[moved, np.arange(len(labels))] = scores.shares
    for _ in range(_SHUFFLES):
        order = random.permutation(len(labels))
        scores = TrialScores(labels[order], shares[targets[order], np.arange(len(labels))])
        rows[f"Model {kind}, cues shuffled"][check_outcome(model, scores.accuracy)] += 1


def tally_top_ups(
    old: Model, runs: Sequence[Recording], rows: Rows, random: np.random.Generator
) -> None:
    """`old` is of the first run. Top it up with the second, and let the third be the check."""
    first, top_up, check, *further = runs
    for name, added in (("A real run", top_up), ("Shuffled cues", _shuffled(top_up, random))):
        new = train([first, added])
        verdict = "replaced" if compare(old, new, [_as_check(check)]).replaces else "asked"
        if old.above_chance:
            rows[f"{name}, added to a model above chance"][verdict] += 1
        if further:
            gain = score_trials(new, further).gain_over(score_trials(old, further)).mean
            truth = "better" if gain > _TIE else "worse" if gain < -_TIE else "as good"
            rows[f"Peterson: the new model is {truth} on a fourth run"][verdict] += 1


def count_pauses(run: Recording) -> int:
    """Return how often an electrode that had been good would pause the run by going poor."""
    rate, watch, pauses = run.sample_rate, ElectrodeWatch(), 0
    for cue in run.cues:
        data = run.data[round(cue.onset * rate) : round((cue.onset + cue.duration) * rate)]
        watch.add_trial(data, rate, run.channels, cue.label)
        pauses += bool(watch.newly_poor)
    return pauses


def main() -> None:
    logging.disable(logging.WARNING)
    random = np.random.default_rng(0)
    checks: Rows = defaultdict(Counter)
    top_ups: Rows = defaultdict(Counter)
    pauses: Rows = defaultdict(Counter)
    for data_set, runs in people():
        for run in runs:
            pauses[data_set][_PAUSES[min(count_pauses(run), len(_PAUSES) - 1)]] += 1
        for turn in range(len(runs)):
            turned = [*runs[turn:], *runs[:turn]]
            tally_checks(train(turned[:2]), turned[2], checks, random)
            tally_top_ups(train(turned[:1]), turned, top_ups, random)
    for title, columns, rows in (
        ("What the check says", ("works", "unsure", "worse", "not judged"), checks),
        ("What becomes of a topped-up model", ("replaced", "asked"), top_ups),
        ("Real runs that poor electrodes would pause", _PAUSES, pauses),
    ):
        lines = [[name, *(rows[name][column] for column in columns)] for name in sorted(rows)]
        print_table(title, ["Case", *columns], lines)


if __name__ == "__main__":
    main()
