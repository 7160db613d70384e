"""The test of the rider's stop: a few cued clenches, and the level that is fitted to them."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eeg_mi_ros.calibration.protocol import Protocol
from eeg_mi_ros.calibration.shelf import CLENCHES, Run, Shelf
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.dashboard.messages import number
from eeg_mi_ros.decoding.quality.clench import CLENCH, ClenchFit, fit_clench
from eeg_mi_ros.recordings.readers import read_recording

PROTOCOL = Protocol(classes=(CLENCH,), arrows=5, arrow_seconds=2.0, cross_seconds=5.0)

_logger = logging.getLogger(__name__)


class Clenches:
    """`fit` is that of the newest test that was sat to the end, in this sitting or an earlier."""

    def __init__(self, folder: Path) -> None:
        self.shelf = Shelf(folder, kinds=(CLENCHES,))
        self.fit: ClenchFit | None = None
        whole = [run for run in self.shelf.runs if run.trials[CLENCH] >= PROTOCOL.arrows]
        try:
            if whole:
                self.judge(whole[-1:])
        except EegMiError as error:
            _logger.warning("leaving out %s: %s", whole[-1].path, error)

    @property
    def reliable(self) -> bool:
        """Whether the rider can count on a clench."""
        return self.fit is not None and self.fit.reliable

    @property
    def level(self) -> float | None:
        """The level for the model. One fitted to too few clenches would mostly add false stops."""
        return self.fit.level if self.fit and self.fit.reliable else None

    @property
    def summary(self) -> str:
        """How many were heard and how fast, and what follows from that."""
        if self.fit is None:
            return "Your clench has not been tested. Until it is, use a switch to stop the chair."
        heard = f"{self.fit.heard} of {self.fit.cued} clenches were heard"
        if self.fit.median_delay is not None:
            heard += f", typically {self.fit.median_delay:.1f} s after the cue"
        if self.reliable:
            return f"{heard}."
        return f"{heard}. That is too few to count on: use a switch to stop the chair."

    def judge(self, bags: Sequence[Run]) -> None:
        """Fit the level to the bags of one test."""
        self.fit = fit_clench([read_recording(bag.path) for bag in bags])

    def frame(self) -> dict[str, Any]:
        """Return the plan of a test, and the result of the last."""
        return {
            "count": PROTOCOL.arrows,
            "seconds": number(PROTOCOL.run_seconds, 0),
            "tested": self.fit is not None,
            "reliable": self.reliable,
            "level": self.level,
            "summary": self.summary,
        }
