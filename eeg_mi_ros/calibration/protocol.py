"""What is cued, and for how long. The defaults are those of Batres-Mendoza et al. 2017 (iQSA)."""

import itertools
import math
import random
from dataclasses import dataclass, replace

from eeg_mi_ros.core.errors import EegMiError, listed

CLASSES = ("left", "right", "hands", "feet")
STYLES = ("words", "arrows", "sounds")
USUAL_TASKS = (("left", "right"), ("hands", "feet"))
# Every set of classes that can be cued, by the name of its folder.
TASKS = {
    "-".join(classes): classes
    for count in range(1, len(CLASSES) + 1)
    for classes in itertools.combinations(CLASSES, count)
}
USUAL_ARROWS = 32
_MOST_ARROWS, _MOST_RUNS, _LONGEST_CUE = 400, 20, 60.0
# Training takes a shorter cue for a marker with no duration.
_SHORTEST_CUE = 1.5
_PRACTICE_ARROWS = 16
# Two minutes of the usual cues. With more classes, each still gets enough trials to be scored.
_CHECK_ARROWS, _CHECK_ARROWS_A_CLASS = 14, 5


class CalibrationError(EegMiError):
    """Calibration cannot be done as asked."""


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """A run has `arrows` arrows of `arrow_seconds`, each between two crosses of `cross_seconds`.

    The crosses are the trials of the class wait.
    """

    classes: tuple[str, ...] = USUAL_TASKS[0]
    cross_seconds: float = 3.0
    arrow_seconds: float = 5.0
    arrows: int = USUAL_ARROWS
    runs: int = 2
    style: str = STYLES[0]

    def __post_init__(self) -> None:
        if not 1 <= self.runs <= _MOST_RUNS:
            raise CalibrationError(f"--runs must be from 1 to {_MOST_RUNS}, not {self.runs}.")
        if not 1 <= self.arrows <= _MOST_ARROWS:
            raise CalibrationError(f"--arrows must be from 1 to {_MOST_ARROWS}, not {self.arrows}.")

    @property
    def task(self) -> str:
        """A name for the set of classes."""
        return "-".join(self.classes)

    @property
    def arrows_a_class(self) -> int:
        """The arrows of each class in one run. It is rounded up, so the classes are balanced."""
        return math.ceil(self.arrows / len(self.classes))

    @property
    def arrows_a_run(self) -> int:
        """The arrows of all classes in one run."""
        return self.arrows_a_class * len(self.classes)

    @property
    def run_seconds(self) -> float:
        """How long a run takes without a pause."""
        return self.arrows_a_run * (self.cross_seconds + self.arrow_seconds) + self.cross_seconds

    def for_practice(self) -> "Protocol":
        """Return a copy with the shorter run that practice uses."""
        return replace(self, arrows=min(self.arrows, _PRACTICE_ARROWS))

    def for_check(self) -> "Protocol":
        """Return a copy with the daily check's run of about two minutes."""
        return replace(self, arrows=max(_CHECK_ARROWS, _CHECK_ARROWS_A_CLASS * len(self.classes)))

    def timed(self, window: float, *, cross: float | None, arrow: float | None) -> "Protocol":
        """Return a copy with these cue lengths in seconds, each longer than the `window`."""
        shortest = max(window + 0.5, _SHORTEST_CUE)
        for option, seconds in (("cross", cross), ("arrow", arrow)):
            if seconds is not None and not shortest <= seconds <= _LONGEST_CUE:
                raise CalibrationError(
                    f"--{option}-seconds must be from {shortest:g} to {_LONGEST_CUE:g}, "
                    f"not {seconds:g}: the decoder reads windows of {window:g} s."
                )
        return replace(
            self,
            cross_seconds=cross or max(self.cross_seconds, shortest),
            arrow_seconds=arrow or max(self.arrow_seconds, shortest),
        )

    def require_trials(self, fewest_trials: int) -> None:
        """Refuse a plan with too few trials to train on, before the user sits through it."""
        if (trials := self.arrows_a_class * self.runs) < fewest_trials:
            raise CalibrationError(
                f"that gives {trials} trials of each class, and training needs {fewest_trials}. "
                "Raise --arrows or --runs."
            )

    def shuffled_arrows(self) -> list[str]:
        """Return a run's labels, block-randomised so that a run ended early is nearly balanced."""
        labels = []
        for left in range(self.arrows_a_class, 0, -2):
            block = list(self.classes) * min(left, 2)
            random.SystemRandom().shuffle(block)
            labels += block
        return labels


def parse_classes(text: str) -> tuple[str, ...]:
    """Return the classes of `left,right` in their usual order. Wait is cued anyway."""
    names = {name.strip().lower() for name in text.split(",")} - {"", "wait"}
    if not names or names - set(CLASSES):
        raise CalibrationError(
            f"cannot cue {text!r}. Give --classes one or more of {listed(CLASSES)}, "
            "with commas between them."
        )
    return tuple(name for name in CLASSES if name in names)
