"""`eeg-mi evaluate`: held-out scores of decoders, or of a trained model."""

import argparse
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from eeg_mi_ros.cli.file_options import add_file_options, read_files
from eeg_mi_ros.cli.output import print_json, progress_bar, release_notices
from eeg_mi_ros.cli.training_options import DEFAULTS, add_training_options
from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.evaluation.subjects import GROUPINGS, group_files

if TYPE_CHECKING:
    from eeg_mi_ros.evaluation.results import Evaluation
    from eeg_mi_ros.evaluation.tables import Table
    from eeg_mi_ros.recordings.recording import Recording

_SECONDS_BETWEEN_LINES = 30.0

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="cued recordings or bags"
    )
    parser.add_argument("--model", help="score this model instead of training any")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--report", type=Path, metavar="OUT.html", help="write a page with charts")
    parser.add_argument(
        "--csv", type=Path, metavar="FOLDER", help="write trials.csv and folds.csv there"
    )
    parser.add_argument("--svg", type=Path, metavar="FOLDER", help="write the charts there as SVG")
    parser.add_argument(
        "--by-day", action="store_true", help="score each day by a model of the earlier days"
    )
    parser.add_argument(
        "--subjects",
        choices=GROUPINGS,
        default="name",
        help="how to group the files by person: by a name such as S007 or sub-01 (default), by "
        "folder, by the file name up to its first _ or -, one person per file, or all as one",
    )
    parser.add_argument(
        "--sweep",
        action="append",
        default=[],
        metavar="SETTING[=A,B,…]",
        help="choose window, dt or channels inside each fold's training data; may be repeated",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs",
        type=int,
        metavar="N",
        help="the number of worker processes (default: one per core)",
    )
    where.add_argument("--dask", metavar="ADDRESS", help="work on this Dask scheduler's cluster")
    add_training_options(parser, several=True)
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> None:
    import joblib

    from eeg_mi_ros.evaluation.export import TABLES, check_folder, figure_names, write_files
    from eeg_mi_ros.evaluation.parallel import dask_cluster
    from eeg_mi_ros.evaluation.report import check_report_path, write_report
    from eeg_mi_ros.evaluation.tables import warnings_of

    jobs = joblib.cpu_count() if arguments.jobs in (None, -1) else arguments.jobs
    if jobs < 1:
        raise EegMiError(f"--jobs must be 1 or more, not {jobs}.")
    if arguments.report:
        check_report_path(arguments.report.expanduser())
    prepare = _prepare_decoders if arguments.model is None else _prepare_model
    score, decoders = prepare(arguments)
    csv, svg = (folder and folder.expanduser() for folder in (arguments.csv, arguments.svg))
    if csv:
        check_folder(csv, TABLES)
    if svg:
        check_folder(svg, figure_names(decoders, by_day=arguments.by_day))
    with dask_cluster(arguments.dask) if arguments.dask else nullcontext():
        people = _read_people(arguments)
        with _progress() as progress:
            evaluation = score(
                people,
                events=arguments.events,
                trial_length=arguments.trial_length,
                by_day=arguments.by_day,
                jobs=None if arguments.dask else jobs,
                progress=progress,
            )
    if arguments.report:
        write_report(evaluation, arguments.report.expanduser())
    written = [str(path) for path in write_files(evaluation, tables=csv, figures=svg)]
    for warning in warnings_of(evaluation):
        _logger.warning("%s", warning)
    release_notices()
    if arguments.json:
        report = arguments.report and str(arguments.report)
        print_json({**evaluation.as_dict(), "report": report, "written": written})
        return
    _print_summary(evaluation)
    if arguments.report:
        print(f"Report: {arguments.report}")
    if written:
        print(f"Wrote {listed(written)}")


