"""The menu as a screen shows it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from eeg_mi_ros.core.geometry import Pose


class MenuState(IntEnum):
    """The constants of ChooserMenu."""

    CLOSED = 0
    CHOOSING = 1
    ANNOUNCED = 2
    TRAVELLING = 3
    ARRIVED = 4
    FAILED = 5


@dataclass(frozen=True, kw_only=True)
class MenuView:
    """The fields of `ChooserMenu`, which describes them."""

    state: MenuState
    places: Sequence[str]
    reason: str = ""
    poses: Sequence[Pose] = ()
    prompts: Sequence[str] = ()
    progress: Sequence[float] = ()
    round: int = 0
    seconds: float = 0.0
    seconds_left: float = 0.0
    chosen: str = ""

    def prompt(self, place: str | None) -> str | None:
        """Return what `place` asks for now, if anything."""
        prompts = dict(zip(self.places, self.prompts, strict=False))
        return prompts.get(place or "") if self.state is MenuState.CHOOSING else None
