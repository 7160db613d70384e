"""Finds EEG, its rate, channel names and cues among the variables of a NumPy or MATLAB file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.limits import MAX_RATE, MIN_RATE, check_shape
from eeg_mi_ros.recordings.parsing.columns import Role, guess_names, role_of
from eeg_mi_ros.recordings.parsing.competitions import GRAZ_BIPOLAR_CHANNELS, GRAZ_CHANNELS
from eeg_mi_ros.recordings.parsing.cue_columns import (
    cues_from_labels,
    cues_from_stimulus,
    label_of,
    without_idle_zero,
)
from eeg_mi_ros.recordings.parsing.sample_times import find_timing
from eeg_mi_ros.recordings.parsing.signals import Signals, apply_names, choose_electrodes
from eeg_mi_ros.recordings.parsing.trials import joined
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import Cue, RecordingError

# Usual names of variables, in lower case and with no underscores, the likeliest first.
_DATA = ("cnt", "x", "data", "eeg", "eegdata", "s", "signal", "signals", "raw", "xtrain", "epochs")
_RATE = ("fs", "sfreq", "srate", "samplerate", "samplingrate", "fsample", "sampfreq", "rate")
_NAMES = ("clab", "channels", "chnames", "channelnames", "channames", "chnnames", "label", "labels")
_CODES = ("y", "classlabel", "etyp", "typ", "labels", "label", "markers", "marker", "stim")
_ONSETS = ("trial", "trig", "pos", "epos")
_CLASSES = ("classes", "classname", "classnames")


@dataclass(frozen=True)
class _Scope:
    """The variables that may describe the EEG array `name`: all except those of other runs."""

    variables: Mapping[str, NDArray[Any]]
    name: str
    # The variable that holds the labels, if --cues-from names one.
    labels: str | None = None

    def find(self, words: tuple[str, ...], kinds: str, size: int | None = None) -> Any:
        """Return the first variable named one of `words`, flattened, or None.

        Its `dtype.kind` must be in `kinds`, and it must have `size` elements if that is given.
        """
        run = re.findall(r"\.\d+\.", self.name)
        for word in words:
            for name, value in self.variables.items():
                if (
                    _word(name) == word
                    and name != self.name
                    and re.findall(r"\.\d+\.", name) in ([], run)
                    and value.dtype.kind in kinds
                    and (value.size == size if size else value.size > 0)
                ):
                    return value.astype(str).ravel() if value.dtype.kind == "S" else value.ravel()
        return None

    def codes(self, count: int) -> list[str] | None:
        """Return `count` labels, as class names if the file has them, else as codes; or None."""
        own = (f"y{_word(self.name)[1:]}",) * _word(self.name).startswith("x")
        # Take the labels of x_test from y_test, and never from y_train.
        words = own if own not in ((), ("y",)) else _CODES
        codes = self.find((self.labels,) if self.labels else words, "biufUS", count)
        if codes is None:
            return None
        distinct, places = np.unique(codes, return_inverse=True)
        labels = [label_of(code) for code in distinct]
        classes = self.find(_CLASSES, "US")
        if classes is not None:
            keys = ["-1", "1"] if "-1" in labels else [str(at + 1) for at in range(len(classes))]
            named = dict(zip(keys, map(_class_name, classes), strict=False))
            labels = [named.get(it, it) for it in labels] if {*labels} <= {*named, ""} else labels
        return [labels[place] for place in places]


def read_variables(variables: Mapping[str, NDArray[Any]], options: ReadOptions) -> Signals:
    """Read the EEG in `variables`: (samples, channels), its transpose, or 3D with trials."""
    notes: list[str] = []
    names = _data_names(variables, options.stream)
    asked = _word(options.cues_from or "")
    labels = asked if asked in map(_word, variables) else None
    runs = [_read_run(_Scope(variables, name, labels), options, notes) for name in names]
    first = runs[0]
    first.cues_as_asked = labels is not None
    unused = [name for name in variables if name not in names and _may_be_labels(variables[name])]
    if unused and not any(run.cues for run in runs):
        notes.append(
            f"has no recognised cues. If {listed(unused, limit=4)} has a label for each "
            "trial, onset or sample, name it with --cues-from."
        )
    if len(runs) == 1:
        return first
    if any((run.channels, run.sample_rate) != (first.channels, first.sample_rate) for run in runs):
        raise RecordingError(f"has the arrays {listed(names)}. Choose one with --stream.")
    notes[:] = [*dict.fromkeys(notes), f"has {len(runs)} runs, now joined. --stream 1 reads one."]
    first.data, starts = joined([run.data for run in runs], first.sample_rate or 0)
    first.cues = [
        Cue(cue.onset + start, cue.duration, cue.label)
        for run, start in zip(runs, starts, strict=True)
        for cue in run.cues
    ]
    return first


def _may_be_labels(value: NDArray[Any]) -> bool:
    if value.dtype.kind not in "biufUS" or not 3 < value.size == max(value.shape, default=0):
        return False
    return 1 < len(np.unique(value)) <= value.size / 2


def _word(name: str) -> str:
    return name.rpartition(".")[2].lower().replace("_", "")


def _class_name(name: object) -> str:
    return re.sub(r"^(left|right)[ _]hand$", r"\1", str(name).strip())


def _data_names(variables: Mapping[str, NDArray[Any]], wanted: str | None) -> list[str]:
    """Return the name of the EEG array, or one name for each run if there are several."""
    numeric = [
        name for name, value in variables.items() if value.dtype.kind in "iuf" and value.size > 1
    ]
    arrays = [name for name in numeric if variables[name].ndim in (2, 3)]
    arrays = arrays or [name for name in numeric if variables[name].ndim == 1]
    if not arrays:
        raise RecordingError("holds no samples: it has no array of samples by channels.")
    usual = next(filter(None, ([it for it in arrays if _word(it) == w] for w in _DATA)), arrays)
    if wanted is not None:
        found = [it for it in arrays if it == wanted] or [it for it in usual if f".{wanted}." in it]
    elif len({re.sub(r"\.\d+\.", ".", name) for name in usual}) == 1:
        found = usual
    else:
        largest = max(variables[name].size for name in usual)
        found = [name for name in usual if variables[name].size > largest / 10]
        found *= len(found) == 1
    if not found:
        raise RecordingError(f"has the arrays {listed(arrays)}. Choose the EEG with --stream.")
    return found


def _read_run(scope: _Scope, options: ReadOptions, notes: list[str]) -> Signals:
    array = scope.variables[scope.name]
    trials = _as_trials(array, scope, options)
    check_shape(len(trials) * trials.shape[1], trials.shape[2])
    names = apply_names(_channel_names(trials[0], scope), options, notes)
    chosen = choose_electrodes(names, notes)
    roles = [role_of(name) for name in names]
    rate = _sample_rate(scope, trials[0], roles, options)
    if array.ndim == 3:
        data, starts = joined(list(trials[:, :, chosen]), rate)
        labels = scope.codes(len(trials)) or []
        if not labels:
            notes.append(
                "has no labels, and was read as {} trials of {} samples and {} channels.".format(
                    *trials.shape
                )
            )
        cues = [Cue(at, trials.shape[1] / rate, it) for at, it in zip(starts, labels, strict=False)]
    else:
        data, cues = trials[0][:, chosen], _cues(scope, trials.shape[1], rate, notes)
        for at in (at for at, role in enumerate(roles) if role is Role.CUE):
            cues += cues_from_stimulus(trials[0][:, at], rate, names[at], notes)
    # The Berlin sets of the BCI Competitions store tenths of a microvolt.
    tenths = scope.name == "cnt" and array.dtype.kind == "i" and "nfo.clab" in scope.variables
    channels = [names[at] for at in chosen]
    return Signals(data, channels, rate, 0.1 if tenths else None, cues, notes=notes)


def _as_trials(array: NDArray[Any], scope: _Scope, options: ReadOptions) -> NDArray[Any]:
    """Return (trials, samples, channels); continuous EEG is one trial."""
    if array.ndim == 1:
        return array[None, :, None]
    given = len(options.channel_names or ())
    named = [size == given or scope.find(_NAMES, "US", size) is not None for size in array.shape]
    if array.ndim == 2:
        across = named[0] if named[0] != named[1] else len(array) < array.shape[1]
        return (array.T if across else array)[None]
    axes = sorted((0, 2, 1), key=lambda axis: named[axis])
    labelled = [axis for axis in axes if scope.codes(array.shape[axis]) is not None]
    trial = labelled[0] if labelled else _unlabelled_trials(array, named)
    others = sorted({0, 1, 2} - {trial}, key=lambda axis: (named[axis], -array.shape[axis]))
    return array.transpose(trial, *others)


def _unlabelled_trials(array: NDArray[Any], named: list[bool]) -> int:
    """Guess which axis of a 3D `array` counts the trials, when no labels show it.

    The longest axis is time. `named` flags the axes whose length matches a list of channel names.
    """
    time = max((2, 1, 0), key=lambda axis: array.shape[axis])
    first, last = (axis for axis in range(3) if axis != time)
    if named[first] != named[last]:
        return last if named[first] else first
    # Trials are the first or last axis. With time in the middle, MATLAB puts them last and NumPy
    # first.
    return first if time == 2 or (time == 1 and not np.isfortran(array)) else last


def _channel_names(data: NDArray[Any], scope: _Scope) -> list[str]:
    count = data.shape[1]
    names = scope.find(_NAMES, "US", count)
    if names is not None:
        return [str(name).strip() for name in names]
    if {"artifacts", "etyp"} & set(map(_word, scope.variables)):
        for montage in (GRAZ_CHANNELS, GRAZ_BIPOLAR_CHANNELS):
            if count == len(montage) + 3:
                return [*montage, "EOG", "EOG", "EOG"]
    return guess_names(list(data.T))


def _sample_rate(
    scope: _Scope, data: NDArray[Any], roles: list[Role], options: ReadOptions
) -> float:
    stated = scope.find(_RATE, "iuf", 1)
    rate = options.sample_rate if stated is None else float(stated[0])
    if rate is None and {"etyp", "epos", "edur"} <= scope.variables.keys():
        rate = 250.0  # Competition IV, set 2a, in its widely shared NumPy conversion.
    if rate is None:
        times = scope.find(("time", "times", "t", "timestamps"), "f", len(data))
        if Role.TIME in roles:
            times = data[:, roles.index(Role.TIME)]
        if times is not None and np.isfinite(times).all():
            rate = find_timing(len(times), times.astype(float), None).rate
    if rate is None or not MIN_RATE <= rate <= MAX_RATE:
        raise RecordingError("does not say its sample rate. Give it with --rate, as in --rate 128.")
    return rate


def _cues(scope: _Scope, samples: int, rate: float, notes: list[str]) -> list[Cue]:
    events = next((it for name, it in scope.variables.items() if _word(name) == "events"), None)
    if events is not None and events.ndim == 2 and events.shape[1] == 3:  # MNE's layout.
        return [Cue(sample / rate, 0.0, label_of(code)) for sample, _, code in events.tolist()]
    onsets = scope.find(_ONSETS, "iuf")
    if onsets is not None and (labels := scope.codes(len(onsets))):
        lengths = scope.find(("edur", "dur"), "iuf", len(onsets))
        lengths = np.zeros(len(onsets)) if lengths is None else np.where(lengths > 1, lengths, 0)
        if delay := _graz_cue_delay(scope):
            notes.append(f"is laid out as a Graz set, whose cues come {delay:g} s into each trial.")
        # Positions count from 1.
        return [
            Cue((float(onset) - 1) / rate + delay, float(length) / rate, label)
            for onset, length, label in zip(onsets, lengths, labels, strict=True)
        ]
    if labels := scope.codes(samples):
        distinct, codes = np.unique(labels, return_inverse=True)
        cues = cues_from_labels(
            codes, distinct.tolist(), rate, np.arange(samples), "a label", notes
        )
        return without_idle_zero(cues)
    return []


def _graz_cue_delay(scope: _Scope) -> float:
    """Return the seconds from a trial's start to its cue in a Graz data set, or 0 for others."""
    if "HDR.TRIG" in scope.variables and "s" in scope.variables:  # Competition III, set 3a.
        return 3.0
    if "artifacts" in map(_word, scope.variables) and scope.find(("trial",), "iuf") is not None:
        return {25: 2.0, 6: 3.0}.get(min(scope.variables[scope.name].shape), 0.0)
    return 0.0
