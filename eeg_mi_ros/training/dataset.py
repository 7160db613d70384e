"""Recordings with their cues sorted into trials of known classes."""

import itertools
import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from eeg_mi_ros.choosing.opening import INFERRED
from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.decoder import rest_index
from eeg_mi_ros.decoding.quality.clench import CLENCH
from eeg_mi_ros.recordings.doubled_cues import find_duplicates
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.copies import refuse_copies
from eeg_mi_ros.training.labels import (
    TrainingError,
    how_to_name,
    keys_among,
    label_key,
    ordered_classes,
    refuse_withheld_classes,
    usual_events,
)

MOST_CLASSES = 5
FEWEST_TRIALS = 5
_DEFAULT_TRIAL_SECONDS = 4.0
# A cue shorter than this only marks a trial's start: GDF files store how long the arrow is shown.
_MARKER_SECONDS = 1.5
# The longest mean streak of one class that passes for mixed order. Two shuffled classes give 2.
_LONGEST_MEAN_STREAK = 4
_PHYSIONET_FEET_RUN = re.compile(r"S\d{3}R(05|06|09|10|13|14)(?!\d)")
# Onset, duration and target.
_ClassCue = tuple[float, float, int]

_logger = logging.getLogger(__name__)


@dataclass(frozen=True, order=True)
class Trial:
    """From `onset` to `end` seconds of recording number `run`, the user imagined class `target`."""

    run: int
    onset: float
    end: float
    target: int


@dataclass(frozen=True, eq=False)
class Dataset:
    """One person's runs and trials. `events` maps cue labels to the names in `classes`.

    `other_runs` have no cued trials, only clenches or rounds of the chooser. `inferred` holds those
    rounds as trials, with runs numbered as if `other_runs` followed `runs`. Their labels come from
    a decoder's own choices, so they are trained on but never scored.
    """

    runs: tuple[Recording, ...]
    trials: tuple[Trial, ...]
    classes: tuple[str, ...]
    events: Mapping[str, str]
    other_runs: tuple[Recording, ...] = ()
    inferred: tuple[Trial, ...] = ()

    @property
    def rest(self) -> int | None:
        """The index of the class that means no command."""
        return rest_index(self.classes)

    @property
    def synthetic(self) -> bool:
        """Whether any of the EEG is simulated."""
        return any(run.synthetic for run in self.runs)

    def with_inferred(self, trials: Sequence[Trial]) -> "Dataset":
        """Return a dataset of `trials` and the inferred ones, to fit a model to."""
        used = {trial.run for trial in self.inferred}
        runs = (*self.runs, *self.other_runs)[: max([len(self.runs) - 1, *used]) + 1]
        return Dataset(runs, (*trials, *self.inferred), self.classes, self.events)

    def require_trials(self, fewest: int = FEWEST_TRIALS) -> None:
        """Refuse a dataset that is too small to train on and hold some of it out."""
        counts = Counter(trial.target for trial in self.trials)
        for target, name in enumerate(self.classes):
            if not counts[target]:
                labels = sorted({cue.label for run in self.runs for cue in run.cues})
                raise TrainingError(
                    f"class {name} has too few trials: none. The labels are {listed(labels)}; "
                    "check --events."
                )
            if counts[target] < fewest:
                raise TrainingError(
                    f"class {name} has too few trials: {counts[target]}, and {fewest} are needed. "
                    "Record another run, or leave the class out with --events."
                )

    def cautions(self) -> list[str]:
        """Return a warning for each flaw in the recordings that a good score would hide."""
        found = []
        streaks = sum(1 for _ in itertools.groupby((t.run, t.target) for t in self.trials))
        several = len({trial.target for trial in self.trials}) > 1
        if several and len(self.trials) > _LONGEST_MEAN_STREAK * streaks:
            found.append(
                "each class was recorded in long stretches, so slow drift of the signal can pass "
                "for imagery and the score may be far too high. Record the classes in mixed order."
            )
        feet = [run.name for run in self.runs if _PHYSIONET_FEET_RUN.match(run.name)]
        if feet and (self.events.get("t1"), self.events.get("t2")) == ("left", "right"):
            found.append(
                f"in {listed(feet, limit=3)}, T1 and T2 mean both fists and both feet, but were "
                "read as left and right. Give those runs apart, with --events "
                "wait=T0,hands=T1,feet=T2."
            )
        return found


