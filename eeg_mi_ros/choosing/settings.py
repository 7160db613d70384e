"""The place chooser's settings for making a choice, and the menu that is built from them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from eeg_mi_ros.choosing.base_menu import DEFAULT_CANCEL_SECONDS, BaseMenu
from eeg_mi_ros.choosing.learning import Learner
from eeg_mi_ros.choosing.menu import Menu
from eeg_mi_ros.choosing.readings import USUAL_WINDOW
from eeg_mi_ros.choosing.scanning import DEFAULT_SCAN_SECONDS, ScanningMenu
from eeg_mi_ros.choosing.stakes import DEFAULT_RISK, DEFAULT_WAKE_RISK, HIGHEST_RISK
from eeg_mi_ros.choosing.view import IMAGERY, SCANNING
from eeg_mi_ros.core.settings import CheckedSettings, SettingError, setting
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.recordings.recording import Cue


@dataclass(frozen=True, kw_only=True)
class MenuSettings(CheckedSettings):
    """The menu's settings. `Menu` and `ScanningMenu` explain how they are used."""

    select_by: str = setting(IMAGERY, "How the rider chooses.", choices=(IMAGERY, SCANNING))
    scan_seconds: float = setting(
        DEFAULT_SCAN_SECONDS, "How long scanning lights each tile, in seconds.", (0.2, 30)
    )
    learn: bool = setting(
        True, "Adapt to the rider from the rounds of their choices. It needs `model`."
    )
    seed: int = setting(
        -1, "The seed of the random prompts, for tests. With -1 they differ each time."
    )
    risk: float = setting(
        DEFAULT_RISK,
        "The chance that one opening ends in an unwanted choice, if the rider follows no other "
        "tile's prompts. Watching a tile can be enough to follow it.",
        (1e-6, HIGHEST_RISK),
    )
    cancel_seconds: float = setting(
        DEFAULT_CANCEL_SECONDS, "How long the rider has to cancel a choice, in seconds.", (0, 60)
    )
    auto_open: float = setting(
        0.0,
        "Open the menu once it has been closed for this many seconds. 0 means never.",
        (0, 86400),
    )
    rest_tile: str = setting(
        "Put the menu away", "With auto_open, the tile that puts the menu to sleep. Empty for none."
    )
    wake_risk: float = setting(
        DEFAULT_WAKE_RISK,
        "A bound on the mean number of times an hour that a sleeping menu wakes by chance. It "
        "holds only if the rider does not watch the wake tile's prompt.",
        (1e-6, HIGHEST_RISK),
    )
    resume_first: bool = setting(True, "Offer the goal of an interrupted journey first.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.select_by == SCANNING and self.auto_open:
            raise SettingError(
                "auto_open must be 0 for scanning, or one press by accident would choose a tile."
            )


def make_menu(
    options: Sequence[str],
    settings: MenuSettings,
    model: Model | None,
    seed: int,
    *,
    actions: Collection[str] = (),
    learner: Learner | None = None,
    keep: Callable[[list[Cue]], None] = lambda cues: None,
) -> BaseMenu:
    """Return the menu. `seed` is that of the settings, or one that was drawn in its place."""
    if settings.select_by == SCANNING:
        return ScanningMenu(
            options,
            actions=actions,
            cancel_seconds=settings.cancel_seconds,
            resume_first=settings.resume_first,
            scan_seconds=settings.scan_seconds,
        )
    return Menu(
        options,
        actions=actions,
        risk=settings.risk,
        cancel_seconds=settings.cancel_seconds,
        resume_first=settings.resume_first,
        auto_open=settings.auto_open,
        rest_tile=settings.rest_tile.strip(),
        wake_risk=settings.wake_risk,
        fit=model.choice if model else None,
        window=window_seconds(model),
        learner=learner,
        seed=seed,
        keep=keep,
    )


def window_seconds(model: Model | None) -> float:
    """Return the length of the decoder's window, or the usual one if its model is not known."""
    return model.window / model.sample_rate if model else USUAL_WINDOW
