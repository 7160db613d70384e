"""Trains in the background."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.recordings.signal_check import check_signal

# From the runs, the names of their classes and a function of (done, total), to a model.
Train = Callable[[Sequence[Recording], Sequence[str], Callable[[int, int], None]], Model]


class _Cancelled(Exception):
    pass


class Training:
    """One training, under way from construction. `share` is how much is done, from 0 to 1."""

    def __init__(self, train: Train, paths: Sequence[Path], classes: Sequence[str]) -> None:
        self.share = 0.0
        self.faulty: list[str] = []
        self._outcome: Model | Exception | None = None
        self._cancelled = False
        self._thread = threading.Thread(
            target=self._run, args=(train, paths, classes), name="training", daemon=True
        )
        self._thread.start()

    def result(self) -> Model | None:
        """Return the model, or None until there is one. Raise whatever training raised."""
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    def cancel(self) -> None:
        """End at the next step, with no model."""
        self._cancelled = True

    def _run(self, train: Train, paths: Sequence[Path], classes: Sequence[str]) -> None:
        try:
            runs = [read_recording(path) for path in paths]
            checks = [
                it for run in runs for it in check_signal(run.data, run.sample_rate, run.channels)
            ]
            self.faulty = list(dict.fromkeys(it.channel for it in checks if it.status != "ok"))
            self._outcome = train(runs, classes, self._report)
        except Exception as error:
            self._outcome = error

    def _report(self, done: int, total: int) -> None:
        if self._cancelled:
            raise _Cancelled
        self.share = max(self.share, (done + 0.5) / (total + 0.5))
