"""`Signals`, which every format's reader returns, and the shared steps that make a `Recording`.

A reader's `RecordingError` messages and notes (its warnings) leave out their subject, as in "is cut
off. …", because `read_recording` puts the file's name in front.
"""

import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.channels import is_position
from eeg_mi_ros.recordings.limits import MAX_CUES, MAX_RATE, MIN_RATE, check_shape
from eeg_mi_ros.recordings.parsing.columns import Role, electrode_columns, electrode_name, role_of
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import Cue, Recording, RecordingError

# The year 2106. Later start times are taken as unknown.
_LATEST_START = 2.0**32
# Seconds. A cue with a larger onset or duration is damaged, or has a Unix time for its onset.
_LONGEST = 1e8


@dataclass
class Signals:
    """The EEG as a reader found it: `data` is (samples, channels), in the file's own units."""

    data: NDArray[Any]
    channels: Sequence[str]
    sample_rate: float | None
    # Microvolts per stored unit, for each channel or for all. None if the file does not say.
    scale: Sequence[float] | float | None = None
    cues: Sequence[Cue] = ()
    start_time: float = 0.0
    synthetic: bool = False
    notes: list[str] = field(default_factory=list)
    # Whether the cues are those that `ReadOptions.cues_from` names.
    cues_as_asked: bool = False


def apply_names(names: Sequence[str], options: ReadOptions, notes: list[str]) -> list[str]:
    """Return the column `names` with --channel-names applied. A file's own 10-05 names win."""
    given, renamed = options.channel_names, list(names)
    if given is None:
        return renamed
    electrodes = electrode_columns(names)
    unknown = [index for index, name in enumerate(names) if role_of(name) is Role.UNKNOWN]
    choices = (electrodes, sorted({*electrodes, *unknown}), range(len(names)))
    places = next((each for each in choices if len(each) == len(given)), ())
    wanted = dict(zip(places, given, strict=False))
    if electrodes and all(is_position(electrode_name(names[index])) for index in electrodes):
        # The given names may still add an electrode whose name the file has misspelt.
        if any(
            electrode_name(names[at]) != electrode_name(wanted.get(at, "")) for at in electrodes
        ):
            notes.append("names its own channels, so --channel-names is not used for it.")
            return renamed
        wanted = {index: name for index, name in wanted.items() if index not in electrodes}
    elif not wanted:
        raise RecordingError(
            f"has {len(electrodes)} channels, but --channel-names gives {len(given)}. "
            "Give one name for each, or - to leave one out."
        )
    return [wanted.get(index, name) for index, name in enumerate(names)]


def choose_electrodes(names: Sequence[str], notes: list[str]) -> list[int]:
    """Return the indices of the electrodes in `names`, and note what was guessed or left out."""
    chosen = electrode_columns(names)
    if not chosen:
        raise no_eeg(names)
    check_shape(0, len(chosen))
    if all(role_of(names[index]) is Role.UNKNOWN for index in chosen):
        guessed = listed(names[index][:24] for index in chosen)
        notes.append(f"has no known name of an electrode, so {guessed} were taken for EEG.")
    doubtful = {
        index
        for index, name in enumerate(names)
        if role_of(name) in (Role.UNKNOWN, Role.NUMBERED, Role.POSITION)
    }
    if left_out := sorted(doubtful.difference(chosen)):
        notes.append(
            f"has {listed(names[index] for index in left_out)}, left out since no electrode has "
            "such a name. --channel-names can name an electrode, and --cues-from a column of cues."
        )
    return chosen


def at_one_rate(
    chosen: Sequence[int], labels: Sequence[str], record_samples: Sequence[int], notes: list[str]
) -> list[int]:
    """Keep the `chosen` signals that have the commonest rate. Resampling would not be causal."""
    usual = statistics.mode(record_samples[at] for at in chosen)
    if odd := [at for at in chosen if record_samples[at] != usual]:
        notes.append(f"has {listed(labels[at] for at in odd)} at another rate, left out.")
    return [at for at in chosen if at not in odd]


