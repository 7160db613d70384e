"""`eeg-mi predict`: a model's decisions on a recording, as CSV."""

import argparse
import csv
import io
import logging
import sys
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from eeg_mi_ros.cli.file_options import add_file_options, read_files
from eeg_mi_ros.core.spreadsheet import as_text

if TYPE_CHECKING:
    from eeg_mi_ros.decoding.decoder import Decision

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="the model file")
    parser.add_argument("file", metavar="FILE", help="any recording or bag; it needs no labels")
    parser.add_argument(
        "--max-gap",
        type=float,
        metavar="SECONDS",
        help="fill gaps up to this long, as the node's max_gap does (default: 0.03)",
    )
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.decoding.decoder import decode
    from eeg_mi_ros.decoding.model_file import load_model
    from eeg_mi_ros.decoding.stream.gaps import MAX_GAP
    from eeg_mi_ros.decoding.stream.windows import WARMING_UP

    max_gap = MAX_GAP if arguments.max_gap is None else arguments.max_gap
    model = load_model(arguments.model)
    (recording,) = read_files([arguments.file], arguments)
    decisions = decode(model, recording, max_gap=max_gap)
    _print_table(model.classes, decisions)
    if recording.synthetic or model.synthetic:
        _logger.info("the EEG or the model is synthetic, so this says nothing of accuracy")
    if not model.above_chance:
        _logger.warning("this model was no better than chance on held-out trials")
    if recording.duration < model.window / model.sample_rate:
        _logger.warning("%s is shorter than the model's window", recording.name)
    reasons = Counter(decision.reason for decision in decisions)
    del reasons[""], reasons[WARMING_UP]
    for reason, count in reasons.most_common(5):
        _logger.warning("%d of %d decisions: %s", count, len(decisions), reason)


def _print_table(classes: Sequence[str], decisions: "Sequence[Decision]") -> None:
    """Print the CSV. Only names can need quotes, so the numbers take a faster format string."""
    sys.stdout.write(_line("time", *(f"p_{name}" for name in classes), "intent"))
    endings = {label: _line(as_text(label)) for label in {each.label for each in decisions}}
    row = "%s," + "%.8f," * len(classes) + "%s"
    sys.stdout.writelines(
        row % (round(each.time, 6), *each.probabilities, endings[each.label]) for each in decisions
    )


def _line(*cells: str) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()
