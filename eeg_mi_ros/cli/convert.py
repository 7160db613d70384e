"""`eeg-mi convert`: a recording as a bag, EDF, BDF or CSV."""

import argparse
from pathlib import Path

from eeg_mi_ros.cli.file_options import add_file_options, read_files
from eeg_mi_ros.cli.output import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="any recording or bag")
    parser.add_argument(
        "out",
        type=Path,
        metavar="OUT",
        help="a new .edf, .bdf or .csv file; any other name is a new rosbag2 folder",
    )
    parser.add_argument(
        "--storage", choices=("sqlite3", "mcap"), help="a bag's storage format (default: sqlite3)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.recordings.writers import check_output, write_recording

    check_output(arguments.out, arguments.storage)
    (recording,) = read_files([arguments.file], arguments)
    losses = write_recording(recording, arguments.out, arguments.storage)
    if arguments.json:
        print_json({"out": str(arguments.out), "synthetic": recording.synthetic, "losses": losses})
    else:
        print(
            f"Wrote {arguments.out}: {recording.duration:.1f} s of "
            f"{'synthetic ' * recording.synthetic}EEG, {len(recording.channels)} channels "
            f"at {recording.sample_rate:g} Hz, {len(recording.cues)} cues."
        )
