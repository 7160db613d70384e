"""Each paper's claim, the score under its own split, and the score on held-out runs.

The tables of docs/how-it-works/papers.md. Run `python -m benchmarks.papers`.
"""

import argparse
import dataclasses
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import papers_splits as splits
from benchmarks.common import (
    FEET_RUNS,
    FEET_SUBJECTS,
    HAND_RUNS,
    SUBJECTS,
    physionet_paths,
    print_table,
)
from eeg_mi_ros.decoding.recipe import DEFAULT_DECODER, Recipe, decoder_names, parse_recipe
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.recordings.recording import Cue, Recording
from eeg_mi_ros.training.channel_choice import choose_channels
from eeg_mi_ros.training.dataset import Dataset, make_dataset
from eeg_mi_ros.training.fitting import fit_model
from eeg_mi_ros.training.protocol import balanced_accuracy, vote_counts
from eeg_mi_ros.training.traces import trace_runs

TEN_TWENTY = "Fp1,Fpz,Fp2,F7,F3,Fz,F4,F8,T7,C3,Cz,C4,T8,P7,P3,Pz,P4,P8,O1,Oz,O2"
_EYES_OPEN_RUN = 1
_LABELS = dict.fromkeys(HAND_RUNS, ("wait", "left", "right"))
_LABELS |= dict.fromkeys(FEET_RUNS, ("wait", "fists", "feet"))


@dataclasses.dataclass(frozen=True)
class Task:
    """`runs` are in the order of recording, so that each third of them holds every class."""

    classes: tuple[str, ...]
    runs: tuple[int, ...]
    subjects: tuple[int, ...]
    channels: str


HANDS = Task(("wait", "left", "right"), HAND_RUNS, SUBJECTS, "epoc")
FOUR_LIMBS = Task(
    ("left", "right", "fists", "feet"), (4, 6, 8, 10, 12, 14), FEET_SUBJECTS, TEN_TWENTY
)
RIGHT_HAND = Task(("wait", "right"), HAND_RUNS, SUBJECTS, "all")
EYES_OPEN = Task(("eyes open", "right"), (_EYES_OPEN_RUN, *HAND_RUNS), FEET_SUBJECTS, "all")
FISTS_FEET = Task(("wait", "fists", "feet"), FEET_RUNS, FEET_SUBJECTS, "all")

Split = Callable[[splits.Epochs], splits.Outcomes]


def variant(base: str, **changes: object) -> Recipe:
    return parse_recipe({"base": base, **changes}, base)


@cache
def _read(subject: int, number: int) -> Recording:
    run = read_recording(physionet_paths(subject, [number])[0])
    if number == _EYES_OPEN_RUN:
        onsets = np.arange(0, run.duration - splits.TRIAL_SECONDS, splits.TRIAL_SECONDS)
        cues = [Cue(onset, splits.TRIAL_SECONDS, "eyes open") for onset in onsets]
    else:
        cues = [Cue(c.onset, c.duration, _LABELS[number][int(c.label[1])]) for c in run.cues]
    return dataclasses.replace(run, cues=tuple(cues))


class Scorer:
    """Gives means over the first `most_subjects` of a task, with their standard errors."""

    def __init__(self, most_subjects: int) -> None:
        self._most_subjects = most_subjects
        self._held_out: dict[str, str] = {}

    def _cases(self, task: Task, recipe: Recipe) -> Iterator[tuple[Dataset, Sequence[str]]]:
        print(f"{recipe.name}: {', '.join(task.classes)}", file=sys.stderr)
        for subject in task.subjects[: self._most_subjects]:
            runs = [_read(subject, number) for number in task.runs]
            dataset = make_dataset(runs, {name: name for name in task.classes})
            yield dataset, choose_channels(runs, recipe, task.channels)

    def own_split(self, task: Task, recipe: Recipe, split: Split) -> tuple[str, str]:
        """Return the plain and the balanced accuracy."""
        plain, balanced = [], []
        for dataset, channels in self._cases(task, recipe):
            true, predicted = np.hstack(list(split(splits.Epochs(dataset, recipe, channels))))
            plain.append(np.mean(true == predicted))
            balanced.append(np.mean([np.mean(predicted[true == k] == k) for k in set(true)]))
        return _percent(plain), _percent(balanced)

    def held_out(self, task: Task, recipe: Recipe) -> str:
        """Return the balanced accuracy of the standard protocol."""
        key = repr((task, recipe))
        if key not in self._held_out:
            scores = [_stream_thirds(*case, recipe) for case in self._cases(task, recipe)]
            self._held_out[key] = _percent(scores)
        return self._held_out[key]


