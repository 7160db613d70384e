"""Picks the subcommand, and turns errors into one line and exit status 2."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from eeg_mi_ros import __version__
from eeg_mi_ros.cli.output import held_notices
from eeg_mi_ros.core.errors import EegMiError

# Each has a module of its name here, with `add_arguments(parser)` and `run(arguments)`.
COMMANDS = {
    "demo": "train, then drive a simulated chair through the four ROS nodes",
    "doctor": "check the install, the devices and their permissions",
    "calibrate": "record cued trials in the browser, then train",
    "record": "record a live source to a bag",
    "info": "describe a model, or a recording and its signal",
    "convert": "write a recording as a bag, EDF or CSV",
    "train": "fit a decoder to cued recordings",
    "evaluate": "score decoders on held-out runs",
    "predict": "print a model's decisions on a recording as CSV",
    "simulate": "test a model by driving a simulated course",
    "nav2-params": "adapt a Nav2 parameter file to a rider and their chair",
    "report": "say what happened on recorded rides, as a page, CSV or JSON",
    "replay": "run a recorded ride again, as it was or with another model or parameters",
    "run": "run the four nodes, with no need for ros2 launch",
    "node": "run one ROS node",
    "dashboard": "serve the driving page beside a running pipeline",
}
# These make many small objects and little garbage. Collecting less often saves about 4 %.
_BATCH_COMMANDS, _OBJECTS_BETWEEN_COLLECTIONS = ("train", "evaluate", "predict"), 50_000
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise EegMiError(f"{message}. See {self.prog} --help.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    # The matrices are small: more BLAS threads would only fight over a robot's few cores.
    for setting in _THREAD_SETTINGS:
        os.environ.setdefault(setting, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # An ASCII terminal cannot show µ.
        sys.stdout.reconfigure(errors="replace")
    try:
        with held_notices():
            arguments = _parse(list(sys.argv[1:] if argv is None else argv))
            status = arguments.run(arguments)
            sys.stdout.flush()
    except BrokenPipeError:  # The reader of our output, such as `head`, has closed the pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    except (EegMiError, OSError) as error:
        return _fail(str(error))
    except ModuleNotFoundError as error:
        return _fail(_missing_module(error.name or ""))
    return int(status or 0)


def _parse(words: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="eeg-mi",
        description="Steer a wheelchair or robot by imagining movement. "
        "Research software, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"eeg-mi {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:  # Importing only this one keeps start-up short.
            command = import_module(f"eeg_mi_ros.cli.{name.replace('-', '_')}")
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
            if name in _BATCH_COMMANDS:
                gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # argparse would take ROS's flags, and the `--` that ends them, for its own.
    split = words.index("--ros-args") if "--ros-args" in words else len(words)
    parser.set_defaults(ros_arguments=words[split:])
    return parser.parse_args(words[: split + 1])


def _missing_module(name: str) -> str:
    if name.startswith(("rcl", "eeg_mi_ros.msg")) or name.endswith(("_msgs", "_srvs")):
        return (
            f"this command needs ROS 2, and {name} is missing. Source your ROS 2 install "
            "and the colcon workspace that holds eeg_mi_ros."
        )
    return f"the Python module {name} is missing. See docs/guides/install.md for what to install."


def _fail(message: str) -> int:
    print("eeg-mi:", " ".join(message.splitlines()), file=sys.stderr)
    return 2
