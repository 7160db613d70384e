"""The options of every command that takes `--source`."""

import argparse

from eeg_mi_ros.cli.file_options import add_file_options, read_options
from eeg_mi_ros.headsets.sources import SOURCE_FORMS, SourceOptions

_LONGEST = 1e7


def add_source_options(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    """Add `--source`, the options of a replay, and those of the file that it plays."""
    group = parser.add_argument_group("source")
    group.add_argument(
        "--source", required=required, help=f"{SOURCE_FORMS} (docs/guides/headsets.md)"
    )
    group.add_argument(
        "--speed",
        type=float,
        default=1.0,
        metavar="X",
        help="play a file or the synthetic user at X times real time (default 1)",
    )
    group.add_argument("--loop", action="store_true", help="play a file again and again")
    add_file_options(parser)


def source_options(arguments: argparse.Namespace) -> SourceOptions:
    """Return the options for `open_source`. A command's own `--seed` seeds the synthetic user."""
    return SourceOptions(
        speed=arguments.speed,
        loop=arguments.loop,
        seed=getattr(arguments, "seed", None) or 0,
        file=read_options(arguments),
    )


def add_wait(parser: argparse.ArgumentParser) -> None:
    """Add `--wait`, for a command that gives up on a source that never starts."""
    parser.add_argument(
        "--wait",
        type=seconds,
        default=15.0,
        metavar="S",
        help="seconds to wait for the first sample (default 15)",
    )


def seconds(text: str) -> float:
    """Parse an option that is a length of time."""
    value = float(text)
    if not 0 < value <= _LONGEST:
        raise argparse.ArgumentTypeError(f"must be above 0 and at most {_LONGEST:.0f} seconds")
    return value
