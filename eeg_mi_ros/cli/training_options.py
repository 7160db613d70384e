"""The options of every command that trains a decoder."""

import argparse
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from eeg_mi_ros.decoding.model import Model
    from eeg_mi_ros.recordings.recording import Recording

# The defaults of `training.train.train`, which is too heavy to import for --help.
DEFAULTS = {"decoder": "riemann", "channels": "all", "false_commands_per_minute": 1.0, "seed": 0}


def add_training_options(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    """Add the options. With `several`, `--decoder` gives a list, or None if it is not used."""
    group = parser.add_argument_group("training")
    decoders = (
        "riemann (default), iqsa-drive, xcorr-drive, iqsa, qsa, xcorr, wavelet, ica-knn, "
        "ica-kmeans, csp, an installed decoder, module:factory, or a YAML or ONNX file"
    )
    if several:
        group.add_argument(
            "--decoder", action="append", metavar="NAME,…", help=f"{decoders}; or all"
        )
    else:
        group.add_argument("--decoder", default=DEFAULTS["decoder"], metavar="NAME", help=decoders)
    group.add_argument(
        "--channels",
        default=DEFAULTS["channels"],
        metavar="epoc|all|A,B,…",
        help="the electrodes to use (default: all)",
    )
    group.add_argument(
        "--events",
        metavar="CLASS=LABEL,…",
        help="which cue label means which class, as in left=T1,right=T2,wait=T0",
    )
    group.add_argument(
        "--trial-length",
        type=float,
        metavar="S",
        help="the seconds of a trial whose cue has no duration (default: 4)",
    )
    group.add_argument(
        "--false-commands-per-minute",
        type=float,
        default=DEFAULTS["false_commands_per_minute"],
        metavar="N",
        help="how many commands to accept in a minute of rest; a lower limit also lets fewer "
        "intended commands through (default: 1)",
    )
    group.add_argument(
        "--seed",
        type=int,
        default=DEFAULTS["seed"],
        metavar="N",
        help="the random seed (default: 0)",
    )


def check_training_options(arguments: argparse.Namespace) -> None:
    """Check the options that do not depend on the EEG. Call it before recording or reading any."""
    from eeg_mi_ros.decoding.recipe import load_recipe
    from eeg_mi_ros.training.dataset import check_trial_length
    from eeg_mi_ros.training.labels import parse_events
    from eeg_mi_ros.training.train import Plan, require_storable

    recipe = load_recipe(arguments.decoder)
    require_storable(recipe)
    Plan(recipe, (), arguments.false_commands_per_minute)
    check_trial_length(arguments.trial_length)
    if arguments.events is not None:
        parse_events(arguments.events)


def train_from_arguments(
    recordings: "Sequence[Recording]",
    arguments: argparse.Namespace,
    progress: Callable[[int, int], None] | None = None,
) -> "Model":
    """Train on `recordings` with the options of `add_training_options`."""
    from eeg_mi_ros.training.train import train

    return train(
        recordings,
        decoder=arguments.decoder,
        channels=arguments.channels,
        events=arguments.events,
        trial_length=arguments.trial_length,
        false_commands_per_minute=arguments.false_commands_per_minute,
        seed=arguments.seed,
        progress=progress,
    )
