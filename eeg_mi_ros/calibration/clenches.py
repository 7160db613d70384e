"""The clench test: a few cued jaw clenches, to which the stop detector's level is fitted."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from eeg_mi_ros.calibration.folders import serial_number
from eeg_mi_ros.calibration.memory import Memory
from eeg_mi_ros.calibration.protocol import Protocol
from eeg_mi_ros.calibration.shelf import CLENCHES, Run, Shelf
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.dashboard.messages import number
from eeg_mi_ros.decoding.quality.clench import CLENCH, ClenchFit, fit_clench
from eeg_mi_ros.recordings.readers import read_recording

PROTOCOL = Protocol(classes=(CLENCH,), arrows=5, arrow_seconds=2.0, cross_seconds=5.0)
# With more misses than this, no ending of the test could make the clench reliable.
_MOST_MISSED = 1

_logger = logging.getLogger(__name__)


class Clenches:
    """The rider's clench tests. `fit` is the result of the newest that counts, of any sitting.

    A test counts if it was sat to the end, or had already failed when it was broken off.
    """

    def __init__(self, folder: Path, memory: Memory) -> None:
        self.shelf = Shelf(folder, (CLENCHES,), memory)
        self.fit: ClenchFit | None = None
        self._day = self._broken_off = ""
        # An older test must not stand in for one that cannot be read.
        damaged = max((serial_number(Path(name)) for name in self.shelf.unreadable), default=0)
        later = [bag for bag in self.shelf.runs if serial_number(bag.path) >= damaged]
        for bags in _tests_newest_first(later):
            try:
                self.judge(bags)
            except EegMiError as error:
                _logger.warning("the newest test of the clench cannot be read: %s", error)
                break
            if self.fit:
                break
        self._broken_off = ""

    @property
    def reliable(self) -> bool:
        """Whether the rider can count on a clench."""
        return self.fit is not None and self.fit.reliable

    @property
    def level(self) -> float | None:
        """The level to store, or None if it is unreliable and would mostly add false stops."""
        return self.fit.level if self.fit and self.fit.reliable else None

    @property
    def summary(self) -> str:
        """How many clenches were detected and how fast, and whether to use a switch instead."""
        if self.fit is None:
            return "Your clench has not been tested. Until it is, use a switch to stop the chair."
        heard = f"{self.fit.heard} of {self.fit.cued} clenches were heard"
        if self.fit.median_delay is not None:
            heard += f", typically {self.fit.median_delay:.1f} s after the cue"
        if self.reliable:
            return f"{heard}."
        return f"{heard}. That is too few to count on: use a switch to stop the chair."

    def judge(self, bags: Sequence[Run]) -> None:
        """Fit the level to the bags of one test, if it counts."""
        fit = fit_clench([read_recording(bag.path) for bag in bags])
        cued, heard = (fit.cued, fit.heard) if fit else (0, 0)
        if cued >= PROTOCOL.arrows or cued - heard > _MOST_MISSED:
            self.fit, self._day, self._broken_off = fit, bags[0].day, ""
        else:
            self._broken_off = (
                f"The last test was ended after {cued} of {PROTOCOL.arrows} clenches, with {heard} "
                "heard. Only a whole test counts."
            )

    def frame(self) -> dict[str, Any]:
        """Return the plan of a test, and the result of the last."""
        return {
            "count": PROTOCOL.arrows,
            "seconds": number(PROTOCOL.run_seconds, 0),
            "tested": self.fit is not None,
            "reliable": self.reliable,
            "level": self.level,
            "summary": self.summary,
            "day": self._day,
            "broken_off": self._broken_off,
        }


def _tests_newest_first(bags: Sequence[Run]) -> Iterator[list[Run]]:
    """Yield the bags of each test.

    Earlier releases did not record which bags belong together. Theirs are grouped for as long as
    the group holds no more cues than one test.
    """
    test: list[Run] = []
    for bag in reversed(bags):
        cued = sum(it.trials[CLENCH] for it in (bag, *test))
        if test and (bag.part_of != test[0].part_of or cued > PROTOCOL.arrows):
            yield test
            test = []
        test.insert(0, bag)
    if test:
        yield test
