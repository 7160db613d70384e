"""The EEG that the demo trains on and replays."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.recordings.recording import Recording

_PHYSIONET_SUBJECTS = range(1, 110)
_IMAGINED_HAND_RUNS = [4, 8, 12]


def synthetic_training_runs(seed: int) -> list[Recording]:
    """Return cued runs of the synthetic user."""
    return [synthetic_run(seed + number, trials=16) for number in range(2)]


def download_physionet(subject: int) -> list[Path]:
    """Return a subject's three runs of imagined left and right fist, from MNE's cache if there."""
    if subject not in _PHYSIONET_SUBJECTS:
        raise EegMiError(f"PhysioNet has the subjects 1 to 109, not {subject}.")
    from mne.datasets import eegbci

    try:
        paths = eegbci.load_data(subject, _IMAGINED_HAND_RUNS, update_path=False, verbose="error")
    except (OSError, RuntimeError, ValueError) as error:
        raise EegMiError(
            f"cannot download PhysioNet subject {subject} ({type(error).__name__}). "
            "Check the connection, or run the demo without --physionet."
        ) from error
    return [Path(path) for path in paths]


def hold_back_last(recordings: Sequence[Recording]) -> tuple[list[Recording], Recording]:
    """Return what to train on and what to replay: the last file, or the end of the only one."""
    if len(recordings) > 1:
        return list(recordings[:-1]), recordings[-1]
    (whole,) = recordings
    onsets = [cue.onset for cue in whole.cues if cue.onset >= 0.75 * whole.duration]
    cut = round(min(onsets, default=0.75 * whole.duration) * whole.sample_rate)
    return [_excerpt(whole, 0, cut, "start")], _excerpt(whole, cut, len(whole.data), "end")


def _excerpt(whole: Recording, first: int, stop: int, part: str) -> Recording:
    start = first / whole.sample_rate
    cues = tuple(
        dataclasses.replace(cue, onset=max(cue.onset - start, 0.0))
        for cue in whole.cues
        if first <= round(cue.onset * whole.sample_rate) < stop
    )
    name = f"the {part} of {whole.name}"
    return dataclasses.replace(whole, data=whole.data[first:stop], cues=cues, name=name)
