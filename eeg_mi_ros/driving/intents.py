"""The intents that a rider can give, and the mapping from a model's classes to them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING

from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.core.settings import CheckedSettings, setting

if TYPE_CHECKING:  # The bridge imports this module, and needs no decoder.
    from eeg_mi_ros.decoding.decoder import Decision
    from eeg_mi_ros.decoding.model import Model

_AT_CHANCE = "the model is no better than chance"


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
CORTEX_CLASSES = _USUAL_CLASSES | {
    "push": Intent.FORWARD,
    "pull": Intent.BACKWARD,
    "rotateleft": Intent.LEFT,
    "rotateright": Intent.RIGHT,
}


class MotionTable:
    """Maps class names to motions. `entries` such as "feet=forward" add to the `usual` names.

    An entry may hold several pairs with commas between them. Case and empty entries are ignored.
    """

    def __init__(
        self, entries: Iterable[str] = (), usual: Mapping[str, Intent] = _USUAL_CLASSES
    ) -> None:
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
        self._intents = {**usual, **given}

    def intent(self, label: str) -> Intent | None:
        """Return the motion of a class, or None if it has none."""
        return self._intents.get(_plain(label))

    def decided(self, decision: "Decision", *, steering: bool = True) -> tuple[Intent | None, str]:
        """Return a decision's intent, or None for an invalid one, and the reason that goes with it.

        A class with no motion stops the chair, unless the intents are not for `steering`.
        """
        if not decision.valid:
            return None, decision.reason
        intent = self.intent(decision.label)
        if intent is None and steering:
            return None, f"class {decision.label} has no motion: set class_motions"
        return intent or Intent.WAIT, decision.reason

    def describe(self, labels: Iterable[str]) -> str:
        """Return the motion of each of `labels`, in words."""
        motions = ((label, self.intent(label)) for label in labels)
        return listed(f"{name} is {'unmapped' if it is None else it.word}" for name, it in motions)

    def unmapped(self, labels: Iterable[str]) -> list[str]:
        """Return those of `labels` that have no motion."""
        return [label for label in labels if self.intent(label) is None]


class IntentMapper:
    """Turns a model's decisions into intents. `warnings` should be shown to the user once.

    With `steering` false, intents are only used to choose places. Then the model need not be above
    chance, and its classes need no motions.
    """

    def __init__(
        self,
        model: "Model",
        class_motions: str = "",
        *,
        steering: bool = True,
        require_above_chance: bool = True,
    ) -> None:
        self.motions = MotionTable([class_motions])
        self._steering = steering
        self._objection = ""
        if steering and require_above_chance and not model.above_chance:
            self._objection = f"{_AT_CHANCE} (require_above_chance:=false overrides this)"
        self.warnings: list[str] = []
        if steering and (unmapped := self.motions.unmapped(model.classes)):
            self.warnings.append(f"{listed(unmapped)} will stop the chair: set class_motions")
        if not model.above_chance:
            self.warnings.append(self._objection or _AT_CHANCE)

    def intent(self, decision: "Decision") -> tuple[Intent | None, str]:
        """Return the intent, or None for an invalid one, and the reason that goes with it."""
        if decision.valid and self._objection:
            return None, self._objection
        return self.motions.decided(decision, steering=self._steering)


@dataclass(frozen=True, kw_only=True)
class IntentSettings(CheckedSettings):
    """The classifier node's parameters."""

    require_above_chance: bool = setting(
        True, "False lets a model that is no better than chance move the chair."
    )
    class_motions: str = setting("", "Motions for other classes: feet=forward,hands=left")
    steering: bool = setting(
        True, "Set to false if intents only choose places. Any model is then accepted."
    )

    def mapper(self, model: "Model") -> IntentMapper:
        """Return what turns the decisions of `model` into intents."""
        return IntentMapper(model, **vars(self))


def _plain(text: str) -> str:
    return text.strip().lower()