def no_eeg(names: Iterable[str]) -> RecordingError:
    """Return the error for a file whose columns, `names`, include no electrode."""
    return RecordingError(
        f"has no EEG channels (it has {listed(name[:24] for name in names) or 'none'}). "
        "Export the raw EEG, or name its columns with --channel-names."
    )


def cut_off(detail: str, options: ReadOptions, notes: list[str]) -> None:
    """Refuse a truncated file, or only add a note if `options.salvage` is set."""
    if not options.salvage:
        raise RecordingError(
            f"is cut off: {detail}. Copy it again, or add --salvage to read what is there."
        )
    notes.append(f"is cut off: {detail}. The intact part was read.")


def to_recording(signals: Signals, name: str, options: ReadOptions) -> Recording:
    """Validate `signals`, and convert them to microvolts and canonical channel names."""
    check_shape(*signals.data.shape)
    channels = tuple(map(electrode_name, signals.channels))
    counts = Counter(channel.casefold() for channel in channels)
    if twice := dict.fromkeys(each for each in channels if counts[each.casefold()] > 1):
        raise RecordingError(f"has the channel {listed(twice)} twice. Rename or remove one.")
    data = _in_microvolts(signals, options)
    if options.cues_from is not None and not signals.cues_as_asked:
        signals.notes.append(f"has no {options.cues_from}, so --cues-from is not used for it.")
    return Recording(
        data=data,
        sample_rate=_sample_rate(signals, options),
        channels=channels,
        cues=_checked_cues(signals.cues),
        name=name,
        synthetic=signals.synthetic,
        start_time=float(signals.start_time) if 0 < signals.start_time < _LATEST_START else 0.0,
    )


def _sample_rate(signals: Signals, options: ReadOptions) -> float:
    rate = signals.sample_rate or options.sample_rate
    if rate is None:
        raise RecordingError("does not say its sample rate. Give it with --rate, as in --rate 128.")
    if not MIN_RATE <= rate <= MAX_RATE:
        raise RecordingError(
            f"claims a sample rate of {rate:g} Hz, outside {MIN_RATE:g} to {MAX_RATE:g} Hz. "
            "Export it again."
        )
    if options.sample_rate not in (None, rate):
        signals.notes.append(f"has its own rate of {rate:g} Hz, so --rate is not used for it.")
    return float(rate)


def _in_microvolts(signals: Signals, options: ReadOptions) -> NDArray[np.float32]:
    scale = np.asarray(options.scale or (1.0 if signals.scale is None else signals.scale))
    if options.scale and signals.scale is not None and np.any(scale != signals.scale):
        signals.notes.append(f"states another unit, but is read in {options.unit} as --unit asks.")
    with np.errstate(over="ignore", invalid="ignore"):
        if np.all(scale == 1):
            data = np.require(signals.data, np.float32, ["C", "W"])
        else:
            data = np.empty(signals.data.shape, np.float32)
            np.multiply(signals.data, scale, out=data, dtype=np.float64, casting="same_kind")
    finite = np.isfinite(data)
    if not finite.any():
        raise RecordingError("holds no samples. Record or export it again.")
    if finite.all():
        return data
    if empty := [signals.channels[at] for at in np.flatnonzero(~finite.any(axis=0)).tolist()]:
        signals.notes.append(f"has no values at all for {listed(empty)}.")
    if infinite := np.count_nonzero(np.isinf(data)):
        signals.notes.append(f"has {infinite} infinite values, which count as lost.")
    data[~finite] = np.nan  # This also replaces signalling NaNs, on which NumPy would warn.
    return data


def _checked_cues(cues: Sequence[Cue]) -> tuple[Cue, ...]:
    if len(cues) > MAX_CUES:
        raise RecordingError(f"has {len(cues)} cues, and the limit is {MAX_CUES}. Split it.")
    if not all(abs(cue.onset) < _LONGEST and 0 <= cue.duration < _LONGEST for cue in cues):
        raise RecordingError(
            "has a cue with an impossible onset or duration. Correct or remove it."
        )
    plain = (Cue(float(cue.onset), float(cue.duration), cue.label.strip()) for cue in cues)
    return tuple(sorted((cue for cue in plain if cue.label), key=lambda cue: cue.onset))
