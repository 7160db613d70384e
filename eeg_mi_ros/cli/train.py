"""`eeg-mi train`: fits a decoder to one person's cued recordings, and says how good it is."""

import argparse
import logging
from pathlib import Path

from eeg_mi_ros import __version__
from eeg_mi_ros.cli.file_options import add_file_options, read_files
from eeg_mi_ros.cli.model_summary import model_keys
from eeg_mi_ros.cli.output import print_json, progress_bar, release_notices
from eeg_mi_ros.cli.training_options import (
    add_training_options,
    check_training_options,
    train_from_arguments,
)
from eeg_mi_ros.core.atomic import check_writable
from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.evaluation.subjects import named_subject

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="one person's cued recordings or bags"
    )
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="MODEL",
        help="the model file to write; an older model there is replaced",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_training_options(parser)
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.decoding.model_file import check_replaceable, save_model
    from eeg_mi_ros.evaluation.verdict import model_verdict

    out = arguments.out.expanduser()
    check_writable(out, overwrite=True)
    check_replaceable(out)
    check_training_options(arguments)
    recordings = read_files(arguments.files, arguments)
    _warn_of_several_people(arguments.files)
    with progress_bar("training") as progress:
        model = train_from_arguments(recordings, arguments, progress)
    save_model(model, out)
    release_notices()
    if not arguments.json:
        print(
            f"Wrote {out}: {model.decoder}, classes {listed(model.classes)}, "
            f"{len(model.channels)} channels at {model.sample_rate:g} Hz."
        )
        print(model_verdict(model))
        return
    provenance = {"version": __version__, "seed": arguments.seed}
    print_json({"model": str(out), **model_keys(model), **provenance})


def _warn_of_several_people(paths: list[Path]) -> None:
    people = {name.lower(): name for name in map(named_subject, paths) if name}
    if len(people) > 1:
        _logger.warning(
            "the file names show several people (%s). One model is fitted to them all, and its "
            "score holds for none of them: train on one person's files before driving.",
            listed(people.values()),
        )