def _prepare_decoders(
    arguments: argparse.Namespace,
) -> "tuple[Callable[..., Evaluation], list[str]]":
    """Return the function that evaluates, and the names of its decoders."""
    from eeg_mi_ros.evaluation.decoder_evaluation import evaluate, load_recipes
    from eeg_mi_ros.evaluation.sweeps import parse_sweep

    decoders, sweep = _decoders(arguments.decoder), parse_sweep(arguments.sweep)
    names = list(load_recipes(decoders, sweep))
    score = partial(
        evaluate,
        decoders=decoders,
        channels=arguments.channels,
        false_commands_per_minute=arguments.false_commands_per_minute,
        seed=arguments.seed,
        sweep=sweep,
    )
    return score, names


def _decoders(given: list[str] | None) -> list[str]:
    from eeg_mi_ros.decoding.recipe import DEFAULT_DECODER, decoder_names

    decoders = []
    for text in given or [DEFAULT_DECODER]:
        for word in (
            [text] if Path(text).is_file() else filter(None, map(str.strip, text.split(",")))
        ):
            decoders += [DEFAULT_DECODER, *decoder_names()] if word == "all" else [word]
    return list(dict.fromkeys(decoders))


def _prepare_model(arguments: argparse.Namespace) -> "tuple[Callable[..., Evaluation], list[str]]":
    from eeg_mi_ros.decoding.model_file import load_model
    from eeg_mi_ros.evaluation.model_evaluation import evaluate_model

    if arguments.decoder or arguments.sweep:
        raise EegMiError("--model is scored as it is. Leave out --decoder and --sweep, or --model.")
    for option in ("channels", "false_commands_per_minute", "seed"):
        if getattr(arguments, option) != DEFAULTS[option]:
            _logger.info("--%s changes nothing in a trained model", option.replace("_", "-"))
    model = load_model(arguments.model)
    return partial(evaluate_model, model, name=Path(arguments.model).name), [model.decoder]


def _read_people(arguments: argparse.Namespace) -> "dict[str, list[Recording]]":
    from eeg_mi_ros.evaluation.cohort import keep_channels

    groups = group_files(arguments.files, arguments.subjects)
    people = {}
    with progress_bar("reading") as progress:
        for subject, paths in groups.items():
            runs = read_files(paths, arguments)
            people[subject] = runs if arguments.model else keep_channels(runs, arguments.channels)
            progress(len(people), len(groups))
    return people


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """Yield a progress callback, which moves a bar on a terminal or else prints a line at times."""
    if sys.stderr.isatty():
        with progress_bar("evaluating") as progress:
            yield progress
        return
    last_line = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES and done < total:
            last_line = time.monotonic()
            print(f"eeg-mi: {done} of {total} steps done", file=sys.stderr, flush=True)

    yield report


def _print_summary(evaluation: "Evaluation") -> None:
    from eeg_mi_ros.evaluation import tables

    print(tables.setting(evaluation))
    if len(evaluation.datasets) > 1:
        _print_table(tables.subject_table(evaluation))
    if several := len(evaluation.decoders) > 1:
        _print_table(tables.decoder_table(evaluation))
    else:
        (figures,) = evaluation.figures.values()
        print()
        for name, value, remark in tables.key_figures(figures):
            print(f"{name:<24}{value:>7}   {remark}")
        _print_table(tables.confusion_table(figures))
        _print_table(tables.paper_table(figures))
    for table in filter(None, (tables.day_table(evaluation), tables.sweep_table(evaluation))):
        _print_table(table)
    print(f"\n{f'{evaluation.decoders[0]}: ' * several}{evaluation.verdict()}")


def _print_table(table: "Table") -> None:
    from rich.console import Console
    from rich.table import Column, Table

    columns = (Column(heading, justify="right") for heading in table.headings[1:])
    drawn = Table(table.headings[0], *columns, box=None, pad_edge=False)
    for row in table.rows:
        drawn.add_row(*row)
    print(f"\n{table.title}")
    # Wide enough that no figure is cut short. Names from files must not be read as markup.
    Console(width=1000, markup=False, emoji=False, highlight=False).print(drawn)
    if table.note:
        print(table.note)
