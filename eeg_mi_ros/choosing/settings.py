"""The place chooser's parameters that decide a choice, and the menu that they make."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from eeg_mi_ros.choosing.menu import DEFAULT_CANCEL_SECONDS, Menu
from eeg_mi_ros.choosing.readings import USUAL_WINDOW
from eeg_mi_ros.choosing.stakes import DEFAULT_RISK, HIGHEST_RISK
from eeg_mi_ros.core.settings import CheckedSettings, setting
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.recordings.recording import Cue


@dataclass(frozen=True, kw_only=True)
class MenuSettings(CheckedSettings):
    """`Menu` says more about each."""

    learn: bool = setting(True, "Learn from the rounds. It needs the model.")
    seed: int = setting(-1, "Fixes the prompts, for tests. -1 draws them afresh.")
    risk: float = setting(
        DEFAULT_RISK,
        "The chance that one opening of the menu ends in an unwanted choice.",
        (1e-6, HIGHEST_RISK),
    )
    cancel_seconds: float = setting(DEFAULT_CANCEL_SECONDS, "Time to cancel, s.", (0, 60))
    auto_open: float = setting(
        0.0, "Open the menu when it has been closed this long, s. 0 never does.", (0, 86400)
    )


def make_menu(
    options: Sequence[str],
    settings: MenuSettings,
    model: Model | None,
    seed: int,
    keep: Callable[[list[Cue]], None] = lambda cues: None,
) -> Menu:
    """Return the menu. `seed` is that of the settings, or one that was drawn in its place."""
    return Menu(
        options,
        risk=settings.risk,
        cancel_seconds=settings.cancel_seconds,
        auto_open=settings.auto_open,
        fit=model.choice if model else None,
        window=model.window / model.sample_rate if model else USUAL_WINDOW,
        learn=settings.learn and model is not None,
        seed=seed,
        keep=keep,
    )