def make_dataset(
    runs: Sequence[Recording],
    events: Mapping[str, str] | None = None,
    trial_length: float | None = None,
    *,
    classes: Sequence[str] | None = None,
) -> Dataset:
    """Cut the runs into trials at their cues.

    `events` maps cue labels to classes. `classes` fixes the classes and their order, for scoring an
    existing model. `trial_length` is in seconds, for cues with no duration.
    """
    if not runs:
        raise TrainingError("there are no recordings. Give at least one.")
    check_trial_length(trial_length)
    refuse_copies(runs)
    if not events:
        refuse_withheld_classes(runs)
    others = [run for run in runs if _only_serves_training(run, events or {})]
    if not (runs := [run for run in runs if all(run is not other for other in others)]):
        raise TrainingError(
            f"{listed([run.name for run in others])} hold only clenches or rounds of the chooser. "
            "Give the calibration runs too."
        )
    labels = sorted({cue.label for run in runs for cue in run.cues})
    usual = (label for label in labels if not _is_ours(label))
    events = {label_key(label): name for label, name in (events or usual_events(usual)).items()}
    if CLENCH in events:
        raise TrainingError(f"{CLENCH} is the rider's stop, and no class. Take it out of --events.")
    names = tuple(classes or ordered_classes(events))
    targets = {label: names.index(name) for label, name in events.items() if name in names}
    trials = [
        trial
        for number, run in enumerate(runs)
        for trial in _find_trials(number, run, targets, trial_length)
    ]
    if not 2 <= len(names) <= MOST_CLASSES:
        raise TrainingError(
            f"a decoder needs 2 to {MOST_CLASSES} classes, and the cues give {len(names)} "
            f"({listed(names)}). Name them with --events; the labels are {listed(labels)}."
        )
    inferred = _inferred_trials([*runs, *others], names)
    return Dataset(tuple(runs), tuple(trials), names, events, tuple(others), inferred)


def _is_ours(label: str) -> bool:
    return label_key(label) == CLENCH or label.startswith(INFERRED)


def _only_serves_training(run: Recording, events: Mapping[str, str]) -> bool:
    labels = {cue.label for cue in run.cues}
    named = {label_key(label) for label in events} - {CLENCH}
    return bool(labels) and all(_is_ours(one) and label_key(one) not in named for one in labels)


def _inferred_trials(runs: Sequence[Recording], classes: Sequence[str]) -> tuple[Trial, ...]:
    targets = {INFERRED + name: target for target, name in enumerate(classes)}
    trials = {
        Trial(number, cue.onset, min(cue.onset + cue.duration, run.duration), targets[cue.label])
        for number, run in enumerate(runs)
        for cue in run.cues
        if cue.label in targets and 0 <= cue.onset < run.duration and cue.duration > 0
    }
    return tuple(sorted(trials))


def check_trial_length(trial_length: float | None) -> None:
    """Refuse a length, in seconds, that no trial can have."""
    if trial_length is not None and not 0 < trial_length <= 3600:
        raise TrainingError(
            f"the trial length must be above 0 and at most 3600 s, not {trial_length:g}."
        )


def _find_trials(
    number: int, run: Recording, targets: Mapping[str, int], trial_length: float | None
) -> list[Trial]:
    keys = keys_among({cue.label for cue in run.cues}, targets)
    cues = sorted(
        {(cue.onset, cue.duration, targets[key]) for cue in run.cues
         if (key := keys[cue.label]) in targets and 0 <= cue.onset < run.duration}
    )  # fmt: skip
    if not cues:
        labels = sorted({cue.label for cue in run.cues})
        if not labels:
            raise TrainingError(f"{run.name} is unlabelled: it has no cues. Give a cued recording.")
        raise TrainingError(
            f"{run.name} has no cues of a known class (its labels are {listed(labels)}). "
            + how_to_name(labels)
        )
    cues = _merge_duplicates(cues, run.name)
    trials = []
    following = [onset for onset, _, _ in cues[1:]] + [run.duration]
    for (onset, duration, target), limit in zip(cues, following, strict=True):
        if duration < _MARKER_SECONDS:
            if trial_length is None:
                _logger.info("cues with no duration count for 4 s; --trial-length changes that")
            duration = trial_length or _DEFAULT_TRIAL_SECONDS
        if limit > onset:
            trials.append(Trial(number, onset, min(onset + duration, limit), target))
    return trials


def _merge_duplicates(cues: list[_ClassCue], name: str) -> list[_ClassCue]:
    """Merge each duplicated cue, whose copy would cut the trial short and so cause a miss."""
    kept: list[_ClassCue] = []
    newest: dict[int, int] = {}
    repeats = find_duplicates((onset, target) for onset, _, target in cues)
    for (onset, duration, target), repeat in zip(cues, repeats, strict=True):
        if repeat:  # Often only one of the two has a duration.
            first, length, _ = kept[newest[target]]
            kept[newest[target]] = first, max(length, duration), target
        else:
            newest[target] = len(kept)
            kept.append((onset, duration, target))
    if doubled := len(cues) - len(kept):
        _logger.warning("%s has %d cues twice; each counts as one trial", name, doubled)
    return kept
