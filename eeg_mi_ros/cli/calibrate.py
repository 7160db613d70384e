"""`eeg-mi calibrate`: from headset on to a model, in the browser. It needs no ROS."""

import argparse
import logging
import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eeg_mi_ros.calibration.protocol import (
    CLASSES,
    STYLES,
    CalibrationError,
    Protocol,
    parse_classes,
)
from eeg_mi_ros.cli.dashboard import add_page_options
from eeg_mi_ros.cli.output import release_notices
from eeg_mi_ros.cli.source_options import add_source_options, source_options
from eeg_mi_ros.cli.training_options import (
    add_training_options,
    check_training_options,
    train_from_arguments,
)
from eeg_mi_ros.core.atomic import check_writable
from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.dashboard.browser import open_page

if TYPE_CHECKING:
    from eeg_mi_ros.calibration.profile import Profile
    from eeg_mi_ros.decoding.model import Model
    from eeg_mi_ros.recordings.recording import Recording

_USUAL_PORT = 8391
# It bounds how late a cue follows the end of the one before.
_TICK_SECONDS = 0.02
_FASTEST = 50.0

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="MODEL",
        help="the model to write; the runs of me.model go in the folder me-runs",
    )
    usual, cues = Protocol(), parser.add_argument_group("cues")
    cues.add_argument(
        "--classes",
        metavar="A,B,…",
        help=f"what to imagine, of {listed(CLASSES)} (default: as last time, or "
        f"{','.join(usual.classes)}); the cross is wait",
    )
    cues.add_argument(
        "--cues",
        choices=STYLES,
        help="arrows with words, arrows alone, or sounds for closed eyes "
        "(default: as last time, or words)",
    )
    for name, meaning in (
        ("runs", "runs before the first training"),
        ("arrows", "arrows in a run"),
    ):
        count = getattr(usual, name)
        cues.add_argument(
            f"--{name}", type=int, default=count, metavar="N", help=f"{meaning} (default {count})"
        )
    for name, seconds in (("cross", usual.cross_seconds), ("arrow", usual.arrow_seconds)):
        cues.add_argument(
            f"--{name}-seconds",
            type=float,
            metavar="S",
            help=f"how long each {name} is shown (default {seconds:g}, or what the decoder needs)",
        )
    add_page_options(parser, usual_port=_USUAL_PORT)
    add_source_options(parser)
    add_training_options(parser)


def run(arguments: argparse.Namespace) -> None:
    protocol = _checked_protocol(arguments)
    out = arguments.out.expanduser()
    check_writable(out, overwrite=True)
    from eeg_mi_ros.calibration.feed import Feed
    from eeg_mi_ros.calibration.folders import runs_folder
    from eeg_mi_ros.calibration.profile import Profile
    from eeg_mi_ros.calibration.session import Session
    from eeg_mi_ros.calibration.view import CalibrationView
    from eeg_mi_ros.dashboard.server import PageServer
    from eeg_mi_ros.headsets.recorder import RECORDING_MAX_AGE
    from eeg_mi_ros.headsets.sources import open_source

    # The synthetic user must not repeat an earlier sitting's noise: a check has to be new EEG.
    seed = arguments.seed + len(list(runs_folder(out).glob("*/*")))
    options = replace(source_options(arguments), max_age=RECORDING_MAX_AGE, seed=seed)
    host = "127.0.0.1" if arguments.host is None else arguments.host
    port = _USUAL_PORT if arguments.port is None else arguments.port
    with closing(open_source(arguments.source, options)) as source:
        feed = Feed(source, options.speed)
        profile = Profile(
            feed,
            protocol,
            out=out,
            source=arguments.source,
            options=_training_options(arguments),
            model=_earlier_model(out, synthetic=source.synthetic),
            resume=[name for name in ("classes", "cues") if getattr(arguments, name) is None],
        )
        session = Session(feed, profile, partial(_train, arguments))
        with _interruptions() as heard, closing(session), closing(PageServer(host, port)) as server:
            _logger.info("the dashboard is at %s . Finish there, or with Ctrl-C here.", server.url)
            release_notices()  # Before the server's thread has any.
            server.start(CalibrationView(session), _TICK_SECONDS)
            if not arguments.no_browser:
                open_page(server.url)
            while not (session.finished or heard):
                server.check()
                time.sleep(0.1)
    _report(profile, out)