def _stream_thirds(dataset: Dataset, channels: Sequence[str], recipe: Recipe) -> float:
    traces = []
    for third in range(3):
        aside = [t for t in dataset.trials if 3 * t.run // len(dataset.runs) == third]
        model = fit_model(dataset, sorted({*dataset.trials} - {*aside}), recipe, channels, 0)
        traces += trace_runs(model, dataset, aside)
    if dataset.rest is None:  # A tie names no class.
        traces = [
            dataclasses.replace(t, valid=t.valid & (np.ptp(t.probabilities, axis=1) > 0))
            for t in traces
        ]
    return balanced_accuracy(*vote_counts(traces))


def _percent(scores: Sequence[float]) -> str:
    error = np.std(scores, ddof=1) / np.sqrt(len(scores))
    return f"{100 * np.mean(scores):.1f} ± {100 * error:.1f}"


def claims() -> Iterator[tuple[str, Recipe, Task, float, str, Split]]:
    """Yield the name, the recipe, the task, the claim in percent, and the paper's split."""
    split: Split
    for name, claim in (("tree", 84.9), ("knn", 84.3), ("svm", 77.5)):
        split = partial(splits.segments_at_random, short_rest=True)
        how = "rest half as long: **leaks**"
        yield f"`qsa`, {name}", variant("qsa", classifier=name), HANDS, claim, how, split
    split = partial(splits.segments_at_random, short_rest=False)
    yield "`qsa`, tree", variant("qsa"), HANDS, 84.9, "all trials equally long", split
    for apart, shift, repeats in (("0.5 s", 80, 20), ("one sample", 1, 1)):
        split = partial(splits.windows_at_random, shift=shift, repeats=repeats)
        yield "`iqsa`", variant("iqsa"), HANDS, 82.3, f"windows {apart} apart: **leaks**", split
    how = "references from all trials: **leaks**"
    yield "`xcorr`", variant("xcorr"), FOUR_LIMBS, 89.6, how, splits.ten_folds
    uncleaned = variant("wavelet", preprocess=["fir_bandpass", "common_average"])
    for task, rest in ((EYES_OPEN, "rest from its own run, "), (RIGHT_HAND, "")):
        how, split = f"{rest}t-test on all trials: **leaks**", splits.leave_one_out
        yield "`wavelet`, not cleaned", uncleaned, task, 66.0, how, split
        yield "`wavelet`", variant("wavelet"), task, 88.1, how, split
    for name, claim in (("ica-knn", 90.6), ("ica-kmeans", 85.8)):
        how = "training trials scored too: **leaks**"
        yield f"`{name}`", variant(name), FISTS_FEET, claim, how, splits.score_on_everything


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--subjects", type=int, choices=range(2, 13), default=12, help="fewer, for a quick look"
    )
    scorer = Scorer(parser.parse_args().subjects)
    start = time.process_time()
    with threadpool_limits(1):
        rows: list[Sequence[object]] = [
            (
                *(name, ", ".join(task.classes), f"{100 / len(task.classes):.1f}", claim, how),
                *scorer.own_split(task, recipe, split),
                "-" if task is EYES_OPEN else scorer.held_out(task, recipe),
            )
            for name, recipe, task, claim, how, split in claims()
        ]
        header = ("Decoder", "Classes", "Chance", "Claim", "The paper's split", "Its accuracy")
        print_table("Claims, in percent", (*header, "Balanced", "Held-out runs"), rows)
        rows = []
        for name in decoder_names():
            if name != DEFAULT_DECODER and not name.endswith("-drive"):
                recipe = variant(name)
                filtered = variant(name, preprocess=[{"elliptic_bandpass": {"high": 30}}])
                control = "-" if recipe.preprocess else scorer.held_out(HANDS, filtered)
                rows.append((f"`{name}`", scorer.held_out(HANDS, recipe), control))
        columns = ("Decoder", "Held-out runs", "With an 8 to 30 Hz filter added")
        print_table("Wait, left and right at the 14 EPOC positions", columns, rows)
    print(f"\n{(time.process_time() - start) / 60:.1f} minutes of one core")


if __name__ == "__main__":
    main()
