"""The options of every command that reads a recording."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from eeg_mi_ros.recordings.read_options import ReadOptions
    from eeg_mi_ros.recordings.recording import Recording


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that supply what a file does not state, such as its sample rate."""
    group = parser.add_argument_group("reading files")
    group.add_argument("--rate", type=float, metavar="HZ", help="sample rate, if a file has none")
    group.add_argument(
        "--channel-names",
        metavar="A,B,…",
        help="channel names in the file's order, if it has none; - leaves a column out; "
        "epoc stands for the EPOC's 14",
    )
    group.add_argument(
        "--unit",
        help="unit of the stored numbers: uV, mV, V, nV, epoc (14-bit counts), "
        "or microvolts per step (default: the file's own, else uV)",
    )
    group.add_argument(
        "--stream",
        metavar="NAME",
        help="the XDF stream, bag topic, or variable or run of an array file to read",
    )
    group.add_argument(
        "--cues-from",
        metavar="NAME",
        help="which column, XDF stream or variable holds the cues (default: found by name)",
    )
    group.add_argument(
        "--salvage", action="store_true", help="read the intact part of a truncated file"
    )


def read_options(arguments: argparse.Namespace) -> "ReadOptions":
    """Return the options of `add_file_options`, checked."""
    from eeg_mi_ros.recordings.channels import EPOC_CHANNELS
    from eeg_mi_ros.recordings.read_options import ReadOptions

    names = None
    if arguments.channel_names is not None:
        names = tuple(
            name
            for word in map(str.strip, arguments.channel_names.split(","))
            for name in (EPOC_CHANNELS if word.lower() == "epoc" else [word])
        )
    return ReadOptions(
        sample_rate=arguments.rate,
        channel_names=names,
        unit=arguments.unit,
        stream=arguments.stream,
        salvage=arguments.salvage,
        cues_from=arguments.cues_from,
    )


def read_files(paths: Iterable[str | Path], arguments: argparse.Namespace) -> "list[Recording]":
    """Read each of `paths` with the options on the command line."""
    from eeg_mi_ros.decoding.model_file import ModelError, is_model
    from eeg_mi_ros.recordings.readers import read_recording

    options, paths = read_options(arguments), list(paths)
    for path in paths:
        if is_model(Path(path).expanduser()):
            raise ModelError(f"{path} is a model, and a recording is needed there. See --help.")
    return [read_recording(path, options) for path in paths]