def _checked_protocol(arguments: argparse.Namespace) -> Protocol:
    if arguments.events is not None or arguments.trial_length is not None:
        raise CalibrationError(
            "calibrate makes its own cues. Give --classes and --arrow-seconds instead of "
            "--events and --trial-length."
        )
    if not 1 <= arguments.speed <= _FASTEST:
        raise CalibrationError(f"--speed must be from 1 to {_FASTEST:g}, not {arguments.speed:g}.")
    usual = Protocol()
    protocol = Protocol(
        classes=usual.classes if arguments.classes is None else parse_classes(arguments.classes),
        arrows=arguments.arrows,
        runs=arguments.runs,
        style=arguments.cues or usual.style,
    )
    check_training_options(arguments)
    from eeg_mi_ros.decoding.recipe import load_recipe
    from eeg_mi_ros.training.dataset import FEWEST_TRIALS

    protocol.require_trials(FEWEST_TRIALS)
    window = load_recipe(arguments.decoder).window
    return protocol.timed(window, cross=arguments.cross_seconds, arrow=arguments.arrow_seconds)


def _earlier_model(out: Path, *, synthetic: bool) -> "Model | None":
    """Return the model of an earlier sitting, to practise and drive with."""
    from eeg_mi_ros.decoding.model_file import is_model, load_model

    if not os.path.lexists(out):
        return None
    try:
        model = load_model(out)
    except EegMiError as error:
        if is_model(out):
            raise CalibrationError(f"{error} To start a new model, give another --out.") from error
        raise CalibrationError(
            f"{out} exists, and is not a readable model. Choose another --out, or move it away."
        ) from error
    return model if model.synthetic == synthetic else None


def _training_options(arguments: argparse.Namespace) -> str:
    return (
        f"--decoder {arguments.decoder} --channels {arguments.channels} "
        f"--false-commands-per-minute {arguments.false_commands_per_minute:g}"
    )


def _train(
    arguments: argparse.Namespace,
    runs: "Sequence[Recording]",
    classes: Sequence[str],
    progress: Callable[[int, int], None],
) -> "Model":
    with_events = argparse.Namespace(**{**vars(arguments), "events": ",".join(classes)})
    return train_from_arguments(runs, with_events, progress)


@contextmanager
def _interruptions() -> Iterator[list[int]]:
    """Note Ctrl-C, `kill` and a closed terminal. An exception could cut the saving short."""
    heard: list[int] = []

    def restore(number: int, before: Any) -> None:
        # Under ros2 launch Ctrl-C comes twice, and the second must not turn the exit into an error.
        signal.signal(number, signal.SIG_IGN if heard and number == signal.SIGINT else before)

    with ExitStack() as handlers:
        for number in (getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP")):
            if number and (number == signal.SIGINT or signal.getsignal(number) is signal.SIG_DFL):
                before = signal.signal(number, lambda signalled, _: heard.append(signalled))
                handlers.callback(restore, number, before)
        yield heard


def _report(profile: "Profile", out: Path) -> None:
    if profile.shelf.runs:
        print(f"The runs are in {profile.shelf.folder}. The same command goes on from them.")
    if check := profile.todays_check:
        print(f"Today's check: {check['summary']}")
    if candidate := profile.kept.candidate:
        print(f"The new model did not replace {out}. {candidate.comparison.reason}")
    if profile.model is None:
        if not candidate:
            print("No model was trained.")
        return
    judged = profile.kept.verdict
    print(f"The model is {out}.\n{judged.headline}\n{judged.driving}")
    print(*filter(None, [judged.choosing, profile.clenches.summary]), sep="\n")
    if profile.kept.failed_check:
        print("This model, or the one it replaced, failed a check. Top it up before you drive.")
    elif judged.level == "promising":
        print(f"To drive a robot with it: {profile.kept.drive_command}")
