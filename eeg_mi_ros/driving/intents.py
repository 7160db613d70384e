"""What the user can ask of the chair, and which of a model's classes asks for what."""

from collections.abc import Iterable
from enum import IntEnum

from eeg_mi_ros.core.errors import EegMiError


class DrivingError(EegMiError):
    """A setting of the bridge or of the simulation cannot be used."""


class Intent(IntEnum):
    """The values of `MotorIntent.intent`."""

    WAIT = 0
    LEFT = 1
    RIGHT = 2
    FORWARD = 3
    BACKWARD = 4

    @property
    def word(self) -> str:
        """The name as users write it."""
        return self.name.lower()


_MOTIONS = {intent.word: intent for intent in Intent}
_USUAL_CLASSES = _MOTIONS | {"rest": Intent.WAIT, "idle": Intent.WAIT}


class MotionTable:
    """The motion of each class. `entries` such as "feet=forward" add to the usual names.

    An entry may hold several pairs with commas between them. Case and empty entries are ignored.
    """

    def __init__(self, entries: Iterable[str] = ()) -> None:
        given: dict[str, Intent] = {}
        for pair in (pair for entry in entries for pair in entry.split(",") if pair.strip()):
            name, _, motion = (_plain(part) for part in pair.rpartition("="))
            if not name or motion not in _MOTIONS:
                raise DrivingError(
                    f"cannot read the class motion {pair.strip()!r}. Write CLASS=MOTION, "
                    f"where MOTION is one of {', '.join(_MOTIONS)}."
                )
            if given.setdefault(name, _MOTIONS[motion]) != _MOTIONS[motion]:
                raise DrivingError(f"the class {name} is given two motions. Keep one.")
        self._intents = _USUAL_CLASSES | given

    def intent(self, label: str) -> Intent | None:
        """Return the motion of a class, or None if it has none."""
        return self._intents.get(_plain(label))

    def unmapped(self, labels: Iterable[str]) -> list[str]:
        """Return those of `labels` that have no motion."""
        return [label for label in labels if self.intent(label) is None]


def _plain(text: str) -> str:
    return text.strip().lower()
