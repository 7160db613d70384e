"""The menu as a screen shows it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from eeg_mi_ros.core.geometry import Pose

IMAGERY, SCANNING = "imagery", "scanning"
# The name of the last tile while the menu is asleep.
WAKE_TILE = "Wake the menu"


def is_asleep(tiles: Sequence[str]) -> bool:
    """Say whether a menu with these tile names is asleep, which its last tile shows."""
    return bool(tiles) and tiles[-1] == WAKE_TILE


class MenuState(IntEnum):
    """The constants of ChooserMenu."""

    CLOSED = 0
    CHOOSING = 1
    ANNOUNCED = 2
    TRAVELLING = 3
    ARRIVED = 4
    FAILED = 5


@dataclass(frozen=True, kw_only=True)
class MenuStatus:
    """The fields of `ChooserStatus`, which describes them."""

    select_by: str = IMAGERY
    actions: Sequence[str] = ()
    here: Sequence[str] = ()
    interrupted: str = ""
    obstacle: str = ""
    asleep: bool = False
    starting: bool = False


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

    @property
    def asleep(self) -> bool:
        """Whether the menu has been put away, and waits to be woken."""
        return is_asleep(self.places)

    def prompt(self, place: str | None) -> str | None:
        """Return what `place` asks for now, if anything."""
        prompts = dict(zip(self.places, self.prompts, strict=False))
        return prompts.get(place or "") if self.state is MenuState.CHOOSING else None
